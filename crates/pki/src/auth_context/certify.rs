//! Issuing a certificate that records a sign-in.

use cardcase_xml::{CryptoRng, Hash, PublicKey};
use der::asn1::{Any, ObjectIdentifier, OctetString, PrintableStringRef, SetOfVec};
use der::{Decode as _, Encode as _, Sequence, Tag};
use jiff::{Timestamp, civil};
use x509_cert::attr::Attribute;
use x509_cert::certificate::Raw;
use x509_cert::ext::Extensions;
use x509_cert::ext::pkix::name::{GeneralName as RawName, OtherName};
use x509_cert::ext::pkix::{KeyUsage, KeyUsages};
use x509_cert::name::Name;
use x509_cert::request::CertReq;
use x509_cert::serial_number::SerialNumber;
use x509_cert::spki::{AlgorithmIdentifierOwned, SubjectPublicKeyInfoOwned};
use x509_cert::time::Validity;

use super::{Context, EXTENSION, Field, SAML_CONTEXT, SamlContext};
use crate::signer::{self, extension};
use crate::{Certificate, Error, GeneralName, Signer, X500Name, oid, pem, signature, x500};

const COMMON_NAME: ObjectIdentifier = oid("2.5.4.3");
const COUNTRY: ObjectIdentifier = oid("2.5.4.6");
const CLIENT_AUTHENTICATION: ObjectIdentifier = oid("1.3.6.1.5.5.7.3.2");

/// The key of a PKCS #10 request whose signature has held. Nothing else in a request is believed.
#[derive(Debug, Clone)]
pub struct CertificateRequest(SubjectPublicKeyInfoOwned);

/// A client certificate to be issued. Each mapping's values also go into its field.
#[derive(Debug, Clone)]
pub struct Draft<'a> {
    pub request: &'a CertificateRequest,
    /// The last part of the subject, which makes it unique.
    pub common_name: &'a str,
    pub context: &'a SamlContext,
    pub not_before: Timestamp,
    pub not_after: Timestamp,
}

#[derive(Sequence)]
struct Content {
    #[asn1(context_specific = "0")]
    version: u8,
    serial: SerialNumber<Raw>,
    algorithm: AlgorithmIdentifierOwned,
    issuer: Name,
    validity: Validity,
    subject: Name,
    key: SubjectPublicKeyInfoOwned,
    #[asn1(context_specific = "3")]
    extensions: Extensions,
}

impl CertificateRequest {
    /// From PEM or DER. The key must be RSA, as a card's credential needs.
    pub fn read(file: &[u8]) -> Result<Self, Error> {
        let block = pem::blocks(file, "CERTIFICATE REQUEST").into_iter().next();
        let der = block.as_deref().unwrap_or(file);
        let key = CertReq::from_der(der)
            .map_err(|_| Error::NotFound("certificate request"))?
            .info
            .public_key;
        if !PublicKey::from_spki(&key.to_der()?).is_ok_and(|key| key.bits() >= 2048) {
            return Err(Error::Value("its key is not an RSA key of 2048 bits or more".into()));
        }
        signature::verify_signed(der, key.subject_public_key.raw_bytes())?;
        Ok(Self(key))
    }
}

impl Draft<'_> {
    pub fn sign(&self, authority: &Signer, rng: &mut dyn CryptoRng) -> Result<Certificate, Error> {
        let (mut subject, mut names, mut directory) = (Vec::new(), Vec::new(), Vec::new());
        for mapping in &self.context.mappings {
            let field = mapping.field;
            let unfit = || {
                Error::Value(format!(
                    "the value of {} does not fit {field}",
                    mapping.attribute.as_deref().unwrap_or("an attribute")
                ))
            };
            for value in &mapping.values {
                match field {
                    Field::Rdn(COUNTRY) if value.len() != 2 => return Err(unfit()),
                    Field::Rdn(oid) => {
                        subject.push(vec![x500::pair(oid, value).map_err(|_| unfit())?])
                    }
                    Field::Sda(oid) => {
                        directory.push(directory_attribute(oid, value).ok_or_else(unfit)?)
                    }
                    _ => names.push(alternative_name(field, value).ok_or_else(unfit)?),
                }
            }
        }
        subject.push(vec![x500::pair(COMMON_NAME, self.common_name)?]);

        let key = self.request.0.clone();
        let key_identifier =
            OctetString::new(Hash::Sha1.digest(key.subject_public_key.raw_bytes()))?;
        let usage = KeyUsage(KeyUsages::DigitalSignature | KeyUsages::KeyEncipherment);
        let context = Context { kind: SAML_CONTEXT.into(), info: Some(self.context.to_xml()) };
        let mut extensions = vec![
            authority.key_identifier()?,
            extension(oid("2.5.29.14"), false, &key_identifier)?,
            extension(oid("2.5.29.15"), true, &usage)?,
            extension(oid("2.5.29.37"), false, &[CLIENT_AUTHENTICATION])?,
            extension(EXTENSION, false, &[context])?,
        ];
        if !names.is_empty() {
            extensions.push(extension(oid("2.5.29.17"), false, &names)?);
        }
        if !directory.is_empty() {
            extensions.push(extension(oid("2.5.29.9"), false, &directory)?);
        }
        let content = Content {
            version: 2,
            serial: signer::new_serial(rng)?,
            algorithm: Signer::algorithm(),
            issuer: authority.certificate.tbs().subject().clone(),
            validity: Validity::new(signer::time(self.not_before)?, signer::time(self.not_after)?),
            subject: X500Name::new(subject)?.0,
            key,
            extensions,
        };
        Certificate::from_der(&authority.sign(&content)?)
    }
}

fn alternative_name(field: Field, value: &str) -> Option<RawName> {
    if let Field::OtherName(type_id) = field {
        let value = Any::new(Tag::Utf8String, value.as_bytes()).ok()?;
        return Some(RawName::OtherName(OtherName { type_id, value }));
    }
    Some(value.parse::<GeneralName>().ok()?.0).filter(|name| field.holds(name))
}

/// In the syntax of RFC 3739 §3.2.2, which puts a birthday at noon so that no zone moves it.
fn directory_attribute(oid: ObjectIdentifier, value: &str) -> Option<Attribute> {
    let value = match oid.to_string().strip_prefix("1.3.6.1.5.5.7.9.") {
        Some("1") => {
            let date: civil::Date = value.get(..10)?.parse().ok()?;
            Any::new(Tag::GeneralizedTime, date.strftime("%Y%m%d120000Z").to_string().as_bytes())
        }
        Some("3" | "4" | "5") => Any::encode_from(&PrintableStringRef::new(value).ok()?),
        _ => Any::new(Tag::Utf8String, value.as_bytes()),
    };
    Some(Attribute { oid, values: SetOfVec::try_from([value.ok()?]).ok()? })
}
