//! Bringing back what is in a backup, by the same rules as sync. Nothing that is here is lost.

mod merging;

use std::fs::File;

use cardcase_infocard::Card;
use cardcase_sync::Entries;
use cardcase_vault::backup::{Backup, LockedBackup, Provenance};
use cardcase_vault::{Entry, Record as _, Share, Transaction};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};

pub use self::merging::Outcome;
use crate::error::Error;
use crate::store::authority::{Authority, AuthorityView};
use crate::store::merge::Merge;
use crate::store::records::{Account, Settings, StoredCard, StoredPasskey, Visit};
use crate::store::sites::host_of;
use crate::store::subject::Subject;
use crate::store::{FORMAT_1, Store, cards, conflicts, replaced, settings};

/// A backup that has been read to its end and found whole.
pub struct CheckedBackup {
    file: Backup<File>,
    settings: Option<Settings>,
    pub cards: usize,
    pub accounts: usize,
    pub passkeys: usize,
    pub history: usize,
    /// Format 1 does not say.
    pub provenance: Option<Provenance>,
}

/// What a restore did, or would do.
#[derive(Debug, Default, Serialize, ts_rs::TS)]
pub struct Restored {
    pub cards: usize,
    #[serde(rename = "pins")]
    pub accounts: usize,
    pub history: usize,
    /// Cards and accounts that differ from the backup's, and were kept as they are here.
    pub kept: usize,
    pub passkeys: usize,
    /// Each record but for the history, and for new sites and accounts.
    pub changes: Vec<RestoredItem>,
    #[serde(skip_serializing_if = "Grants::is_empty")]
    #[ts(skip)]
    pub granted: Grants,
}

#[derive(Debug, Serialize, ts_rs::TS)]
pub struct RestoredItem {
    pub subject: Subject,
    pub outcome: Outcome,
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
        let (mut settings, mut cards, mut accounts, mut passkeys, mut history) = (None, 0, 0, 0, 0);
        let provenance = file.each_entry(FORMAT_1, |entry| {
            if let Some(stored) = entry.read::<StoredCard>()? {
                see_card(&stored.card);
                cards += 1;
            }
            accounts += usize::from(entry.read::<Account>()?.is_some());
            passkeys += usize::from(entry.read::<StoredPasskey>()?.is_some());
            history += usize::from(entry.read::<Visit>()?.is_some());
            settings = entry.read()?.or(settings.take());
            Ok::<_, Error>(())
        })?;
        Ok(Self { file, settings, cards, accounts, passkeys, history, provenance })
    }

    /// What restoring it would grant, for the person to see first.
    pub fn grants(&self, store: &mut Store, replace: bool) -> Result<Grants, Error> {
        store.read(|vault| {
            let here = settings::read(vault)?;
            let taken = self.settings_to_take(vault, RestoreChoice { replace, grant: true })?;
            Ok(Grants::between(&here, taken.as_ref().unwrap_or(&here)))
        })
    }

    /// What restoring it would do. The vault stays as it is.
    pub fn preview(&mut self, store: &mut Store, choice: RestoreChoice) -> Result<Restored, Error> {
        let mut preview = None;
        let taken_back = store.write(|vault| {
            preview = Some(self.restore_in(vault, choice, &|| ())?);
            Err(Error::NotApproved)
        });
        preview.map_or(taken_back, Ok)
    }

    /// Restores all of it or none. `progress` hears of each record.
    pub fn restore(
        &mut self,
        store: &mut Store,
        choice: RestoreChoice,
        progress: &dyn Fn(),
    ) -> Result<Restored, Error> {
        store.write(|vault| self.restore_in(vault, choice, progress))
    }

    fn restore_in(
        &mut self,
        vault: &mut Transaction<'_>,
        choice: RestoreChoice,
        progress: &dyn Fn(),
    ) -> Result<Restored, Error> {
        let (here, taken) = (settings::read(vault)?, self.settings_to_take(vault, choice)?);
        let granted = Grants::between(&here, taken.as_ref().unwrap_or(&here));
        let mut restoring = Restoring::new(vault, choice.replace);
        self.file.each_entry(FORMAT_1, |entry| match entry.envelope.kind {
            Settings::KIND => restoring.settings(entry, taken.as_ref()),
            _ => restoring.add(entry).map(|()| progress()),
        })?;
        Ok(Restored { granted, ..restoring.finish()? })
    }

    /// All of a backup's settings are taken only when replacing, or into a vault that is still new.
    fn settings_to_take(
        &self,
        vault: &Transaction<'_>,
        choice: RestoreChoice,
    ) -> Result<Option<Settings>, Error> {
        let is_taken = choice.replace || is_still_new(vault)?;
        let Some(mut theirs) = self.settings.clone().filter(|_| is_taken) else { return Ok(None) };
        let here = settings::read(vault)?;
        if !choice.grant {
            theirs.roots.retain(|root| here.roots.contains(root));
            theirs.scripting &= here.scripting;
        }
        if !choice.replace {
            let own = here.roots.iter().filter(|root| !theirs.roots.contains(root));
            theirs.roots.append(&mut own.cloned().collect());
            theirs.scripting |= here.scripting;
            if theirs.greeting.is_empty() {
                theirs.greeting = here.greeting;
            }
        }
        Ok(Some(Settings { backup_due: here.backup_due, ..theirs }))
    }
}

