//! A passkey as it is stored. Vaults and backups hold these types' JSON, so no member may be
//! renamed or change its meaning, and a new one needs a default.

use std::fmt;

use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, ZeroizeOnDrop};

use crate::key::PrivateKey;
use crate::{Algorithm, Bytes, prf};

/// §4, Credential ID.
pub(crate) const MAX_ID_BYTES: usize = 1023;
/// §5.4.3.
pub(crate) const MAX_HANDLE_BYTES: usize = 64;
/// §6.4.1 lets an authenticator cut names at 64 bytes or more. This fits any e-mail address.
const MAX_NAME_BYTES: usize = 256;

/// What is needed to list a passkey and to match it to a request.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Passkey {
    pub id: Bytes,
    pub rp_id: String,
    /// Empty only in an imported passkey that is not discoverable.
    pub user_handle: Bytes,
    pub user_name: String,
    pub display_name: String,
    /// Whether it answers a request that does not name it.
    pub discoverable: bool,
    /// BE. Sites refuse a passkey whose BE differs from that at its registration (§6.1.3).
    pub backup_eligible: bool,
    /// BS, which is sent only together with BE.
    pub backed_up: bool,
    /// Zero for good, unless an import brought another value, which then rises with each use.
    pub counter: u32,
    pub algorithm: Algorithm,
    /// The site has signalled that it does not accept this passkey, so it answers nothing.
    #[serde(default)]
    pub hidden: bool,
}

/// A passkey's private key and PRF secrets. Its JSON holds them in the clear, to be sealed.
#[derive(Clone, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
pub struct Secret {
    pub(crate) pkcs8: Bytes,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) prf: Option<prf::Secrets>,
}

/// An account at a site (§5.4.3).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct User {
    /// From 1 to 64 bytes, which should say nothing about the person.
    pub handle: Bytes,
    pub name: String,
    pub display_name: String,
}

impl Secret {
    pub fn has_prf(&self) -> bool {
        self.prf.is_some()
    }

    /// Whether the two hold one private key, however each was encoded.
    pub fn has_key_of(&self, other: &Self, algorithm: Algorithm) -> bool {
        let public = |it: &Self| PrivateKey::from_pkcs8(algorithm, &it.pkcs8)?.spki();
        public(self).is_ok_and(|ours| public(other) == Ok(ours))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

/// A name from a site or a file, cut to the length that is kept.
pub(crate) fn short_name(name: &str) -> String {
    name[..name.floor_char_boundary(MAX_NAME_BYTES)].into()
}
