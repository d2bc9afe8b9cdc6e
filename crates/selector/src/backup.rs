//! Our own backup: the whole vault, and the way back.

use std::path::Path;

use cardcase_vault::records::{Settings, StoredCard};
use cardcase_vault::{Contents, Record, Transaction, backup};
use jiff::Timestamp;
use secrecy::SecretString;
use serde::Serialize;

use crate::cards::ensure_room;
use crate::import::put_card;
use crate::{Error, Selector, change_settings, files};

/// What a restore did.
#[derive(Debug, Default, Serialize, ts_rs::TS)]
pub struct Restored {
    pub cards: usize,
    pub pins: usize,
    pub history: usize,
    /// Cards and pinned identities that differ from the backup's, and were kept as they are here.
    pub kept: usize,
}

impl Selector {
    /// Gives the number of cards saved.
    pub fn back_up(
        &mut self,
        path: &Path,
        passphrase: &SecretString,
        overwrite: bool,
    ) -> Result<usize, Error> {
        let mut contents = self.vault.read(Contents::read)?;
        let now = Some(Timestamp::now());
        contents.settings.get_or_insert_default().last_backup = now;
        write(path, &contents, passphrase, overwrite)?;
        // A vault that cannot be written to is the one that most needs a backup, so failing to
        // note this one costs only a reminder.
        self.write(|vault| {
            let behind = contents.cards != vault.all()? || contents.pins != vault.all()?;
            change_settings(vault, |settings| {
                (settings.backup_due, settings.last_backup) = (behind, now)
            })
        })
        .ok();
        Ok(contents.cards.len())
    }

    /// Backs up what can still be read of a damaged vault, which is not written to. Gives the
    /// number of cards saved, and whether anything was seen to be lost.
    pub fn rescue(
        &mut self,
        path: &Path,
        passphrase: &SecretString,
        overwrite: bool,
    ) -> Result<(usize, bool), Error> {
        let (contents, lost) = self.vault.salvage()?;
        write(path, &contents, passphrase, overwrite)?;
        Ok((contents.cards.len(), lost))
    }

    pub fn read_backup(file: &[u8], passphrase: &SecretString) -> Result<Contents, Error> {
        if !backup::is_backup(file) {
            return Err(Error::NotBackup);
        }
        Ok(backup::open(file, passphrase)?)
    }

    /// Adds what is missing here, and removes nothing. Where the two differ the vault wins, unless
    /// `replace` is set. Settings are taken only then, or into a vault with no cards.
    pub fn restore(&mut self, contents: &Contents, replace: bool) -> Result<Restored, Error> {
        self.write(|vault| {
            let (mut restored, was_empty) =
                (Restored::default(), vault.count::<StoredCard>()? == 0);
            for card in &contents.cards {
                match vault.get::<StoredCard>(card.card.id())? {
                    Some(held) if held.card.is_copy_of(&card.card) => {}
                    Some(_) if !replace => restored.kept += 1,
                    held => {
                        let revision =
                            held.as_ref().map_or(card.revision, |held| held.revision + 1);
                        put_card(vault, &StoredCard { revision, ..card.clone() }, held.as_ref())?;
                        restored.cards += 1;
                    }
                }
            }
            let (pins, kept) =
                merge(vault, &contents.pins, replace, |a, b| a.identity == b.identity)?;
            (restored.pins, restored.kept) = (pins, restored.kept + kept);
            restored.history = merge(vault, &contents.visits, false, |_, _| true)?.0;
            merge(vault, &contents.sites, replace, |a, b| a == b)?;
            merge(vault, &contents.attribute_certs, false, |_, _| true)?;
            ensure_room(vault)?;

            let here = vault.settings()?;
            let settings = contents
                .settings
                .clone()
                .filter(|_| was_empty || replace)
                .unwrap_or_else(|| here.clone());
            vault.put(&Settings { backup_due: here.backup_due, ..settings })?;
            Ok(restored)
        })
    }
}

/// An empty vault is likely the wrong one, and its backup must not replace a good one.
fn write(
    path: &Path,
    contents: &Contents,
    passphrase: &SecretString,
    overwrite: bool,
) -> Result<(), Error> {
    if contents.cards.is_empty() && contents.attribute_certs.is_empty() {
        return Err(Error::NoCardsTo("back up"));
    }
    files::write_private(path, &backup::seal(contents, passphrase)?, overwrite)
}

/// Gives how many records were written, and how many differed and were kept.
fn merge<R: Record>(
    vault: &mut Transaction<'_>,
    records: &[R],
    replace: bool,
    same: fn(&R, &R) -> bool,
) -> Result<(usize, usize), Error> {
    let (mut written, mut kept) = (0, 0);
    for record in records {
        match vault.get::<R>(&record.name())? {
            Some(held) if same(&held, record) => {}
            Some(_) if !replace => kept += 1,
            _ => {
                vault.put(record)?;
                written += 1;
            }
        }
    }
    Ok((written, kept))
}
