//! Telling which of two copies of a record came later, with no help from a clock.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use cardcase_xml::{random, system_rng};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// A random name for the vault on one computer.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Device(pub(crate) String);

/// A version vector: for each device, the number of its last change that a record has seen.
///
/// One version is greater than another if it has seen all that the other has. If neither is, the
/// two were changed concurrently.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version(BTreeMap<Device, u64>);

/// Names one change. The device and the number tell it from every other.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    pub device: Device,
    pub change: u64,
    pub time: Option<Timestamp>,
}

impl Device {
    pub(crate) fn random() -> Self {
        Self(hex::encode(random::<8>(&mut system_rng())))
    }
}

impl Version {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn of(&self, device: &Device) -> u64 {
        self.0.get(device).copied().unwrap_or_default()
    }

    pub fn covers(&self, stamp: &Stamp) -> bool {
        self.of(&stamp.device) >= stamp.change
    }

    pub fn join(&mut self, other: &Self) {
        other.0.iter().for_each(|(device, change)| self.include(device, *change));
    }

    pub(crate) fn include(&mut self, device: &Device, change: u64) {
        self.0.insert(device.clone(), change.max(self.of(device)));
    }

    pub(crate) fn devices(&self) -> impl Iterator<Item = &Device> {
        self.0.keys()
    }

    /// Gives `new` the changes that `old` made after `shared`.
    pub(crate) fn reassign(&mut self, old: &Device, shared: u64, new: &Device) {
        let last = self.of(old);
        if last > shared {
            self.0.remove(old);
            self.0.extend((shared > 0).then(|| (old.clone(), shared)));
            self.include(new, last);
        }
    }

    fn has_seen(&self, other: &Self) -> bool {
        other.0.iter().all(|(device, change)| self.of(device) >= *change)
    }
}

impl PartialOrd for Version {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (self.has_seen(other), other.has_seen(self)) {
            (true, true) => Some(Ordering::Equal),
            (true, false) => Some(Ordering::Greater),
            (false, true) => Some(Ordering::Less),
            (false, false) => None,
        }
    }
}
