//! Issuing.

use cardcase_xml::CryptoRng;
use jiff::Timestamp;

use super::envelope::{self, Clear};
use super::{Attribute, AttributeCertificate, Extensions, Holder, Rule, asn1, profile};
use crate::signer::{generalized_time, new_serial};
use crate::{Certificate, Error, GeneralName, Signer};

/// An attribute certificate to be issued.
#[derive(Debug, Clone)]
pub struct Draft {
    pub holder: Holder,
    pub attributes: Vec<Attribute>,
    pub sealed: Vec<Sealed>,
    pub not_before: Timestamp,
    pub not_after: Timestamp,
    pub extensions: Extensions,
}

/// Attributes that only the holders of these RSA certificates can read (§7.1).
#[derive(Debug, Clone)]
pub struct Sealed {
    pub attributes: Vec<Attribute>,
    pub recipients: Vec<Certificate>,
}

impl Draft {
    /// Refuses to sign what the profile forbids.
    pub fn sign(
        &self,
        authority: &Signer,
        rng: &mut dyn CryptoRng,
    ) -> Result<AttributeCertificate, Error> {
        profile::check_authority(&authority.certificate)?;
        Rule::Validity
            .require(self.not_before <= self.not_after, "it would end before it begins")?;
        let Extensions { never_revoked, crl, ocsp, .. } = &self.extensions;
        let scheme = *never_revoked || !crl.is_empty() || !ocsp.is_empty();
        Rule::RevocationScheme
            .require(scheme, "it says neither that it is never revoked nor where to ask")?;
        let signed = AttributeCertificate::from_der(&authority.sign(&self.info(authority, rng)?)?)?;
        signed.check_profile()?;
        Ok(signed)
    }

    pub(super) fn info(
        &self,
        authority: &Signer,
        rng: &mut dyn CryptoRng,
    ) -> Result<asn1::Info, Error> {
        let (issuer, serial) = (authority.certificate.subject_name(), new_serial(rng)?);
        let mut attributes = self.attributes.clone();
        for sealed in &self.sealed {
            let clear = Clear {
                issuer: GeneralName::from(issuer.clone()).0,
                serial: serial.clone(),
                attributes: Attribute::write_list(&sealed.attributes)?,
            };
            profile::check_attributes(&clear.attributes, &sealed.attributes)?;
            attributes.push(Attribute::Encrypted(envelope::seal(&clear, &sealed.recipients, rng)?));
        }
        Ok(asn1::Info {
            version: 1,
            holder: self.holder.0.clone(),
            issuer: asn1::Issuer::new(issuer)?,
            algorithm: Signer::algorithm(),
            serial,
            validity: asn1::Period {
                start: generalized_time(self.not_before)?,
                end: generalized_time(self.not_after)?,
            },
            attributes: Attribute::write_list(&attributes)?,
            issuer_unique_id: authority.certificate.tbs().subject_unique_id().clone(),
            extensions: Some(
                [vec![authority.key_identifier()?], self.extensions.write()?].concat(),
            ),
        })
    }
}
