//! A person's attribute certificates, and what the certificate behind a card says of them.

mod view;

use cardcase_pki::Certificate;
use cardcase_pki::attribute_cert::AttributeCertificate;
use cardcase_vault::Transaction;
use cardcase_xml::Hash;

use super::records::{SavedCredential, StoredAttributeCert, StoredCard};
use super::{Store, settings};
use crate::error::Error;

pub use self::view::{
    AttributeCertView, AttributeView, CertificateReview, CertifiedCard, IdentityCheck,
};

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

/// Keeps it, and gives how it is shown, and whether it is new.
pub fn import(
    store: &mut Store,
    incoming: &IncomingAttributeCert,
) -> Result<(AttributeCertView, bool), Error> {
    let record = StoredAttributeCert { id: id_of(&incoming.0), der: incoming.0.der().into() };
    store.write(|vault| {
        let is_new = vault.get::<StoredAttributeCert>(&record.id)?.is_none();
        if is_new {
            if vault.count::<StoredAttributeCert>()? >= MAX_ATTRIBUTE_CERTS {
                return Err(Error::TooManyAttributeCerts);
            }
            vault.put(&record)?;
            settings::note_backup_due(vault)?;
        }
        Ok((AttributeCertView::new(&incoming.0, &certified_cards(vault)?), is_new))
    })
}

/// How it would be shown, and whether it is here already.
pub fn preview(
    store: &mut Store,
    incoming: &IncomingAttributeCert,
) -> Result<(AttributeCertView, bool), Error> {
    store.read(|vault| {
        let view = AttributeCertView::new(&incoming.0, &certified_cards(vault)?);
        let held = vault.get::<StoredAttributeCert>(&view.id)?.is_some();
        Ok((view, held))
    })
}

pub fn all(store: &mut Store) -> Result<Vec<AttributeCertView>, Error> {
    store.read(|vault| {
        let cards = certified_cards(vault)?;
        Ok(held(vault)?
            .iter()
            .map(|certificate| AttributeCertView::new(certificate, &cards))
            .collect())
    })
}

pub fn delete(store: &mut Store, id: &str) -> Result<(), Error> {
    store.write(|vault| {
        let record = vault.get::<StoredAttributeCert>(id)?;
        Ok(vault.remove(&record.ok_or_else(|| Error::NoAttributeCert(id.into()))?)?)
    })
}

pub(crate) fn id_of(certificate: &AttributeCertificate) -> String {
    hex::encode(&Hash::Sha256.digest(certificate.der())[..8])
}

/// Those that end last come first.
pub(crate) fn held(vault: &Transaction<'_>) -> Result<Vec<AttributeCertificate>, Error> {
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
        let stored = r#"{"id":"e4f60d0aa6d7f3d3","der":"MAA="}"#;
        let read: StoredAttributeCert = serde_json::from_str(stored).unwrap();
        let expected = StoredAttributeCert { id: "e4f60d0aa6d7f3d3".into(), der: vec![0x30, 0] };
        assert_eq!(read, expected);
    }
}
