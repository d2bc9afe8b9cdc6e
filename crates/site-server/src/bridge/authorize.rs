//! The authorization endpoint (OpenID Connect Core §3.1.2).

use std::sync::Arc;

use anyhow::Result;
use axum::Extension;
use axum::extract::{RawForm, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse as _, Redirect, Response};
use serde::{Deserialize, Serialize};
use url::form_urlencoded;

use super::grant::{Grant, Session};
use super::protocol::{Answer, Parameters, Refused};
use super::sign_in::{self, Purpose};
use super::store::Slot;
use super::{Bridge, accounts, claims, cookies, now, pages};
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

/// Where the answer goes. There is one only for a registered address.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Reply {
    pub(super) client: String,
    pub(super) redirect_uri: String,
    state: Option<String>,
}

/// What `prompt` and `max_age` ask for.
struct Prompt {
    silent: bool,
    /// A session serves only while it is younger than this.
    max_age: i64,
}

pub(super) async fn authorize(
    State(bridge): State<Arc<Bridge>>,
    headers: HeaderMap,
    RawForm(form): RawForm,
) -> Answer {
    let parameters = Parameters::parse(&form);
    let reply = match Reply::read(&bridge, &parameters) {
        Ok(reply) => reply,
        // With no address to trust, the person is told instead (RFC 6749 §4.1.2.1).
        Err(refused) => return Ok(pages::refusal(StatusCode::BAD_REQUEST, refused)),
    };
    let read = || Ok((Request::read(&bridge, &reply, &parameters)?, Prompt::read(&parameters)?));
    let (request, prompt) = match read() {
        Ok(both) => both,
        Err(refused) => return Ok(reply.refuse(&bridge, refused)),
    };
    if let Some(grant) = session(&bridge, &headers, &request, &prompt).await? {
        let mut steps = Vec::from(accounts::visit(&grant.account, &grant.card));
        let (redirect, insert) = grant.into_code(&bridge, &request)?;
        steps.push(insert);
        if bridge.store.database.commit(steps).await? {
            return Ok((Extension(Outcome("session")), redirect).into_response());
        }
    }
    if prompt.silent {
        return Ok(reply.refuse(&bridge, Refused("login_required", "a card must be shown")));
    }
    sign_in::begin(&bridge, Purpose::Application(request)).await
}

/// This browser's earlier sign-in to the application, if it answers this request too.
async fn session(
    bridge: &Bridge,
    headers: &HeaderMap,
    request: &Request,
    prompt: &Prompt,
) -> Result<Option<Grant>> {
    let name = bridge.cookies.session_name(&request.reply.client);
    let Some(secret) = cookies::get(headers, &name) else { return Ok(None) };
    let Some(Session(mut grant)) = bridge.store.get(&Slot::of(secret)).await? else {
        return Ok(None);
    };
    let fits = grant.client == request.reply.client
        && request.accepts(&grant.sub)
        && request.scopes.iter().all(|scope| grant.scopes.contains(scope))
        && (now() - grant.auth_time).max(0) < prompt.max_age;
    grant.scopes.clone_from(&request.scopes);
    claims::narrow(&mut grant.claims, &request.scopes);
    Ok(fits.then_some(grant))
}

impl Reply {
    fn read(bridge: &Bridge, parameters: &Parameters) -> Result<Self, Refused> {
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
    fn read(bridge: &Bridge, reply: &Reply, parameters: &Parameters) -> Result<Self, Refused> {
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

impl Prompt {
    fn read(parameters: &Parameters) -> Result<Self, Refused> {
        let max_age = parameters.optional("max_age")?.map(str::parse::<u64>).transpose();
        let max_age =
            max_age.map_err(|_| Refused::invalid("max_age must be a number of seconds"))?;
        let max_age = max_age.and_then(|seconds| seconds.try_into().ok()).unwrap_or(i64::MAX);
        // The picker is the login, the consent and the choice of account in one.
        let asks = |word: &&str| matches!(*word, "login" | "consent" | "select_account");
        match &parameters.words("prompt")?[..] {
            [] => Ok(Self { silent: false, max_age }),
            ["none"] => Ok(Self { silent: true, max_age }),
            words if words.iter().all(asks) => Ok(Self { silent: false, max_age: 0 }),
            _ => Err(Refused::invalid("prompt is none alone, or login, consent or select_account")),
        }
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
