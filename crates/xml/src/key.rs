//! RSA keys. AWS-LC signs, verifies and decrypts; the `rsa` crate reads and writes keys, encrypts,
//! and decrypts what AWS-LC will not: for the 1024-bit keys of old sites, or with two hashes.

mod signer;

use std::fmt;
use std::sync::{Arc, OnceLock};

use aws_lc_rs::encoding::AsDer as _;
use aws_lc_rs::rsa as lc;
use aws_lc_rs::signature as lc_signature;
use rsa::BoxedUint;
use rsa::pkcs1::{DecodeRsaPrivateKey as _, DecodeRsaPublicKey as _, EncodeRsaPrivateKey as _};
use rsa::pkcs8::{
    DecodePrivateKey as _, DecodePublicKey as _, EncodePrivateKey as _, EncodePublicKey as _,
};
use rsa::traits::{PaddingScheme as _, PublicKeyParts};
use sha1::Sha1;
use sha2::digest::FixedOutputReset;
use sha2::{Digest, Sha256, Sha512};
use zeroize::Zeroizing;

use self::signer::Signer;
use crate::{CryptoRng, Error, system_rng};

const BITS: std::ops::RangeInclusive<usize> = 1024..=8192;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hash {
    Sha1,
    Sha256,
    Sha512,
}

impl Hash {
    pub fn digest(self, data: &[u8]) -> Vec<u8> {
        match self {
            Self::Sha1 => Sha1::digest(data).to_vec(),
            Self::Sha256 => Sha256::digest(data).to_vec(),
            Self::Sha512 => Sha512::digest(data).to_vec(),
        }
    }
}

/// The two hashes of RSA-OAEP.
#[derive(Clone, Copy)]
pub(crate) struct Oaep {
    pub(crate) digest: Hash,
    pub(crate) mask: Hash,
}

/// Whatever can use an RSA private key: memory, or a smart card.
pub trait KeyHolder: Send + Sync {
    fn public(&self) -> &PublicKey;

    /// Signs with PKCS #1 v1.5.
    fn sign(&self, hash: Hash, message: &[u8]) -> Result<Vec<u8>, Error>;

    /// Decrypts a key that was wrapped with OAEP and SHA-1.
    fn unwrap_key(&self, wrapped: &[u8]) -> Result<Zeroizing<Vec<u8>>, Error>;
}

/// An RSA public key of 1024 to 8192 bits.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PublicKey {
    modulus: Vec<u8>,
    exponent: Vec<u8>,
}

impl PublicKey {
    /// From big-endian numbers. Leading zeros are dropped, so that one key has one form.
    pub fn new(modulus: &[u8], exponent: &[u8]) -> Result<Self, Error> {
        let minimal = |bytes: &[u8]| bytes.iter().copied().skip_while(|&byte| byte == 0).collect();
        let key = Self { modulus: minimal(modulus), exponent: minimal(exponent) };
        if !BITS.contains(&key.bits()) {
            return Err(Error::Key(format!("it has {} bits, not 1024 to 8192", key.bits())));
        }
        if key.exponent.len() > 4 || matches!(key.exponent[..], [] | [1]) {
            return Err(Error::Key("its exponent is out of range".into()));
        }
        Ok(key)
    }

    /// From a DER `SubjectPublicKeyInfo`.
    pub fn from_spki(der: &[u8]) -> Result<Self, Error> {
        let key = rsa::PublicKey::from_public_key_der(der)
            .map_err(|_| Error::Key("it is not an RSA key of 1024 to 8192 bits".into()))?;
        Self::new(&key.n_bytes(), &key.e_bytes())
    }

    /// From a `SubjectPublicKeyInfo`, or the `RSAPublicKey` of PKCS #1.
    pub fn from_der(der: &[u8]) -> Result<Self, Error> {
        match rsa::PublicKey::from_pkcs1_der(der) {
            Ok(key) => Self::new(&key.n_bytes(), &key.e_bytes()),
            Err(_) => Self::from_spki(der),
        }
    }

