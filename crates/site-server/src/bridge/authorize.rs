//! The authorization endpoint (OpenID Connect Core §3.1.2).

use std::sync::Arc;

use anyhow::Result;
use axum::Extension;
use axum::extract::{RawForm, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse as _, Response};

use super::claims::OFFLINE;
use super::grant::{Grant, Session};
use super::pending::Purpose;
use super::protocol::{Answer, Parameters, Refused};
use super::request::{Reply, Request};
use super::store::Slot;
use super::{Bridge, accounts, cookies, credentials, now, pages, sign_in, subjects};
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
        Err(refused) => return Ok(pages::refusal(&bridge.frame, StatusCode::BAD_REQUEST, refused)),
    };
    let read = || Ok((Request::read(&bridge, &reply, &parameters)?, Prompt::read(&parameters)?));
    let (request, prompt) = match read() {
        Ok(both) => both,
        Err(refused) => return Ok(reply.refuse(&bridge, refused)),
    };
    if let Some(answer) = from_session(&bridge, &headers, &request, &prompt).await? {
        return Ok(answer);
    }
    if prompt.silent {
        return Ok(reply.refuse(&bridge, Refused("login_required", "a card must be shown")));
    }
    sign_in::begin(&bridge, Purpose::Application(request.into())).await
}

/// A code from this browser's earlier sign-in, if that answers this request too.
async fn from_session(
    bridge: &Bridge,
    headers: &HeaderMap,
    request: &Request,
    prompt: &Prompt,
) -> Result<Option<Response>> {
    let (Bridge { settings, store, .. }, client) = (bridge, &request.reply.client);
    let Some(secret) = cookies::get(headers, &bridge.session_cookie(client)) else {
        return Ok(None);
    };
    let slot = Slot::of(secret);
    let Some(Session(earlier)) = store.get(&slot).await? else { return Ok(None) };
    // A shared session serves whatever is asked, with as much as the card said. Only lasting access
    // needs a consent of its own (Core §11).
    let is_shared = settings.shares_session(client) && settings.shares_session(&earlier.client);
    let is_agreed = earlier.client == *client && earlier.wanted.includes(&request.wanted)
        || is_shared && !request.wanted.has_scope(OFFLINE);
    if !is_agreed || (now() - earlier.auth_time).max(0) >= prompt.max_age {
        return Ok(None);
    }
    let (sub, new_sub) = subjects::at_client(store, settings, &earlier.account, client).await?;
    let grant = Grant { client: client.clone(), sub, wanted: request.wanted.clone(), ..earlier };
    let honoured = grant.honour(bridge).await?.filter(|_| request.accepts(&grant.sub));
    let Some((_, party)) = honoured else { return Ok(None) };

    let mut steps = vec![
        accounts::visit(&grant.account),
        credentials::visit(&grant.account, &grant.credential),
        slot.rely_on(),
    ];
    let (answer, insert) = grant.into_code(bridge, request)?;
    steps.extend(new_sub.into_iter().chain([insert]));
    let answer = (Extension(Outcome("session")), Extension(party), answer);
    Ok(store.database.commit(steps).await?.then(|| answer.into_response()))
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
