//! Parameters and errors, as OAuth 2.0 (RFC 6749) has them.

use axum::http::StatusCode;
use axum::http::header::WWW_AUTHENTICATE;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use url::form_urlencoded;

use crate::monitor::Outcome;

/// The fields of a query or a form.
pub(super) struct Parameters(Vec<(String, String)>);

/// One of the standards' error codes, and its cause in words. Neither repeats the request.
#[derive(Clone, Copy)]
pub(super) struct Refused(pub(super) &'static str, pub(super) &'static str);

/// Something failed on our side. The log says what.
pub(super) struct ServerError(anyhow::Error);

pub(super) type Answer = Result<Response, ServerError>;

impl Parameters {
    /// One with no value counts as absent (§3.1).
    pub(super) fn parse(encoded: &[u8]) -> Self {
        let pairs = form_urlencoded::parse(encoded).into_owned();
        Self(pairs.filter(|(_, value)| !value.is_empty()).collect())
    }

    /// None may come twice (§3.1).
    pub(super) fn optional(&self, name: &str) -> Result<Option<&str>, Refused> {
        let mut values =
            self.0.iter().filter(|(found, _)| found == name).map(|(_, value)| &**value);
        match (values.next(), values.next()) {
            (value, None) => Ok(value),
            _ => Err(Refused::invalid("a parameter is given twice")),
        }
    }

    pub(super) fn required(&self, name: &str, cause: &'static str) -> Result<&str, Refused> {
        self.optional(name)?.ok_or(Refused::invalid(cause))
    }

    /// A list with spaces between its words.
    pub(super) fn words(&self, name: &str) -> Result<Vec<&str>, Refused> {
        Ok(self.optional(name)?.unwrap_or_default().split_ascii_whitespace().collect())
    }
}

impl Refused {
    pub(super) const fn invalid(cause: &'static str) -> Self {
        Self("invalid_request", cause)
    }
}

/// For a program that called us (§5.2, and RFC 6750 §3).
impl IntoResponse for Refused {
    fn into_response(self) -> Response {
        let Self(code, cause) = self;
        let challenge = match code {
            "invalid_client" => Some([(WWW_AUTHENTICATE, "Basic realm=\"cardcase\"")]),
            "invalid_token" => Some([(WWW_AUTHENTICATE, "Bearer error=\"invalid_token\"")]),
            _ => None,
        };
        let status =
            challenge.as_ref().map_or(StatusCode::BAD_REQUEST, |_| StatusCode::UNAUTHORIZED);
        let body = Json(serde_json::json!({ "error": code, "error_description": cause }));
        (status, challenge, Extension(Outcome(code)), body).into_response()
    }
}

impl<E: Into<anyhow::Error>> From<E> for ServerError {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

impl IntoResponse for ServerError {
    fn into_response(self) -> Response {
        tracing::error!(error = format!("{:#}", self.0), "request failed");
        let text = "The sign-in service has a problem. Try again in a moment.\n";
        (StatusCode::SERVICE_UNAVAILABLE, text).into_response()
    }
}
