//! One value that several devices may change, and that forgets none of their concurrent changes.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::version::{Stamp, Version};

/// The values that no change has replaced, and all the changes that are known. Joining registers
/// gives the same result in any order, however often it is done.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Register {
    pub version: Version,
    /// The first is the one that is shown.
    pub values: Vec<Edit>,
}

/// A value, and the change that gave it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Edit {
    #[serde(flatten)]
    pub stamp: Stamp,
    /// The record came with this value, and nobody chose it for the field.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub original: bool,
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub value: Value,
}

impl Register {
    /// Replaces every value.
    pub fn set(&mut self, stamp: Stamp, value: Value) {
        self.version.include(&stamp.device, stamp.change);
        self.values = vec![Edit { stamp, original: false, value }];
    }

    /// A value stays if both sides have it, or if the other side has not heard of it.
    pub fn join(&mut self, other: &Self) {
        self.values.retain(|ours| other.has(&ours.stamp) || !other.version.covers(&ours.stamp));
        let new = other.values.iter().filter(|theirs| !self.version.covers(&theirs.stamp));
        self.values.extend(new.cloned());
        self.version.join(&other.version);
    }

    /// Adds the value that a whole record came with, unless a change has already replaced it.
    pub fn adopt(&mut self, stamp: &Stamp, value: Value) {
        if !self.version.covers(stamp) {
            self.version.include(&stamp.device, stamp.change);
            self.values.push(Edit { stamp: stamp.clone(), original: true, value });
        }
    }

    pub fn has(&self, stamp: &Stamp) -> bool {
        let is_same = |own: &Stamp| (&own.device, own.change) == (&stamp.device, stamp.change);
        self.values.iter().any(|edit| is_same(&edit.stamp))
    }
}

impl std::fmt::Debug for Edit {
    /// The value may be a key.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.stamp.fmt(f)
    }
}
