//! A record with its envelope.

use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use zeroize::Zeroizing;

use crate::error::Error;
use crate::keys::{from_json, to_json};
use crate::unknown_fields;
use crate::version::{Device, Version};

/// Something that the vault stores, as JSON.
pub trait Record: Serialize + DeserializeOwned {
    /// Part of the file format: a number is never reused.
    const KIND: u8;
    /// Whether it stays on this computer, and so out of backups.
    const LOCAL: bool;

    fn address(&self) -> Address;
}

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

/// All that a program needs to keep, back up and restore a record whose kind it does not know.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Envelope {
    pub kind: u8,
    #[serde(flatten)]
    pub address: Address,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub local: bool,
    pub version: Version,
    /// When it last changed, if that is known. It is for showing, and decides nothing.
    pub changed: Option<Timestamp>,
    /// Where it last changed.
    pub device: Option<Device>,
    /// A deleted record is kept and backed up, but is not read as a [`Record`].
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub deleted: bool,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

/// A record of any kind, with every field that it was stored with.
#[derive(Clone, PartialEq)]
pub struct Entry {
    pub envelope: Envelope,
    /// JSON on one line.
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
        Self { envelope: Envelope::new(record), body: to_json(record) }
    }

    /// Keeps any fields that `R` does not know. `None` if the JSON is not an `R`.
    pub fn from_json<R: Record>(json: &[u8]) -> Option<Self> {
        let record: R = from_json(json).ok().filter(|_| !json.contains(&b'\n'))?;
        Some(Self { envelope: Envelope::new(&record), body: json.to_vec().into() })
    }

    /// `None` if it is of another kind, or deleted.
    pub fn read<R: Record>(&self) -> Result<Option<R>, Error> {
        let is_wanted = self.envelope.kind == R::KIND && !self.envelope.deleted;
        is_wanted.then(|| from_json(&self.body)).transpose()
    }

    /// Puts `record` in the place of the one that it holds. Fields that `R` does not know are kept.
    pub fn change<R: Record>(&mut self, record: &R) -> Result<(), Error> {
        self.body = unknown_fields::carry_over(&self.body, record)?;
        (self.envelope.address, self.envelope.deleted) = (record.address(), false);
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

impl Envelope {
    fn new<R: Record>(record: &R) -> Self {
        Self {
            kind: R::KIND,
            address: record.address(),
            local: R::LOCAL,
            version: Version::default(),
            changed: None,
            device: None,
            deleted: false,
            unknown: Map::new(),
        }
    }
}

impl Format1 {
    pub(crate) fn read(&self, kind: u8, json: &[u8]) -> Result<Entry, Error> {
        (self.entry)(kind, json).ok_or(Error::unreadable_record())
    }
}

/// The envelope and the record in an entry's bytes.
pub(crate) fn split(bytes: &[u8]) -> Result<(&[u8], &[u8]), Error> {
    let end = bytes.iter().position(|&byte| byte == b'\n').ok_or(Error::unreadable_record())?;
    Ok((&bytes[..end], &bytes[end + 1..]))
}
