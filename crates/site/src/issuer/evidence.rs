//! What an issuer can do beyond claims of its own: weigh a certificate's authentication context
//! and attribute certificates, bind tokens to certificates, issue certificates, answer queries.

mod attribute_trust;
mod bound;
mod caller;
mod certifier;
mod ledger;
mod queries;
mod terms;
mod weigh;

use std::sync::{Mutex, MutexGuard, PoisonError};

use cardcase_pki::attribute_cert;

pub use self::attribute_trust::AttributeTrust;
pub use self::caller::{Caller, Person};
pub use self::certifier::Certifier;
use self::ledger::Ledger;
pub use self::terms::BindBy;
pub(super) use self::terms::Terms;
use super::Issuer;

/// The endpoints that answer SAML queries and issue certificates.
pub(super) const QUERIES: &str = "saml";
pub(super) const CERTIFICATE: &str = "certificate";

#[derive(Default)]
pub(super) struct Services {
    attribute_certs: attribute_cert::Verifier,
    callers: Vec<Caller>,
    certifier: Option<Certifier>,
    ledger: Mutex<Ledger>,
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
        self.evidence.attribute_certs = verifier;
        self
    }

    /// Answers this caller's SAML 1.1 requests at the endpoint `saml`.
    pub fn answer_queries_of(mut self, caller: Caller) -> Self {
        self.evidence.callers.push(caller);
        self
    }

    /// Issues certificates at the endpoint `certificate`: see [`Certifier`].
    pub fn issue_certificates(mut self, certifier: Certifier) -> Self {
        self.evidence.certifier = Some(certifier.trusting(&self));
        self
    }
}

impl Services {
    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
