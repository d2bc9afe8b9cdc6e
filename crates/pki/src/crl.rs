//! Certificate revocation lists (RFC 5280 §5).

use der::Decode as _;
use der::asn1::ObjectIdentifier;
use jiff::Timestamp;
use x509_cert::certificate::Raw;
use x509_cert::crl::CertificateList;
use x509_cert::ext::pkix::IssuingDistributionPoint;

use crate::certificate::point_urls;
use crate::{Certificate, Error, Status, check_current, signature};

const ISSUING_DISTRIBUTION_POINT: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.29.28");

/// What a DER list says of `certificate`, an end entity that `issuer` signed.
pub fn check_crl(
    der: &[u8],
    certificate: &Certificate,
    issuer: &Certificate,
    now: Timestamp,
) -> Result<Status, Error> {
    let list = CertificateList::<Raw>::from_der(der)?.tbs_cert_list;
    if list.issuer != *certificate.tbs().issuer() {
        return Err(Error::Revocation("it is from another issuer"));
    }
    signature::verify_signed(der, issuer)?;
    let serial = certificate.tbs().serial_number();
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

/// Authorities split their lists, and absence from the wrong part proves nothing.
fn check_scope(scope: &IssuingDistributionPoint, certificate: &Certificate) -> Result<(), Error> {
    let ours = certificate.crl_urls();
    let named = scope
        .distribution_point
        .as_ref()
        .is_none_or(|point| point_urls(point).iter().any(|url| ours.contains(url)));
    let partial = scope.only_contains_ca_certs
        || scope.only_contains_attribute_certs
        || scope.only_some_reasons.is_some();
    if named && !partial {
        Ok(())
    } else {
        Err(Error::Revocation("it does not cover this certificate"))
    }
}
