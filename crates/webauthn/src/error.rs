//! Refusals, as a page sees them.

use std::fmt;

/// Why a request was refused. No message says whether a passkey exists, except
/// [`Error::excluded`], which a page may get only after consent.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name}: {message}")]
pub struct Error {
    pub name: ErrorName,
    pub message: String,
}

/// The name of the exception that the page's promise is rejected with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorName {
    Type,
    Security,
    NotSupported,
    Syntax,
    Encoding,
    InvalidState,
    NotAllowed,
}

impl Error {
    /// The one answer for "declined", "timed out" and "no such passkey", which a page must not be
    /// able to tell apart (§14.5.2).
    pub fn not_allowed() -> Self {
        ErrorName::NotAllowed.because("The request timed out or was not allowed.")
    }

    /// The answer, once the person has agreed, when the site excludes a passkey that they have.
    pub fn excluded() -> Self {
        ErrorName::InvalidState.because("There is already a passkey for this account.")
    }
}

impl ErrorName {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Type => "TypeError",
            Self::Security => "SecurityError",
            Self::NotSupported => "NotSupportedError",
            Self::Syntax => "SyntaxError",
            Self::Encoding => "EncodingError",
            Self::InvalidState => "InvalidStateError",
            Self::NotAllowed => "NotAllowedError",
        }
    }

    pub(crate) fn because(self, message: impl Into<String>) -> Error {
        Error { name: self, message: message.into() }
    }
}

impl fmt::Display for ErrorName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