/// A snapshot is older than the vault, so it is of use only if it replaces what differs.
pub(crate) fn snapshot(
    vault: &mut Transaction<'_>,
    entries: Entries<'_>,
) -> Result<Restored, Error> {
    let mut restoring = Restoring::new(vault, true);
    for entry in entries {
        let entry = entry?;
        match entry.read::<Settings>()? {
            Some(Settings { rules, greeting, .. }) => {
                let here = settings::read(restoring.merge.vault)?;
                restoring.settings(entry, Some(&Settings { rules, greeting, ..here }))?;
            }
            None => restoring.add(entry)?,
        }
    }
    restoring.finish()
}

struct Restoring<'t, 'v> {
    merge: Merge<'t, 'v>,
    replace: bool,
    restored: Restored,
    /// The cards that were here already, each with its place in the changes.
    merged_cards: Vec<(String, usize)>,
}

impl<'t, 'v> Restoring<'t, 'v> {
    fn new(vault: &'t mut Transaction<'v>, replace: bool) -> Self {
        let merge = Merge::new(vault, Share::Whole);
        Self { merge, replace, restored: Restored::default(), merged_cards: Vec::new() }
    }

    fn add(&mut self, entry: Entry) -> Result<(), Error> {
        let (kind, name) = (entry.envelope.kind, entry.envelope.address.name.clone());
        let subject = Subject::of(self.merge.vault, &entry)?;
        let Some(outcome) = merging::restore_entry(&mut self.merge, entry, self.replace)? else {
            return Ok(());
        };
        let is_taken = !matches!(outcome, Outcome::Kept | Outcome::Deleted | Outcome::StaysDeleted);
        let restored = &mut self.restored;
        match (kind, is_taken) {
            (StoredCard::KIND, true) => restored.cards += 1,
            (Account::KIND, true) => restored.accounts += 1,
            (StoredPasskey::KIND, true) => restored.passkeys += 1,
            (Visit::KIND, true) => restored.history += 1,
            (StoredCard::KIND | Account::KIND, _) if outcome == Outcome::Kept => restored.kept += 1,
            _ => {}
        }
        if kind == StoredCard::KIND && matches!(outcome, Outcome::Updated | Outcome::Kept) {
            self.merged_cards.push((name, restored.changes.len()));
        }
        let goes_with_card =
            matches!(outcome, Outcome::Added | Outcome::Deleted | Outcome::StaysDeleted);
        match subject {
            Some(Subject::Account { .. } | Subject::Site { .. }) if goes_with_card => {}
            subject => {
                restored.changes.extend(subject.map(|subject| RestoredItem { subject, outcome }))
            }
        }
        Ok(())
    }

    /// Unless all are `taken`, those that are synced are merged and the others stay.
    fn settings(&mut self, mut theirs: Entry, taken: Option<&Settings>) -> Result<(), Error> {
        let vault = &mut *self.merge.vault;
        let (ours, before) = (vault.entry(Settings::KIND, "")?, settings::read(vault)?);
        let differ = |after: &Settings| {
            Settings { last_backup: before.last_backup, ..after.clone() } != before
        };
        if let Some(ours) = ours.as_ref().filter(|_| self.replace && taken.is_some_and(differ)) {
            replaced::keep(vault, ours)?;
        }
        if !theirs.envelope.version.is_empty() {
            theirs.set_json(&Settings::SHAPE.shared(&theirs.json()?));
            self.merge.take(ours.as_ref(), theirs)?;
        }
        taken.map(|taken| self.merge.vault.put(taken)).transpose()?;
        if differ(&settings::read(self.merge.vault)?) {
            let outcome = if self.replace { Outcome::Replaced } else { Outcome::Updated };
            self.restored.changes.push(RestoredItem { subject: Subject::Settings, outcome });
        }
        Ok(())
    }

    fn finish(self) -> Result<Restored, Error> {
        let Self { merge, mut restored, merged_cards, .. } = self;
        let vault = merge.finish()?;
        cards::ensure_room(vault)?;
        // Whether two copies of a card disagree on a claim shows only once they have been opened.
        for (id, place) in merged_cards {
            if vault.entry(StoredCard::KIND, &id)?.is_some_and(|card| conflicts::has_any(&card)) {
                restored.changes[place].outcome = Outcome::Conflict;
            }
        }
        Ok(restored)
    }
}

/// Whether it has no more than Get started leaves: one card, used at most at the demo site.
fn is_still_new(vault: &Transaction<'_>) -> Result<bool, Error> {
    let Settings { rules, lock_after_minutes, lock_with_screen, .. } = settings::read(vault)?;
    let usual = Settings::default();
    Ok(match vault.count::<StoredCard>()? {
        0 => true,
        1 => {
            (rules, lock_after_minutes, lock_with_screen)
                == (usual.rules, usual.lock_after_minutes, usual.lock_with_screen)
                && vault.count::<StoredPasskey>()? == 0
                && vault.all::<Account>()?.iter().all(|it| host_of(&it.origin) == "localhost")
        }
        _ => false,
    })
}
