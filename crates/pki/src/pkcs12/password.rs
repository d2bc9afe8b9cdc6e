//! From an archive's password to its keys.

use std::num::NonZeroU32;

use aws_lc_rs::{hmac, pbkdf2};
use pkcs12::kdf::{Pkcs12KeyType as Purpose, derive_key};
use sha1::Sha1;
use sha2::{Sha224, Sha256, Sha384, Sha512};
use zeroize::Zeroizing;

use super::DAMAGED;
use super::cipher::Cipher;
use crate::Error;
use crate::ber::{Ber, INTEGER, SEQUENCE};

const PBKDF2: &str = "1.2.840.113549.1.5.12";
const PBES2: &str = "1.2.840.113549.1.5.13";
const PBMAC1: &str = "1.2.840.113549.1.5.14";
/// For a whole archive. NSS asks for the most: 600,000 for each of its parts.
const MAX_ITERATIONS: u32 = 20_000_000;

type Secret = Zeroizing<Vec<u8>>;
type Kdf = fn(&[u8], &[u8], Purpose, i32, usize) -> der::Result<Vec<u8>>;

pub(super) struct Password {
    /// What PBKDF2 takes.
    utf8: Secret,
    /// What the archive's own derivation takes, in each way that writers have encoded it.
    wide: Vec<Secret>,
    iterations_left: u32,
}

impl Password {
    pub(super) fn new(password: &str) -> Self {
        let mut wide = vec![terminated(password.encode_utf16())];
        if password.is_empty() {
            // Windows and macOS leave out the terminator too.
            wide.push(Secret::default());
        } else if !password.is_ascii() {
            // OpenSSL before 1.1 took each byte for a character.
            wide.push(terminated(password.bytes().map(u16::from)));
        }
        Self { utf8: password.as_bytes().to_vec().into(), wide, iterations_left: MAX_ITERATIONS }
    }

    /// Checks a `MacData` (RFC 7292 §4).
    pub(super) fn check_mac(&mut self, mac: &Ber, content: &[u8]) -> Result<(), Error> {
        let fields = mac.fields().ok_or(DAMAGED)?;
        let [info, salt, rest @ ..] = &fields[..] else { return Err(DAMAGED) };
        let [algorithm, code] = &info.fields().ok_or(DAMAGED)?[..] else { return Err(DAMAGED) };
        let (salt, code) = salt.octets().zip(code.octets()).ok_or(DAMAGED)?;
        let holds =
            |hash, key: &[u8]| hmac::verify(&hmac::Key::new(hash, key), content, &code).is_ok();

        let (algorithm, parameters) = algorithm.typed().ok_or(DAMAGED)?;
        let (kdf, hash): (Kdf, _) = match &*algorithm {
            "1.3.14.3.2.26" => (derive_key::<Sha1>, hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY),
            "2.16.840.1.101.3.4.2.4" => (derive_key::<Sha224>, hmac::HMAC_SHA224),
            "2.16.840.1.101.3.4.2.1" => (derive_key::<Sha256>, hmac::HMAC_SHA256),
            "2.16.840.1.101.3.4.2.2" => (derive_key::<Sha384>, hmac::HMAC_SHA384),
            "2.16.840.1.101.3.4.2.3" => (derive_key::<Sha512>, hmac::HMAC_SHA512),
            // RFC 9579.
            PBMAC1 => {
                let [kdf, scheme] = two(&parameters)?;
                let (key, (hash, _)) = (self.pbkdf2(&kdf, None)?, hashes(&scheme)?);
                return holds(hash, &key).then_some(()).ok_or(Error::WrongPassword);
            }
            _ => return Err(Error::Encryption(algorithm)),
        };
        let rounds = self.spend(rest.first())?.get().cast_signed();
        for password in &self.wide {
            let key = Secret::new(kdf(password, &salt, Purpose::Mac, rounds, hash.tag_len())?);
            if holds(hash, &key) {
                return Ok(());
            }
        }
        Err(Error::WrongPassword)
    }

