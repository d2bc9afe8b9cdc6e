//! Our own backup: the whole vault, and the way back.

use cardcase_vault::records::{Settings, StoredCard, Visit};
use cardcase_vault::{Contents, Record, Transaction, backup};
use jiff::Timestamp;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use crate::cards::ensure_room;
use crate::files::Destination;
use crate::import::put_card;
use crate::{Authority, AuthorityView, Error, Selector, change_settings};

/// What a restore did.
#[derive(Debug, Default, Serialize, ts_rs::TS)]
pub struct Restored {
    pub cards: usize,
    pub pins: usize,
    pub history: usize,
    /// Cards and pinned identities that differ from the backup's, and were kept as they are here.
    pub kept: usize,
    #[serde(skip_serializing_if = "Grants::is_empty")]
    #[ts(skip)]
    pub granted: Grants,
}

#[derive(Debug, Clone, Copy, Default, Deserialize, ts_rs::TS)]
pub struct RestoreChoice {
    /// Where the vault and the backup differ, take the backup's.
    pub replace: bool,
    /// Let the backup's settings bring their [`Grants`].
    pub grant: bool,
}

/// What a backup's settings allow that the vault's do not. Each is a way for others to use cards.
#[derive(Debug, Default, Serialize, ts_rs::TS)]
pub struct Grants {
    pub authorities: Vec<AuthorityView>,
    pub scripting: bool,
}

impl Grants {
    fn between(before: &Settings, after: &Settings) -> Self {
        let added = after.roots.iter().filter(|root| !before.roots.contains(root));
        Self {
            authorities: added
                .filter_map(|root| Some(Authority::from_setting(root)?.view()))
                .collect(),
            scripting: after.scripting && !before.scripting,
        }
    }

    fn is_empty(&self) -> bool {
        self.authorities.is_empty() && !self.scripting
    }
}

impl Selector {
    /// Gives the number of cards saved.
    pub fn back_up(&mut self, to: &Destination, passphrase: &SecretString) -> Result<usize, Error> {
        let mut contents = self.vault.read(Contents::read)?;
        let now = Some(Timestamp::now());
        contents.settings.get_or_insert_default().last_backup = now;
        write(to, &contents, passphrase)?;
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
        to: &Destination,
        passphrase: &SecretString,
    ) -> Result<(usize, bool), Error> {
        let (contents, lost) = self.vault.salvage()?;
        write(to, &contents, passphrase)?;
        Ok((contents.cards.len(), lost))
    }

    pub fn read_backup(file: &[u8], passphrase: &SecretString) -> Result<Contents, Error> {
        if !backup::is_backup(file) {
            return Err(Error::NotBackup);
        }
        Ok(backup::open(file, passphrase)?)
    }

    /// What restoring a backup would grant, for the person to see first.
    pub fn grants_of(&mut self, contents: &Contents, replace: bool) -> Result<Grants, Error> {
        let choice = RestoreChoice { replace, grant: true };
        self.read(|vault| {
            Ok(Grants::between(&vault.settings()?, &settings_after(vault, contents, choice)?))
        })
    }

    /// Adds what is missing here, and removes nothing.
    pub fn restore(
        &mut self,
        contents: &Contents,
        choice: RestoreChoice,
    ) -> Result<Restored, Error> {
        self.write(|vault| {
            let (replace, settings) = (choice.replace, settings_after(vault, contents, choice)?);
            let granted = Grants::between(&vault.settings()?, &settings);
            let mut restored = Restored { granted, ..Restored::default() };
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
            if restored.history > 0 {
                vault.sort_by_key(|visit: Visit| visit.time)?;
            }
            vault.put(&settings)?;
            Ok(restored)
        })
    }
}

/// A backup's settings are taken only when replacing, or into a vault with no cards.
fn settings_after(
    vault: &Transaction<'_>,
    contents: &Contents,
    choice: RestoreChoice,
) -> Result<Settings, Error> {
    let (here, is_taken) = (vault.settings()?, choice.replace || vault.count::<StoredCard>()? == 0);
    let Some(mut settings) = contents.settings.clone().filter(|_| is_taken) else {
        return Ok(here);
    };
    if !choice.grant {
        settings.roots.retain(|root| here.roots.contains(root));
        settings.scripting &= here.scripting;
    }
    Ok(Settings { backup_due: here.backup_due, ..settings })
}

/// An empty vault is likely the wrong one, and its backup must not replace a good one.
fn write(to: &Destination, contents: &Contents, passphrase: &SecretString) -> Result<(), Error> {
    if contents.cards.is_empty() && contents.attribute_certs.is_empty() {
        return Err(Error::NoCardsTo("back up"));
    }
    to.write(&backup::seal(contents, passphrase)?)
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
