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

/// Gives the number of cards saved. `progress` hears of each record.
pub fn back_up(
    store: &mut Store,
    to: &Destination,
    passphrase: &SecretString,
    progress: &dyn Fn(),
) -> Result<usize, Error> {
    let (backup, made) = (NewBackup::new(passphrase)?, Timestamp::now());
    let provenance = store.read(|vault| {
        Ok(Provenance {
            made,
            device: Some(vault.device().clone()),
            device_name: Some(device_name(vault)?),
        })
    })?;
    // Writers wait for the reading, so it ends before the file is made durable.
    let (cards, saved) = write(to, backup, &provenance, |file| {
        let add = |entry| file.add(entry).map(|()| progress());
        store.read(|vault| vault.each_entry(add).map(|()| fingerprints(vault)))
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
    let provenance =
        Provenance { made: Timestamp::now(), device: None, device_name: Some(computer_name()) };
    write(to, NewBackup::new(passphrase)?, &provenance, |file| {
        vault.salvage(protection, FORMAT_1, |entry| file.add(entry))
    })
    .map_err(|error| match error {
        Error::NoCardsTo(_) => Error::NoCardsTo("rescue, or none can be read"),
        error => error,
    })
}

/// What the person calls this device, or else the computer's own name.
pub(crate) fn device_name(vault: &Transaction<'_>) -> Result<String, Error> {
    Ok(cardcase_sync::Membership::of(vault)?.map_or_else(computer_name, |it| it.name().into()))
}

fn computer_name() -> String {
    let files =
        ["/proc/sys/kernel/hostname", "/etc/hostname"].map(|it| std::fs::read_to_string(it).ok());
    let variables = ["COMPUTERNAME", "HOSTNAME"].map(|name| std::env::var(name).ok());
    let mut names = files.into_iter().chain(variables).flatten().map(|name| name.trim().to_owned());
    names.find(|name| !name.is_empty()).unwrap_or_else(|| "Computer".into())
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
        let is_unknown = !is_known_kind(entry.envelope.kind) && !entry.envelope.deleted;
        self.other_holdings += is(StoredAttributeCert::KIND) + usize::from(is_unknown);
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
