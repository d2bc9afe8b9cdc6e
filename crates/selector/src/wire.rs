//! How the browser's host and the command line talk to the window: one JSON message each way on
//! a local socket, framed as native messaging frames them. Hanging up cancels.

mod socket;

use std::io;
use std::path::PathBuf;

use cardcase_infocard::identity::Rules;
use cardcase_infocard::{KeyType, Policy, PrivacyNotice};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncRead, AsyncReadExt as _, AsyncWrite, AsyncWriteExt as _};

pub use self::socket::{Listener, Stream, ask, connect, start_window};
use crate::Token;

/// A token of 4 MiB, with room for JSON's escapes.
const MAX_FRAME: usize = 16 << 20;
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

/// Reads one message of at most `limit` bytes.
pub async fn receive_within<T: DeserializeOwned>(
    from: &mut (impl AsyncRead + Unpin),
    limit: usize,
) -> io::Result<T> {
    let mut length = [0; 4];
    from.read_exact(&mut length).await?;
    let length = u32::from_ne_bytes(length) as usize;
    if length > limit {
        return Err(io::Error::new(
            io::ErrorKind::InvalidData,
            format!("a message is past the limit of {} KiB", limit >> 10),
        ));
    }
    let mut json = vec![0; length];
    from.read_exact(&mut json).await?;
    Ok(serde_json::from_slice(&json)?)
}

pub async fn receive<T: DeserializeOwned>(from: &mut (impl AsyncRead + Unpin)) -> io::Result<T> {
    receive_within(from, MAX_FRAME).await
}

pub async fn send(to: &mut (impl AsyncWrite + Unpin), message: &impl Serialize) -> io::Result<()> {
    let json = serde_json::to_vec(message)?;
    let length = u32::try_from(json.len()).map_err(io::Error::other)?;
    to.write_all(&[&length.to_ne_bytes()[..], &json].concat()).await?;
    to.flush().await
}

/// Returns when the other side has hung up, or has spoken out of turn.
pub async fn hang_up(peer: &mut (impl AsyncRead + Unpin)) {
    peer.read_u8().await.ok();
}