    pub fn to_spki(&self) -> Result<Vec<u8>, Error> {
        Ok(self.to_rsa()?.to_public_key_der().map_err(unusable)?.into_vec())
    }

    pub fn modulus(&self) -> &[u8] {
        &self.modulus
    }

    pub fn exponent(&self) -> &[u8] {
        &self.exponent
    }

    pub fn bits(&self) -> usize {
        self.modulus.first().map_or(0, |top| self.modulus.len() * 8 - top.leading_zeros() as usize)
    }

    pub fn verify(&self, hash: Hash, message: &[u8], signature: &[u8]) -> Result<(), Error> {
        let parameters = match hash {
            Hash::Sha1 => &lc_signature::RSA_PKCS1_1024_8192_SHA1_FOR_LEGACY_USE_ONLY,
            Hash::Sha256 => &lc_signature::RSA_PKCS1_1024_8192_SHA256_FOR_LEGACY_USE_ONLY,
            Hash::Sha512 => &lc_signature::RSA_PKCS1_1024_8192_SHA512_FOR_LEGACY_USE_ONLY,
        };
        lc::PublicKeyComponents { n: &self.modulus, e: &self.exponent }
            .verify(parameters, message, signature)
            .map_err(|_| Error::BadSignature)
    }

    /// Encrypts a key with OAEP and SHA-1.
    pub fn wrap_key(&self, key: &[u8], rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error> {
        self.to_rsa()?.oaep_encrypt_with_rng::<Sha1, _>(rng, key).map_err(unusable)
    }

    fn to_rsa(&self) -> Result<rsa::PublicKey, Error> {
        rsa::PublicKey::new(number(&self.modulus), number(&self.exponent)).map_err(unusable)
    }
}

/// An RSA private key in memory, wiped when the last clone is dropped.
#[derive(Clone)]
pub struct PrivateKey(Arc<Parts>);

struct Parts {
    public: PublicKey,
    key: rsa::PrivateKey,
    // Each is made on first use, since most keys only sign or only decrypt.
    signer: OnceLock<Option<Signer>>,
    fast_unwrap: OnceLock<Option<lc::OaepPrivateDecryptingKey>>,
}

impl PrivateKey {
    /// A fresh 2048-bit key, from the system's randomness.
    pub fn generate() -> Result<Self, Error> {
        let key = lc::KeyPair::generate(lc::KeySize::Rsa2048).map_err(unusable)?;
        Self::from_der(key.as_der().map_err(unusable)?.as_ref())
    }

    /// From big-endian primes and the public exponent.
    pub fn from_primes(p: &[u8], q: &[u8], exponent: u32) -> Result<Self, Error> {
        let key = rsa::PrivateKey::from_p_q(number(p), number(q), exponent.into());
        Self::new(key.map_err(unusable)?)
    }

    /// From PKCS #8 or PKCS #1.
    pub fn from_der(der: &[u8]) -> Result<Self, Error> {
        let key =
            rsa::PrivateKey::from_pkcs8_der(der).or_else(|_| rsa::PrivateKey::from_pkcs1_der(der));
        Self::new(key.map_err(|_| Error::Key("it is not an RSA private key".into()))?)
    }

    pub fn to_pkcs8(&self) -> Result<Zeroizing<Vec<u8>>, Error> {
        Ok(self.0.key.to_pkcs8_der().map_err(unusable)?.to_bytes())
    }

