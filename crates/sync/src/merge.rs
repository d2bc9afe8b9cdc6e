//! Joining two copies of a record. Any order of joins gives the same result, and no value goes
//! unless a change was made by someone who had it before them.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use cardcase_vault::{Deletion, Edit, Entry, Envelope, Error, Field, Rank, Register, Shape, Stamp};
use jiff::Timestamp;
use serde_json::Value;

/// A field larger than this is sent only when it changes.
const LARGE_FIELD_BYTES: usize = 4096;

pub struct Merged {
    pub entry: Entry,
    /// It has outlived a deletion, so another device may have erased it and need it again.
    pub has_survived: bool,
}

/// `None` if `theirs` has nothing new. The address is that of one of the two, so it must be worked
/// out again for a kind whose owner can change.
pub fn merge(
    ours: Option<&Entry>,
    mut theirs: Entry,
    shape: &Shape,
    now: Timestamp,
) -> Result<Option<Merged>, Error> {
    let Some(ours) = ours else {
        theirs.envelope.whole_at = 0;
        note_deletion(&mut theirs, None, now);
        return Ok(Some(Merged { entry: theirs, has_survived: false }));
    };
    let (here, there) = (&ours.envelope, &theirs.envelope);
    let deletion = join_deletions(here.deletion.as_ref(), there.deletion.as_ref());
    let is_deletion_new = deletion != here.deletion;
    if !is_deletion_new && has_all_of(here, there) {
        return Ok(None);
    }
    let mut entry = join_content(ours, &theirs, shape)?;
    entry.envelope.revived.join(&there.revived);
    entry.envelope.deletion = deletion.clone();
    if deletion.as_ref().is_some_and(|it| it.erased) && entry.envelope.deletion_holds() {
        let entry = Entry::without_record(Envelope { deletion, ..here.clone() });
        return Ok(is_deletion_new.then_some(Merged { entry, has_survived: false }));
    }
    note_deletion(&mut entry, here.deletion.as_ref().and_then(|it| it.since), now);
    // Whoever erased it has lost even their own changes, and can no longer send those to anyone.
    let seen = |it: &Envelope| it.deletion.as_ref().map(|deletion| deletion.seen.clone());
    let was_in_doubt = seen(here) != seen(there)
        || here.deleted && here.deletion.is_some() && !has_all_of(there, here);
    Ok(Some(Merged { has_survived: was_in_doubt && !entry.envelope.deleted, entry }))
}

/// Puts the value to show first. An edit comes before what a record came with, and then the latest
/// edit or the earliest record. The others are kept, so a wrong clock loses nothing.
pub fn sort(register: &mut Register, rank: Rank) {
    register.values.sort_by(|a, b| {
        let (first, second) = if a.original { (a, b) } else { (b, a) };
        (rank(&b.value).cmp(&rank(&a.value)))
            .then(a.original.cmp(&b.original))
            .then(by_age(&first.stamp, &second.stamp))
    });
}

/// What another device needs of an entry, if it has all of this device's changes up to `since`.
pub(crate) fn outgoing(
    mut entry: Entry,
    shape: &Shape,
    since: Option<&Stamp>,
) -> Result<Entry, Error> {
    let whole_at = std::mem::take(&mut entry.envelope.whole_at);
    entry.envelope.deletion.iter_mut().for_each(Deletion::forget_local);
    let Some(since) = since.filter(|since| whole_at <= since.change) else {
        if !shape.local.is_empty() {
            entry.set_json(&shape.shared(&entry.json()?));
        }
        return Ok(entry);
    };
    let mut envelope = entry.envelope;
    envelope.set_whole(Register::default());
    envelope.fields.retain(|_, field| {
        let size: usize = field.values.iter().map(|edit| edit.value.to_string().len()).sum();
        field.version.of(&since.device) > since.change || size <= LARGE_FIELD_BYTES
    });
    Ok(Entry::without_record(envelope))
}

/// One of the two copies.
struct Side<'a> {
    envelope: &'a Envelope,
    /// Null if it has none.
    record: Value,
    /// With every value spelt out.
    whole: Register,
}

impl<'a> Side<'a> {
    fn new(entry: &'a Entry, shape: &Shape) -> Result<Self, Error> {
        let (record, mut whole) = (entry.json()?, entry.envelope.whole());
        for copy in &mut whole.values {
            copy.original = true;
            if copy.value.is_null() {
                copy.value = shape.rest(&record);
            }
        }
        Ok(Self { envelope: &entry.envelope, record, whole })
    }

    fn field(&self, name: &str) -> Register {
        self.envelope.fields.get(name).cloned().unwrap_or_default()
    }

    /// The makings of this side's record that are still part of the `joined` one.
    fn origins<'s>(&'s self, joined: &'s Register) -> impl Iterator<Item = &'s Stamp> {
        self.whole.values.iter().map(|copy| &copy.stamp).filter(|stamp| joined.has(stamp))
    }

