use std::fmt;
use std::sync::Arc;

use cardcase_xml::{Hash, PublicKey};
use der::asn1::ObjectIdentifier;
use der::oid::AssociatedOid;
use der::{Decode, Encode as _};
use jiff::Timestamp;
use x509_cert::certificate::{CertificateInner, Raw, TbsCertificateInner};
use x509_cert::ext::pkix::name::{DistributionPointName, GeneralName};
use x509_cert::ext::pkix::{AuthorityInfoAccessSyntax, CertificatePolicies, CrlDistributionPoints};

use crate::{Error, Name, signature, timestamp};

const EXTENDED_VALIDATION: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.23.140.1.1");
const OCSP_ACCESS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.6.1.5.5.7.48.1");

/// An X.509 certificate that parses. Holding one says nothing of trust: see [`crate::Roots`].
#[derive(Clone)]
pub struct Certificate {
    der: Arc<[u8]>,
    parsed: Arc<CertificateInner<Raw>>,
}

impl Certificate {
    pub fn from_der(der: &[u8]) -> Result<Self, Error> {
        Ok(Self { parsed: Arc::new(CertificateInner::from_der(der)?), der: der.into() })
    }

    pub fn der(&self) -> &[u8] {
        &self.der
    }

    /// SHA-1 of the whole certificate, by which WS-Security names one.
    pub fn thumbprint(&self) -> Vec<u8> {
        Hash::Sha1.digest(&self.der)
    }

    pub fn subject(&self) -> Name {
        self.tbs().subject().into()
    }

    pub fn issuer(&self) -> Name {
        self.tbs().issuer().into()
    }

    pub fn not_before(&self) -> Timestamp {
        timestamp(self.tbs().validity().not_before.to_date_time())
    }

    pub fn not_after(&self) -> Timestamp {
        timestamp(self.tbs().validity().not_after.to_date_time())
    }

    /// The contents of the `subjectPublicKey` bit string.
    pub fn key_bits(&self) -> &[u8] {
        self.tbs().subject_public_key_info().subject_public_key.raw_bytes()
    }

    pub fn rsa_key(&self) -> Result<PublicKey, Error> {
        Ok(PublicKey::from_spki(&self.tbs().subject_public_key_info().to_der()?)?)
    }

    /// Whether it carries the CA/Browser Forum's extended-validation policy.
    pub fn claims_extended_validation(&self) -> bool {
        let policies =
            self.extension::<CertificatePolicies>().map(|list| list.0).unwrap_or_default();
        policies.iter().any(|policy| policy.policy_identifier == EXTENDED_VALIDATION)
    }

    pub fn ocsp_urls(&self) -> Vec<String> {
        let access =
            self.extension::<AuthorityInfoAccessSyntax>().map(|list| list.0).unwrap_or_default();
        let ocsp = access.iter().filter(|description| description.access_method == OCSP_ACCESS);
        ocsp.filter_map(|description| uri(&description.access_location)).collect()
    }

    pub fn crl_urls(&self) -> Vec<String> {
        let points =
            self.extension::<CrlDistributionPoints>().map(|list| list.0).unwrap_or_default();
        points
            .iter()
            .filter_map(|point| point.distribution_point.as_ref())
            .flat_map(point_urls)
            .collect()
    }

    /// Whether `issuer`'s name and key signed this. Neither's dates or constraints are looked at.
    pub fn is_signed_by(&self, issuer: &Self) -> bool {
        self.tbs().issuer() == issuer.tbs().subject()
            && signature::verify_signed(&self.der, issuer).is_ok()
    }

    pub(crate) fn tbs(&self) -> &TbsCertificateInner<Raw> {
        self.parsed.tbs_certificate()
    }

    pub(crate) fn extension<'a, T: Decode<'a> + AssociatedOid>(&'a self) -> Option<T> {
        self.tbs().get_extension().ok().flatten().map(|(_critical, value)| value)
    }
}

impl AsRef<[u8]> for Certificate {
    fn as_ref(&self) -> &[u8] {
        &self.der
    }
}

impl PartialEq for Certificate {
    fn eq(&self, other: &Self) -> bool {
        self.der == other.der
    }
}

impl Eq for Certificate {}

impl fmt::Debug for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Certificate({})", self.subject())
    }
}

pub(crate) fn point_urls(point: &DistributionPointName) -> Vec<String> {
    match point {
        DistributionPointName::FullName(names) => names.iter().filter_map(uri).collect(),
        DistributionPointName::NameRelativeToCRLIssuer(_) => Vec::new(),
    }
}

fn uri(name: &GeneralName) -> Option<String> {
    match name {
        GeneralName::UniformResourceIdentifier(uri) => Some(uri.to_string()),
        _ => None,
    }
}
