//! PIN protection (§8.1.1).

use std::collections::BTreeMap;

use cardcase_xml::cipher::{self, BLOCK, Padding};
use cardcase_xml::{CryptoRng, Hash, base64, random};
use serde::{Deserialize, Serialize};

use crate::password::{self, Encoding, ITERATIONS};
use crate::{CardSecrets, Error};

const VERSION: u8 = 1;
const MAX_ITERATIONS: u32 = 1_000_000;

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
    salt: &'a [u8; 16],
    iterations: u32,
    iv: &'a [u8; BLOCK],
    encrypted_key: &'a [u8],
}

impl CardSecrets {
    pub fn lock(&self, pin: &str, rng: &mut dyn CryptoRng) -> Result<LockedSecrets, Error> {
        let (salt, iv) = (random::<16>(rng), random(rng));
        let pin = Encoding::Utf16.encode(pin);
        let key = password::stretch(&pin, &salt, ITERATIONS);
        let encrypt = |plain: &[u8]| cipher::encrypt(&*key, &iv, plain);
        let values = self.values.iter().map(|(uri, value)| {
            Ok((uri.clone(), base64::encode(encrypt(&Encoding::Utf16.encode(value))?)))
        });
        Ok(LockedSecrets {
            pin_digest: Hash::Sha1.digest(&pin),
            master_key: [
                &[VERSION][..],
                &salt,
                &ITERATIONS.to_le_bytes(),
                &iv,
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
        let mut opened =
            readings.iter().filter_map(|(encoding, pin)| self.open(&header, *encoding, pin));
        opened.next().ok_or(Error::DamagedPinData)
    }

    fn open(&self, header: &Header<'_>, encoding: Encoding, pin: &[u8]) -> Option<CardSecrets> {
        let key = password::stretch(pin, header.salt, header.iterations);
        let decrypt = |bytes| cipher::decrypt(&*key, header.iv, bytes, Padding::Pkcs7).ok();
        // A whole block of padding is what tells the right encoding from a lucky last byte.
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
            let (salt, rest) = self.master_key.get(1..)?.split_first_chunk()?;
            let (iterations, rest) = rest.split_first_chunk()?;
            let (iv, encrypted_key) = rest.split_first_chunk()?;
            Some(Header { salt, iterations: u32::from_le_bytes(*iterations), iv, encrypted_key })
        };
        let header = split().ok_or(Error::DamagedPinData)?;
        match header.iterations {
            1..=MAX_ITERATIONS => Ok(header),
            other => Err(Error::PinIterations(other)),
        }
    }
}
