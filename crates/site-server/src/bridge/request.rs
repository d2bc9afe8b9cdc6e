//! An application's request for a sign-in (OpenID Connect Core §3.1.2.1), and the way back to it.

use axum::Extension;
use axum::response::{IntoResponse as _, Redirect, Response};
use serde::{Deserialize, Serialize};
use url::form_urlencoded;

use super::protocol::{Parameters, Refused};
use super::{Bridge, claims};
use crate::monitor::Outcome;

const MAX_ECHOED_BYTES: usize = 2048;

/// An application's request, checked.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Request {
    pub(super) reply: Reply,
    pub(super) scopes: Vec<String>,
    pub(super) nonce: Option<String>,
    pub(super) challenge: Option<String>,
    /// The only person that the application will take, if it sent `id_token_hint`.
    expected_sub: Option<String>,
}

/// Where the answer goes. A `Reply` is only ever made for a redirect address that is registered.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Reply {
    pub(super) client: String,
    pub(super) redirect_uri: String,
    state: Option<String>,
}

impl Reply {
    pub(super) fn read(bridge: &Bridge, parameters: &Parameters) -> Result<Self, Refused> {
        let id = parameters.optional("client_id")?.unwrap_or_default();
        let client = bridge.settings.clients.get(id);
        let client = client.ok_or(Refused("invalid_client", "client_id is not registered here"))?;
        let asked = parameters.optional("redirect_uri")?;
        let registered = client.redirect_uris.iter().find(|uri| Some(uri.as_str()) == asked);
        let registered = registered
            .ok_or(Refused::invalid("redirect_uri is not registered for this application"))?;
        let state = echoed(parameters, "state")?;
        Ok(Self { client: id.into(), redirect_uri: registered.clone(), state })
    }

    /// Names the issuer too, so that an application with several cannot mix them up (RFC 9207).
    pub(super) fn send(&self, bridge: &Bridge, fields: &[(&str, &str)]) -> Response {
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(fields)
            .extend_pairs(self.state.iter().map(|state| ("state", state)))
            .append_pair("iss", &bridge.origin)
            .finish();
        let joint = if self.redirect_uri.contains('?') { '&' } else { '?' };
        Redirect::to(&format!("{}{joint}{query}", self.redirect_uri)).into_response()
    }

    pub(super) fn refuse(&self, bridge: &Bridge, Refused(code, cause): Refused) -> Response {
        let redirect = self.send(bridge, &[("error", code), ("error_description", cause)]);
        (Extension(Outcome(code)), redirect).into_response()
    }
}

impl Request {
    pub(super) fn read(
        bridge: &Bridge,
        reply: &Reply,
        parameters: &Parameters,
    ) -> Result<Self, Refused> {
        for (name, code) in
            [("request", "request_not_supported"), ("request_uri", "request_uri_not_supported")]
        {
            if parameters.optional(name)?.is_some() {
                return Err(Refused(code, "request objects are not supported"));
            }
        }
        match parameters.optional("response_type")? {
            Some("code") => {}
            Some(_) => {
                return Err(Refused("unsupported_response_type", "response_type must be code"));
            }
            None => return Err(Refused::invalid("response_type is missing")),
        }
        if parameters.optional("response_mode")?.is_some_and(|mode| mode != "query") {
            return Err(Refused::invalid("response_mode must be query"));
        }
        let asked = parameters.words("scope")?;
        if !asked.contains(&"openid") {
            return Err(Refused("invalid_scope", "scope must include openid"));
        }
        let challenge = challenge(parameters)?;
        let client = bridge.settings.clients.get(&reply.client);
        if challenge.is_none() && client.is_none_or(|client| client.secret.is_none()) {
            return Err(Refused::invalid("a public client must send code_challenge"));
        }
        let known = claims::SCOPES.into_iter().filter(|scope| asked.contains(scope));
        Ok(Self {
            reply: reply.clone(),
            scopes: known.map(Into::into).collect(),
            nonce: echoed(parameters, "nonce")?,
            challenge,
            expected_sub: parameters.optional("id_token_hint")?.map(hinted_sub).transpose()?,
        })
    }

    pub(super) fn accepts(&self, sub: &str) -> bool {
        self.expected_sub.as_ref().is_none_or(|expected| expected == sub)
    }
}

/// RFC 7636 §4.3. The default method, `plain`, protects nothing from one who sees the request.
fn challenge(parameters: &Parameters) -> Result<Option<String>, Refused> {
    match (parameters.optional("code_challenge")?, parameters.optional("code_challenge_method")?) {
        (None, None) => Ok(None),
        (Some(challenge), Some("S256")) if challenge.len() == 43 => Ok(Some(challenge.into())),
        _ => Err(Refused::invalid("code_challenge must be made with code_challenge_method S256")),
    }
}

fn echoed(parameters: &Parameters, name: &str) -> Result<Option<String>, Refused> {
    match parameters.optional(name)? {
        Some(value) if value.len() > MAX_ECHOED_BYTES => {
            Err(Refused::invalid("state or nonce is longer than the limit of 2048 bytes"))
        }
        value => Ok(value.map(Into::into)),
    }
}

/// The signature goes unchecked: a hint can only narrow who is accepted, and its key may be retired.
fn hinted_sub(token: &str) -> Result<String, Refused> {
    #[derive(Deserialize)]
    struct Hint {
        sub: String,
    }
    let hint = jsonwebtoken::dangerous::insecure_decode::<Hint>(token).ok();
    let sub = hint.map(|hint| hint.claims.sub).filter(|sub| sub.len() <= 255);
    sub.ok_or(Refused::invalid("id_token_hint is not an ID token"))
}
