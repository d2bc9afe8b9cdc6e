//! A call of WebAuthn as it travels. Nothing in it has been checked.

use cardcase_webauthn::SignalMethod;
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PasskeyCall {
    pub method: PasskeyMethod,
    /// The origin that the browser reports, or that a program names.
    pub origin: String,
    /// Present only if some ancestor of the frame is at another origin.
    #[serde(default)]
    pub top_origin: Option<String>,
    /// Whether the person clicked our button at a field, for a conditional request.
    #[serde(default)]
    pub conditional: bool,
    /// Whether the page is in a private window.
    #[serde(default)]
    pub private: bool,
    /// In WebAuthn's JSON form.
    #[serde(default)]
    pub options: Value,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PasskeyMethod {
    Create,
    Get,
    #[serde(untagged)]
    Signal(SignalMethod),
}

/// What the page's promise is rejected with.
#[derive(Debug, Clone, Serialize, Deserialize, thiserror::Error)]
#[error("{name}: {message}")]
pub struct Refusal {
    pub name: String,
    pub message: String,
}

impl From<cardcase_webauthn::Error> for Refusal {
    fn from(error: cardcase_webauthn::Error) -> Self {
        Self { name: error.name.to_string(), message: error.message }
    }
}
