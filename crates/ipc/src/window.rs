//! The messages on the window's socket.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::card::{CardRequest, Token};

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ToWindow {
    SignIn(Box<CardRequest>),
    /// Shows the card manager, and opens these files in it.
    Show(Vec<PathBuf>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FromWindow {
    Token(Token),
    /// The one answer for a refusal, a vault left locked, no fitting card and a time-out.
    Cancelled,
    /// The browser is to handle the request as if Cardcase were not there.
    UseBrowser,
    Busy,
    Shown,
}
