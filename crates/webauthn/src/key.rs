//! Keys of the three algorithms, in PKCS #8, SubjectPublicKeyInfo and COSE (RFC 9053, RFC 8230).

use aws_lc_rs::encoding::{AsDer, Pkcs8V1Der, PublicKeyX509Der};
use aws_lc_rs::error::Unspecified;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeySize, PublicKeyComponents};
use aws_lc_rs::signature::{
    ECDSA_P256_SHA256_ASN1, ECDSA_P256_SHA256_ASN1_SIGNING, ED25519, EcdsaKeyPair, Ed25519KeyPair,
    KeyPair, ParsedPublicKey, RSA_PKCS1_2048_8192_SHA256, RSA_PKCS1_SHA256, RsaKeyPair,
    UnparsedPublicKey, VerificationAlgorithm,
};
use serde::{Deserialize, Serialize};

use crate::{Bytes, cbor};

// The labels of a COSE key. What the negative ones mean depends on its type.
const TYPE: i32 = 1;
const ALGORITHM: i32 = 3;
const CURVE: i32 = -1;
const X: i32 = -2;
const Y: i32 = -3;
const MODULUS: i32 = -1;
const EXPONENT: i32 = -2;

const TYPE_OKP: i32 = 1;
const TYPE_EC2: i32 = 2;
const TYPE_RSA: i32 = 3;
const CURVE_P256: i32 = 1;
const CURVE_ED25519: i32 = 6;

/// A signature algorithm. It is stored as its COSE number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "i32", try_from = "i32")]
pub enum Algorithm {
    Es256 = -7,
    Ed25519 = -8,
    Rs256 = -257,
}

impl Algorithm {
    /// In the order of our preference, which is that of how widely other providers import them.
    pub(crate) const ALL: [Self; 3] = [Self::Es256, Self::Ed25519, Self::Rs256];

    pub fn name(self) -> &'static str {
        match self {
            Self::Es256 => "ES256",
            Self::Ed25519 => "Ed25519",
            Self::Rs256 => "RS256",
        }
    }

    pub(crate) fn verifies(self, spki: &[u8], message: &[u8], signature: &[u8]) -> bool {
        let algorithm: &'static dyn VerificationAlgorithm = match self {
            Self::Es256 => &ECDSA_P256_SHA256_ASN1,
            Self::Ed25519 => &ED25519,
            Self::Rs256 => &RSA_PKCS1_2048_8192_SHA256,
        };
        UnparsedPublicKey::new(algorithm, spki).verify(message, signature).is_ok()
    }
}

impl From<Algorithm> for i32 {
    fn from(algorithm: Algorithm) -> Self {
        algorithm as Self
    }
}

impl TryFrom<i32> for Algorithm {
    type Error = &'static str;

    fn try_from(number: i32) -> Result<Self, Self::Error> {
        Self::ALL.into_iter().find(|&known| known as i32 == number).ok_or("an unknown algorithm")
    }
}

pub(crate) enum PrivateKey {
    Es256(EcdsaKeyPair),
    Ed25519(Ed25519KeyPair),
    Rs256(RsaKeyPair),
}

