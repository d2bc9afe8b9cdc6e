//! Byte strings, which WebAuthn's JSON writes in base64url.

use std::fmt;
use std::ops::Deref;
use std::str::FromStr;

use aws_lc_rs::digest::{self, Digest};
use base64::Engine;
use base64::alphabet::URL_SAFE;
use base64::engine::general_purpose::{GeneralPurpose, NO_PAD};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use zeroize::{Zeroize, Zeroizing};

use crate::{Error, ErrorName};

/// §3: no padding and no white space. Spare bits are ignored, as §5.1.10's own examples need.
const BASE64URL: GeneralPurpose =
    GeneralPurpose::new(&URL_SAFE, NO_PAD.with_decode_allow_trailing_bits(true));

/// A credential ID, a user handle or the like. Its text and its JSON are base64url.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroize)]
pub struct Bytes(Vec<u8>);

impl Bytes {
    pub fn random(length: usize) -> Self {
        let mut bytes = vec![0; length];
        aws_lc_rs::rand::fill(&mut bytes).expect("AWS-LC aborts rather than fail to be random");
        Self(bytes)
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.to_vec())
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl FromStr for Bytes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let bytes = BASE64URL.decode(text);
        bytes.map(Self).map_err(|_| ErrorName::Encoding.because("A value is not base64url."))
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Zeroizing::new(BASE64URL.encode(&self.0)))
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = Zeroizing::new(String::deserialize(deserializer)?);
        text.parse().map_err(|_| de::Error::custom("a value is not base64url"))
    }
}

pub(crate) fn sha256(data: &[u8]) -> Digest {
    digest::digest(&digest::SHA256, data)
}
