//! Taking in a record from elsewhere: from a backup, or from a deletion that is being undone.

use cardcase_vault::{Entry, Record, Transaction};

use super::Store;
use super::cards::{self, DeletedCard};
use super::kinds::{Merge, merge_rule};
use super::records::{Account, Site, StoredCard};
use crate::error::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Taken,
    /// There was nothing new in it.
    Same,
    /// It differs from the one that is here, which stays.
    Kept,
}

/// Adds the record if it is missing. If it differs, `replace` says whether it wins. Nothing is
/// ever deleted.
pub(crate) fn merge(
    vault: &mut Transaction<'_>,
    theirs: Entry,
    replace: bool,
) -> Result<Outcome, Error> {
    let envelope = &theirs.envelope;
    let ours = match vault.entry(envelope.kind, &envelope.address.name)? {
        _ if envelope.local => return Ok(Outcome::Same),
        Some(_) if envelope.deleted => return Ok(Outcome::Same),
        Some(ours) if !ours.envelope.deleted => ours,
        _ => return Ok(vault.put_entry(theirs).map(|()| Outcome::Taken)?),
    };
    let (is_same, wins) = match merge_rule(envelope.kind) {
        Some(Merge::Card) => {
            (join(vault, &ours, &theirs, |a: StoredCard, b| a.card.is_copy_of(&b.card))?, replace)
        }
        Some(Merge::Account) => {
            (join(vault, &ours, &theirs, |a: Account, b| a.identity == b.identity)?, replace)
        }
        Some(Merge::Whole) => (ours.has_record_of(&theirs), replace),
        Some(Merge::KeepOurs) => (true, false),
        // Of a kind that we do not know, the envelope still shows which copy came later.
        None => (ours.has_record_of(&theirs), replace || envelope.version > ours.envelope.version),
    };
    if is_same || !wins {
        return Ok(if is_same { Outcome::Same } else { Outcome::Kept });
    }
    let cards = ours.read::<StoredCard>()?.zip(theirs.read::<StoredCard>()?);
    vault.put_entry(theirs)?;
    if let Some((old, new)) = cards {
        cards::replace(vault, &old, &StoredCard { revision: old.revision + 1, ..new })?;
    }
    Ok(Outcome::Taken)
}

pub fn undo_deletion(store: &mut Store, deleted: &DeletedCard) -> Result<(), Error> {
    store.write(|vault| {
        // A card that was imported since may name other endpoints, and gets no old password.
        let is_back = vault.get::<StoredCard>(&deleted.id)?.is_some();
        for entry in deleted.records.iter().cloned() {
            if entry.envelope.local && !is_back {
                vault.put_entry(entry)?;
            } else {
                merge(vault, entry, false)?;
            }
        }
        for origin in &deleted.last_used_at {
            if let Some(site @ Site { last_card: None, .. }) = vault.get(origin)? {
                vault.put(&Site { last_card: Some(deleted.id.clone()), ..site })?;
            }
        }
        super::history::sort(vault)?;
        cards::ensure_room(vault)
    })
}

/// Whether the two are the same as far as this program knows. If so, ours gains the fields that a
/// newer program gave theirs.
fn join<R: Record>(
    vault: &mut Transaction<'_>,
    ours: &Entry,
    theirs: &Entry,
    same: fn(R, R) -> bool,
) -> Result<bool, Error> {
    let is_same = ours.read()?.zip(theirs.read()?).is_some_and(|(ours, theirs)| same(ours, theirs));
    let mut joined = ours.clone();
    if is_same && joined.adopt_unknown_fields::<R>(theirs)? {
        vault.put_entry(joined)?;
    }
    Ok(is_same)
}