    pub(crate) fn unwrap_key_with(
        &self,
        oaep: Oaep,
        wrapped: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>, Error> {
        let fast = match (oaep.digest, oaep.mask) {
            (Hash::Sha1, Hash::Sha1) => Some(&lc::OAEP_SHA1_MGF1SHA1),
            (Hash::Sha256, Hash::Sha256) => Some(&lc::OAEP_SHA256_MGF1SHA256),
            (Hash::Sha512, Hash::Sha512) => Some(&lc::OAEP_SHA512_MGF1SHA512),
            _ => None,
        };
        let plain = match (fast.zip(self.fast_unwrap()), oaep.digest) {
            (Some((algorithm, key)), _) => {
                let mut buffer = Zeroizing::new(vec![0; key.min_output_size()]);
                key.decrypt(algorithm, wrapped, &mut buffer, None).ok().map(|plain| plain.to_vec())
            }
            (None, Hash::Sha1) => self.slow_unwrap::<Sha1>(oaep.mask, wrapped),
            (None, Hash::Sha256) => self.slow_unwrap::<Sha256>(oaep.mask, wrapped),
            (None, Hash::Sha512) => self.slow_unwrap::<Sha512>(oaep.mask, wrapped),
        };
        plain.map(Zeroizing::new).ok_or(Error::Decryption)
    }

    fn slow_unwrap<D: Digest + FixedOutputReset>(
        &self,
        mask: Hash,
        wrapped: &[u8],
    ) -> Option<Vec<u8>> {
        use rsa::oaep::Oaep as Scheme;
        // The randomness only blinds the arithmetic, and has no bearing on the result.
        let (rng, key) = (Some(&mut system_rng()), &self.0.key);
        let plain = match mask {
            Hash::Sha1 => Scheme::<D, Sha1>::new_with_mgf_hash().decrypt(rng, key, wrapped),
            Hash::Sha256 => Scheme::<D, Sha256>::new_with_mgf_hash().decrypt(rng, key, wrapped),
            Hash::Sha512 => Scheme::<D, Sha512>::new_with_mgf_hash().decrypt(rng, key, wrapped),
        };
        plain.ok()
    }

    fn new(key: rsa::PrivateKey) -> Result<Self, Error> {
        let public = PublicKey::new(&key.n_bytes(), &key.e_bytes())?;
        Ok(Self(Arc::new(Parts {
            public,
            key,
            signer: OnceLock::new(),
            fast_unwrap: OnceLock::new(),
        })))
    }

    fn signer(&self) -> Option<&Signer> {
        let convert = || Signer::from_pkcs1(self.0.key.to_pkcs1_der().ok()?.as_bytes());
        self.0.signer.get_or_init(convert).as_ref()
    }

    fn fast_unwrap(&self) -> Option<&lc::OaepPrivateDecryptingKey> {
        let convert = || {
            let key = lc::PrivateDecryptingKey::from_pkcs8(&self.to_pkcs8().ok()?).ok()?;
            lc::OaepPrivateDecryptingKey::new(key).ok()
        };
        self.0.fast_unwrap.get_or_init(convert).as_ref()
    }
}

impl KeyHolder for PrivateKey {
    fn public(&self) -> &PublicKey {
        &self.0.public
    }

    fn sign(&self, hash: Hash, message: &[u8]) -> Result<Vec<u8>, Error> {
        let signature = self.signer().and_then(|signer| signer.sign(hash, message));
        signature.ok_or_else(|| unusable("it cannot sign"))
    }

    fn unwrap_key(&self, wrapped: &[u8]) -> Result<Zeroizing<Vec<u8>>, Error> {
        self.unwrap_key_with(Oaep { digest: Hash::Sha1, mask: Hash::Sha1 }, wrapped)
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey").finish_non_exhaustive()
    }
}

fn number(big_endian: &[u8]) -> BoxedUint {
    BoxedUint::from_be_slice_vartime(big_endian)
}

fn unusable(error: impl fmt::Display) -> Error {
    Error::Key(error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_as_the_rsa_crate_does_on_several_threads_at_once() {
        let (key, message) = (PrivateKey::generate().unwrap(), b"a message");
        let (theirs, rng) = (&key.0.key, &mut system_rng());
        let expected = [
            (Hash::Sha1, theirs.pkcs1v15_sign_with_rng::<Sha1, _>(rng, message)),
            (Hash::Sha256, theirs.pkcs1v15_sign_with_rng::<Sha256, _>(rng, message)),
            (Hash::Sha512, theirs.pkcs1v15_sign_with_rng::<Sha512, _>(rng, message)),
        ];
        std::thread::scope(|threads| {
            for (hash, signature) in expected {
                let key = &key;
                threads.spawn(move || {
                    assert_eq!(key.sign(hash, message).unwrap(), signature.unwrap())
                });
            }
        });
    }
}
