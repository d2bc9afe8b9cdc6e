//! Signing certificates, attribute certificates and lists of revocations.

use std::time::Duration;

use cardcase_xml::{CryptoRng, Hash, KeyHolder as _, PrivateKey, random};
use der::asn1::{Any, BitString, GeneralizedTime, ObjectIdentifier, OctetString, UtcTime};
use der::{DateTime, Encode};
use jiff::Timestamp;
use x509_cert::certificate::Raw;
use x509_cert::ext::Extension;
use x509_cert::ext::pkix::{AuthorityKeyIdentifier, BasicConstraints};
use x509_cert::serial_number::SerialNumber;
use x509_cert::spki::AlgorithmIdentifierOwned;
use x509_cert::time::Time;

use crate::{Certificate, Error, oid, pem};

/// An RSA key with its certificate. It signs with SHA-256.
#[derive(Debug, Clone)]
pub struct Signer {
    pub(crate) key: PrivateKey,
    pub(crate) certificate: Certificate,
}

impl Signer {
    pub fn new(key: PrivateKey, certificate: Certificate) -> Result<Self, Error> {
        if certificate.rsa_key().ok().as_ref() != Some(key.public()) {
            return Err(misfit());
        }
        if key.public().bits() < 2048 {
            return Err(Error::Value("the key has fewer than 2048 bits".into()));
        }
        Ok(Self { key, certificate })
    }

    /// From two files, which may hold other keys and certificates too.
    pub fn read(key: &[u8], certificate: &[u8]) -> Result<Self, Error> {
        let keys =
            pem::private_keys(key).map_err(|error| Error::Value(format!("the key: {error}")))?;
        let certificates = pem::certificates(certificate)
            .map_err(|error| Error::Value(format!("the certificate: {error}")))?;
        Self::find(keys, &certificates)
    }

    /// The first of `keys` that one of `certificates` is for.
    pub fn find(keys: Vec<PrivateKey>, certificates: &[Certificate]) -> Result<Self, Error> {
        let (key, mut chain) = pem::pair(keys, certificates).ok_or_else(misfit)?;
        Self::new(key, chain.swap_remove(0))
    }

    pub fn is_certificate_authority(&self) -> bool {
        self.certificate.extension::<BasicConstraints>().is_some_and(|constraints| constraints.ca)
    }

    pub(crate) fn algorithm() -> AlgorithmIdentifierOwned {
        AlgorithmIdentifierOwned {
            oid: oid("1.2.840.113549.1.1.11"),
            parameters: Some(Any::null()),
        }
    }

    /// `content`, then the algorithm and the signature.
    pub(crate) fn sign(&self, content: &impl Encode) -> Result<Vec<u8>, Error> {
        let content = content.to_der()?;
        let signature = BitString::from_bytes(&self.key.sign(Hash::Sha256, &content)?)?;
        let parts = [content, Self::algorithm().to_der()?, signature.to_der()?];
        Ok(Any::new(der::Tag::Sequence, parts.concat())?.to_der()?)
    }

    pub(crate) fn key_identifier(&self) -> Result<Extension, Error> {
        let identifier = self.certificate.key_identifier();
        let identifier =
            identifier.unwrap_or_else(|| Hash::Sha1.digest(self.certificate.key_bits()));
        let value = AuthorityKeyIdentifier {
            key_identifier: Some(OctetString::new(identifier)?),
            ..Default::default()
        };
        extension(oid("2.5.29.35"), false, &value)
    }
}

fn misfit() -> Error {
    Error::Value("the key does not fit the certificate".into())
}

pub(crate) fn extension(
    extn_id: ObjectIdentifier,
    critical: bool,
    value: &impl Encode,
) -> Result<Extension, Error> {
    Ok(Extension { extn_id, critical, extn_value: OctetString::new(value.to_der()?)? })
}

/// Positive, and unique without a counter to keep.
pub(crate) fn new_serial(rng: &mut dyn CryptoRng) -> Result<SerialNumber<Raw>, Error> {
    let mut bytes = random::<16>(rng);
    bytes[0] = bytes[0] & 0x3f | 0x40;
    Ok(SerialNumber::new(&bytes)?)
}

pub(crate) fn generalized_time(time: Timestamp) -> Result<GeneralizedTime, Error> {
    let seconds = u64::try_from(time.as_second())
        .map_err(|_| Error::Value(format!("{time} is before 1970")))?;
    Ok(GeneralizedTime::from_date_time(DateTime::from_unix_duration(Duration::from_secs(seconds))?))
}

/// In the form that RFC 5280 §4.1.2.5 prescribes for its year.
pub(crate) fn time(time: Timestamp) -> Result<Time, Error> {
    let general = generalized_time(time)?;
    Ok(UtcTime::from_date_time(general.to_date_time()).map_or(general.into(), Time::from))
}
