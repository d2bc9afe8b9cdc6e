//! What is kept in the vault. [`records`] has the types, and `kinds` is the one table that says how
//! each is found, backed up and merged. The other modules each work on one subject.

pub mod accounts;
pub mod attribute_certs;
pub mod authority;
mod belongings;
pub mod cards;
mod claims;
pub mod conflicts;
pub mod deleted;
pub mod drafts;
mod guarded;
mod guarding;
pub mod history;
mod kinds;
pub(crate) mod merge;
pub mod passkeys;
pub mod pins;
pub mod records;
pub(crate) mod replaced;
pub mod settings;
mod shapes;
pub mod sites;
pub mod style;
pub mod subject;

use std::cell::RefCell;
use std::path::PathBuf;

use cardcase_vault::{Protection, Spare, Transaction, Vault};
use secrecy::SecretString;

pub use self::guarded::Guarded;
pub(crate) use self::kinds::{FORMAT_1, address_of, is_known_kind, shape_of, travels};
use crate::error::Error;

/// An unlocked vault.
pub struct Store {
    vault: Vault,
    cards: cards::Cache,
    history: history::Cache,
    /// Where the practice site keeps its root, once it has been run.
    pub(crate) practice_root: Option<PathBuf>,
}

/// A way to borrow the store for a moment. Work that waits for the network takes this, and not the
/// store itself, so that the vault can be locked meanwhile.
pub trait StoreAccess {
    fn with_store<T>(&self, work: impl FnOnce(&mut Store) -> Result<T, Error>) -> Result<T, Error>;
}

impl Store {
    pub(crate) fn new(vault: Vault) -> Self {
        Self {
            vault,
            cards: cards::Cache::default(),
            history: history::Cache::default(),
            practice_root: None,
        }
    }

    /// Checks the whole vault for damage, which takes time in step with its size.
    pub fn check(&mut self) -> Result<(), Error> {
        Ok(self.vault.check()?)
    }

    pub fn has_passphrase(&self) -> bool {
        self.vault.has_passphrase()
    }

    /// Moves the vault from its `current` protection to a `new` one.
    pub fn protect(&mut self, current: Protection<'_>, new: Protection<'_>) -> Result<(), Error> {
        self.confirm_owner(current)?;
        Ok(self.vault.protect(new)?)
    }

    /// Checks the vault's passphrase, if it has one. An open window does not show who is there.
    pub fn confirm_owner(&self, proof: Protection<'_>) -> Result<(), Error> {
        if self.has_passphrase() {
            self.vault.confirm(proof)?;
        }
        Ok(())
    }

    /// Fails for a vault that has no passphrase.
    pub fn confirm_passphrase(&self, passphrase: &SecretString) -> Result<(), Error> {
        Ok(self.vault.confirm(Protection::Passphrase(passphrase))?)
    }

    /// For tests: see [`Vault::shift_clock`].
    pub fn shift_clock(&mut self, by: jiff::SignedDuration) {
        self.vault.shift_clock(by);
    }

    pub fn spare(&mut self) -> Result<Spare, Error> {
        Ok(Spare::of(&mut self.vault)?)
    }

    pub fn update_spare(&mut self, spare: &mut Spare) -> Result<(), Error> {
        Ok(spare.follow(&mut self.vault)?)
    }

    pub fn read<T>(
        &mut self,
        read: impl FnOnce(&Transaction<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.vault.read(read)
    }

    pub fn write<T>(
        &mut self,
        change: impl FnOnce(&mut Transaction<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.vault.write(change)
    }
}

impl StoreAccess for RefCell<Store> {
    fn with_store<T>(&self, work: impl FnOnce(&mut Store) -> Result<T, Error>) -> Result<T, Error> {
        work(&mut self.borrow_mut())
    }
}
