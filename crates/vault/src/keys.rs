//! Keys, and sealing under them.

use cardcase_xml::{random, system_rng};
use chacha20poly1305::aead::{Aead as _, Payload};
use chacha20poly1305::{KeyInit as _, XChaCha20Poly1305};
use hmac::{Hmac, Mac as _};
use sha2::Sha256;
use zeroize::Zeroizing;

use crate::error::Error;

pub(crate) const NONCE: usize = 24;
/// What sealing adds: the nonce and the tag.
pub(crate) const SEAL_BYTES: usize = NONCE + 16;

/// A 256-bit key. It is boxed so that moving it leaves no copies behind.
pub struct Key(Box<Zeroizing<[u8; 32]>>);

impl Key {
    pub(crate) fn random() -> Self {
        Self::filled(|bytes| *bytes = random(&mut system_rng()))
    }

    pub(crate) fn filled(fill: impl FnOnce(&mut [u8; 32])) -> Self {
        let mut key = Self(Box::default());
        fill(&mut key.0);
        key
    }

    pub(crate) fn from_slice(bytes: &[u8]) -> Option<Self> {
        (bytes.len() == 32).then(|| Self::filled(|key| key.copy_from_slice(bytes)))
    }

    /// An independent key for one purpose, from a secret that is already uniform.
    pub fn derive(secret: &[u8], purpose: &str) -> Self {
        Self::filled(|key| *key = mac(secret, &[purpose.as_bytes()]))
    }

    pub(crate) fn expose(&self) -> &[u8] {
        &self.0[..]
    }

    /// A random nonce, then the ciphertext and its tag. It opens only in the same `context`.
    pub fn seal(&self, context: &[u8], plain: &[u8]) -> Vec<u8> {
        let nonce = random::<NONCE>(&mut system_rng());
        let sealed = self.cipher().encrypt(&nonce.into(), Payload { msg: plain, aad: context });
        [&nonce[..], &sealed.expect("no record nears the cipher's limit of 256 GiB")].concat()
    }

    pub fn open(&self, context: &[u8], sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let (nonce, msg) = sealed.split_first_chunk::<NONCE>()?;
        self.cipher().decrypt(nonce.into(), Payload { msg, aad: context }).ok().map(Zeroizing::new)
    }

    /// HMAC of the parts, joined. Only the last may vary in length.
    pub fn mac(&self, parts: &[&[u8]]) -> [u8; 32] {
        mac(self.expose(), parts)
    }

    fn cipher(&self) -> XChaCha20Poly1305 {
        XChaCha20Poly1305::new((&**self.0).into())
    }
}

fn mac(key: &[u8], parts: &[&[u8]]) -> [u8; 32] {
    let mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    parts.iter().fold(mac, |mac, part| mac.chain_update(part)).finalize().into_bytes().into()
}

/// The vault's data key, and what is derived from it.
pub(crate) struct DataKeys {
    pub(crate) root: Key,
    pub(crate) sealing: Key,
    /// Turns names into row keys that reveal nothing.
    pub(crate) naming: Key,
    pub(crate) tallying: Key,
}

impl DataKeys {
    pub(crate) fn new(root: Key) -> Self {
        let derive = |purpose| Key::derive(root.expose(), purpose);
        Self {
            sealing: derive("cardcase seal"),
            naming: derive("cardcase name"),
            tallying: derive("cardcase tally"),
            root,
        }
    }
}

/// A record as it is sealed.
pub(crate) fn to_json(value: &impl serde::Serialize) -> Zeroizing<Vec<u8>> {
    Zeroizing::new(serde_json::to_vec(value).expect("records are plain data with string keys"))
}

/// The parser's own message could quote a secret.
pub(crate) fn from_json<T: serde::de::DeserializeOwned>(json: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(json).map_err(|_| Error::unreadable_record())
}