    /// The sequence that `encrypted` holds. Where there is no MAC, only this shows a wrong password.
    pub(super) fn decrypt(&mut self, scheme: &Ber, encrypted: &Ber) -> Result<Ber, Error> {
        let encrypted = encrypted.octets().ok_or(DAMAGED)?;
        let open = |cipher: Cipher, key: &[u8], iv: &[u8]| {
            let plain = Ber::new(&cipher.decrypt(key, iv, &encrypted)?);
            plain.fields().map(|_| plain)
        };
        let (scheme, parameters) = scheme.typed().ok_or(DAMAGED)?;
        if scheme == PBES2 {
            let [kdf, cipher] = two(&parameters)?;
            let (name, iv) = cipher.typed().ok_or(DAMAGED)?;
            let (cipher, length) = Cipher::of_pbes2(&name).ok_or(Error::Encryption(name))?;
            let iv = iv.first().and_then(Ber::octets).ok_or(DAMAGED)?;
            return open(cipher, &self.pbkdf2(&kdf, Some(length))?, &iv)
                .ok_or(Error::WrongPassword);
        }
        let (cipher, length) = Cipher::of_pkcs12(&scheme).ok_or(Error::Encryption(scheme))?;
        let [salt, iterations] = two(&parameters)?;
        let salt = salt.octets().ok_or(DAMAGED)?;
        let rounds = self.spend(Some(&iterations))?.get().cast_signed();
        for password in &self.wide {
            let derive =
                |purpose, length| derive_key::<Sha1>(password, &salt, purpose, rounds, length);
            let key = Secret::new(derive(Purpose::EncryptionKey, length)?);
            if let Some(plain) = open(cipher, &key, &derive(Purpose::Iv, 8)?) {
                return Ok(plain);
            }
        }
        Err(Error::WrongPassword)
    }

    /// RFC 8018 appendix A.2. A cipher fixes the key's `length`, and for a MAC the parameters do.
    fn pbkdf2(&mut self, kdf: &Ber, length: Option<usize>) -> Result<Secret, Error> {
        let (name, parameters) = kdf.typed().ok_or(DAMAGED)?;
        if name != PBKDF2 {
            return Err(Error::Encryption(name));
        }
        let parameters = parameters.first().and_then(Ber::fields).ok_or(DAMAGED)?;
        let [salt, iterations, rest @ ..] = &parameters[..] else { return Err(DAMAGED) };
        let optional = |tag| rest.iter().find(|field| field.tag() == tag);
        let stated = optional(INTEGER).and_then(Ber::number).map(|length| length as usize);
        let length = length.or(stated).filter(|length| (1..=64).contains(length)).ok_or(DAMAGED)?;
        let hash = match optional(SEQUENCE) {
            Some(function) => hashes(function)?.1,
            None => pbkdf2::PBKDF2_HMAC_SHA1,
        };
        let (salt, rounds) = (salt.octets().ok_or(DAMAGED)?, self.spend(Some(iterations))?);
        let mut key = Secret::new(vec![0; length]);
        pbkdf2::derive(hash, rounds, &salt, &self.utf8, &mut key);
        Ok(key)
    }

    /// A count of iterations, which is 1 when absent, taken from what is left.
    fn spend(&mut self, count: Option<&Ber>) -> Result<NonZeroU32, Error> {
        let count = count.map_or(Some(1), Ber::number).and_then(NonZeroU32::new).ok_or(DAMAGED)?;
        self.iterations_left = self.iterations_left.checked_sub(count.get()).ok_or_else(|| {
            Error::Value("its password needs more iterations than the limit of 20,000,000".into())
        })?;
        Ok(count)
    }
}

/// The hash of an HMAC's identifier, in the two forms that AWS-LC has for it.
fn hashes(identifier: &Ber) -> Result<(hmac::Algorithm, pbkdf2::Algorithm), Error> {
    let (name, _) = identifier.typed().ok_or(DAMAGED)?;
    Ok(match &*name {
        "1.2.840.113549.2.7" => (hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, pbkdf2::PBKDF2_HMAC_SHA1),
        "1.2.840.113549.2.9" => (hmac::HMAC_SHA256, pbkdf2::PBKDF2_HMAC_SHA256),
        "1.2.840.113549.2.10" => (hmac::HMAC_SHA384, pbkdf2::PBKDF2_HMAC_SHA384),
        "1.2.840.113549.2.11" => (hmac::HMAC_SHA512, pbkdf2::PBKDF2_HMAC_SHA512),
        _ => return Err(Error::Encryption(name)),
    })
}

/// An algorithm's parameters, where they are a sequence of two.
fn two(parameters: &[Ber]) -> Result<[Ber; 2], Error> {
    parameters.first().and_then(|only| only.fields()?.try_into().ok()).ok_or(DAMAGED)
}

fn terminated(units: impl Iterator<Item = u16>) -> Secret {
    Secret::new(units.chain([0]).flat_map(u16::to_be_bytes).collect())
}
