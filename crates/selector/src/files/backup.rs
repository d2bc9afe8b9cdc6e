//! Writing the whole vault to a file. Records go through one at a time, whatever their kind.

use std::io::Write;

use cardcase_vault::backup::{NewBackup, Provenance, Writer};
use cardcase_vault::{DamagedVault, Entry, Protection, Record as _, Transaction};
use jiff::Timestamp;
use secrecy::SecretString;

use super::destination::Destination;
use super::disk::at;
use crate::error::Error;
use crate::store::records::{Account, Settings, StoredAttributeCert, StoredCard, StoredPasskey};
use crate::store::{FORMAT_1, Store, is_known_kind, settings};

/// Gives the number of cards saved.
pub fn back_up(
    store: &mut Store,
    to: &Destination,
    passphrase: &SecretString,
) -> Result<usize, Error> {
    let (backup, made) = (NewBackup::new(passphrase)?, Timestamp::now());
    let provenance =
        Provenance { made, device: Some(store.read(|vault| Ok(vault.device().clone()))?) };
    // Writers wait for the reading, so it ends before the file is made durable.
    let (cards, saved) = write(to, backup, &provenance, |file| {
        store.read(|vault| vault.each_entry(|entry| file.add(entry)).map(|()| fingerprints(vault)))
    })?;
    // A vault that cannot be written to is the one that most needs a backup, so failing to note
    // this one costs only a reminder.
    let note = |vault: &mut Transaction<'_>| {
        let is_behind = fingerprints(vault) != saved;
        settings::update(vault, |it| (it.backup_due, it.last_backup) = (is_behind, Some(made)))
    };
    store.write(note).ok();
    Ok(cards)
}

/// Backs up what can still be read of a damaged vault. Gives the number of cards saved, and
/// whether every record could be read.
pub fn rescue(
    vault: DamagedVault,
    protection: Protection<'_>,
    to: &Destination,
    passphrase: &SecretString,
) -> Result<(usize, bool), Error> {
    let provenance = Provenance { made: Timestamp::now(), device: None };
    write(to, NewBackup::new(passphrase)?, &provenance, |file| {
        vault.salvage(protection, FORMAT_1, |entry| file.add(entry))
    })
    .map_err(|error| match error {
        Error::NoCardsTo(_) => Error::NoCardsTo("rescue, or none can be read"),
        error => error,
    })
}

struct BackupFile<'a> {
    writer: Writer<&'a mut dyn Write>,
    to: &'a Destination,
    made: Timestamp,
    cards: usize,
    /// Attribute certificates, and records of kinds that this program does not know.
    other_holdings: usize,
}

impl BackupFile<'_> {
    fn add(&mut self, mut entry: Entry) -> Result<(), Error> {
        if entry.envelope.local {
            return Ok(());
        }
        let is = |kind| usize::from(entry.envelope.kind == kind && !entry.envelope.deleted);
        self.cards += is(StoredCard::KIND);
        self.other_holdings +=
            is(StoredAttributeCert::KIND) + usize::from(!is_known_kind(entry.envelope.kind));
        // A vault that is restored from this file was last backed up now.
        if let Some(settings) = entry.read::<Settings>()? {
            entry.change(&Settings { last_backup: Some(self.made), ..settings })?;
        }
        self.writer.add(&entry).map_err(at(self.to.path()))
    }
}

/// Gives the number of cards, and what `fill` gave.
fn write<T>(
    to: &Destination,
    backup: NewBackup,
    provenance: &Provenance,
    fill: impl FnOnce(&mut BackupFile<'_>) -> Result<T, Error>,
) -> Result<(usize, T), Error> {
    to.write_with(|out| {
        let writer = backup.begin(out as &mut dyn Write, provenance).map_err(at(to.path()))?;
        let mut file =
            BackupFile { writer, to, made: provenance.made, cards: 0, other_holdings: 0 };
        let outcome = fill(&mut file)?;
        // An empty vault is likely the wrong one, and its backup must not replace a good one.
        if file.cards + file.other_holdings == 0 {
            return Err(Error::NoCardsTo("back up"));
        }
        file.writer.finish().map_err(at(to.path()))?;
        Ok((file.cards, outcome))
    })
}

/// Changes whenever something does that no backup should be without.
fn fingerprints(vault: &Transaction<'_>) -> [[u8; 32]; 3] {
    [
        vault.fingerprint::<StoredCard>(),
        vault.fingerprint::<Account>(),
        vault.fingerprint::<StoredPasskey>(),
    ]
}
