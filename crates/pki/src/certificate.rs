use std::fmt;
use std::sync::Arc;

use cardcase_xml::{Hash, PublicKey};
use der::asn1::ObjectIdentifier;
use der::oid::AssociatedOid;
use der::{Decode, Encode as _};
use jiff::Timestamp;
use x509_cert::certificate::{CertificateInner, Raw, TbsCertificateInner};
use x509_cert::ext::pkix::name::{DistributionPointName, GeneralName};
use x509_cert::ext::pkix::{
    AuthorityInfoAccessSyntax, BasicConstraints, CertificatePolicies, CrlDistributionPoints,
    KeyUsage, SubjectAltName, SubjectKeyIdentifier,
};

use crate::{Error, Name, X500Name, signature, timestamp};

const EXTENDED_VALIDATION: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.23.140.1.1");
pub(crate) const OCSP_ACCESS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.6.1.5.5.7.48.1");
const CA_ISSUERS_ACCESS: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.6.1.5.5.7.48.2");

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

    pub fn subject_name(&self) -> X500Name {
        X500Name(self.tbs().subject().clone())
    }

    pub fn issuer_name(&self) -> X500Name {
        X500Name(self.tbs().issuer().clone())
    }

    /// The subject unless it is empty, then the alternative names.
    pub fn names(&self) -> Vec<crate::GeneralName> {
        let subject = Some(self.subject_name()).filter(|name| !name.is_empty());
        subject.map(Into::into).into_iter().chain(self.alternative_names()).collect()
    }

    /// In decimal.
    pub fn serial(&self) -> String {
        crate::decimal(self.tbs().serial_number())
    }

    /// The subject key identifier, which only version 3 can have.
    pub fn key_identifier(&self) -> Option<Vec<u8>> {
        let identifier = self.extension::<SubjectKeyIdentifier>()?.0.as_bytes().to_vec();
        let allowed = self.tbs().version() == x509_cert::Version::V3 && !identifier.is_empty();
        allowed.then_some(identifier)
    }

    /// Whether the identifier is a hash of the key, of 160 bits or more, by RFC 5280 §4.2.1.2 or
    /// RFC 7093. No other key can then have it.
    pub fn key_identifier_follows_from_key(&self) -> bool {
        use aws_lc_rs::digest::{SHA1_FOR_LEGACY_USE_ONLY, SHA256, SHA384, SHA512, digest};
        let Some(identifier) = self.key_identifier().filter(|own| own.len() >= 20) else {
            return false;
        };
        let whole = self.spki().unwrap_or_default();
        [&SHA1_FOR_LEGACY_USE_ONLY, &SHA256, &SHA384, &SHA512].into_iter().any(|hash| {
            [self.key_bits(), &whole]
                .iter()
                .any(|key| digest(hash, key).as_ref().starts_with(&identifier))
        })
    }

    pub fn not_before(&self) -> Timestamp {
        timestamp(self.tbs().validity().not_before.to_date_time())
    }

    pub fn not_after(&self) -> Timestamp {
        timestamp(self.tbs().validity().not_after.to_date_time())
    }

    pub fn is_current(&self, now: Timestamp) -> bool {
        (self.not_before()..=self.not_after()).contains(&now)
    }

    /// The contents of the `subjectPublicKey` bit string.
    pub fn key_bits(&self) -> &[u8] {
        self.tbs().subject_public_key_info().subject_public_key.raw_bytes()
    }

    /// The `SubjectPublicKeyInfo`, as DER.
    pub fn spki(&self) -> Result<Vec<u8>, Error> {
        Ok(self.tbs().subject_public_key_info().to_der()?)
    }

    pub fn rsa_key(&self) -> Result<PublicKey, Error> {
        Ok(PublicKey::from_spki(&self.spki()?)?)
    }

    /// Whether it may sign certificates (RFC 5280 §4.2.1.3 and §4.2.1.9). Old roots lack basic
    /// constraints, and as in OpenSSL they count if their key usage says so, or if they are of
    /// version 1 and self-signed.
    pub fn is_authority(&self) -> bool {
        let may_sign = self.extension::<KeyUsage>().map(|usage| usage.key_cert_sign());
        match self.tbs().get_extension::<BasicConstraints>() {
            Ok(Some((_, constraints))) => constraints.ca && may_sign != Some(false),
            Ok(None) => may_sign.unwrap_or_else(|| {
                self.tbs().version() == x509_cert::Version::V1 && self.is_self_signed()
            }),
            Err(_) => false,
        }
    }

    /// Whether it carries the CA/Browser Forum's extended-validation policy.
    pub fn claims_extended_validation(&self) -> bool {
        let policies =
            self.extension::<CertificatePolicies>().map(|list| list.0).unwrap_or_default();
        policies.iter().any(|policy| policy.policy_identifier == EXTENDED_VALIDATION)
    }

    /// The host names and wildcards that it is for.
    pub fn dns_names(&self) -> Vec<String> {
        let names = self.extension::<SubjectAltName>().unwrap_or_default().0.into_iter();
        let hosts = names.filter_map(|name| match name {
            x509_cert::ext::pkix::name::GeneralName::DnsName(host) => Some(host.to_string()),
            _ => None,
        });
        hosts.collect()
    }

    pub fn ocsp_urls(&self) -> Vec<String> {
        self.access_urls(OCSP_ACCESS)
    }

    /// Where it says that its issuer's certificate can be fetched (RFC 5280 §4.2.2.1).
    pub fn ca_issuers(&self) -> Vec<String> {
        self.access_urls(CA_ISSUERS_ACCESS)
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
            && signature::verify_signed(&self.der, issuer.key_bits()).is_ok()
    }

    /// Old roots are signed with algorithms that we cannot check, such as MD5. For those, it is
    /// enough that the subject and the issuer are the same.
    pub(crate) fn is_self_signed(&self) -> bool {
        self.tbs().subject() == self.tbs().issuer()
            && signature::verify_signed(&self.der, self.key_bits()) != Err(Error::BadSignature)
    }

    fn access_urls(&self, method: ObjectIdentifier) -> Vec<String> {
        let access =
            self.extension::<AuthorityInfoAccessSyntax>().map(|list| list.0).unwrap_or_default();
        let wanted = access.iter().filter(|description| description.access_method == method);
        wanted.filter_map(|description| uri(&description.access_location)).collect()
    }

    pub(crate) fn tbs(&self) -> &TbsCertificateInner<Raw> {
        self.parsed.tbs_certificate()
    }

    pub(crate) fn alternative_names(&self) -> Vec<crate::GeneralName> {
        crate::GeneralName::list(&self.extension::<SubjectAltName>().unwrap_or_default().0)
    }

    pub(crate) fn extensions(&self) -> &[x509_cert::ext::Extension] {
        self.tbs().extensions().map_or(&[], Vec::as_slice)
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

#[cfg(test)]
mod tests {
    use der::asn1::Any;

    use super::*;
    use crate::Signer;
    use crate::testing::Ca;

    /// `certificate` without its version and extensions, signed by `signer`.
    fn version_1(certificate: &Certificate, signer: &Signer) -> Certificate {
        let fields = Vec::<Any>::from_der(&certificate.tbs().to_der().unwrap()).unwrap();
        Certificate::from_der(&signer.sign(&fields[1..7].to_vec()).unwrap()).unwrap()
    }

    #[test]
    fn a_version_1_certificate_is_an_authority_only_if_it_is_self_signed() {
        let ca = Ca::new("Root", None, |_| {});
        let (root, other) = (ca.issue("Root", 0, |_| {}), ca.issue("Other", 1, |_| {}));
        assert!(version_1(&root.certificate, &root).is_authority());
        assert!(!version_1(&other.certificate, &root).is_authority());
        // It has the name of its issuer, as when both took OpenSSL's default answers.
        assert!(!version_1(&root.certificate, &other).is_authority());
    }
}
