//! A request for an Information Card as it travels, and the token that answers it.

use cardcase_infocard::Secret;
use cardcase_infocard::identity::Rules;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct CardRequest {
    /// The address that the browser reports, or that a program names.
    pub page: String,
    pub policy: PagePolicy,
    /// Absent for a browser.
    pub program: Option<ProgramOptions>,
    /// Whether the page is in a private window.
    #[serde(default)]
    pub private: bool,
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

/// What only the command line can ask for.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ProgramOptions {
    pub card: Option<String>,
    pub rules: Option<Rules>,
    /// Base64 DER, leaf first, standing in for the TLS connection.
    pub site_chain: Option<Vec<String>>,
    pub proof: ProofKind,
    pub service: Option<ServicePolicy>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ProofKind {
    #[default]
    Bearer,
    Symmetric,
    Asymmetric,
}

/// What a web service's policy can say and a page's markup cannot.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ServicePolicy {
    pub key_bytes: Option<usize>,
    /// As XML, like `template`.
    pub applies_to: Option<String>,
    pub template: Vec<String>,
    /// Base64 DER, to encrypt for.
    pub certificate: Option<String>,
}

/// What the site is sent.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Token {
    pub xml: String,
    /// For a holder-of-key token: the shared secret, or the RSA private key as PKCS #8.
    pub proof_key: Option<Secret>,
    /// The `wsse:SecurityTokenReference` that names it in a message that carries it.
    pub attached_reference: Option<String>,
    /// The one for a message that does not.
    pub unattached_reference: Option<String>,
}
