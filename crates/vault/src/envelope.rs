//! What is known of a record besides its content: where it belongs, and which changes it has seen.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::register::{Edit, Register};
use crate::version::{Device, Stamp, Version};

/// What a record is found by.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address {
    /// Unique within the kind.
    pub name: String,
    /// What it belongs to, and is removed with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub owner: Option<String>,
    /// What it is about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub topic: Option<String>,
}

/// All that a program needs to keep, back up and merge a record whose kind it does not know.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Envelope {
    pub kind: u8,
    #[serde(flatten)]
    pub address: Address,
    #[serde(default, skip_serializing_if = "is_default")]
    pub local: bool,
    /// The changes that made or replaced the record as a whole.
    pub version: Version,
    /// When the last of those was, if that is known.
    pub changed: Option<Timestamp>,
    /// Where it was.
    pub device: Option<Device>,
    /// Empty unless several of those were concurrent. A null value is the same as the record's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub copies: Vec<Edit>,
    /// The changes to single fields since.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub fields: BTreeMap<String, Register>,
    /// The changes that brought it back after a deletion.
    #[serde(default, skip_serializing_if = "is_default")]
    pub revived: Version,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deletion: Option<Deletion>,
    /// A deleted record is kept and backed up, but is not read as a record.
    #[serde(default, skip_serializing_if = "is_default")]
    pub deleted: bool,
    /// The last change here that other devices need the whole record for.
    #[serde(default, skip_serializing_if = "is_default")]
    pub whole_at: u64,
    #[serde(flatten)]
    pub unknown: Map<String, Value>,
}

/// A deletion holds only while the record has no change that it did not see.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Deletion {
    pub seen: Version,
    /// It went because its owner did, and comes back when that does.
    #[serde(default, skip_serializing_if = "is_default")]
    pub with_owner: bool,
    /// When this vault learnt of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<Timestamp>,
    /// This vault has thrown the content away, and does not want it again.
    #[serde(default, skip_serializing_if = "is_default")]
    pub erased: bool,
    /// The changes that it had by then. `seen` may come to have more, from deletions elsewhere.
    #[serde(default, skip_serializing_if = "is_default")]
    pub given_up: Version,
}

impl Deletion {
    /// Leaves out what holds only for this vault.
    pub fn forget_local(&mut self) {
        (self.since, self.erased, self.given_up) = Default::default();
    }
}

impl Envelope {
    /// The record as a whole, as a register.
    pub fn whole(&self) -> Register {
        let mut values = self.copies.clone();
        // Format 1 did not record where a record was made.
        let device = self.device.as_ref().or(self.version.devices().next());
        if let (true, Some(device)) = (values.is_empty(), device) {
            let stamp = Stamp {
                device: device.clone(),
                change: self.version.of(device),
                time: self.changed,
            };
            values.push(Edit { stamp, original: false, value: Value::Null });
        }
        Register { version: self.version.clone(), values }
    }

    pub fn set_whole(&mut self, Register { version, values }: Register) {
        let shown = values.first().map(|edit| &edit.stamp);
        self.changed = shown.and_then(|stamp| stamp.time);
        self.device = shown.map(|stamp| stamp.device.clone());
        self.copies = if values.len() > 1 { values } else { Vec::new() };
        self.version = version;
    }

    /// Every change that the record has seen.
    pub fn changes(&self) -> Version {
        let mut all = self.version.clone();
        all.join(&self.revived);
        self.fields.values().for_each(|field| all.join(&field.version));
        all
    }

    /// Whether a deletion has seen every change.
    pub fn deletion_holds(&self) -> bool {
        self.deletion.as_ref().is_some_and(|deletion| deletion.seen >= self.changes())
    }

    /// Replaces a field's values, and the one that the record came with.
    pub fn edit(&mut self, field: &str, stamp: Stamp, value: Value) {
        let register = self.fields.entry(field.into()).or_default();
        register.version.join(&self.version);
        register.set(stamp, value);
    }

    /// Replaces the record as a whole, and so every field's values too.
    pub fn replace(&mut self, stamp: Stamp) {
        let mut whole = self.whole();
        // An erased record has forgotten its version. What it never had is not replaced, since
        // another device may yet bring that back.
        self.deletion.iter().for_each(|deletion| whole.version.join(&deletion.given_up));
        whole.set(stamp, Value::Null);
        self.set_whole(whole);
        self.fields.values_mut().for_each(|field| field.values.clear());
        self.mark_as_alive();
    }

    pub fn delete(&mut self, with_owner: bool, since: Timestamp) {
        let mut seen = self.changes();
        self.deletion.iter().for_each(|earlier| seen.join(&earlier.seen));
        self.deletion =
            Some(Deletion { seen, with_owner, since: Some(since), ..Deletion::default() });
        self.deleted = true;
    }

    pub fn revive(&mut self, stamp: &Stamp) {
        self.revived.include(&stamp.device, stamp.change);
        self.mark_as_alive();
    }

    /// Gives `new` the changes that `old` made after `shared`.
    pub(crate) fn reassign(&mut self, old: &Device, shared: u64, new: &Device) {
        let mut whole = self.whole();
        for register in self.fields.values_mut().chain([&mut whole]) {
            register.version.reassign(old, shared, new);
            for Edit { stamp, .. } in &mut register.values {
                if stamp.device == *old && stamp.change > shared {
                    stamp.device = new.clone();
                }
            }
        }
        self.set_whole(whole);
        self.revived.reassign(old, shared, new);
        if let Some(deletion) = &mut self.deletion {
            deletion.seen.reassign(old, shared, new);
            deletion.given_up.reassign(old, shared, new);
        }
    }

    fn mark_as_alive(&mut self) {
        self.deleted = false;
        self.deletion.iter_mut().for_each(Deletion::forget_local);
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
