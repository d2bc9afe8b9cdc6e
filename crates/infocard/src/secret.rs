//! A card's master key and claim values in the clear.

use std::collections::BTreeMap;
use std::fmt;

use cardcase_xml::base64;
use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, ZeroizeOnDrop};

/// What must not leave the selector, or only with consent.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CardSecrets {
    pub master_key: Secret,
    /// By claim URI. An empty value is an unset claim.
    pub values: BTreeMap<String, String>,
}

/// Bytes that wipe themselves and print nothing.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
pub struct Secret(#[serde(with = "base64")] Vec<u8>);

impl CardSecrets {
    pub fn value(&self, uri: &str) -> Option<&str> {
        self.values.get(uri).map(String::as_str).filter(|value| !value.is_empty())
    }
}

impl Drop for CardSecrets {
    fn drop(&mut self) {
        self.values.values_mut().for_each(Zeroize::zeroize);
    }
}

impl fmt::Debug for CardSecrets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CardSecrets").finish_non_exhaustive()
    }
}

impl Secret {
    pub fn expose(&self) -> &[u8] {
        &self.0
    }
}

impl From<Vec<u8>> for Secret {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}
