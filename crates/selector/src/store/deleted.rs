//! Recently deleted: what was deleted or replaced, here or on another device, in the last 30 days.

use cardcase_vault::{Entry, Record as _, Share, Transaction};
use cardcase_xml::time;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::merge::Merge;
use super::records::{
    Account, Replaced, Settings, Site, StoredAttributeCert, StoredCard, StoredPasskey, Visit,
};
use super::subject::Subject;
use super::{Store, belongings, cards, replaced, settings};
use crate::error::Error;

const KEPT_FOR: SignedDuration = SignedDuration::from_hours(30 * 24);
/// The rest go and come back with one of these.
const LISTED_KINDS: [u8; 4] =
    [StoredCard::KIND, StoredPasskey::KIND, Site::KIND, StoredAttributeCert::KIND];

#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct DeletedItem {
    pub key: DeletedKey,
    pub subject: Subject,
    /// It is an earlier version of something that is still here.
    pub replaced: bool,
    pub deleted: String,
    pub until: String,
    /// The card itself, as it was.
    #[serde(skip)]
    pub card: Option<cardcase_infocard::Card>,
}

/// The kind and name of a record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ts_rs::TS)]
pub struct DeletedKey(u8, String);

impl DeletedKey {
    pub fn card(id: &str) -> Self {
        Self(StoredCard::KIND, id.into())
    }

    pub fn passkey(name: &str) -> Self {
        Self(StoredPasskey::KIND, name.into())
    }
}

/// Moves a card with all that belongs to it, or a passkey, to Recently deleted.
pub fn delete(store: &mut Store, DeletedKey(kind, name): &DeletedKey) -> Result<(), Error> {
    store.write(|vault| match vault.entry(*kind, name)?.filter(|it| !it.envelope.deleted) {
        Some(card) if *kind == StoredCard::KIND => belongings::delete(vault, card),
        Some(entry) => Ok(vault.delete(entry, false)?),
        None if *kind == StoredCard::KIND => Err(Error::NoSuchCard(name.clone())),
        None => Err(Error::Stale),
    })
}

/// Newest first.
pub fn all(store: &mut Store) -> Result<Vec<DeletedItem>, Error> {
    // A vault that cannot be written to is listed all the same.
    expire(store).ok();
    let mut items = store.read(|vault| {
        let mut items = Vec::new();
        for kind in LISTED_KINDS {
            for entry in vault.deleted(kind)? {
                let since = since(&entry).filter(|_| !belongings::went_with_card(&entry));
                let Some((since, subject)) = since.zip(Subject::of(vault, &entry)?) else {
                    continue;
                };
                let key = DeletedKey(kind, entry.envelope.address.name.clone());
                items.push((since, item(key, subject, since, entry.peek()?)));
            }
        }
        for replaced in vault.all::<Replaced>()? {
            let first = Entry::from_bytes(replaced.entries.first().map_or(&[], String::as_bytes))?;
            let Some(subject) = Subject::of(vault, &first)? else { continue };
            let key = DeletedKey(Replaced::KIND, replaced.address().name);
            let card = first.peek()?.or(vault.get(&replaced.card)?);
            items.push((replaced.time, item(key, subject, replaced.time, card)));
        }
        Ok(items)
    })?;
    items.sort_by_key(|(since, _)| std::cmp::Reverse(*since));
    Ok(items.into_iter().map(|(_, item)| item).collect())
}

pub fn undelete(store: &mut Store, key: &DeletedKey) -> Result<(), Error> {
    store.write(|vault| {
        let entry = find(vault, key)?;
        if let Some(replaced) = entry.read::<Replaced>()? {
            return put_back(vault, &replaced);
        }
        let address = entry.envelope.address.clone();
        let mut entries = vec![entry];
        if key.0 == Site::KIND {
            for kind in [Account::KIND, Visit::KIND] {
                let about = vault.entries_about(kind, &address.name)?.into_iter();
                entries.extend(
                    about.filter(|it| since(it).is_some() && !belongings::went_with_card(it)),
                );
            }
        }
        for entry in entries {
            let owner = entry.envelope.address.owner.as_ref();
            if let Some(card) =
                owner.map(|id| belongings::deleted_card(vault, id)).transpose()?.flatten()
            {
                belongings::revive(vault, card)?;
            }
            match entry.envelope.kind {
                StoredCard::KIND => belongings::revive(vault, entry)?,
                _ => vault.revive(entry)?,
            }
        }
        cards::ensure_room(vault)?;
        settings::note_backup_due(vault)
    })
}

