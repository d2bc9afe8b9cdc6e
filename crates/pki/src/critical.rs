//! Critical extensions that we act on and `webpki` does not know.
//!
//! It would refuse them, and has no hook for more. So it is shown each such certificate with the
//! flag cleared, and its signature checks are pointed back at the bytes that were signed.

use der::asn1::{Any, ObjectIdentifier};
use der::{Decode as _, Encode as _, Tag, Tagged as _};
use rustls_pki_types::{AlgorithmIdentifier, InvalidSignature, SignatureVerificationAlgorithm};
use x509_cert::ext::{Extension, Extensions};

use crate::{Certificate, Error, auth_context};

/// Key usage, subject alternative name, basic constraints, policies and extended key usage.
const USUAL: [&str; 5] = ["2.5.29.15", "2.5.29.17", "2.5.29.19", "2.5.29.32", "2.5.29.37"];

impl Certificate {
    /// For an end entity's certificate that is trusted as it stands, with no path to validate.
    pub fn check_critical_extensions(&self) -> Result<(), Error> {
        let mut critical = self.extensions().iter().filter(|extension| extension.critical);
        critical.try_for_each(|extension| match extension.extn_id {
            auth_context::EXTENSION => self.saml_contexts().map(drop),
            id if USUAL.contains(&&*id.to_string()) => Ok(()),
            id => Err(Error::UnknownCritical(format!("extension {id}"))),
        })
    }

    fn acts_on(&self, extension: &Extension, enforced: &[ObjectIdentifier]) -> bool {
        extension.critical
            && match extension.extn_id {
                auth_context::EXTENSION => self.saml_contexts().is_ok(),
                id => enforced.contains(&id),
            }
    }
}

/// A certificate, and the form of it that `webpki` is shown.
#[derive(Debug)]
pub(crate) struct StandIn {
    pub(crate) original: Certificate,
    pub(crate) der: Vec<u8>,
    signed: Vec<u8>,
    shown: Vec<u8>,
}

impl StandIn {
    /// For those of `chain` that need one. `enforced` are the extensions that the caller acts on.
    pub(crate) fn all(chain: &[Certificate], enforced: &[ObjectIdentifier]) -> Vec<Self> {
        chain.iter().filter_map(|certificate| Self::of(certificate, enforced)).collect()
    }

    fn of(certificate: &Certificate, enforced: &[ObjectIdentifier]) -> Option<Self> {
        certificate
            .extensions()
            .iter()
            .find(|extension| certificate.acts_on(extension, enforced))?;
        let mut extensions: Extensions = certificate.extensions().into();
        extensions
            .iter_mut()
            .for_each(|each| each.critical &= !certificate.acts_on(each, enforced));
        let [signed, algorithm, signature] =
            Vec::<Any>::from_der(certificate.der()).ok()?.try_into().ok()?;
        let mut fields: Vec<Any> = signed.decode_as().ok()?;
        let last =
            fields.last_mut().filter(|last| matches!(last.tag(), Tag::ContextSpecific { .. }))?;
        *last = Any::new(last.tag(), extensions.to_der().ok()?).ok()?;
        let shown = Any::encode_from(&fields).ok()?;
        Some(Self {
            original: certificate.clone(),
            signed: signed.to_der().ok()?,
            shown: shown.to_der().ok()?,
            der: [shown, algorithm, signature].to_der().ok()?,
        })
    }
}

#[derive(Debug)]
pub(crate) struct OriginalsVerifier<'a> {
    pub(crate) algorithm: &'static dyn SignatureVerificationAlgorithm,
    pub(crate) stand_ins: &'a [StandIn],
}

impl SignatureVerificationAlgorithm for OriginalsVerifier<'_> {
    fn verify_signature(
        &self,
        key: &[u8],
        message: &[u8],
        signature: &[u8],
    ) -> Result<(), InvalidSignature> {
        let stand_in = self.stand_ins.iter().find(|stand_in| stand_in.shown == message);
        self.algorithm.verify_signature(key, stand_in.map_or(message, |it| &it.signed), signature)
    }

    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        self.algorithm.public_key_alg_id()
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        self.algorithm.signature_alg_id()
    }
}
