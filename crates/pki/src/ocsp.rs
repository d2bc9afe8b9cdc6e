//! Asking an OCSP responder about one certificate (RFC 6960).
//!
//! The types are our own because `x509-ocsp` 0.2 is built on older `der` and `x509-cert` than ours.

use cardcase_xml::Hash;
use der::asn1::{Any, AnyRef, BitStringRef, GeneralizedTime, Null, ObjectIdentifier, OctetString};
use der::{Choice, Decode as _, Encode as _, Sequence};
use jiff::Timestamp;
use x509_cert::certificate::Raw;
use x509_cert::ext::Extensions;
use x509_cert::ext::pkix::ExtendedKeyUsage;
use x509_cert::serial_number::SerialNumber;
use x509_cert::spki::{AlgorithmIdentifierOwned, AlgorithmIdentifierRef};

use crate::crl::RevocationTarget;
use crate::{Certificate, Error, Status, check_current, signature};

const SHA1: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.14.3.2.26");
const OCSP_SIGNING: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.6.1.5.5.7.3.9");

/// The DER request about `certificate`, which `issuer` signed.
pub fn request(certificate: &Certificate, issuer: &Certificate) -> Result<Vec<u8>, Error> {
    request_about(&RevocationTarget::of(certificate), issuer)
}

pub(crate) fn request_about(
    certificate: &RevocationTarget<'_>,
    issuer: &Certificate,
) -> Result<Vec<u8>, Error> {
    // OCSPRequest, TBSRequest, requestList and Request, each with only its required member.
    Ok([[[[CertId::new(certificate, issuer)?]]]].to_der()?)
}

/// What a DER response says of `certificate`.
pub fn check(
    der: &[u8],
    certificate: &Certificate,
    issuer: &Certificate,
    now: Timestamp,
) -> Result<Status, Error> {
    check_about(der, &RevocationTarget::of(certificate), issuer, now)
}

pub(crate) fn check_about(
    der: &[u8],
    certificate: &RevocationTarget<'_>,
    issuer: &Certificate,
    now: Timestamp,
) -> Result<Status, Error> {
    let bytes = Response::from_der(der)?.bytes.ok_or(Error::Revocation("the responder refused"))?;
    let basic = BasicResponse::from_der(bytes.response.as_bytes())?;
    let signed = basic.data.to_der()?;
    let delegates = basic.certificates.iter().flatten();
    let delegates = delegates.filter_map(|any| Certificate::from_der(&any.to_der().ok()?).ok());
    let mut signers = [issuer.clone()]
        .into_iter()
        .chain(delegates.filter(|delegate| may_answer_for(delegate, issuer, now)));
    if !signers.any(|signer| {
        signature::verify(&signed, basic.algorithm, basic.signature.raw_bytes(), signer.key_bits())
            .is_ok()
    }) {
        return Err(Error::BadSignature);
    }

    let asked = CertId::new(certificate, issuer)?;
    let answer = ResponseData::from_der(&signed)?
        .responses
        .into_iter()
        .find(|answer| answer.id.names_same_as(&asked));
    let answer = answer.ok_or(Error::Revocation("it is about another certificate"))?;
    match answer.status {
        CertStatus::Revoked(_) => Ok(Status::Revoked),
        CertStatus::Unknown(_) => {
            Err(Error::Revocation("the responder does not know the certificate"))
        }
        CertStatus::Good(_) => {
            check_current(
                answer.this_update.to_date_time(),
                answer.next_update.map(|time| time.to_date_time()),
                now,
            )?;
            Ok(Status::Good)
        }
    }
}

/// §4.2.2.2: a delegate is one that the issuer itself has named for the purpose.
fn may_answer_for(delegate: &Certificate, issuer: &Certificate, now: Timestamp) -> bool {
    delegate.is_signed_by(issuer)
        && delegate.is_current(now)
        && delegate
            .extension::<ExtendedKeyUsage>()
            .is_some_and(|usage| usage.0.contains(&OCSP_SIGNING))
}

#[derive(Sequence)]
struct CertId {
    hash: AlgorithmIdentifierOwned,
    issuer_name: OctetString,
    issuer_key: OctetString,
    serial: SerialNumber<Raw>,
}

impl CertId {
    fn new(certificate: &RevocationTarget<'_>, issuer: &Certificate) -> Result<Self, Error> {
        Ok(Self {
            hash: AlgorithmIdentifierOwned { oid: SHA1, parameters: Some(Any::null()) },
            issuer_name: OctetString::new(Hash::Sha1.digest(&certificate.issuer.to_der()?))?,
            issuer_key: OctetString::new(Hash::Sha1.digest(issuer.key_bits()))?,
            serial: certificate.serial.clone(),
        })
    }

    fn names_same_as(&self, other: &Self) -> bool {
        (&self.issuer_name, &self.issuer_key, &self.serial)
            == (&other.issuer_name, &other.issuer_key, &other.serial)
    }
}

#[derive(Sequence)]
struct Response {
    status: Any,
    #[asn1(context_specific = "0", optional = "true")]
    bytes: Option<ResponseBytes>,
}

#[derive(Sequence)]
struct ResponseBytes {
    kind: ObjectIdentifier,
    response: OctetString,
}

#[derive(Sequence)]
struct BasicResponse<'a> {
    data: AnyRef<'a>,
    algorithm: AlgorithmIdentifierRef<'a>,
    signature: BitStringRef<'a>,
    #[asn1(context_specific = "0", optional = "true")]
    certificates: Option<Vec<AnyRef<'a>>>,
}

#[derive(Sequence)]
struct ResponseData {
    #[asn1(context_specific = "0", optional = "true")]
    version: Option<u8>,
    responder: Any,
    produced_at: GeneralizedTime,
    responses: Vec<SingleResponse>,
    #[asn1(context_specific = "1", optional = "true")]
    extensions: Option<Extensions>,
}

#[derive(Sequence)]
struct SingleResponse {
    id: CertId,
    status: CertStatus,
    this_update: GeneralizedTime,
    #[asn1(context_specific = "0", optional = "true")]
    next_update: Option<GeneralizedTime>,
    #[asn1(context_specific = "1", optional = "true")]
    extensions: Option<Extensions>,
}

#[derive(Choice)]
enum CertStatus {
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT")]
    Good(Null),
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", constructed = "true")]
    Revoked(Vec<Any>),
    #[asn1(context_specific = "2", tag_mode = "IMPLICIT")]
    Unknown(Null),
}
