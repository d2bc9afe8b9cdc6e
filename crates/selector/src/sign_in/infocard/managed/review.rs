//! The step between opening a certificate's key and using it: the person reads how they were
//! checked, and chooses which attribute certificates go along.

use super::exchange::Exchange;
use super::key_store::CertifiedKey;
use super::saved;
use crate::error::Error;
use crate::store::Store;
use crate::store::attribute_certs::{CertificateReview, held, id_of};

/// What to show the person before this key is used. Its certificate is remembered, so that
/// attribute certificates can be shown with it.
pub(super) fn review(
    store: &mut Store,
    exchange: &Exchange,
    key: &CertifiedKey,
) -> Result<CertificateReview, Error> {
    let certificate = key.certificate();
    // An extension that is broken but not critical is the issuer's to mind.
    let contexts = match certificate.saml_contexts() {
        Err(error @ cardcase_pki::Error::UnknownCritical(_)) => {
            return Err(Error::RefusedCertificate(error));
        }
        read => read.unwrap_or_default(),
    };
    saved::save_certificate(store, exchange, certificate)?;
    let mut own = store.read(held)?;
    own.retain(|each| each.holder().is(certificate));
    Ok(CertificateReview::new(certificate, &contexts, &own))
}

/// The person's consent that these attribute certificates, and no others, go to the issuer.
pub(super) fn present(
    store: &mut Store,
    exchange: &mut Exchange,
    key: &CertifiedKey,
    ids: &[String],
) -> Result<(), Error> {
    let held = store.read(held)?;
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
