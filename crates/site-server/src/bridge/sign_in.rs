//! The page that asks for a card.
//!
//! A token carries no nonce, so the page's address does that work: it is random, works once, and
//! must be the token's audience exactly. A cookie ties it to the browser that was sent there.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::Result;
use axum::Extension;
use axum::extract::{Path, RawForm, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse as _, Redirect, Response};
use cardcase_site::Refusal;
use tokio::time::{Instant, sleep_until};

use super::accounts::Invitation;
use super::admission::{self, Admission};
use super::pages::{self, FIELD, Heading};
use super::pending::{Page, Purpose};
use super::protocol::{Answer, Parameters, Refused};
use super::store::Slot;
use super::{Bridge, claims, cookies, secret};
use crate::monitor::Outcome;

const PAGE_SECONDS: i64 = 15 * 60;
/// A refusal is held back until this long after the token came, so that its speed tells no cause.
const REFUSAL_TIME: Duration = Duration::from_millis(250);

const NOT_ACCEPTED: Refused = Refused("access_denied", "the card was not accepted");
const CANCELLED: Refused = Refused("access_denied", "the sign-in was cancelled");
const NOT_OPEN: Refused =
    Refused("access_denied", "this sign-in has ended, or was begun in another browser");
const NO_INVITATION: Refused = Refused("access_denied", "this link has been used, or has expired");

/// Sends the browser to a new page.
pub(super) async fn begin(bridge: &Bridge, purpose: Purpose) -> Answer {
    let page = Page { cookie: secret::random(), purpose };
    let (id, insert) = bridge.store.issue(&page, PAGE_SECONDS)?;
    bridge.store.database.commit([insert]).await?;
    let cookie =
        bridge.cookies.set(&bridge.cookies.page_name(&id), &page.cookie, Some(PAGE_SECONDS));
    Ok((cookie, Redirect::to(&address(bridge, &id))).into_response())
}

/// Opening a link does not use it up, since mail scanners open links too.
pub(super) async fn invited(State(bridge): State<Arc<Bridge>>, Path(link): Path<String>) -> Answer {
    let slot = Slot::of(&link);
    match bridge.store.get(&slot).await? {
        Some(_) => begin(&bridge, Purpose::Invitation(slot)).await,
        None => Ok(pages::refusal(StatusCode::FORBIDDEN, NO_INVITATION)),
    }
}

pub(super) async fn show(
    State(bridge): State<Arc<Bridge>>,
    Path(id): Path<String>,
    headers: HeaderMap,
) -> Answer {
    match open(&bridge, &id, &headers).await? {
        Some(page) => Ok(ask(&bridge, &page, None).await?),
        None => Ok(pages::refusal(StatusCode::FORBIDDEN, NOT_OPEN)),
    }
}

pub(super) async fn receive(
    State(bridge): State<Arc<Bridge>>,
    Path(id): Path<String>,
    headers: HeaderMap,
    RawForm(form): RawForm,
) -> Answer {
    let Some(page) = open(&bridge, &id, &headers).await? else {
        return Ok(pages::refusal(StatusCode::FORBIDDEN, NOT_OPEN));
    };
    let form = Parameters::parse(&form);
    if form.optional("cancel").is_ok_and(|cancel| cancel.is_some()) {
        return end(&bridge, &id, &page, CANCELLED, "cancelled").await;
    }
    let Ok(Some(token)) = form.optional(FIELD) else {
        return Ok(ask(&bridge, &page, Some("No card was sent.")).await?);
    };
    let refusal_due = Instant::now() + REFUSAL_TIME;
    // `admission` keeps the replay record, in the transaction that lets the card in.
    let verified = bridge.verifier.danger_verify_without_replay_check(
        token,
        &address(&bridge, &id),
        SystemTime::now(),
        |_| false,
    );
    let admission = match verified {
        Ok(token) => admission::admit(&bridge, &Slot::of(&id), &page, &token, &headers).await?,
        Err(refusal) => Admission::Refused(cause(&refusal)),
    };
    match admission {
        Admission::Done(response) => {
            Ok((bridge.cookies.clear(&bridge.cookies.page_name(&id)), response).into_response())
        }
        Admission::TryAnother(outcome, notice) => {
            let again = ask(&bridge, &page, Some(notice)).await?;
            Ok((StatusCode::FORBIDDEN, Extension(Outcome(outcome)), again).into_response())
        }
        Admission::Refused(outcome) => {
            sleep_until(refusal_due).await;
            end(&bridge, &id, &page, NOT_ACCEPTED, outcome).await
        }
    }
}

fn address(bridge: &Bridge, id: &str) -> String {
    format!("{}/sign-in/{id}", bridge.origin)
}

/// The page, if it is still open and this is its browser.
async fn open(bridge: &Bridge, id: &str, headers: &HeaderMap) -> Result<Option<Page>> {
    let Some(cookie) = cookies::get(headers, &bridge.cookies.page_name(id)) else {
        return Ok(None);
    };
    let page = bridge.store.get(&Slot::<Page>::of(id)).await?;
    Ok(page.filter(|page| secret::same(&page.cookie, cookie)))
}

async fn ask(bridge: &Bridge, page: &Page, notice: Option<&str>) -> Result<Response> {
    let (heading, scopes) = match &page.purpose {
        Purpose::Application(request) => {
            (Heading::Application(bridge.settings.name_of(&request.reply.client)), &*request.scopes)
        }
        Purpose::Account => (Heading::Account, &[][..]),
        Purpose::Invitation(slot) => match bridge.store.get(slot).await? {
            Some(Invitation::Join(_)) => (Heading::Join, &[][..]),
            Some(Invitation::AddCard(_)) => (Heading::AddCard, &[][..]),
            None => return Ok(pages::refusal(StatusCode::FORBIDDEN, NO_INVITATION)),
        },
    };
    Ok(pages::ask(heading, &claims::request(&bridge.settings, scopes), notice))
}

/// Closes the page with nobody signed in. The operator alone learns the `outcome`.
async fn end(
    bridge: &Bridge,
    id: &str,
    page: &Page,
    why: Refused,
    outcome: &'static str,
) -> Answer {
    bridge.store.database.commit([Slot::<Page>::of(id).discard()]).await?;
    let response = match &page.purpose {
        Purpose::Application(request) => request.reply.refuse(bridge, why),
        _ => pages::refusal(StatusCode::FORBIDDEN, why),
    };
    let cookie = bridge.cookies.clear(&bridge.cookies.page_name(id));
    Ok((cookie, Extension(Outcome(outcome)), response).into_response())
}

/// The kind of a refusal, for the log. Its own words are not logged, since they may quote the
/// token.
fn cause(refusal: &Refusal) -> &'static str {
    match refusal {
        Refusal::NoKey | Refusal::Decryption => "token_decryption",
        Refusal::Signature(_) => "token_signature",
        Refusal::UnknownIssuer(_) => "token_issuer",
        Refusal::Time(_) => "token_time",
        Refusal::Audience(_) => "token_audience",
        _ => "token_malformed",
    }
}
