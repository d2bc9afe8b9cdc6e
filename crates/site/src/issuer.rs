//! Issue managed cards, and answer the token requests that selectors make with them.
//!
//! An [`Issuer`] does no I/O. Hand each request under its address to [`Issuer::answer`], with a
//! [`Directory`] that knows your users.
//!
//! ```no_run
//! use cardcase_site::issuer::{Credential, Directory, Issuer, ManagedCard};
//!
//! struct Staff;
//! impl Directory for Staff {
//!     fn card(&self, id: &str) -> Option<ManagedCard> {
//!         let card = ManagedCard::new(id, "Staff card", Credential::password("ada"));
//!         (id == "urn:staff:ada").then(|| card.claim("givenname", ["Ada"]))
//!     }
//! }
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let [key, chain, secret] = ["key.pem", "chain.pem", "secret"].map(std::fs::read);
//! let issuer = Issuer::new("https://corp.example/issuer", &key?, &chain?, &secret?)?;
//! let file = issuer.sign_card(&Staff.card("urn:staff:ada").ok_or("no such card")?)?;
//! # let body = [];
//! let answer = issuer.answer("password-transport", &body, &Staff);
//! # Ok(()) }
//! ```

mod answer;
mod card;
mod services;
mod token;

use std::sync::Mutex;
use std::time::Duration;

use cardcase_infocard::{Endpoint, KeyType, Policy, SELF_ISSUER};
use cardcase_pki::{Certificate, pem};
use cardcase_wstrust::{self as wstrust, Security, Soap, Token, Trust};
use cardcase_xml::{Hash, PrivateKey};
use zeroize::Zeroizing;

pub use self::answer::Answer;
pub use self::card::{BindBy, Binding, Credential, ManagedCard, TellSite};
pub use self::services::{AttributeTrust, Caller, Certifier, Person};
use crate::Verifier;
use crate::replay::ReplayRecord;

const METADATA: &str = "mex";

/// A token service. Make one and share it: it holds the record of requests already answered.
pub struct Issuer {
    url: String,
    key: PrivateKey,
    chain: Vec<Certificate>,
    secret: Zeroizing<Vec<u8>>,
    soap: Soap,
    trust: Trust,
    symmetric_keys: SymmetricKeys,
    token_hash: Hash,
    principal: Option<String>,
    /// For personal cards that serve as credentials.
    verifier: Verifier,
    answered: Mutex<ReplayRecord>,
    services: services::Services,
}

/// Your users. What is not implemented lets nobody in.
pub trait Directory {
    /// The card with this ID as it stands today, or `None` if it is unknown or withdrawn.
    fn card(&self, id: &str) -> Option<ManagedCard>;

    /// How long this user must still wait after too many wrong passwords. It is asked before each
    /// [`Self::check_password`], which a wait prevents. Treat unknown users alike.
    fn password_wait(&self, _user: &str) -> Option<Duration> {
        None
    }

    /// Whether this is the user's password. Take as long for an unknown user as for a known one.
    fn check_password(&self, _user: &str, _password: &str) -> bool {
        false
    }

    /// Accepts a GSS-wrapped Kerberos AP-REQ, and gives the client's principal with the session key.
    fn accept_ticket(&self, _ticket: &[u8]) -> Result<(String, Vec<u8>), String> {
        Err("Kerberos is not set up".into())
    }

    /// What a [`Caller`] could be told of a user. What it is told is limited to what it may know.
    fn person(&self, _user: &str) -> Option<Person> {
        None
    }

    /// Keeps the PEM certificate that a [`Certifier`] has made for a user, and gives the card that
    /// it is now the credential of, in a higher version than before.
    fn enrol(&self, _user: &str, _certificate: &str) -> Result<ManagedCard, String> {
        Err("certificates are not set up".into())
    }

    /// Gets a list of revocations, or posts an OCSP request, for an attribute certificate. The
    /// address has been signed by a trusted authority.
    fn fetch_revocation(
        &self,
        _url: &str,
        _ocsp_request: Option<&[u8]>,
    ) -> Result<Vec<u8>, String> {
        Err("revocation sources cannot be reached".into())
    }

    /// Hears, in one inert line, of each certificate issued and attribute certificate accepted.
    fn audit(&self, _event: &str) {}
}

/// Where a symmetric proof key comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SymmetricKeys {
    /// Both sides contribute.
    #[default]
    Computed,
    /// The issuer chooses it.
    Issuer,
    /// The selector chooses it.
    Selector,
}

