//! The encryption around Bitwarden's password-protected export.

use std::num::NonZeroU32;

use argon2::{Argon2, Params, Version};
use aws_lc_rs::cipher::{AES_256, DecryptionContext, PaddedBlockDecryptingKey, UnboundCipherKey};
use aws_lc_rs::error::Unspecified;
use aws_lc_rs::{hkdf, hmac, pbkdf2};
use zeroize::Zeroizing;

use super::cost::Cost;
use super::json::{self, Object};
use super::{Contents, Error, Format, bitwarden};
use crate::Bytes;
use crate::bytes::sha256;

const BAD_SETTINGS: Error = Error::Damaged("its key derivation settings are not valid");
const BAD_DATA: Error = Error::Damaged("its encrypted data has been changed or cut short");

type Key = Zeroizing<[u8; 32]>;

pub(super) fn read(export: &Object<'_>, password: Option<&str>) -> Result<Contents, Error> {
    let kdf = Kdf::read(export)?;
    let salt = export.text("salt").ok_or(BAD_SETTINGS)?;
    let validation = Encrypted::read(export, "encKeyValidation_DO_NOT_EDIT").ok_or(BAD_DATA)?;
    let data = Encrypted::read(export, "data").ok_or(BAD_DATA)?;
    let password = password.ok_or(Error::NeedsPassword(Format::Bitwarden))?;
    // The salt looks like base64, but it is its text that is used.
    let key = kdf.derive(password.as_bytes(), salt.as_bytes())?;
    validation.decrypt(&key).map_err(|_| Error::WrongPassword(Format::Bitwarden))?;
    let text = json::decode(&data.decrypt(&key).map_err(|_| BAD_DATA)?);
    let inner = Object::parse(&text).filter(|inner| inner.has("items"));
    bitwarden::read(&inner.ok_or(Error::Damaged("what it encrypts is not an export"))?)
}

enum Kdf {
    Pbkdf2(NonZeroU32),
    Argon2id(Params),
}

impl Kdf {
    fn read(export: &Object<'_>) -> Result<Self, Error> {
        let setting = |name: &str| export.number(name).ok_or(BAD_SETTINGS);
        let iterations = setting("kdfIterations")?;
        match setting("kdfType")? {
            0 => {
                Cost::Pbkdf2 { iterations: iterations.into() }.check()?;
                NonZeroU32::new(iterations).map(Self::Pbkdf2).ok_or(BAD_SETTINGS)
            }
            1 => {
                let (mib, lanes) = (setting("kdfMemory")?, setting("kdfParallelism")?);
                let bytes = u64::from(mib) << 20;
                Cost::Argon2 { bytes, passes: iterations.into(), lanes: lanes.into() }.check()?;
                let params = Params::new(mib << 10, iterations, lanes, Some(32));
                params.map(Self::Argon2id).map_err(|_| BAD_SETTINGS)
            }
            _ => Err(Error::Unsupported("uses an unknown key derivation")),
        }
    }

    fn derive(self, password: &[u8], salt: &[u8]) -> Result<Key, Error> {
        let mut key = Key::default();
        match self {
            Self::Pbkdf2(iterations) => {
                pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, iterations, salt, password, &mut *key);
            }
            Self::Argon2id(params) => {
                Argon2::new(argon2::Algorithm::Argon2id, Version::V0x13, params)
                    .hash_password_into(password, sha256(salt).as_ref(), &mut *key)
                    .map_err(|_| BAD_SETTINGS)?;
            }
        }
        Ok(key)
    }
}

/// Bitwarden's encrypted string of type 2: AES-256-CBC, then HMAC-SHA-256.
struct Encrypted {
    iv: [u8; 16],
    ciphertext: Bytes,
    mac: Bytes,
}

impl Encrypted {
    fn read(export: &Object<'_>, name: &str) -> Option<Self> {
        let text = export.text(name)?;
        let mut parts = text.strip_prefix("2.")?.splitn(3, '|').map(json::base64);
        let iv = (*parts.next()??).try_into().ok()?;
        Some(Self { iv, ciphertext: parts.next()??, mac: parts.next()?? })
    }

    fn decrypt(&self, key: &Key) -> Result<Zeroizing<Vec<u8>>, Unspecified> {
        let mac_key = hmac::Key::new(hmac::HMAC_SHA256, &*expand(key, b"mac")?);
        hmac::verify(&mac_key, &[&self.iv, &*self.ciphertext].concat(), &self.mac)?;
        let cipher_key = UnboundCipherKey::new(&AES_256, &*expand(key, b"enc")?)?;
        let mut buffer = Zeroizing::new(self.ciphertext.to_vec());
        let length = PaddedBlockDecryptingKey::cbc_pkcs7(cipher_key)?
            .decrypt(&mut buffer, DecryptionContext::Iv128(self.iv.into()))?
            .len();
        buffer.truncate(length);
        Ok(buffer)
    }
}

fn expand(key: &Key, purpose: &[u8]) -> Result<Key, Unspecified> {
    let mut expanded = Key::default();
    hkdf::Prk::new_less_safe(hkdf::HKDF_SHA256, &**key)
        .expand(&[purpose], hkdf::HKDF_SHA256)?
        .fill(&mut *expanded)?;
    Ok(expanded)
}
