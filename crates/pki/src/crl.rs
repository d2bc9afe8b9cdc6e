//! Certificate revocation lists (RFC 5280 §5).

use der::asn1::{Any, BitString, ObjectIdentifier};
use der::{Decode as _, Sequence};
use jiff::Timestamp;
use x509_cert::certificate::Raw;
use x509_cert::crl::RevokedCert;
use x509_cert::ext::Extensions;
use x509_cert::ext::pkix::IssuingDistributionPoint;
use x509_cert::name::Name;
use x509_cert::serial_number::SerialNumber;
use x509_cert::time::Time;

use crate::certificate::point_urls;
use crate::{Certificate, Error, Status, check_current, signature};

const ISSUING_DISTRIBUTION_POINT: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.29.28");

/// What a revocation source needs to know of a public-key certificate or an attribute certificate.
pub(crate) struct RevocationTarget<'a> {
    pub(crate) issuer: &'a Name,
    pub(crate) serial: &'a SerialNumber<Raw>,
    pub(crate) crl_urls: Vec<String>,
    pub(crate) ocsp_urls: Vec<String>,
    pub(crate) is_attribute_certificate: bool,
}

impl<'a> RevocationTarget<'a> {
    pub(crate) fn of(certificate: &'a Certificate) -> Self {
        Self {
            issuer: certificate.tbs().issuer(),
            serial: certificate.tbs().serial_number(),
            crl_urls: certificate.crl_urls(),
            ocsp_urls: certificate.ocsp_urls(),
            is_attribute_certificate: false,
        }
    }

    pub(crate) fn has_pointer(&self) -> bool {
        !self.crl_urls.is_empty() || !self.ocsp_urls.is_empty()
    }
}

/// What a DER list says of `certificate`, an end entity that `issuer` signed.
pub fn check_crl(
    der: &[u8],
    certificate: &Certificate,
    issuer: &Certificate,
    now: Timestamp,
) -> Result<Status, Error> {
    check_target(der, &RevocationTarget::of(certificate), issuer, now)
}

pub(crate) fn check_target(
    der: &[u8],
    certificate: &RevocationTarget<'_>,
    issuer: &Certificate,
    now: Timestamp,
) -> Result<Status, Error> {
    let list = SignedList::from_der(der)?.list;
    if crate::X500Name(list.issuer) != crate::X500Name(certificate.issuer.clone()) {
        return Err(Error::Revocation("it is from another issuer"));
    }
    signature::verify_signed(der, issuer.key_bits())?;
    let serial = certificate.serial;
    // A revocation stays true after its list has aged.
    if list.revoked_certificates.iter().flatten().any(|entry| entry.serial_number == *serial) {
        return Ok(Status::Revoked);
    }
    check_current(
        list.this_update.to_date_time(),
        list.next_update.map(|time| time.to_date_time()),
        now,
    )?;
    for extension in list.crl_extensions.iter().flatten() {
        if extension.extn_id == ISSUING_DISTRIBUTION_POINT {
            check_scope(
                &IssuingDistributionPoint::from_der(extension.extn_value.as_bytes())?,
                certificate,
            )?;
        } else if extension.critical {
            return Err(Error::Revocation("it has an unknown critical extension"));
        }
    }
    Ok(Status::Good)
}

/// Checks that the list covers this certificate. Authorities split their lists into parts, and
/// absence from another part proves nothing.
fn check_scope(
    scope: &IssuingDistributionPoint,
    certificate: &RevocationTarget<'_>,
) -> Result<(), Error> {
    let ours = &certificate.crl_urls;
    let named = scope
        .distribution_point
        .as_ref()
        .is_none_or(|point| point_urls(point).iter().any(|url| ours.contains(url)));
    let other_kind = match certificate.is_attribute_certificate {
        true => scope.only_contains_user_certs,
        false => scope.only_contains_attribute_certs,
    };
    let partial = scope.only_contains_ca_certs || other_kind || scope.only_some_reasons.is_some();
    if named && !partial {
        Ok(())
    } else {
        Err(Error::Revocation("it does not cover this certificate"))
    }
}

#[derive(Sequence)]
struct SignedList {
    list: List,
    algorithm: Any,
    signature: BitString,
}

/// `x509-cert` insists on the version, which a version 1 list does not have.
#[derive(Sequence)]
struct List {
    version: Option<u8>,
    algorithm: Any,
    issuer: Name,
    this_update: Time,
    next_update: Option<Time>,
    revoked_certificates: Option<Vec<RevokedCert<Raw>>>,
    #[asn1(context_specific = "0", optional = "true")]
    crl_extensions: Option<Extensions>,
}