    /// This side's field. If nobody has edited it, its value is only in the record, and must join
    /// the field's values wherever the `other` side has one that was chosen without knowing it.
    fn field_against(&self, other: &Self, name: &str, joined: &Register) -> Register {
        let (mut field, rival) = (self.field(name), other.field(name));
        if !field.values.is_empty() || !Field::is_in_record(name) {
            return field;
        }
        let value = Field::read(name, &self.record);
        let is_at_stake = if rival.values.is_empty() {
            self.origins(joined).any(|stamp| !other.whole.has(stamp))
                && other.origins(joined).any(|stamp| !self.whole.has(stamp))
                && value != Field::read(name, &other.record)
        } else {
            self.origins(joined).any(|stamp| !rival.version.covers(stamp))
        };
        if is_at_stake {
            self.origins(joined).for_each(|stamp| field.adopt(stamp, value.clone()));
            field.version.join(&self.whole.version);
        }
        field
    }
}

fn join_content(ours: &Entry, theirs: &Entry, shape: &Shape) -> Result<Entry, Error> {
    let (here, there) = (Side::new(ours, shape)?, Side::new(theirs, shape)?);
    let mut whole = here.whole.clone();
    whole.join(&there.whole);
    sort(&mut whole, shape.rank);

    let mut names = BTreeSet::from_iter(shape.fields.iter().map(|field| field.name));
    names.extend(
        here.envelope.fields.keys().chain(there.envelope.fields.keys()).map(String::as_str),
    );
    let mut fields = BTreeMap::new();
    for &name in &names {
        let mut field = here.field_against(&there, name, &whole);
        field.join(&there.field_against(&here, name, &whole));
        let known = shape.fields.iter().find(|field| field.name == name);
        sort(&mut field, known.map_or(|_| 0, |field| field.rank));
        fields.extend((!field.version.is_empty()).then(|| (name.to_owned(), field)));
    }

    let shown = whole.values.first();
    let source = if shown.is_none_or(|copy| here.whole.has(&copy.stamp)) { &here } else { &there };
    let rest = shown.map(|copy| copy.value.clone()).unwrap_or_default();
    let mut record = rest.clone();
    for name in names.into_iter().filter(|name| Field::is_in_record(name)) {
        match fields.get(name).and_then(|field| field.values.first()) {
            Some(edit) => Field::write(name, &mut record, &edit.value),
            None => Field::write(name, &mut record, &Field::read(name, &source.record)),
        }
    }
    shape.keep_local(&here.record, &mut record);

    for Edit { original, value, .. } in &mut whole.values {
        *original = false;
        if *value == rest {
            *value = Value::Null;
        }
    }
    let mut envelope = Envelope { fields, ..ours.envelope.clone() };
    envelope.set_whole(whole);
    envelope.address = source.envelope.address.clone();
    envelope.unknown.extend(source.envelope.unknown.clone());
    let mut entry = Entry::without_record(envelope);
    entry.set_json(&record);
    Ok(entry)
}

fn has_all_of(ours: &Envelope, theirs: &Envelope) -> bool {
    let has_all = |ours: &Register, theirs: &Register| {
        let is_replaced = |it: &Edit| theirs.version.covers(&it.stamp) && !theirs.has(&it.stamp);
        ours.version >= theirs.version && !ours.values.iter().any(is_replaced)
    };
    let has_field =
        |(name, theirs)| ours.fields.get::<String>(name).is_some_and(|it| has_all(it, theirs));
    ours.version >= theirs.version
        && ours.revived >= theirs.revived
        && theirs.fields.iter().all(has_field)
}

fn join_deletions(ours: Option<&Deletion>, theirs: Option<&Deletion>) -> Option<Deletion> {
    let Some(theirs) = theirs else { return ours.cloned() };
    let mut joined = ours.cloned().unwrap_or_default();
    joined.with_owner = match joined.seen.partial_cmp(&theirs.seen) {
        Some(Ordering::Greater) => joined.with_owner,
        Some(Ordering::Less) => theirs.with_owner,
        _ => joined.with_owner || theirs.with_owner,
    };
    joined.seen.join(&theirs.seen);
    Some(joined)
}

/// The time that a deleted record is kept for starts when this vault learns of the deletion, so no
/// other device's clock can shorten it.
fn note_deletion(entry: &mut Entry, since: Option<Timestamp>, now: Timestamp) {
    let holds = entry.envelope.deletion_holds();
    entry.envelope.deleted = holds || !entry.has_record();
    if let Some(deletion) = &mut entry.envelope.deletion {
        deletion.forget_local();
        deletion.since = holds.then(|| since.unwrap_or(now));
    }
}

fn by_age(a: &Stamp, b: &Stamp) -> Ordering {
    (a.time, &a.device).cmp(&(b.time, &b.device))
}
