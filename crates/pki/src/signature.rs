//! Signatures on DER structures other than chains, which `webpki` checks.

use aws_lc_rs::signature::{self as lc, UnparsedPublicKey, VerificationAlgorithm};
use der::asn1::{AnyRef, BitStringRef};
use der::{Decode as _, Encode as _, Sequence};
use x509_cert::spki::AlgorithmIdentifierRef;

use crate::Error;

/// The shape that certificates and CRLs share, with the signed part left as it came.
#[derive(Sequence)]
struct Signed<'a> {
    content: AnyRef<'a>,
    algorithm: AlgorithmIdentifierRef<'a>,
    signature: BitStringRef<'a>,
}

pub(crate) fn verify_signed(der: &[u8], key: &[u8]) -> Result<(), Error> {
    let Signed { content, algorithm, signature } = Signed::from_der(der)?;
    verify(&content.to_der()?, algorithm, signature.as_bytes().unwrap_or_default(), key)
}

pub(crate) fn verify(
    message: &[u8],
    algorithm: AlgorithmIdentifierRef<'_>,
    signature: &[u8],
    key: &[u8],
) -> Result<(), Error> {
    // An elliptic-curve algorithm names only the hash; the key fits just one of the curves.
    let candidates: &[&'static dyn VerificationAlgorithm] = match &*algorithm.oid.to_string() {
        "1.2.840.113549.1.1.5" => &[&lc::RSA_PKCS1_1024_8192_SHA1_FOR_LEGACY_USE_ONLY],
        "1.2.840.113549.1.1.11" => &[&lc::RSA_PKCS1_1024_8192_SHA256_FOR_LEGACY_USE_ONLY],
        "1.2.840.113549.1.1.12" => &[&lc::RSA_PKCS1_2048_8192_SHA384],
        "1.2.840.113549.1.1.13" => &[&lc::RSA_PKCS1_2048_8192_SHA512],
        "1.2.840.10045.4.3.2" => &[&lc::ECDSA_P256_SHA256_ASN1, &lc::ECDSA_P384_SHA256_ASN1],
        "1.2.840.10045.4.3.3" => &[&lc::ECDSA_P384_SHA384_ASN1, &lc::ECDSA_P256_SHA384_ASN1],
        "1.2.840.10045.4.3.4" => &[&lc::ECDSA_P521_SHA512_ASN1],
        "1.3.101.112" => &[&lc::ED25519],
        other => return Err(Error::Algorithm(other.into())),
    };
    if algorithm.parameters.is_some_and(|parameters| !parameters.is_null()) {
        return Err(Error::Algorithm(format!("{} with parameters", algorithm.oid)));
    }
    let mut keys = candidates.iter().map(|&candidate| UnparsedPublicKey::new(candidate, key));
    if keys.any(|key| key.verify(message, signature).is_ok()) {
        Ok(())
    } else {
        Err(Error::BadSignature)
    }
}
