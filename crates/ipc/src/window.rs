//! The messages on the window's socket.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::card::{CardRequest, Token};
use crate::passkey::{PasskeyCall, Refusal};

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ToWindow {
    SignIn(Box<CardRequest>),
    Passkey {
        call: Box<PasskeyCall>,
        /// A program on this computer asks, and not the browser.
        #[serde(default)]
        from_program: bool,
        /// The card or the passkey that the program would like.
        #[serde(default)]
        wanted: Option<String>,
    },
    /// Brings the picker to the front, if a request is open.
    Raise,
    /// Shows the card manager, and opens these files in it.
    Show(Vec<PathBuf>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FromWindow {
    Token(Token),
    /// `RegistrationResponseJSON` or `AuthenticationResponseJSON`.
    Credential(Value),
    Refused(Refusal),
    /// The one answer for a refusal, a vault left locked, no fitting card and a time-out.
    Cancelled,
    /// The browser is to handle the request as if Cardcase were not there.
    UseBrowser,
    /// The same, for every request of this site from now on.
    AlwaysUseBrowser,
    Busy,
    Done,
}
