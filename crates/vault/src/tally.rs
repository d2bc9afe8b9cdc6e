//! Sealing shows that a row is ours. The tally shows that none was removed, or put back from an
//! earlier state.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::keys::{DataKeys, NONCE};
use crate::row::Row;

/// For each kind that has rows, the XOR of a keyed hash of every row's nonce.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tally(BTreeMap<u8, [u8; 32]>);

impl Tally {
    /// Adds a row that has been opened or sealed, or takes it out again.
    pub(crate) fn toggle(&mut self, keys: &DataKeys, row: &Row) {
        let sum = self.0.entry(row.kind).or_default();
        let hash = keys.tallying.mac(&[&row.sealed[..NONCE]]);
        sum.iter_mut().zip(hash).for_each(|(sum, byte)| *sum ^= byte);
        if *sum == [0; 32] {
            self.0.remove(&row.kind);
        }
    }

    pub(crate) fn of(&self, kind: u8) -> [u8; 32] {
        self.0.get(&kind).copied().unwrap_or_default()
    }

    pub(crate) fn kinds(&self) -> Vec<u8> {
        self.0.keys().copied().collect()
    }
}

pub(crate) fn ensure_agreed(tallies_agree: bool) -> Result<(), Error> {
    if tallies_agree { Ok(()) } else { Err(Error::damaged("records are missing or out of date")) }
}
