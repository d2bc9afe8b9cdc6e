//! Revocation (§6): following a certificate's pointers, and writing the list that one points to.

use der::Decode as _;
use der::asn1::Uint;
use jiff::Timestamp;
use x509_cert::certificate::{Raw, Version};
use x509_cert::crl::{CertificateList, RevokedCert, TbsCertList};

use super::AttributeCertificate;
use crate::crl::{self, RevocationTarget};
use crate::signer::{self, extension};
use crate::{Certificate, Error, Signer, Status, ocsp, oid, pem, signature};

/// What is wanted from the network. Its address comes from a certificate already verified.
#[derive(Debug, Clone, Copy)]
pub enum Lookup<'a> {
    /// GET a list of revocations.
    Crl { url: &'a str },
    /// POST `request` as `application/ocsp-request`.
    Ocsp { url: &'a str, request: &'a [u8] },
}

/// Gives the body of the answer, or why there is none.
pub type Fetch<'a> = &'a dyn Fn(Lookup<'_>) -> Result<Vec<u8>, String>;

/// The first usable answer, asking responders before lists; or else why the last was of no use.
pub(super) fn status(
    target: &RevocationTarget<'_>,
    issuer: &Certificate,
    fetch: Fetch<'_>,
    now: Timestamp,
) -> Result<Status, String> {
    let ask = |url: &String| {
        let request = ocsp::request_about(target, issuer).map_err(|error| error.to_string())?;
        let response = fetch(Lookup::Ocsp { url, request: &request })?;
        ocsp::check_about(&response, target, issuer, now).map_err(|error| error.to_string())
    };
    let read = |url: &String| {
        let list = fetch(Lookup::Crl { url })?;
        crl::check_target(&list_der(&list), target, issuer, now).map_err(|error| error.to_string())
    };
    let answers = target.ocsp_urls.iter().map(|url| (url, ask(url)));
    let mut failure = String::from("it points nowhere");
    for (url, answer) in answers.chain(target.crl_urls.iter().map(|url| (url, read(url)))) {
        match answer {
            Ok(status) => return Ok(status),
            Err(cause) => failure = format!("{url}: {cause}"),
        }
    }
    Err(failure)
}

impl AttributeCertificate {
    pub(super) fn revocation_target(&self) -> RevocationTarget<'_> {
        let urls = |names: &[crate::GeneralName]| names.iter().map(ToString::to_string).collect();
        RevocationTarget {
            issuer: &self.issuer().0,
            serial: &self.info().serial,
            crl_urls: urls(&self.extensions().crl),
            ocsp_urls: urls(&self.extensions().ocsp),
            is_attribute_certificate: true,
        }
    }
}

/// A DER list that holds all that `earlier` did and `certificates` too, good until `next_update`.
pub fn revoke(
    authority: &Signer,
    earlier: Option<&[u8]>,
    certificates: &[AttributeCertificate],
    now: Timestamp,
    next_update: Timestamp,
) -> Result<Vec<u8>, Error> {
    let mut entries = Vec::new();
    if let Some(earlier) = earlier.map(list_der) {
        entries = CertificateList::<Raw>::from_der(&earlier)?
            .tbs_cert_list
            .revoked_certificates
            .unwrap_or_default();
        signature::verify_signed(&earlier, authority.certificate.key_bits())
            .map_err(|_| Error::Value("the list is another authority's".into()))?;
    }
    for certificate in certificates {
        let serial = certificate.serial();
        if !certificate.is_signed_by(&authority.certificate) {
            return Err(Error::Value(format!("number {serial} is another authority's")));
        }
        if certificate.extensions().never_revoked {
            return Err(Error::Value(format!(
                "number {serial} says that it is never revoked, so nobody would look for it"
            )));
        }
        let serial_number = certificate.info().serial.clone();
        if entries.iter().all(|entry| entry.serial_number != serial_number) {
            entries.push(RevokedCert {
                serial_number,
                revocation_date: signer::time(now)?,
                crl_entry_extensions: None,
            });
        }
    }
    // The time serves as the list's number, which has only to rise.
    let number = Uint::new(&now.as_millisecond().to_be_bytes())?;
    authority.sign(&TbsCertList::<Raw> {
        version: Version::V2,
        signature: Signer::algorithm(),
        issuer: authority.certificate.tbs().subject().clone(),
        this_update: signer::time(now)?,
        next_update: Some(signer::time(next_update)?),
        revoked_certificates: (!entries.is_empty()).then_some(entries),
        crl_extensions: Some(vec![
            authority.key_identifier()?,
            extension(oid("2.5.29.20"), false, &number)?,
        ]),
    })
}

fn list_der(file: &[u8]) -> Vec<u8> {
    pem::blocks(file, "CRL").into_iter().next().unwrap_or_else(|| file.into())
}