/// A setting or a card that an [`Issuer`] cannot use.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SetupError(String);

/// An endpoint with its policy.
struct Offer {
    name: String,
    endpoint: Endpoint,
    security: Security,
}

impl Issuer {
    /// `url` is the issuer's name in cards and tokens, and the HTTPS address that its endpoints are
    /// under. `key` is RSA and `chain` its certificate with the authorities. `secret` is
    /// 16 random bytes or more; users' identifiers at every site depend on it, so keep it for good.
    pub fn new(url: &str, key: &[u8], chain: &[u8], secret: &[u8]) -> Result<Self, SetupError> {
        let parsed = url::Url::parse(url).ok().filter(|url| url.scheme() == "https");
        let parsed = parsed.filter(|url| url.query().is_none() && url.fragment().is_none());
        let url = parsed
            .ok_or_else(|| SetupError::new("an issuer's address must be a plain https URL"))?;
        let verifier = Verifier::new().match_audience_by_origin().decrypt_with(key);
        let verifier =
            verifier.map_err(|error| SetupError(format!("the issuer's key: {error}")))?;
        let keys = pem::private_keys(key).map_err(SetupError::new)?;
        let certificates = pem::certificates(chain)
            .map_err(|error| SetupError(format!("the issuer's certificate: {error}")))?;
        let (key, chain) = pem::pair(keys, &certificates)
            .ok_or_else(|| SetupError::new("the issuer's key does not fit its certificate"))?;
        if secret.len() < 16 {
            return Err(SetupError::new("the issuer's secret is shorter than 16 bytes"));
        }
        Ok(Self {
            url: url.as_str().trim_end_matches('/').into(),
            key,
            chain,
            secret: secret.to_vec().into(),
            soap: Soap::default(),
            trust: Trust::default(),
            symmetric_keys: SymmetricKeys::default(),
            token_hash: Hash::Sha256,
            principal: None,
            verifier,
            answered: Mutex::default(),
            services: services::Services::default(),
        })
    }

    /// Speaks WS-Trust 1.3, not the profile's version of February 2005.
    pub fn ws_trust_1_3(self) -> Self {
        Self { trust: Trust::V1_3, ..self }
    }

    /// Speaks SOAP 1.1, not 1.2.
    pub fn soap_1_1(self) -> Self {
        Self { soap: Soap::V1_1, ..self }
    }

    /// Chooses where symmetric proof keys come from.
    pub fn symmetric_keys(self, symmetric_keys: SymmetricKeys) -> Self {
        Self { symmetric_keys, ..self }
    }

    /// Signs SAML 1.1 tokens with RSA-SHA1, not RSA-SHA256, and spells out its key in them. Site
    /// libraries of CardSpace's time can check nothing else.
    pub fn legacy_rsa_sha1(self) -> Self {
        Self { token_hash: Hash::Sha1, ..self }
    }

    /// Offers Kerberos, under a service principal such as `HTTP/corp.example`.
    pub fn kerberos(self, principal: &str) -> Self {
        Self { principal: Some(principal.into()), ..self }
    }

    /// The issuer's name, for a site's policy and for [`Verifier::trust_issuer`].
    pub fn url(&self) -> &str {
        &self.url
    }

    fn offers(&self) -> impl Iterator<Item = Offer> {
        let personal = Policy {
            issuer: Some(SELF_ISSUER.into()),
            token_type: Some(cardcase_saml::SAML.uri.into()),
            key_type: KeyType::Asymmetric,
            ..Policy::default().normalized()
        };
        let kerberos = self.principal.is_some().then_some(Token::Kerberos);
        let tokens = [Token::Password, Token::Certificate, Token::Issued(personal.into())];
        tokens.into_iter().chain(kerberos).flat_map(move |token| {
            wstrust::Binding::ALL.into_iter().filter_map(move |binding| {
                let security = Security::usual(binding, token.clone(), self.soap, self.trust)?;
                let name = format!("{}-{}", token.name(), binding.name());
                let endpoint = Endpoint {
                    address: format!("{}/{name}", self.url),
                    metadata: None,
                    certificates: self.chain[..1].into(),
                    principal: self.principal.clone().filter(|_| token == Token::Kerberos),
                };
                Some(Offer { name, endpoint, security })
            })
        })
    }
}

impl std::fmt::Debug for Issuer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Issuer").field("url", &self.url).finish_non_exhaustive()
    }
}

impl SetupError {
    fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

#[cfg(test)]
mod tests;
