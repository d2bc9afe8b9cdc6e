//! A card and all that belongs to it are deleted, brought back and erased together.

use cardcase_vault::{Entry, Record as _, Transaction};

use super::records::{Site, StoredCard};
use crate::error::Error;

pub(super) fn delete(vault: &mut Transaction<'_>, card: Entry) -> Result<(), Error> {
    for entry in of(vault, &card)?.into_iter().filter(|entry| !entry.envelope.deleted) {
        vault.delete(entry, true)?;
    }
    Ok(vault.delete(card, false)?)
}

/// What was deleted by itself stays deleted.
pub(super) fn revive(vault: &mut Transaction<'_>, card: Entry) -> Result<(), Error> {
    for entry in of(vault, &card)?.into_iter().filter(went_with_card) {
        vault.revive(entry)?;
    }
    if card.envelope.deleted {
        vault.revive(card)?;
    }
    Ok(())
}

pub(super) fn erase(vault: &mut Transaction<'_>, card: Entry) -> Result<(), Error> {
    for site in vault.all::<Site>()? {
        if site.last_card.as_ref() == Some(&card.envelope.address.name) {
            vault.put(&Site { last_card: None, ..site })?;
        }
    }
    of(vault, &card)?.into_iter().try_for_each(|entry| vault.erase(entry, true))?;
    Ok(vault.erase(card, false)?)
}

/// After a merge: a card stays deleted only if all that belongs to it is, so that nothing which was
/// made or used elsewhere in the meantime goes with it.
pub(super) fn reconcile(vault: &mut Transaction<'_>, card: Entry) -> Result<(), Error> {
    let mut alive = of(vault, &card)?;
    alive.retain(|entry| !entry.envelope.deleted);
    if card.envelope.deleted && alive.iter().all(|entry| entry.envelope.local) {
        Ok(alive.into_iter().try_for_each(|entry| vault.delete(entry, true))?)
    } else {
        revive(vault, card)
    }
}

/// The entry of a card that is in Recently deleted.
pub(super) fn deleted_card(vault: &Transaction<'_>, id: &str) -> Result<Option<Entry>, Error> {
    Ok(vault.entry(StoredCard::KIND, id)?.filter(|it| it.envelope.deleted && it.has_record()))
}

pub(super) fn went_with_card(entry: &Entry) -> bool {
    let with_owner = entry.envelope.deletion.as_ref().is_some_and(|it| it.with_owner);
    with_owner && entry.envelope.deleted && entry.has_record()
}

/// Whatever its kind, and deleted or not.
fn of(vault: &Transaction<'_>, card: &Entry) -> Result<Vec<Entry>, Error> {
    let mut entries = Vec::new();
    for kind in vault.kinds() {
        entries.append(&mut vault.entries_owned_by(kind, &card.envelope.address.name)?);
    }
    Ok(entries)
}
