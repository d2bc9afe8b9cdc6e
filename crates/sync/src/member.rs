//! The devices that share a folder.

use std::collections::BTreeMap;
use std::fmt;

use aws_lc_rs::agreement::{self, PrivateKey, UnparsedPublicKey, X25519};
use cardcase_vault::{Device, Key};
use cardcase_xml::{base64, random, system_rng};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, ZeroizeOnDrop};

pub(crate) const MAX_DEVICES: usize = 32;

/// A device's name in the folder. It is new each time that the device joins.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct MemberId(String);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    /// What the person calls it.
    pub name: String,
    /// Its name in the envelopes of records.
    pub device: Device,
    /// For X25519, so that it can be sent a new recovery code.
    #[serde(with = "base64")]
    pub(crate) public_key: Vec<u8>,
    /// When it wrote its latest file, by its own clock.
    pub heard: Timestamp,
    /// The number of that file.
    pub(crate) latest: u64,
    /// That of the code that the file was under.
    pub(crate) generation: u32,
}

/// For each device, the number of the file up to which all of its changes are included.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Progress(BTreeMap<MemberId, u64>);

/// This device's private key.
#[derive(Clone, PartialEq, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
pub(crate) struct Secret(#[serde(with = "base64")] [u8; 32]);

impl MemberId {
    pub(crate) fn random() -> Self {
        Self(hex::encode(random::<8>(&mut system_rng())))
    }

    pub(crate) fn parse(text: &str) -> Option<Self> {
        let is_hex = text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
        (text.len() == 16 && is_hex).then(|| Self(text.into()))
    }
}

impl fmt::Display for MemberId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Progress {
    pub(crate) fn of(&self, member: &MemberId) -> u64 {
        self.0.get(member).copied().unwrap_or_default()
    }

    pub(crate) fn reach(&mut self, member: &MemberId, number: u64) {
        if number > self.of(member) {
            self.0.insert(member.clone(), number);
        }
    }

    pub(crate) fn join(&mut self, other: &Self) {
        other.iter().for_each(|(member, number)| self.reach(member, number));
    }

    /// The devices of which this has more than `other`.
    pub(crate) fn beyond(&self, other: &Self) -> impl Iterator<Item = &MemberId> {
        self.iter().filter(|(member, number)| *number > other.of(member)).map(|(member, _)| member)
    }

    pub(crate) fn total(&self) -> u64 {
        self.0.values().copied().fold(0, u64::saturating_add)
    }

    fn iter(&self) -> impl Iterator<Item = (&MemberId, u64)> {
        self.0.iter().map(|(member, number)| (member, *number))
    }
}

impl Secret {
    pub(crate) fn random() -> Self {
        Self(random(&mut system_rng()))
    }

    pub(crate) fn public_key(&self) -> Vec<u8> {
        let public = self.private_key().compute_public_key();
        public.expect("an X25519 key has a public half").as_ref().into()
    }

    /// A key that only this device and the other can work out. `None` if theirs is not a real one.
    pub(crate) fn shared_with(&self, public_key: &[u8]) -> Option<Key> {
        let theirs = UnparsedPublicKey::new(&X25519, public_key);
        let derive = |secret: &[u8]| Ok(Key::derive(secret, "cardcase sync pair"));
        agreement::agree(&self.private_key(), theirs, (), derive).ok()
    }

    fn private_key(&self) -> PrivateKey {
        PrivateKey::from_private_key(&X25519, &self.0).expect("any 32 bytes are an X25519 key")
    }
}
