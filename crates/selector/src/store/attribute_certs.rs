//! A person's attribute certificates, and what the certificate behind a card says of them.

#[path = "../../../cli/src/inspect/saml.rs"]
mod explain;
#[path = "attribute_certs/view.rs"]
mod view;

use cardcase_pki::Certificate;
use cardcase_pki::attribute_cert::AttributeCertificate;
use cardcase_vault::Transaction;
use cardcase_vault::records::{SavedCredential, StoredAttributeCert, StoredCard};
use cardcase_xml::Hash;

pub(crate) use self::explain::{add_contexts, attribute_cert, saml};
pub use self::view::{
    AttributeCertView, AttributeView, CertificateEvidence, CertifiedCard, IdentityCheck,
};
use crate::managed::{CertifiedKey, Exchange};
use crate::{Error, Selector, note_backup_due};

const MAX_ATTRIBUTE_CERTS: usize = 1000;

/// An attribute certificate that keeps to its profile. Whether to believe it is for an issuer to
/// judge, so no authority is checked here.
#[derive(Debug, Clone)]
pub struct IncomingAttributeCert(AttributeCertificate);

impl IncomingAttributeCert {
    /// `None` if the file is something else.
    pub fn read(file: &[u8]) -> Result<Option<Self>, Error> {
        if !AttributeCertificate::is_in(file) {
            return Ok(None);
        }
        let certificate = AttributeCertificate::read(file)?;
        certificate.check_profile().map_err(cardcase_pki::Error::from)?;
        Ok(Some(Self(certificate)))
    }
}

impl Selector {
    /// Keeps it, and gives how it is shown, and whether it is new.
    pub fn import_attribute_cert(
        &mut self,
        incoming: &IncomingAttributeCert,
    ) -> Result<(AttributeCertView, bool), Error> {
        let record = StoredAttributeCert { id: id_of(&incoming.0), der: incoming.0.der().into() };
        self.write(|vault| {
            let is_new = vault.get::<StoredAttributeCert>(&record.id)?.is_none();
            if is_new {
                if vault.count::<StoredAttributeCert>()? >= MAX_ATTRIBUTE_CERTS {
                    return Err(Error::TooManyAttributeCerts);
                }
                vault.put(&record)?;
                note_backup_due(vault)?;
            }
            Ok((AttributeCertView::new(&incoming.0, &certified_cards(vault)?), is_new))
        })
    }

    /// How it would be shown, and whether it is here already.
    pub fn preview_attribute_cert(
        &mut self,
        incoming: &IncomingAttributeCert,
    ) -> Result<(AttributeCertView, bool), Error> {
        self.read(|vault| {
            let view = AttributeCertView::new(&incoming.0, &certified_cards(vault)?);
            let held = vault.get::<StoredAttributeCert>(&view.id)?.is_some();
            Ok((view, held))
        })
    }

    pub fn attribute_certs(&mut self) -> Result<Vec<AttributeCertView>, Error> {
        self.read(|vault| {
            let cards = certified_cards(vault)?;
            Ok(held(vault)?
                .iter()
                .map(|certificate| AttributeCertView::new(certificate, &cards))
                .collect())
        })
    }

    pub fn delete_attribute_cert(&mut self, id: &str) -> Result<(), Error> {
        self.write(|vault| {
            let record = vault.get::<StoredAttributeCert>(id)?;
            Ok(vault.remove(&record.ok_or_else(|| Error::NoAttributeCert(id.into()))?)?)
        })
    }

    /// What to show the person before this key is used. Its certificate is remembered, so that
    /// attribute certificates can be shown with it.
    pub fn evidence_of(
        &mut self,
        exchange: &Exchange,
        key: &CertifiedKey,
    ) -> Result<CertificateEvidence, Error> {
        let certificate = key.certificate();
        // An extension that is broken but not critical is the issuer's to mind.
        let contexts = match certificate.saml_contexts() {
            Err(error @ cardcase_pki::Error::UnknownCritical(_)) => {
                return Err(Error::RefusedCertificate(error));
            }
            read => read.unwrap_or_default(),
        };
        self.save_certificate(exchange, certificate)?;
        let mut own = self.read(held)?;
        own.retain(|each| each.holder().is(certificate));
        Ok(CertificateEvidence::new(certificate, &contexts, &own))
    }

    /// The person's consent that these attribute certificates, and no others, go to the issuer.
    pub fn present(
        &mut self,
        exchange: &mut Exchange,
        key: &CertifiedKey,
        ids: &[String],
    ) -> Result<(), Error> {
        let held = self.read(held)?;
        let chosen = ids.iter().map(|id| {
            let found = held
                .iter()
                .find(|each| id_of(each) == *id)
                .ok_or_else(|| Error::NoAttributeCert(id.clone()))?;
            match found.holder().is(key.certificate()) {
                true => Ok(found.der().to_vec()),
                false => Err(Error::OtherHolder(id.clone())),
            }
        });
        exchange.attribute_certificates = chosen.collect::<Result<_, _>>()?;
        Ok(())
    }
}

fn id_of(certificate: &AttributeCertificate) -> String {
    hex::encode(&Hash::Sha256.digest(certificate.der())[..8])
}

/// Those that end last come first.
fn held(vault: &Transaction<'_>) -> Result<Vec<AttributeCertificate>, Error> {
    let records = vault.all::<StoredAttributeCert>()?;
    let mut held: Vec<_> = records
        .iter()
        .map(|record| AttributeCertificate::from_der(&record.der))
        .collect::<Result<_, _>>()?;
    held.sort_by_key(|each| std::cmp::Reverse(each.not_after()));
    Ok(held)
}

/// The cards that have been used with a certificate. A card's file holds only a hash of it.
fn certified_cards(vault: &Transaction<'_>) -> Result<Vec<(StoredCard, Certificate)>, Error> {
    let mut cards = Vec::new();
    for saved in vault.all::<SavedCredential>()? {
        if !saved.certificate.is_empty()
            && let Some(card) = vault.get(&saved.card)?
        {
            cards.push((card, Certificate::from_der(&saved.certificate)?));
        }
    }
    Ok(cards)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stored_form_stays_readable() {
        let stored = r#"{"attribute_certs":[{"id":"e4f60d0aa6d7f3d3","der":"MAA="}]}"#;
        let read: cardcase_vault::Contents = serde_json::from_str(stored).unwrap();
        let expected = StoredAttributeCert { id: "e4f60d0aa6d7f3d3".into(), der: vec![0x30, 0] };
        assert_eq!(read.attribute_certs, [expected]);
    }
}
