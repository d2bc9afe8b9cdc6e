//! What becomes of each record of a backup or a snapshot.

use cardcase_vault::{Entry, Record, Share, Transaction};
use serde::Serialize;

use crate::error::Error;
use crate::store::merge::Merge;
use crate::store::records::{Account, Site, StoredCard, StoredPasskey};
use crate::store::{conflicts, is_known_kind, replaced};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ts_rs::TS)]
#[serde(rename_all = "snake_case")]
#[ts(rename = "RestoreOutcome")]
pub enum Outcome {
    Added,
    /// The backup had changes that the vault lacked.
    Updated,
    /// The backup's took the place of the vault's, which is in Recently deleted.
    Replaced,
    /// It differs from the vault's, which is the later one, or may be.
    Kept,
    /// Both have changed one field, and the person is asked.
    Conflict,
    /// It was deleted where the backup was made, and is now in Recently deleted.
    Deleted,
    /// It was deleted here after the backup was made, and stays in Recently deleted.
    StaysDeleted,
}

/// `None` if there was nothing to tell of it.
pub(super) fn restore_entry(
    merge: &mut Merge<'_, '_>,
    theirs: Entry,
    replace: bool,
) -> Result<Option<Outcome>, Error> {
    let is_deleted = theirs.envelope.deleted;
    // What was deleted for good elsewhere is no reason for a restore to remove anything.
    if !theirs.has_record() || theirs.envelope.local {
        return Ok(None);
    }
    match merge.vault.entry(theirs.envelope.kind, &theirs.envelope.address.name)? {
        Some(ours) if ours.has_record() && replace && !is_deleted => {
            replace_entry(merge, ours, theirs)
        }
        Some(ours) if ours.has_record() && replace => Ok(None),
        Some(ours) if ours.has_record() => merge_entry(merge, &ours, theirs),
        Some(_) if is_deleted => Ok(None),
        erased => {
            add_entry(merge, erased, theirs).map(|()| (!is_deleted).then_some(Outcome::Added))
        }
    }
}

/// A backup brings back even what was deleted for good here.
fn add_entry(
    merge: &mut Merge<'_, '_>,
    erased: Option<Entry>,
    mut theirs: Entry,
) -> Result<(), Error> {
    if theirs.envelope.version.is_empty() {
        date_as_unknown(merge.vault, &mut theirs);
    }
    let Some(mut ours) = erased else { return merge.take(None, theirs).map(drop) };
    ours.envelope.deletion.iter_mut().for_each(|deletion| deletion.erased = false);
    match merge.take(Some(&ours), theirs)? {
        Some(entry) if entry.envelope.deleted => merge.revive(entry).map(drop),
        _ => Ok(()),
    }
}

fn merge_entry(
    merge: &mut Merge<'_, '_>,
    ours: &Entry,
    theirs: Entry,
) -> Result<Option<Outcome>, Error> {
    // Format 1 has no versions, so nothing shows that its copy is the later one.
    let is_versioned = !theirs.envelope.version.is_empty();
    let merged = if is_versioned { merge.take(Some(ours), theirs.clone())? } else { None };
    let now = merged.as_ref().unwrap_or(ours);
    adopt_unknown_fields::<StoredCard>(merge.vault, now, &theirs)?;
    adopt_unknown_fields::<Account>(merge.vault, now, &theirs)?;
    Ok(match (ours.envelope.deleted, now.envelope.deleted) {
        (true, true) => (!theirs.envelope.deleted).then_some(Outcome::StaysDeleted),
        (true, false) => Some(Outcome::Added),
        (false, true) => Some(Outcome::Deleted),
        _ if merged.is_some() && conflicts::has_any(now) => Some(Outcome::Conflict),
        // A card's values follow its fields only once the merge is finished.
        _ if now.envelope.kind == StoredCard::KIND
            && now.envelope.fields != ours.envelope.fields =>
        {
            Some(Outcome::Updated)
        }
        _ if differ(ours, now)? => Some(Outcome::Updated),
        _ => differ(now, &theirs)?.then_some(Outcome::Kept),
    })
}

fn replace_entry(
    merge: &mut Merge<'_, '_>,
    mut ours: Entry,
    mut theirs: Entry,
) -> Result<Option<Outcome>, Error> {
    let was_deleted = ours.envelope.deleted;
    if was_deleted {
        ours = merge.revive(ours)?;
    }
    if !differ(&ours, &theirs)? {
        // It may still be in Recently deleted there, which must not take it away here.
        theirs.envelope.deletion = None;
        merge_entry(merge, &ours, theirs)?;
        return Ok(was_deleted.then_some(Outcome::Added));
    }
    // A site refuses a passkey whose counter has gone back.
    if let (Some(here), Some(mut older)) =
        (ours.read::<StoredPasskey>()?, theirs.read::<StoredPasskey>()?)
    {
        older.passkey.counter = older.passkey.counter.max(here.passkey.counter);
        theirs
            .change(&StoredPasskey { last_used: older.last_used.max(here.last_used), ..older })?;
    }
    replaced::keep(merge.vault, &ours)?;
    merge.overwrite(&ours, theirs).map(|_| Some(Outcome::Replaced))
}

/// Whether the two differ in anything that the person chose, or that a site knows.
fn differ(a: &Entry, b: &Entry) -> Result<bool, Error> {
    match a.envelope.kind {
        StoredCard::KIND => {
            let has_other_edits = a.envelope.changes() != b.envelope.changes();
            // Behind a PIN, a card's latest values may so far be only in its envelope.
            differ_by(a, b, |a: StoredCard, b| {
                !a.card.is_copy_of(&b.card) || has_other_edits && (a.unsettled || b.unsettled)
            })
        }
        Account::KIND => differ_by(a, b, |a: Account, b| a.identity != b.identity),
        Site::KIND => differ_by(a, b, |a: Site, b| (a.blocked, a.rules) != (b.blocked, b.rules)),
        StoredPasskey::KIND => differ_by(a, b, |a: StoredPasskey, mut b| {
            b.passkey.counter = a.passkey.counter;
            (a.card, a.label, a.passkey) != (b.card, b.label, b.passkey)
        }),
        kind => Ok(!is_known_kind(kind) && !a.has_record_of(b)),
    }
}

fn differ_by<R: Record>(
    a: &Entry,
    b: &Entry,
    differ: impl Fn(R, R) -> bool,
) -> Result<bool, Error> {
    Ok(a.peek()?.zip(b.peek()?).is_some_and(|(a, b)| differ(a, b)))
}

/// The vault's copy gains the fields that a newer program gave the backup's.
fn adopt_unknown_fields<R: Record>(
    vault: &mut Transaction<'_>,
    ours: &Entry,
    theirs: &Entry,
) -> Result<(), Error> {
    if ours.envelope.kind == R::KIND {
        let mut joined = ours.clone();
        if joined.adopt_unknown_fields::<R>(theirs)? {
            vault.store(joined, Share::Nothing)?;
        }
    }
    Ok(())
}

/// Format 1 did not record when or where a record was made.
fn date_as_unknown(vault: &mut Transaction<'_>, entry: &mut Entry) {
    let stamp = vault.stamp(&entry.envelope);
    entry.envelope.replace(cardcase_vault::Stamp { time: None, ..stamp });
}
