//! The step between opening a certificate's key and using it: the person reads how they were
//! checked, and chooses which attribute certificates go along.

use super::{IssuerView, Talk};
use crate::Error;
use crate::desk::{Desk, held};
use crate::evidence::CertificateEvidence;
use crate::managed::{CertifiedKey, Credential};

#[derive(Clone)]
pub(super) struct Review {
    key: CertifiedKey,
    pub(super) evidence: CertificateEvidence,
}

impl Desk {
    /// After a refusal the step stays, so that the person can choose again.
    pub(in crate::desk) fn present_evidence(
        &self,
        offer: u32,
        attribute_certs: Vec<String>,
    ) -> Result<IssuerView, Error> {
        let noticed = held(&self.session)
            .as_ref()
            .is_some_and(|session| session.is_noticed(self.clock.steady()));
        self.step(self.talk(offer)?, |talk| {
            let Review { key, evidence } =
                talk.review.clone().filter(|_| noticed).ok_or(Error::NotApproved)?;
            if !attribute_certs
                .iter()
                .all(|id| evidence.attribute_certs.iter().any(|shown| shown.id == *id))
            {
                return Err(Error::NotApproved);
            }
            self.with_selector(|selector| {
                selector.present(&mut talk.exchange, &key, &attribute_certs)
            })?;
            talk.issued =
                self.wait(&mut talk.alive, talk.exchange.ask(&Credential::Certificate(key)))?;
            (talk.review, talk.locked) = (None, false);
            if talk.issued.is_none() { self.advance(talk, None) } else { Ok(()) }
        })
    }

    /// The credential, unless there is something for the person to read or choose first.
    pub(super) fn review(
        &self,
        talk: &mut Talk,
        key: CertifiedKey,
    ) -> Result<Option<Credential>, Error> {
        let evidence = self.with_selector(|selector| {
            selector.present(&mut talk.exchange, &key, &[])?;
            selector.evidence_of(&talk.exchange, &key)
        })?;
        if evidence.checks.is_empty() && evidence.attribute_certs.is_empty() {
            return Ok(Some(Credential::Certificate(key)));
        }
        self.changed();
        talk.review = Some(Review { key, evidence });
        Ok(None)
    }
}