impl PrivateKey {
    pub(crate) fn generate(algorithm: Algorithm) -> Result<Self, Unspecified> {
        match algorithm {
            Algorithm::Es256 => {
                EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).map(Self::Es256)
            }
            Algorithm::Ed25519 => Ed25519KeyPair::generate().map(Self::Ed25519),
            Algorithm::Rs256 => RsaKeyPair::generate(KeySize::Rsa2048).map(Self::Rs256),
        }
    }

    pub(crate) fn from_pkcs8(algorithm: Algorithm, der: &[u8]) -> Result<Self, Unspecified> {
        Ok(match algorithm {
            Algorithm::Es256 => {
                Self::Es256(EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_ASN1_SIGNING, der)?)
            }
            Algorithm::Ed25519 => Self::Ed25519(Ed25519KeyPair::from_pkcs8(der)?),
            Algorithm::Rs256 => Self::Rs256(RsaKeyPair::from_pkcs8(der)?),
        })
    }

    /// Version 1 of PKCS #8, since many readers know no other.
    pub(crate) fn pkcs8(&self) -> Result<Bytes, Unspecified> {
        Ok(match self {
            Self::Es256(key) => key.to_pkcs8v1()?.as_ref().into(),
            Self::Ed25519(key) => key.to_pkcs8v1()?.as_ref().into(),
            Self::Rs256(key) => AsDer::<Pkcs8V1Der<'_>>::as_der(key)?.as_ref().into(),
        })
    }

    pub(crate) fn spki(&self) -> Result<Bytes, Unspecified> {
        match self {
            Self::Es256(key) => spki(key.public_key()),
            Self::Ed25519(key) => spki(key.public_key()),
            Self::Rs256(key) => spki(key.public_key()),
        }
    }

    pub(crate) fn cose_public_key(&self) -> Vec<u8> {
        match self {
            Self::Es256(key) => {
                // The point is uncompressed: a marker, then the two coordinates.
                let (x, y) = key.public_key().as_ref()[1..].split_at(32);
                cbor::write_map([
                    (TYPE, TYPE_EC2.into()),
                    (ALGORITHM, i32::from(Algorithm::Es256).into()),
                    (CURVE, CURVE_P256.into()),
                    (X, x.into()),
                    (Y, y.into()),
                ])
            }
            Self::Ed25519(key) => cbor::write_map([
                (TYPE, TYPE_OKP.into()),
                (ALGORITHM, i32::from(Algorithm::Ed25519).into()),
                (CURVE, CURVE_ED25519.into()),
                (X, key.public_key().as_ref().into()),
            ]),
            Self::Rs256(key) => {
                let PublicKeyComponents::<Vec<u8>> { n, e } = key.public_key().into();
                cbor::write_map([
                    (TYPE, TYPE_RSA.into()),
                    (ALGORITHM, i32::from(Algorithm::Rs256).into()),
                    (MODULUS, n.as_slice().into()),
                    (EXPONENT, e.as_slice().into()),
                ])
            }
        }
    }

    pub(crate) fn sign(&self, message: &[u8]) -> Result<Bytes, Unspecified> {
        Ok(match self {
            Self::Es256(key) => key.sign(&SystemRandom::new(), message)?.as_ref().into(),
            Self::Ed25519(key) => key.try_sign(message)?.as_ref().into(),
            Self::Rs256(key) => {
                let mut signature = vec![0; key.public_modulus_len()];
                key.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), message, &mut signature)?;
                signature.into()
            }
        })
    }
}

/// A COSE key's algorithm and SubjectPublicKeyInfo. Its type and curve must be the algorithm's
/// (§5.8.5).
pub(crate) fn from_cose(key: &cbor::Map) -> Option<(Algorithm, Bytes)> {
    let algorithm = Algorithm::try_from(key.integer(ALGORITHM)?).ok()?;
    let coordinate = |label: i32| key.bytes(label).filter(|bytes| bytes.len() == 32);
    let parsed = match (algorithm, key.integer(TYPE)?, key.integer(CURVE)) {
        (Algorithm::Es256, TYPE_EC2, Some(CURVE_P256)) => {
            let point = [&[4], coordinate(X)?, coordinate(Y)?].concat();
            ParsedPublicKey::new(&ECDSA_P256_SHA256_ASN1, point)
        }
        (Algorithm::Ed25519, TYPE_OKP, Some(CURVE_ED25519)) => {
            ParsedPublicKey::new(&ED25519, coordinate(X)?)
        }
        (Algorithm::Rs256, TYPE_RSA, _) => {
            // Some authenticators pad these numbers with zeros.
            let number = |label: i32| {
                let bytes = key.bytes(label)?;
                Some(&bytes[bytes.iter().position(|&byte| byte != 0)?..])
            };
            let (n, e) = (number(MODULUS)?, number(EXPONENT)?);
            if !(2048..=8192).contains(&(n.len() * 8 - n[0].leading_zeros() as usize)) {
                return None;
            }
            PublicKeyComponents { n, e }.to_parsed_public_key(&RSA_PKCS1_2048_8192_SHA256)
        }
        _ => return None,
    };
    Some((algorithm, spki(&parsed.ok()?).ok()?))
}

fn spki(key: &impl AsDer<PublicKeyX509Der<'static>>) -> Result<Bytes, Unspecified> {
    Ok(key.as_der()?.as_ref().into())
}
