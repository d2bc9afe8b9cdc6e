//! How the browser's host and the command line talk to the window: one JSON message each way on
//! a local socket, framed as native messaging frames them. Hanging up cancels.

#[path = "frame.rs"]
mod frame;
#[path = "socket.rs"]
mod socket;

use std::path::PathBuf;

use cardcase_infocard::identity::Rules;
use cardcase_infocard::{KeyType, Policy, PrivacyNotice};
use cardcase_pki::Certificate;
use cardcase_xml::base64;
use serde::{Deserialize, Serialize};

pub use self::frame::{hang_up, receive, receive_within, send};
pub use self::socket::{Listener, Stream, ask};
use crate::net::{Network, Reach};
use crate::recipient::Sighting;
use crate::{Error, Recipient, Request, Token};

const MAX_CLAIMS: usize = 100;

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ToWindow {
    SignIn(Box<SignIn>),
    /// Shows the card manager, and opens these files in it.
    Show(Vec<PathBuf>),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SignIn {
    /// The address that the browser reports, or that a program names.
    pub page: String,
    pub policy: PagePolicy,
    /// Absent for a browser.
    pub program: Option<ProgramOptions>,
    /// Whether the page is in a private window.
    #[serde(default)]
    pub private: bool,
}

/// What only the command line can ask for.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ProgramOptions {
    pub card: Option<String>,
    pub rules: Option<Rules>,
    /// Base64 DER, leaf first, standing in for the TLS connection.
    pub site_chain: Option<Vec<String>>,
    pub proof: ProofKind,
    pub service: Option<crate::managed::ServiceTerms>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ProofKind {
    #[default]
    Bearer,
    Symmetric,
    Asymmetric,
}

/// A page's markup, as the extension reads it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct PagePolicy {
    pub issuer: Option<String>,
    pub issuer_policy: Option<String>,
    pub token_type: Option<String>,
    pub required_claims: Vec<String>,
    pub optional_claims: Vec<String>,
    pub privacy_url: Option<String>,
    pub privacy_version: Option<u32>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FromWindow {
    Token(Token),
    /// The one answer for a refusal, a vault left locked, no fitting card and a time-out.
    Cancelled,
    Busy,
    Shown,
}

impl SignIn {
    /// Finds out who is asking.
    pub async fn request(&self, network: &Network) -> Result<Request, Error> {
        self.request_from(network, self.contact(network).await?).await
    }

    pub(crate) async fn contact(&self, network: &Network) -> Result<Sighting, Error> {
        let chain = self.program.as_ref().and_then(|program| program.site_chain.as_ref());
        let chain: Option<Vec<_>> =
            chain.map(|chain| chain.iter().map(certificate).collect()).transpose()?;
        Sighting::of(network, &self.page, chain.as_deref(), Reach::Any).await
    }

    pub(crate) async fn request_from(
        &self,
        network: &Network,
        seen: Sighting,
    ) -> Result<Request, Error> {
        let program = self.program.clone().unwrap_or_default();
        let own =
            program.service.and_then(|terms| terms.certificate).map(certificate).transpose()?;
        let recipient = Recipient::check(network, seen).await?.with_token_key(own.as_ref())?;
        Ok(Request {
            recipient,
            policy: self.policy(),
            rules: program.rules,
            private: self.private,
        })
    }

    pub fn policy(&self) -> Policy {
        let page = self.policy.clone();
        // A privacy address may be relative to its page.
        let absolute = |address: String| {
            url::Url::parse(&self.page)
                .and_then(|base| base.join(&address))
                .map_or(address, Into::into)
        };
        let mut policy = Policy {
            issuer: page.issuer,
            issuer_policy: page.issuer_policy,
            token_type: page.token_type,
            required: page.required_claims,
            optional: page.optional_claims.into_iter().take(MAX_CLAIMS).collect(),
            privacy_notice: page
                .privacy_url
                .map(|url| PrivacyNotice { url: absolute(url), version: page.privacy_version }),
            key_type: match self.program.as_ref().map(|program| program.proof).unwrap_or_default() {
                ProofKind::Bearer => KeyType::Bearer,
                ProofKind::Symmetric => KeyType::Symmetric { bytes: 32 },
                ProofKind::Asymmetric => KeyType::Asymmetric,
            },
            ..Policy::default()
        };
        if let Some(terms) = self.program.as_ref().and_then(|program| program.service.as_ref()) {
            terms.add_to(&mut policy);
        }
        policy.normalized()
    }
}

fn certificate(text: impl AsRef<str>) -> Result<Certificate, cardcase_pki::Error> {
    Certificate::from_der(&base64::decode(text.as_ref()).unwrap_or_default())
}
