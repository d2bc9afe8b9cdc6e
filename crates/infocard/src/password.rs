//! Passwords and PINs as bytes, and the key that §8 derives from them.

use sha2::{Digest as _, Sha256};
use unicode_normalization::UnicodeNormalization as _;
use zeroize::Zeroizing;

/// The iteration count that the profile fixes.
pub(crate) const ITERATIONS: u32 = 1000;

/// The profile says UTF-8 throughout. CardSpace uses it for a PIN's key, and UTF-16LE for the rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf16,
    Utf8,
}

impl Encoding {
    pub(crate) fn encode(self, text: &str) -> Zeroizing<Vec<u8>> {
        Zeroizing::new(match self {
            Self::Utf16 => crate::unicode(text),
            Self::Utf8 => text.into(),
        })
    }

    pub(crate) fn decode(self, bytes: &[u8]) -> Option<String> {
        match (self, bytes.as_chunks()) {
            (Self::Utf16, (pairs, [])) => {
                char::decode_utf16(pairs.iter().map(|&pair| u16::from_le_bytes(pair)))
                    .collect::<Result<_, _>>()
                    .ok()
            }
            (Self::Utf16, _) => None,
            // No value can hold a NUL, so these bytes are UTF-16.
            (Self::Utf8, _) if bytes.contains(&0) => None,
            (Self::Utf8, _) => str::from_utf8(bytes).ok().map(Into::into),
        }
    }
}

/// The bytes that a typed password may have had when the file was written, likeliest first.
/// Keyboards differ in whether an accent is a character of its own.
pub(crate) fn readings(password: &str) -> Vec<(Encoding, Zeroizing<Vec<u8>>)> {
    let mut forms = Zeroizing::new(vec![
        password.to_owned(),
        password.nfc().collect(),
        password.nfd().collect(),
    ]);
    forms.dedup();
    let encodings = [Encoding::Utf16, Encoding::Utf8].into_iter();
    encodings
        .flat_map(|encoding| forms.iter().map(move |form| (encoding, encoding.encode(form))))
        .collect()
}

/// PBKDF1 with SHA-256.
pub(crate) fn stretch(password: &[u8], salt: &[u8], iterations: u32) -> Zeroizing<[u8; 32]> {
    let first = Sha256::new().chain_update(password).chain_update(salt).finalize();
    Zeroizing::new((1..iterations).fold(first, |key, _| Sha256::digest(key)).into())
}
