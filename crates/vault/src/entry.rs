//! A record with its envelope.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use zeroize::Zeroizing;

use crate::envelope::{Address, Envelope};
use crate::error::Error;
use crate::keys::{from_json, to_json};
use crate::shape::Shape;
use crate::unknown_fields;

/// Something that the vault stores, as JSON.
pub trait Record: Serialize + DeserializeOwned {
    /// Part of the file format: a number is never reused.
    const KIND: u8;
    /// Whether it stays on this computer, and so out of backups.
    const LOCAL: bool;
    const SHAPE: &'static Shape = &Shape::WHOLE;

    fn address(&self) -> Address;
}

/// A record of any kind, with every field that it was stored with.
#[derive(Clone, PartialEq)]
pub struct Entry {
    pub envelope: Envelope,
    /// JSON on one line. Empty if the record was erased, or has not arrived yet.
    pub(crate) body: Zeroizing<Vec<u8>>,
}

/// Format 1 had no envelopes, so whoever knows its records must say how to make them.
pub struct Format1 {
    /// Usually calls [`Entry::from_json`] with the type of that kind.
    pub entry: fn(kind: u8, json: &[u8]) -> Option<Entry>,
    /// The members of a backup, each with the kind of its records.
    pub backup_members: &'static [(&'static str, u8)],
}

impl Entry {
    pub fn new<R: Record>(record: &R) -> Self {
        Self { envelope: envelope_of(record), body: to_json(record) }
    }

    /// Keeps any fields that `R` does not know. `None` if the JSON is not an `R`.
    pub fn from_json<R: Record>(json: &[u8]) -> Option<Self> {
        let record: R = from_json(json).ok().filter(|_| !json.contains(&b'\n'))?;
        Some(Self { envelope: envelope_of(&record), body: json.to_vec().into() })
    }

    /// `None` if it is of another kind, or deleted.
    pub fn read<R: Record>(&self) -> Result<Option<R>, Error> {
        let is_wanted = self.envelope.kind == R::KIND && !self.envelope.deleted;
        is_wanted.then(|| from_json(&self.body)).transpose()
    }

    /// As [`Self::read`], even if it is deleted.
    pub fn peek<R: Record>(&self) -> Result<Option<R>, Error> {
        let is_wanted = self.envelope.kind == R::KIND && self.has_record();
        is_wanted.then(|| from_json(&self.body)).transpose()
    }

    pub fn without_record(envelope: Envelope) -> Self {
        Self { envelope, body: Zeroizing::default() }
    }

    pub fn has_record(&self) -> bool {
        !self.body.is_empty()
    }

    /// The length of the record's JSON.
    pub fn size(&self) -> usize {
        self.body.len()
    }

    /// Null if it has no record.
    pub fn json(&self) -> Result<Value, Error> {
        if self.has_record() { from_json(&self.body) } else { Ok(Value::Null) }
    }

    pub fn set_json(&mut self, record: &Value) {
        self.body = if record.is_null() { Zeroizing::default() } else { to_json(record) };
    }

    /// Puts `record` in the place of the one that it holds. Fields that `R` does not know are kept.
    pub fn change<R: Record>(&mut self, record: &R) -> Result<(), Error> {
        self.body = match self.has_record() {
            true => unknown_fields::carry_over(&self.body, record)?,
            false => to_json(record),
        };
        self.envelope.address = record.address();
        Ok(())
    }

    /// Takes in the fields of another copy that `R` does not know. Says whether any were new.
    pub fn adopt_unknown_fields<R: Record>(&mut self, other: &Self) -> Result<bool, Error> {
        let adopted = unknown_fields::adopt::<R>(&self.body, &other.body)?;
        Ok(adopted.map(|body| self.body = body).is_some())
    }

    /// Whether both hold the same record, whatever their envelopes say.
    pub fn has_record_of(&self, other: &Self) -> bool {
        self.body == other.body
    }

    /// The envelope, a line feed and the record.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        [&to_json(&self.envelope)[..], b"\n", &self.body].concat().into()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let (envelope, body) = split(bytes)?;
        Ok(Self { envelope: from_json(envelope)?, body: body.to_vec().into() })
    }
}

impl Format1 {
    pub(crate) fn read(&self, kind: u8, json: &[u8]) -> Result<Entry, Error> {
        (self.entry)(kind, json).ok_or(Error::unreadable_record())
    }
}

fn envelope_of<R: Record>(record: &R) -> Envelope {
    Envelope { kind: R::KIND, address: record.address(), local: R::LOCAL, ..Envelope::default() }
}

/// The envelope and the record in an entry's bytes.
pub(crate) fn split(bytes: &[u8]) -> Result<(&[u8], &[u8]), Error> {
    let end = bytes.iter().position(|&byte| byte == b'\n').ok_or(Error::unreadable_record())?;
    Ok((&bytes[..end], &bytes[end + 1..]))
}
