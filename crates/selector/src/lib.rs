//! What a person does with cards, and all access to the network and to devices. The window and
//! the command line both call this crate, and have no rules of their own.
//!
//! A sign-in passes through four types, each made only from the one before: a [`Request`] from a
//! [`Recipient`] whose certificate has been checked, an [`Offer`] of one card to it, the person's
//! [`Consent`] to that offer, and the [`Token`].

#[path = "store/authority.rs"]
mod authority;
#[path = "files/backup.rs"]
mod backup;
#[path = "../../app/src/setup/browsers.rs"]
pub mod browsers;
#[path = "store/pins.rs"]
mod card_pin;
#[path = "store/cards.rs"]
mod cards;
#[path = "files/contacts.rs"]
mod contacts;
#[path = "../../app/src/lib.rs"]
pub mod desk;
#[path = "../../app/src/setup/doctor.rs"]
pub mod doctor;
mod error;
#[path = "store/attribute_certs.rs"]
pub mod evidence;
#[path = "files/export.rs"]
mod export;
#[path = "files/disk.rs"]
pub mod files;
#[path = "store/history.rs"]
mod history;
mod home;
#[path = "sign_in/infocard/identity.rs"]
mod identity;
#[path = "files/import.rs"]
pub mod import;
#[path = "../../cli/src/inspect.rs"]
pub mod inspect;
#[path = "sign_in/infocard/personal.rs"]
mod issue;
#[path = "sign_in/infocard/managed/exchange.rs"]
pub mod managed;
#[path = "../../net/src/lib.rs"]
pub mod net;
#[path = "sign_in/infocard/offer.rs"]
mod offer;
#[path = "../../net/src/privacy_notice.rs"]
mod privacy;
#[path = "sign_in/infocard/recipient.rs"]
mod recipient;
#[path = "../../net/src/revocation.rs"]
mod revocation;
#[path = "store/sites.rs"]
mod sites;
#[path = "../../ipc/src/lib.rs"]
pub mod wire;

use cardcase_vault::records::Settings;
use cardcase_vault::{Protection, Transaction, Vault};

pub use self::authority::{Authority, AuthorityView};
pub use self::backup::{Grants, RestoreChoice, Restored};
pub use self::cards::{CardEdit, OpenCard, is_called};
pub use self::contacts::Contacts;
pub use self::error::Error;
pub use self::export::Exported;
pub use self::history::{HistoryEntry, HistoryFormat, HistoryQuery};
pub use self::home::Home;
pub use self::identity::{Basis, Former, Identity, WhichIdentity};
pub use self::issue::Token;
pub use self::offer::{Choice, Consent, Offer, Question, Request};
pub use self::recipient::{KeySource, Recipient, TokenKey};
pub use self::revocation::Revocation;
pub use self::sites::{Account, KnownSite};

/// An unlocked vault, and everything that can be done with it.
pub struct Selector {
    vault: Vault,
    cards: cards::Cache,
    history: history::Cache,
}

impl Selector {
    pub fn new(vault: Vault) -> Self {
        Self { vault, cards: cards::Cache::default(), history: history::Cache::default() }
    }

    /// Checks the whole vault for damage, which takes time in step with its size.
    pub fn check(&mut self) -> Result<(), Error> {
        Ok(self.vault.check()?)
    }

    pub fn settings(&mut self) -> Result<Settings, Error> {
        self.read(|vault| Ok(vault.settings()?))
    }

    pub fn change_settings(&mut self, change: impl FnOnce(&mut Settings)) -> Result<(), Error> {
        self.write(|vault| change_settings(vault, change))
    }

    pub fn has_passphrase(&self) -> Result<bool, Error> {
        Ok(self.vault.has_passphrase()?)
    }

    /// Moves the vault from its `current` protection to a `new` one.
    pub fn protect(&mut self, current: Protection<'_>, new: Protection<'_>) -> Result<(), Error> {
        self.confirm_owner(current)?;
        Ok(self.vault.protect(new)?)
    }

    /// Asks for more than an open window, where the vault has a passphrase to ask for.
    pub(crate) fn confirm_owner(&self, proof: Protection<'_>) -> Result<(), Error> {
        if self.has_passphrase()? {
            self.vault.confirm(proof)?;
        }
        Ok(())
    }

    /// The network, trusting the person's own roots as well.
    pub fn network(&mut self) -> Result<net::Network, Error> {
        net::Network::new(&self.settings()?.roots)
    }

    fn read<T>(
        &mut self,
        read: impl FnOnce(&Transaction<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.vault.read(read)
    }

    fn write<T>(
        &mut self,
        change: impl FnOnce(&mut Transaction<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.vault.write(change)
    }
}

fn change_settings(
    vault: &mut Transaction<'_>,
    change: impl FnOnce(&mut Settings),
) -> Result<(), Error> {
    let mut settings = vault.settings()?;
    change(&mut settings);
    Ok(vault.put(&settings)?)
}

fn note_backup_due(vault: &mut Transaction<'_>) -> Result<(), Error> {
    change_settings(vault, |settings| settings.backup_due = true)
}

/// Does `work`, and then overwrites the stack that it used, where copies of keys would otherwise
/// outlast a lock.
fn wiping_stack<T>(work: impl FnOnce() -> T) -> T {
    // Called through a pointer, it gets frames of its own below ours.
    let work: Box<dyn FnOnce() -> T> = std::hint::black_box(Box::new(work));
    let outcome = work();
    zeroize::zeroize_stack::<{ 256 << 10 }>();
    outcome
}

/// Keeps this process's secrets out of core dumps. Call it first thing.
pub fn forbid_core_dumps() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, setrlimit};
        // Lowering a limit cannot be refused.
        setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) }).ok();
    }
    // Linux ignores that limit when it pipes dumps to a crash reporter. This empties them.
    #[cfg(target_os = "linux")]
    std::fs::write("/proc/self/coredump_filter", "0").ok();
}
