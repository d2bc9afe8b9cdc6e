//! Which parts of a kind's JSON change apart from each other.

use serde_json::{Map, Value};

/// What is in no field and not local is the record's _rest_, which changes only as a whole.
pub struct Shape {
    pub fields: &'static [Field],
    /// JSON pointers to members that stay on this computer.
    pub local: &'static [&'static str],
    /// Of concurrent copies of the rest, the highest is shown.
    pub rank: Rank,
}

pub struct Field {
    /// JSON pointers to members that always change together, with spaces between. The field's
    /// value is the list of theirs.
    pub name: &'static str,
    /// Of concurrent values, the highest is shown.
    pub rank: Rank,
}

pub type Rank = fn(&Value) -> i128;

impl Shape {
    pub const WHOLE: Self = Self { fields: &[], local: &[], rank: |_| 0 };

    /// The record without its fields and local members.
    pub fn rest(&self, record: &Value) -> Value {
        let mut rest = self.shared(record);
        let pointers = self.fields.iter().flat_map(|field| field.name.split(' '));
        pointers.for_each(|pointer| remove(&mut rest, pointer));
        rest
    }

    /// The record without its local members.
    pub fn shared(&self, record: &Value) -> Value {
        let mut shared = record.clone();
        self.local.iter().for_each(|pointer| remove(&mut shared, pointer));
        shared
    }

    /// Gives `record` the local members of `ours`.
    pub fn keep_local(&self, ours: &Value, record: &mut Value) {
        for pointer in self.local {
            match ours.pointer(pointer) {
                Some(value) => insert(record, pointer, value.clone()),
                None => remove(record, pointer),
            }
        }
    }
}

impl Field {
    /// A name that is no pointer has a meaning that only the kind's own code knows.
    pub fn is_in_record(name: &str) -> bool {
        name.starts_with('/')
    }

    pub fn read(name: &str, record: &Value) -> Value {
        let member = |pointer| record.pointer(pointer).cloned().unwrap_or_default();
        name.split(' ').map(member).collect()
    }

    /// A null member is left out, so that it reads as its default.
    pub fn write(name: &str, record: &mut Value, value: &Value) {
        for (index, pointer) in name.split(' ').enumerate() {
            match &value[index] {
                Value::Null if record.pointer(pointer).is_none() => {}
                member => insert(record, pointer, member.clone()),
            }
        }
    }
}

/// Makes the objects on the way to the member, where a record has left them out.
fn insert(record: &mut Value, pointer: &str, value: Value) {
    let Some((path, member)) = pointer.rsplit_once('/') else { return };
    if record.pointer(path).is_none() {
        insert(record, path, Map::new().into());
    }
    if let Some(Value::Object(object)) = record.pointer_mut(path) {
        object.insert(member.into(), value);
    }
}

fn remove(record: &mut Value, pointer: &str) {
    if let Some((path, member)) = pointer.rsplit_once('/')
        && let Some(Value::Object(object)) = record.pointer_mut(path)
    {
        object.remove(member);
    }
}
