//! Bringing back what is in a backup. Nothing that is here is removed.

use std::fs::File;

use cardcase_infocard::Card;
use cardcase_vault::backup::{Backup, LockedBackup};
use cardcase_vault::{Record as _, Transaction};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::store::authority::{Authority, AuthorityView};
use crate::store::merge::{Outcome, merge};
use crate::store::records::{Account, Settings, StoredCard, Visit};
use crate::store::{FORMAT_1, Store, cards, history, settings};

/// A backup that has been read to its end and found whole.
pub struct CheckedBackup {
    file: Backup<File>,
    settings: Option<Settings>,
    pub cards: usize,
    pub accounts: usize,
    pub history: usize,
}

/// What a restore did.
#[derive(Debug, Default, Serialize, ts_rs::TS)]
pub struct Restored {
    pub cards: usize,
    #[serde(rename = "pins")]
    pub accounts: usize,
    pub history: usize,
    /// Cards and accounts that differ from the backup's, and were kept as they are here.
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

impl CheckedBackup {
    /// `see_card` is shown each card, since they may not all fit in memory.
    pub fn read(
        locked: LockedBackup<File>,
        passphrase: &SecretString,
        mut see_card: impl FnMut(&Card),
    ) -> Result<Self, Error> {
        let mut file = locked.unlock(passphrase)?;
        let (mut settings, mut cards, mut accounts, mut history) = (None, 0, 0, 0);
        file.each_entry(FORMAT_1, |entry| {
            if let Some(stored) = entry.read::<StoredCard>()? {
                see_card(&stored.card);
                cards += 1;
            }
            accounts += usize::from(entry.read::<Account>()?.is_some());
            history += usize::from(entry.read::<Visit>()?.is_some());
            settings = entry.read()?.or(settings.take());
            Ok::<_, Error>(())
        })?;
        Ok(Self { file, settings, cards, accounts, history })
    }

    /// What restoring it would grant, for the person to see first.
    pub fn grants(&self, store: &mut Store, replace: bool) -> Result<Grants, Error> {
        store.read(|vault| {
            let here = settings::read(vault)?;
            let taken = self.settings_to_take(vault, RestoreChoice { replace, grant: true })?;
            Ok(Grants::between(&here, taken.as_ref().unwrap_or(&here)))
        })
    }

    /// Restores all of it or none.
    pub fn restore(&mut self, store: &mut Store, choice: RestoreChoice) -> Result<Restored, Error> {
        store.write(|vault| {
            let (here, taken) = (settings::read(vault)?, self.settings_to_take(vault, choice)?);
            let granted = Grants::between(&here, taken.as_ref().unwrap_or(&here));
            let mut restored = Restored { granted, ..Restored::default() };
            self.file.each_entry(FORMAT_1, |entry| {
                let (kind, is_deleted) = (entry.envelope.kind, entry.envelope.deleted);
                match (kind, &taken) {
                    (Settings::KIND, None) => {}
                    (Settings::KIND, Some(settings)) => {
                        // Merging first brings the fields that this program does not know.
                        merge(vault, entry, true)?;
                        vault.put(settings)?;
                    }
                    _ if is_deleted => drop(merge(vault, entry, false)?),
                    _ => restored.count(kind, merge(vault, entry, choice.replace)?),
                }
                Ok::<_, Error>(())
            })?;
            cards::ensure_room(vault)?;
            if restored.history > 0 {
                history::sort(vault)?;
            }
            Ok(restored)
        })
    }

    /// A backup's settings are taken only when replacing, or into a vault with no cards.
    fn settings_to_take(
        &self,
        vault: &Transaction<'_>,
        choice: RestoreChoice,
    ) -> Result<Option<Settings>, Error> {
        let is_taken = choice.replace || vault.count::<StoredCard>()? == 0;
        let Some(mut theirs) = self.settings.clone().filter(|_| is_taken) else { return Ok(None) };
        let here = settings::read(vault)?;
        if !choice.grant {
            theirs.roots.retain(|root| here.roots.contains(root));
            theirs.scripting &= here.scripting;
        }
        Ok(Some(Settings { backup_due: here.backup_due, ..theirs }))
    }
}

impl Restored {
    fn count(&mut self, kind: u8, outcome: Outcome) {
        match (kind, outcome) {
            (StoredCard::KIND, Outcome::Taken) => self.cards += 1,
            (Account::KIND, Outcome::Taken) => self.accounts += 1,
            (Visit::KIND, Outcome::Taken) => self.history += 1,
            (StoredCard::KIND | Account::KIND, Outcome::Kept) => self.kept += 1,
            _ => {}
        }
    }
}
