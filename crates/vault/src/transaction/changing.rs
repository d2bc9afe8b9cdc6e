//! Changing records, and noting each change so that it can be merged with those made elsewhere.

use serde::Serialize;
use serde_json::Value;

use super::Transaction;
use crate::entry::{Entry, Record};
use crate::envelope::{Address, Deletion, Envelope};
use crate::error::Error;
use crate::row::Column;
use crate::shape::Field;
use crate::version::{Device, Stamp};

/// The kind of the record that makes a vault part of a sync folder. While there is one, a record
/// that is removed leaves its envelope behind, to tell the other devices.
pub const SYNC_KIND: u8 = 0;

/// What other devices need to hear of an entry that is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Share {
    Whole,
    /// Its envelope has all that is new.
    Envelope,
    /// It came from them, or each of them works the same out for itself.
    Nothing,
}

impl Transaction<'_> {
    /// Adds a record, or changes the one of its name. Fields that `R` does not know are kept.
    pub fn put<R: Record>(&mut self, record: &R) -> Result<(), Error> {
        let Some(held) = self.entry(R::KIND, &record.address().name)? else {
            return self.store_as_new_whole(Entry::new(record));
        };
        let mut entry = held.clone();
        entry.change(record)?;
        if held.envelope.deleted || R::LOCAL {
            return self.store_as_new_whole(entry);
        }
        // A member that was left out, and is now written with its default, has not changed.
        let (before, after) = (to_value(&held.read::<R>()?)?, to_value(record)?);
        if R::SHAPE.rest(&before) != R::SHAPE.rest(&after) {
            return self.store_as_new_whole(entry);
        }
        let mut share = Share::Nothing;
        for Field { name, .. } in R::SHAPE.fields {
            if Field::read(name, &after) != Field::read(name, &before) {
                let (stamp, value) =
                    (self.stamp(&entry.envelope), Field::read(name, &entry.json()?));
                entry.envelope.edit(name, stamp, value);
                share = Share::Envelope;
            }
        }
        self.store(entry, share)
    }

    /// Stores a record as a new whole, which overrides every change to its fields that is known.
    pub fn replace<R: Record>(&mut self, record: &R) -> Result<(), Error> {
        let entry = match self.entry(R::KIND, &record.address().name)? {
            Some(mut held) => held.change(record).map(|()| held)?,
            None => Entry::new(record),
        };
        self.store_as_new_whole(entry)
    }

    /// Stores another form of the same record, which is no change to other devices.
    pub fn amend<R: Record>(&mut self, record: &R) -> Result<(), Error> {
        let Some(mut entry) = self.entry(R::KIND, &record.address().name)? else {
            return self.replace(record);
        };
        entry.change(record)?;
        let after = entry.json()?;
        for (name, field) in &mut entry.envelope.fields {
            if let Some(shown) = field.values.first_mut().filter(|_| Field::is_in_record(name)) {
                shown.value = Field::read(name, &after);
            }
        }
        self.store(entry, Share::Nothing)
    }

    /// Removes a record for good.
    pub fn remove<R: Record>(&mut self, record: &R) -> Result<(), Error> {
        self.entry(R::KIND, &record.address().name)?.map_or(Ok(()), |it| self.erase(it, false))
    }

    /// Stores an entry from elsewhere. If it replaces one, it counts as later than both.
    pub fn put_entry(&mut self, mut entry: Entry) -> Result<(), Error> {
        let envelope = &mut entry.envelope;
        match self.entry(envelope.kind, &envelope.address.name)? {
            Some(Entry { envelope: held, .. }) => {
                let theirs = std::mem::replace(envelope, held);
                envelope.version.join(&theirs.version);
                (envelope.address, envelope.unknown) = (theirs.address, theirs.unknown);
                let stamp = self.stamp(envelope);
                envelope.replace(stamp);
            }
            // Format 1 did not record when or where a record was made.
            None if envelope.version.is_empty() => {
                let change = self.change();
                envelope.version.include(&self.header.device, change);
            }
            None => {}
        }
        self.store(entry, Share::Whole)
    }

    /// Stores an entry as it is.
    pub fn store(&mut self, mut entry: Entry, share: Share) -> Result<(), Error> {
        let is_news = share != Share::Nothing && !entry.envelope.local;
        if is_news && share == Share::Whole {
            entry.envelope.whole_at = self.change();
        }
        self.write_row(&entry, is_news)
    }

    /// Marks an entry as deleted. It can be revived until it is erased.
    pub fn delete(&mut self, mut entry: Entry, with_owner: bool) -> Result<(), Error> {
        entry.envelope.delete(with_owner, self.now);
        self.store(entry, Share::Envelope)
    }

    pub fn revive(&mut self, mut entry: Entry) -> Result<(), Error> {
        let stamp = self.stamp(&entry.envelope);
        entry.envelope.revive(&stamp);
        self.store(entry, Share::Whole)
    }

    /// Throws an entry's content away. Unless the vault is synced, it leaves no trace.
    pub fn erase(&mut self, entry: Entry, with_owner: bool) -> Result<(), Error> {
        let mut envelope = entry.envelope;
        if envelope.local || !self.tally.kinds().contains(&SYNC_KIND) {
            let name = self.label(envelope.kind, Column::Name, &envelope.address.name);
            self.drop_from_tally(name)?;
            self.sql.prepare_cached("DELETE FROM record WHERE name = ?1")?.execute([name])?;
            return Ok(());
        }
        let mut given_up = envelope.changes();
        envelope.deletion.iter().for_each(|earlier| given_up.join(&earlier.given_up));
        let share = if envelope.deletion_holds() { Share::Nothing } else { Share::Envelope };
        if share == Share::Envelope {
            envelope.delete(with_owner, self.now);
        }
        let trace = Envelope {
            kind: envelope.kind,
            address: Address { name: envelope.address.name, ..Address::default() },
            deletion: envelope.deletion.map(|it| Deletion {
                since: None,
                erased: true,
                given_up,
                ..it
            }),
            deleted: true,
            ..Envelope::default()
        };
        self.store(Entry::without_record(trace), share)
    }

    /// Names a change that this transaction makes to the record in `envelope`.
    pub fn stamp(&mut self, envelope: &Envelope) -> Stamp {
        // A restored record may have seen later changes of this device than the file has.
        let device = self.header.device.clone();
        let deleted = envelope.deletion.as_ref().map_or(0, |it| it.seen.of(&device));
        let change = self.change().max(envelope.changes().of(&device).max(deleted) + 1);
        self.change = Some(change);
        Stamp { device, change, time: self.is_dated.then_some(self.now) }
    }

    /// Makes every entry news to other devices, and makes news quick to find.
    pub fn share_all(&mut self) -> Result<(), Error> {
        let change = self.change().cast_signed();
        self.sql.execute("UPDATE record SET change = ?1", [change])?;
        let index = "CREATE INDEX IF NOT EXISTS by_change ON record (change) WHERE change > 0";
        Ok(self.sql.execute_batch(index)?)
    }

    /// Takes a new name, and with it the changes made here after the one numbered `shared`. A copy
    /// of a vault must, or its changes and the original's would be mistaken for each other.
    pub fn become_new_device(&mut self, shared: u64) -> Result<(), Error> {
        let old = std::mem::replace(&mut self.header.device, Device::random());
        let mut position = i64::MIN;
        while let Some(row) = self.row_after(position)? {
            let mut entry = Entry::from_bytes(&row.open(self.keys)?)?;
            let before = entry.envelope.clone();
            entry.envelope.reassign(&old, shared, &self.header.device);
            if (entry.envelope.changes(), &entry.envelope.deletion)
                != (before.changes(), &before.deletion)
            {
                self.store(entry, Share::Whole)?;
            }
            position = row.position;
        }
        self.change();
        Ok(())
    }

    fn store_as_new_whole(&mut self, mut entry: Entry) -> Result<(), Error> {
        let stamp = self.stamp(&entry.envelope);
        entry.envelope.replace(stamp);
        self.store(entry, Share::Whole)
    }
}

fn to_value(record: &impl Serialize) -> Result<Value, Error> {
    serde_json::to_value(record).map_err(|_| Error::unreadable_record())
}
