//! What stands between a file and its data key: the system's keyring, or a passphrase.

use argon2::{Algorithm, Argon2, Params, Version};
use cardcase_xml::{base64, random, system_rng};
use secrecy::{ExposeSecret as _, SecretString};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization as _;
use zeroize::Zeroizing;

use crate::keys::Key;
use crate::{Error, keyring};

const CONTEXT: &[u8] = b"cardcase data key";
const MEMORY_KIB: std::ops::RangeInclusive<u32> = 64 << 10..=1 << 20;
const PASSES: std::ops::RangeInclusive<u32> = 3..=16;

#[derive(Clone, Copy)]
pub enum Protection<'a> {
    Keyring,
    Passphrase(&'a SecretString),
}

/// A wrapped data key, stored in the clear beside what it protects.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lock {
    by: Source,
    #[serde(with = "base64")]
    wrapped: Vec<u8>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Source {
    Keyring {
        entry: String,
    },
    Argon2id {
        #[serde(with = "base64")]
        salt: [u8; 16],
        memory_kib: u32,
        passes: u32,
    },
}

impl Lock {
    pub(crate) fn new(key: &Key, protection: Protection<'_>) -> Result<Self, Error> {
        let salt = random(&mut system_rng());
        let (by, wrapping) = match protection {
            Protection::Keyring => {
                // A new entry each time, so that the old lock works until this one is saved.
                let (entry, wrapping) = (format!("vault-{}", hex::encode(salt)), Key::random());
                keyring::put(&entry, &wrapping)?;
                (Source::Keyring { entry }, wrapping)
            }
            Protection::Passphrase(passphrase) if passphrase.expose_secret().is_empty() => {
                return Err(Error::EmptyPassphrase);
            }
            Protection::Passphrase(passphrase) => {
                let (memory_kib, passes) = (*MEMORY_KIB.start(), *PASSES.start());
                (
                    Source::Argon2id { salt, memory_kib, passes },
                    stretch(passphrase, &salt, memory_kib, passes)?,
                )
            }
        };
        Ok(Self { by, wrapped: wrapping.seal(CONTEXT, key.expose()) })
    }

    pub(crate) fn parse(json: &[u8]) -> Result<Self, Error> {
        serde_json::from_slice(json).map_err(|_| Error::damaged("its header cannot be read"))
    }

    pub(crate) fn needs_passphrase(&self) -> bool {
        matches!(self.by, Source::Argon2id { .. })
    }

    pub(crate) fn open(&self, protection: Protection<'_>) -> Result<Key, Error> {
        let (wrapping, mismatch) = match (&self.by, protection) {
            (Source::Keyring { entry }, Protection::Keyring) => {
                (keyring::get(entry)?, Error::KeyMismatch)
            }
            (Source::Argon2id { salt, memory_kib, passes }, Protection::Passphrase(passphrase)) => {
                (stretch(passphrase, salt, *memory_kib, *passes)?, Error::WrongPassphrase)
            }
            (Source::Keyring { .. }, _) => return Err(Error::NeedsKeyring),
            (Source::Argon2id { .. }, _) => return Err(Error::NeedsPassphrase),
        };
        wrapping.open(CONTEXT, &self.wrapped).and_then(|key| Key::from_slice(&key)).ok_or(mismatch)
    }

    /// Takes this lock's key out of the keyring, once no file has the lock. An entry that stays
    /// behind unwraps nothing, so a failure is no reason to stop.
    pub(crate) fn discard(&self) {
        if let Source::Keyring { entry } = &self.by {
            keyring::remove(entry).ok();
        }
    }
}

fn stretch(
    passphrase: &SecretString,
    salt: &[u8],
    memory_kib: u32,
    passes: u32,
) -> Result<Key, Error> {
    if !MEMORY_KIB.contains(&memory_kib) || !PASSES.contains(&passes) {
        return Err(Error::Cost);
    }
    // Keyboards differ in whether an accent is a character of its own.
    let passphrase = Zeroizing::new(passphrase.expose_secret().nfc().collect::<String>());
    let params = Params::new(memory_kib, passes, 1, Some(32)).map_err(|_| Error::Cost)?;
    let mut key = Zeroizing::new([0; 32]);
    Argon2::new(Algorithm::Argon2id, Version::V0x13, params)
        .hash_password_into(passphrase.as_bytes(), salt, &mut *key)
        .map_err(|error| Error::Storage(error.to_string()))?;
    Ok(Key::filled(|bytes| bytes.copy_from_slice(&*key)))
}
