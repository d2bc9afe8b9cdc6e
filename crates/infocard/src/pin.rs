//! PIN protection (§8.1.1).

use std::collections::BTreeMap;

use cardcase_xml::cipher::{self, BLOCK, Padding};
use cardcase_xml::{CryptoRng, Hash, base64, random};
use serde::{Deserialize, Serialize};

use crate::password::{self, Encoding, ITERATIONS};
use crate::{CardSecrets, Error};

/// The only version that CardSpace reads.
const VERSION: u8 = 2;
const MAX_ITERATIONS: u32 = 1_000_000;

/// How a PIN and the values under it were turned into bytes.
#[derive(Clone, Copy)]
struct Form {
    pin: Encoding,
    values: Encoding,
}

impl Form {
    const CARDSPACE: Self = Self { pin: Encoding::Utf8, values: Encoding::Utf16 };
    /// What our first release wrote, as version 1.
    const ALL_UTF16: Self = Self { pin: Encoding::Utf16, values: Encoding::Utf16 };
    const ALL_UTF8: Self = Self { pin: Encoding::Utf8, values: Encoding::Utf8 };

    /// The forms to try, in order. Two of them derive the same key, so the order decides which
    /// encoding the values are read in.
    fn likeliest_first(version: u8) -> [Self; 3] {
        match version {
            VERSION => [Self::CARDSPACE, Self::ALL_UTF16, Self::ALL_UTF8],
            _ => [Self::ALL_UTF16, Self::ALL_UTF8, Self::CARDSPACE],
        }
    }
}

/// A card's secrets under its PIN, in the form that a `.crds` file carries.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct LockedSecrets {
    #[serde(with = "base64")]
    pub(crate) pin_digest: Vec<u8>,
    /// Version, salt, iteration count, IV and the encrypted key.
    #[serde(with = "base64")]
    pub(crate) master_key: Vec<u8>,
    /// Base64, by claim URI.
    pub(crate) values: BTreeMap<String, String>,
}

struct Header<'a> {
    version: u8,
    salt: &'a [u8; 16],
    iterations: u32,
    iv: &'a [u8; BLOCK],
    encrypted_key: &'a [u8],
}

impl CardSecrets {
    pub fn lock(&self, pin: &str, rng: &mut dyn CryptoRng) -> Result<LockedSecrets, Error> {
        let (salt, iv) = (random(rng), random(rng));
        self.lock_with(pin, &salt, &iv)
    }

    fn lock_with(
        &self,
        pin: &str,
        salt: &[u8; 16],
        iv: &[u8; BLOCK],
    ) -> Result<LockedSecrets, Error> {
        let form = Form::CARDSPACE;
        let key = password::stretch(&form.pin.encode(pin), salt, ITERATIONS);
        let encrypt = |plain: &[u8]| cipher::encrypt(&*key, iv, plain);
        let values = self.values.iter().map(|(uri, value)| {
            Ok((uri.clone(), base64::encode(encrypt(&form.values.encode(value))?)))
        });
        Ok(LockedSecrets {
            pin_digest: Hash::Sha1.digest(&Encoding::Utf16.encode(pin)),
            master_key: [
                &[VERSION][..],
                salt,
                &ITERATIONS.to_le_bytes(),
                iv,
                &encrypt(self.master_key.expose())?,
            ]
            .concat(),
            values: values.collect::<Result<_, Error>>()?,
        })
    }
}

impl LockedSecrets {
    pub fn new(
        pin_digest: Vec<u8>,
        master_key: Vec<u8>,
        values: BTreeMap<String, String>,
    ) -> Result<Self, Error> {
        let locked = Self { pin_digest, master_key, values };
        locked.header()?;
        Ok(locked)
    }

    pub fn unlock(&self, pin: &str) -> Result<CardSecrets, Error> {
        let readings = password::readings(pin);
        if !readings.iter().any(|(_, pin)| Hash::Sha1.digest(pin) == self.pin_digest) {
            return Err(Error::WrongPin);
        }
        let header = self.header()?;
        let mut attempts = Form::likeliest_first(header.version).into_iter().flat_map(|form| {
            let spellings = readings.iter().filter(move |(encoding, _)| *encoding == form.pin);
            spellings.map(move |(_, pin)| (pin, form.values))
        });
        attempts
            .find_map(|(pin, values)| self.open(&header, pin, values))
            .ok_or(Error::DamagedPinData)
    }

    /// Whether CardSpace would refuse this form.
    pub fn is_outdated(&self) -> bool {
        self.master_key.first() != Some(&VERSION)
    }

    /// The `secrets` that `pin` has unlocked from here, in today's form. The salt and IV stay, so
    /// that [`Self::holds_the_same`] still knows a copy from before.
    pub fn rewritten(&self, secrets: &CardSecrets, pin: &str) -> Result<Self, Error> {
        let Header { salt, iv, .. } = self.header()?;
        secrets.lock_with(pin, salt, iv)
    }

    /// Whether the two are equal, or one is the other [rewritten](Self::rewritten).
    pub fn holds_the_same(&self, other: &Self) -> bool {
        match (self.header(), other.header()) {
            (Ok(a), Ok(b)) if a.version != b.version => (a.salt, a.iv) == (b.salt, b.iv),
            _ => self == other,
        }
    }

    fn open(&self, header: &Header<'_>, pin: &[u8], encoding: Encoding) -> Option<CardSecrets> {
        let key = password::stretch(pin, header.salt, header.iterations);
        let decrypt = |bytes| cipher::decrypt(&*key, header.iv, bytes, Padding::Pkcs7).ok();
        // A wrong key can give one valid byte of padding by chance, so a whole block of it is
        // required.
        let master_key = decrypt(header.encrypted_key.into())
            .filter(|key| key.len() + BLOCK == header.encrypted_key.len())?;
        let values = self.values.iter().map(|(uri, value)| match base64::decode(value)? {
            bytes if bytes.is_empty() => Some((uri.clone(), String::new())),
            bytes => Some((uri.clone(), encoding.decode(&decrypt(bytes)?)?)),
        });
        Some(CardSecrets {
            master_key: master_key.to_vec().into(),
            values: values.collect::<Option<_>>()?,
        })
    }

    fn header(&self) -> Result<Header<'_>, Error> {
        let split = || {
            let (&version, rest) = self.master_key.split_first()?;
            let (salt, rest) = rest.split_first_chunk()?;
            let (iterations, rest) = rest.split_first_chunk()?;
            let (iv, encrypted_key) = rest.split_first_chunk()?;
            let iterations = u32::from_le_bytes(*iterations);
            Some(Header { version, salt, iterations, iv, encrypted_key })
        };
        let header = split().ok_or(Error::DamagedPinData)?;
        match header.iterations {
            1..=MAX_ITERATIONS => Ok(header),
            other => Err(Error::PinIterations(other)),
        }
    }
}
