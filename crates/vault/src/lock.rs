//! What stands between a file and its data key: the system's keyring, or a passphrase.

use argon2::{Algorithm, Argon2, Params, Version};
use cardcase_xml::{base64, random, system_rng};
use secrecy::{ExposeSecret as _, SecretString};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization as _;
use zeroize::Zeroizing;

use crate::Error;
use crate::keys::Key;

const KEYRING_SERVICE: &str = "Cardcase";
const CONTEXT: &[u8] = b"cardcase data key";
const MEMORY_KIB: std::ops::RangeInclusive<u32> = 64 << 10..=1 << 20;
const PASSES: std::ops::RangeInclusive<u32> = 3..=16;

#[derive(Clone, Copy)]
pub enum Protection<'a> {
    Keyring,
    Passphrase(&'a SecretString),
}

/// A wrapped data key, stored in the clear beside what it protects.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lock {
    by: Source,
    #[serde(with = "base64")]
    wrapped: Vec<u8>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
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
                let text = Zeroizing::new(base64::encode(wrapping.expose()));
                keyring_entry(&entry)?.set_password(&text).map_err(keyring_error)?;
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
                let text =
                    Zeroizing::new(keyring_entry(entry)?.get_password().map_err(keyring_error)?);
                (
                    base64::decode(&text)
                        .map(Zeroizing::new)
                        .and_then(|bytes| Key::from_slice(&bytes)),
                    Error::KeyMismatch,
                )
            }
            (Source::Argon2id { salt, memory_kib, passes }, Protection::Passphrase(passphrase)) => {
                (Some(stretch(passphrase, salt, *memory_kib, *passes)?), Error::WrongPassphrase)
            }
            (Source::Keyring { .. }, _) => return Err(Error::NeedsKeyring),
            (Source::Argon2id { .. }, _) => return Err(Error::NeedsPassphrase),
        };
        wrapping
            .and_then(|wrapping| Key::from_slice(&wrapping.open(CONTEXT, &self.wrapped)?))
            .ok_or(mismatch)
    }

    /// Takes this lock's key out of the keyring, once no file has the lock.
    pub(crate) fn discard(self) -> Result<(), Error> {
        let Source::Keyring { entry } = self.by else { return Ok(()) };
        match keyring_entry(&entry)?.delete_credential() {
            Ok(()) | Err(keyring::Error::NoEntry) => Ok(()),
            Err(error) => Err(keyring_error(error)),
        }
    }
}

/// Whether there is a keyring to talk to.
pub fn keyring_status() -> Result<(), Error> {
    keyring::Entry::store_status()
        .as_ref()
        .map_err(|error| Error::Keyring(error.to_string()))
        .copied()
}

fn keyring_entry(name: &str) -> Result<keyring::Entry, Error> {
    keyring_status()?;
    keyring::Entry::new(KEYRING_SERVICE, name).map_err(keyring_error)
}

fn keyring_error(error: keyring::Error) -> Error {
    match error {
        keyring::Error::NoEntry => Error::KeyGone,
        keyring::Error::BadEncoding(_) => Error::KeyMismatch,
        other => Error::Keyring(other.to_string()),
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
