//! What an issuer can do beyond claims of its own: read a certificate's authentication context
//! and attribute certificates, bind tokens to certificates, issue certificates, answer queries.

mod assertion_log;
mod attribute_trust;
mod bound_tokens;
mod caller;
mod certificate_claims;
mod certifier;
mod queries;

use std::sync::{Mutex, MutexGuard, PoisonError};

use cardcase_pki::attribute_cert;
use cardcase_saml::v2;

use self::assertion_log::AssertionLog;
pub use self::attribute_trust::AttributeTrust;
pub use self::caller::{Caller, Person};
pub use self::certifier::Certifier;
use super::card::Holder;
use super::{Issuer, ManagedCard, TellSite};

/// The endpoints that answer SAML queries and issue certificates.
pub(super) const QUERIES: &str = "saml";
pub(super) const CERTIFICATE: &str = "certificate";

#[derive(Default)]
pub(super) struct Services {
    attribute_certs: attribute_cert::Verifier,
    callers: Vec<Caller>,
    certifier: Option<Certifier>,
    assertion_log: Mutex<AssertionLog>,
}

impl Issuer {
    /// Takes attribute certificates with requests that are made with a certificate. They may be
    /// targeted at the issuer's address or host, and encrypted to its certificate.
    pub fn accept_attribute_certs(mut self, trust: AttributeTrust) -> Self {
        let host = url::Url::parse(&self.url).ok().and_then(|url| url.host_str().map(String::from));
        let names = [self.url.clone()].into_iter().chain(host).filter_map(|name| name.parse().ok());
        let mut verifier = trust.0;
        verifier.us.names.extend(names);
        verifier.keys.push((self.chain[0].clone(), self.key.clone()));
        self.services.attribute_certs = verifier;
        self
    }

    /// Answers this caller's SAML 1.1 requests at the endpoint `saml`.
    pub fn answer_queries_of(mut self, caller: Caller) -> Self {
        self.services.callers.push(caller);
        self
    }

    /// Issues certificates at the endpoint `certificate`: see [`Certifier`].
    pub fn issue_certificates(mut self, certifier: Certifier) -> Self {
        self.services.certifier = Some(certifier.trusting(&self));
        self
    }

    /// The token types that a card offers. A site that names no type gets the first.
    pub(super) fn token_types(&self, card: &ManagedCard) -> Vec<String> {
        let mut types = Vec::from(cardcase_saml::TOKEN_TYPES);
        if matches!(card.credential.0, Holder::Certificate(_)) {
            types.extend(v2::TOKEN_TYPES);
        }
        if !self.services.callers.is_empty() && card.tell_site != TellSite::Never {
            types.push(cardcase_saml::ARTIFACT);
        }
        types.into_iter().map(Into::into).collect()
    }
}

impl Services {
    fn assertion_log(&self) -> MutexGuard<'_, AssertionLog> {
        self.assertion_log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
