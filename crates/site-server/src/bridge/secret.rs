//! Random names, their digests, and sealing for what the database must not reveal.

use anyhow::{Context as _, Result};
use aws_lc_rs::aead::{AES_256_GCM_SIV, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64;
use cardcase_xml::Hash;

/// 256 bits that fit in an address or a cookie.
pub(super) fn random() -> String {
    BASE64.encode(cardcase_xml::random::<32>(&mut cardcase_xml::system_rng()))
}

/// 128 bits in hexadecimal, which survive a command line and a database that ignores case.
pub(super) fn identifier() -> String {
    let bytes = cardcase_xml::random(&mut cardcase_xml::system_rng());
    format!("{:032x}", u128::from_be_bytes(bytes))
}

/// Also the `S256` of PKCE.
pub(super) fn digest(text: &str) -> String {
    BASE64.encode(Hash::Sha256.digest(text.as_bytes()))
}

pub(super) fn same(one: &str, other: &str) -> bool {
    let (one, other) = (digest(one), digest(other));
    aws_lc_rs::constant_time::verify_slices_are_equal(one.as_bytes(), other.as_bytes()).is_ok()
}

/// GCM-SIV, since one key serves for good and its nonces are random.
pub(super) struct Sealer(LessSafeKey);

impl Sealer {
    /// From the text of one [`random`].
    pub(super) fn new(file: &[u8]) -> Result<Self> {
        let bytes = BASE64.decode(file.trim_ascii()).ok();
        let key = bytes.and_then(|bytes| UnboundKey::new(&AES_256_GCM_SIV, &bytes).ok());
        Ok(Self(LessSafeKey::new(key.context("it is not a key that cardcase-site init wrote")?)))
    }

    /// The row's name is authenticated too, so the result cannot be copied to another row.
    pub(super) fn seal(&self, row: &str, mut bytes: Vec<u8>) -> Result<String> {
        let nonce: [u8; NONCE_LEN] = cardcase_xml::random(&mut cardcase_xml::system_rng());
        self.0.seal_in_place_append_tag(Nonce::from(&nonce), Aad::from(row), &mut bytes)?;
        Ok(BASE64.encode([&nonce[..], &bytes].concat()))
    }

    pub(super) fn open(&self, row: &str, sealed: &str) -> Result<Vec<u8>> {
        let open = || {
            let mut bytes = BASE64.decode(sealed).ok()?;
            let (nonce, rest) = bytes.split_first_chunk_mut::<NONCE_LEN>()?;
            Some(self.0.open_in_place(Nonce::from(&*nonce), Aad::from(row), rest).ok()?.to_vec())
        };
        open().context("database_key is not the key that this database was made with")
    }
}
