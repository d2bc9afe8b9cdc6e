//! Whom an attribute certificate is about (§4.2.2, §7.3).

use std::fmt;

use aws_lc_rs::digest;
use der::Encode as _;
use der::asn1::BitString;
use x509_cert::spki::AlgorithmIdentifierOwned;

use super::asn1::{self, Digested, IssuerSerial, ObjectDigest};
use crate::{Certificate, Error, GeneralName, oid};

const SHA256: &str = "2.16.840.1.101.3.4.2.1";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Holder(pub(super) asn1::Holder);

/// How the holder is told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HolderForm {
    /// One certificate, by its issuer and serial number.
    IssuerSerial,
    /// Any trusted certificate with this name, so that it outlives a renewal.
    Name,
    /// Any trusted certificate with this key.
    KeyDigest,
    /// One certificate, by its hash.
    CertificateDigest,
}

impl Holder {
    pub fn new(certificate: &Certificate, form: HolderForm) -> Result<Self, Error> {
        let digest = |object| {
            let bytes = digested(object, certificate).unwrap_or_default();
            der::Result::Ok(ObjectDigest {
                object,
                other_type: None,
                algorithm: AlgorithmIdentifierOwned { oid: oid(SHA256), parameters: None },
                digest: BitString::from_bytes(digest::digest(&digest::SHA256, &bytes).as_ref())?,
            })
        };
        let mut holder = asn1::Holder::default();
        match form {
            HolderForm::IssuerSerial => {
                holder.certificate = Some(IssuerSerial {
                    issuer: vec![GeneralName::from(certificate.issuer_name()).0],
                    serial: certificate.tbs().serial_number().clone(),
                    issuer_unique_id: certificate.tbs().issuer_unique_id().clone(),
                });
            }
            HolderForm::Name => {
                holder.names =
                    Some(certificate.names().into_iter().take(1).map(|name| name.0).collect())
            }
            HolderForm::KeyDigest => holder.digest = Some(digest(Digested::PublicKey)?),
            HolderForm::CertificateDigest => holder.digest = Some(digest(Digested::Certificate)?),
        }
        Ok(Self(holder))
    }

    pub fn forms(&self) -> Vec<HolderForm> {
        let digest = self.0.digest.as_ref().map(|digest| match digest.object {
            Digested::PublicKey => HolderForm::KeyDigest,
            _ => HolderForm::CertificateDigest,
        });
        let certificate = self.0.certificate.as_ref().map(|_| HolderForm::IssuerSerial);
        let name = self.0.names.as_ref().map(|_| HolderForm::Name);
        [certificate, name, digest].into_iter().flatten().collect()
    }

    /// Where several forms are given, the profile leaves open which counts; here all must.
    pub fn is(&self, certificate: &Certificate) -> bool {
        let asn1::Holder { certificate: base, names, digest } = &self.0;
        let tbs = certificate.tbs();
        let same_base = |base: &IssuerSerial| {
            GeneralName::list(&base.issuer) == [certificate.issuer_name().into()]
                && base.serial == *tbs.serial_number()
                && (base.issuer_unique_id.is_none()
                    || base.issuer_unique_id == *tbs.issuer_unique_id())
        };
        let own_names = certificate.names();
        !self.forms().is_empty()
            && base.as_ref().is_none_or(same_base)
            && names.as_ref().is_none_or(|names| {
                GeneralName::list(names).iter().any(|name| own_names.contains(name))
            })
            && digest.as_ref().is_none_or(|digest| same_digest(digest, certificate))
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |names| {
            Vec::from_iter(GeneralName::list(names).iter().map(ToString::to_string)).join(" or ")
        };
        let base = self.0.certificate.as_ref().map(|base| {
            format!(
                "certificate number {} from {}",
                crate::decimal(&base.serial),
                list(&base.issuer)
            )
        });
        let digest = self.0.digest.as_ref().map(|digest| {
            let object = match digest.object {
                Digested::PublicKey => "key",
                Digested::Certificate => "certificate",
                Digested::Other => "object",
            };
            format!("the {object} with the hash {}", hex::encode(digest.digest.raw_bytes()))
        });
        let parts = [self.0.names.as_deref().map(list), base, digest];
        f.write_str(&Vec::from_iter(parts.into_iter().flatten()).join(", with "))
    }
}

fn digested(object: Digested, certificate: &Certificate) -> Option<Vec<u8>> {
    match object {
        Digested::PublicKey => certificate.tbs().subject_public_key_info().to_der().ok(),
        Digested::Certificate => Some(certificate.der().into()),
        Digested::Other => None,
    }
}

fn same_digest(stated: &ObjectDigest, certificate: &Certificate) -> bool {
    let algorithm = match &*stated.algorithm.oid.to_string() {
        SHA256 => &digest::SHA256,
        "2.16.840.1.101.3.4.2.2" => &digest::SHA384,
        "2.16.840.1.101.3.4.2.3" => &digest::SHA512,
        _ => return false,
    };
    digested(stated.object, certificate).is_some_and(|bytes| {
        stated.digest.as_bytes() == Some(digest::digest(algorithm, &bytes).as_ref())
    })
}