/// Removes an item for good from this computer, without waiting for its time to run out.
pub fn erase(store: &mut Store, key: &DeletedKey) -> Result<(), Error> {
    store.write(|vault| {
        let entry = find(vault, key)?;
        if key.0 == Site::KIND {
            for kind in [Account::KIND, Visit::KIND] {
                let mut about = vault.entries_about(kind, &key.1)?;
                about.retain(|it| since(it).is_some() && !belongings::went_with_card(it));
                about.into_iter().try_for_each(|it| vault.erase(it, false))?;
            }
        }
        erase_entry(vault, entry)
    })
}

/// Erases what has been here for its 30 days.
pub fn expire(store: &mut Store) -> Result<(), Error> {
    if store.read(expired)?.is_empty() {
        return Ok(());
    }
    store.write(|vault| expired(vault)?.into_iter().try_for_each(|entry| erase_entry(vault, entry)))
}

/// What is there now is kept in its turn.
fn put_back(vault: &mut Transaction<'_>, replaced: &Replaced) -> Result<(), Error> {
    vault.remove(replaced)?;
    let mut merge = Merge::new(vault, Share::Whole);
    for bytes in &replaced.entries {
        let old = Entry::from_bytes(bytes.as_bytes())?;
        match merge.vault.entry(old.envelope.kind, &old.envelope.address.name)? {
            Some(now) if now.has_record() => {
                replaced::keep(merge.vault, &now)?;
                match old.read::<Settings>()? {
                    Some(old) => settings::update(merge.vault, |now| {
                        *now = Settings { last_backup: now.last_backup, ..old }
                    })?,
                    None => drop(merge.overwrite(&now, old)?),
                }
            }
            Some(erased) => drop(merge.overwrite(&erased, old)?),
            None => drop(merge.take(None, old)?),
        }
    }
    merge.finish()?;
    settings::note_backup_due(vault)
}

fn expired(vault: &Transaction<'_>) -> Result<Vec<Entry>, Error> {
    let has_run_out = |since: Timestamp| vault.now().duration_since(since) >= KEPT_FOR;
    let mut entries = Vec::new();
    for kind in vault.kinds() {
        // What went with a card stays for as long as the card does.
        let is_due =
            |it: &Entry| since(it).is_some_and(has_run_out) && !belongings::went_with_card(it);
        entries.extend(vault.deleted(kind)?.into_iter().filter(is_due));
    }
    for replaced in vault.all::<Replaced>()?.iter().filter(|it| has_run_out(it.time)) {
        entries.extend(vault.entry(Replaced::KIND, &replaced.address().name)?);
    }
    Ok(entries)
}

fn erase_entry(vault: &mut Transaction<'_>, entry: Entry) -> Result<(), Error> {
    match entry.envelope.kind {
        StoredCard::KIND => belongings::erase(vault, entry),
        _ => Ok(vault.erase(entry, false)?),
    }
}

fn find(vault: &Transaction<'_>, DeletedKey(kind, name): &DeletedKey) -> Result<Entry, Error> {
    let is_listed = |it: &Entry| *kind == Replaced::KIND || since(it).is_some();
    vault.entry(*kind, name)?.filter(is_listed).ok_or(Error::Stale)
}

/// `None` unless it is deleted and can be brought back.
fn since(entry: &Entry) -> Option<Timestamp> {
    entry.envelope.deletion.as_ref()?.since.filter(|_| entry.envelope.deleted && entry.has_record())
}

fn item(
    key: DeletedKey,
    subject: Subject,
    since: Timestamp,
    card: Option<StoredCard>,
) -> DeletedItem {
    DeletedItem {
        replaced: key.0 == Replaced::KIND,
        deleted: time::format(since),
        until: time::format(since.saturating_add(KEPT_FOR).unwrap_or(since)),
        card: card.map(|stored| stored.card),
        key,
        subject,
    }
}
