//! Getting a vault back that is deleted or replaced while a program has it open.

use std::fs::File;
use std::io::{self, Read as _, Seek as _, Write};

use crate::database::Place;
use crate::error::Error;
use crate::header::Revision;
use crate::vault::{LockedVault, Vault};

/// A larger file would take too long to copy after each change.
const MAX_COPY_BYTES: u64 = 32 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    Deleted,
    Replaced,
}

/// A hold on a vault's sealed bytes. It has no key, so it can be kept while the vault is locked.
///
/// Closing any handle to a file drops all of a process's POSIX locks on it. So a spare must not be
/// dropped while another thread is in a transaction.
pub struct Spare {
    place: Place,
    /// Still gives the vault after its name has been removed, or given to another file.
    file: File,
    /// For when the file itself is overwritten.
    copy: Option<Vec<u8>>,
    /// `None` while the vault is in format 1.
    revision: Option<Revision>,
}

impl Spare {
    pub fn of(vault: &mut Vault) -> Result<Self, Error> {
        let (place, file) = (vault.place.clone(), File::open(&vault.place.path)?);
        let mut spare = Self { place, file, copy: None, revision: None };
        spare.follow(vault).map(|()| spare)
    }

    /// Catches up with the changes that `vault` has seen.
    pub fn follow(&mut self, vault: &mut Vault) -> Result<(), Error> {
        if self.revision == Some(vault.revision) || vault.unmigrated.is_some() {
            return Ok(());
        }
        // Within a transaction, no other program is halfway through writing the file.
        self.copy = vault.read(|_| Ok::<_, Error>(self.read_if_small()?))?;
        self.revision = Some(vault.revision);
        Ok(())
    }

    /// What has become of the vault, if its path no longer leads to it.
    pub fn loss(&self) -> Option<Loss> {
        match self.place.confirm() {
            Err(Error::Deleted) => Some(Loss::Deleted),
            Err(Error::Replaced) => Some(Loss::Replaced),
            _ => self.is_overwritten().then_some(Loss::Replaced),
        }
    }

    /// False only for a large vault whose file was overwritten.
    pub fn has_vault(&self) -> bool {
        self.copy.is_some() || self.place.confirm().is_err()
    }

    /// Writes the vault that was lost.
    pub fn write_to(&mut self, out: &mut dyn Write) -> io::Result<()> {
        match &self.copy {
            Some(copy) if self.place.confirm().is_ok() => out.write_all(copy),
            _ => self.file.rewind().and_then(|()| io::copy(&mut self.file, out)).map(drop),
        }
    }

    fn is_overwritten(&self) -> bool {
        let Some(seen) = self.revision else { return false };
        match LockedVault::open(&self.place.path) {
            Ok(found) => !found.and_then(|it| it.revision).is_some_and(|now| now.follows(seen)),
            Err(error) => matches!(error, Error::Damaged(_)),
        }
    }

    fn read_if_small(&mut self) -> io::Result<Option<Vec<u8>>> {
        if self.file.metadata()?.len() > MAX_COPY_BYTES {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        self.file.rewind()?;
        self.file.read_to_end(&mut bytes).map(|_| Some(bytes))
    }
}
