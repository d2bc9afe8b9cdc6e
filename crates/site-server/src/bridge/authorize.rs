//! The authorization endpoint (OpenID Connect Core §3.1.2).

use std::sync::Arc;

use anyhow::Result;
use axum::Extension;
use axum::extract::{RawForm, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse as _;

use super::grant::{Grant, Session};
use super::pending::Purpose;
use super::protocol::{Answer, Parameters, Refused};
use super::request::{Reply, Request};
use super::store::Slot;
use super::{Bridge, accounts, claims, cookies, now, pages, sign_in};
use crate::monitor::Outcome;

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
        // The redirect address cannot be trusted, so the error is shown to the person instead
        // (RFC 6749 §4.1.2.1).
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

impl Prompt {
    fn read(parameters: &Parameters) -> Result<Self, Refused> {
        let max_age = parameters.optional("max_age")?.map(str::parse::<u64>).transpose();
        let max_age =
            max_age.map_err(|_| Refused::invalid("max_age must be a number of seconds"))?;
        let max_age = max_age.and_then(|seconds| seconds.try_into().ok()).unwrap_or(i64::MAX);
        // Picking a card is the login, the consent and the choice of account, so each of these
        // words shows the picker again.
        let asks = |word: &&str| matches!(*word, "login" | "consent" | "select_account");
        match &parameters.words("prompt")?[..] {
            [] => Ok(Self { silent: false, max_age }),
            ["none"] => Ok(Self { silent: true, max_age }),
            words if words.iter().all(asks) => Ok(Self { silent: false, max_age: 0 }),
            _ => Err(Refused::invalid("prompt is none alone, or login, consent or select_account")),
        }
    }
}
