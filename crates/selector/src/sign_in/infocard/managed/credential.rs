//! What a token service is given as proof (§5).

use cardcase_infocard::{Endpoint, KeyType, Secret, claim, x931};
use cardcase_ipc::Token;
use cardcase_pki::Certificate;
use cardcase_xml::PrivateKey;
use secrecy::SecretString;

use super::key_store::CertifiedKey;
use crate::error::Error;
use crate::sign_in::infocard::self_issued::self_issue;

#[derive(Clone)]
pub(crate) enum Credential {
    Password {
        user: String,
        password: SecretString,
    },
    /// A ticket for this service, as whoever is logged in.
    Kerberos {
        service: String,
    },
    Certificate(CertifiedKey),
    PersonalCard(PersonalKey),
    /// What a site's own token service takes.
    Token(Token),
}

/// What a personal card needs to sign in at one token service.
#[derive(Clone)]
pub(crate) struct PersonalKey {
    pub(super) ppid: String,
    pub(super) master_key: Secret,
    pub(super) identifier: [u8; 32],
    pub(super) cached_key: Option<Secret>,
    /// To encrypt for, if the service's identity has no certificate.
    pub(super) fallback: Option<Certificate>,
}

impl PersonalKey {
    /// It holds the identifier alone, whatever the service's policy asks: nobody approved more.
    pub(super) fn token_for(&self, service: &Endpoint, key_type: KeyType) -> Result<Token, Error> {
        let key = match &self.cached_key {
            Some(pkcs8) => PrivateKey::from_der(pkcs8.expose())?,
            None => x931::signing_key(self.master_key.expose(), &self.identifier)?,
        };
        let recipient = service.certificates.first().or(self.fallback.as_ref());
        self_issue(
            &service.address,
            recipient,
            key_type,
            &[(claim::PPID.into(), self.ppid.clone())],
            &key,
        )
    }
}
