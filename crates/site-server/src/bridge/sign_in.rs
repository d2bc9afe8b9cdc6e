//! The page that asks for a card or a passkey.
//!
//! A token carries no nonce, so the page's address does that work: it is random, works once, and
//! must be the token's audience exactly. A cookie ties it to the browser that was sent there.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::Result;
use axum::extract::{Path, RawForm, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse as _, Redirect, Response};
use axum::{Extension, Json};
use cardcase_site::Refusal;
use tokio::time::{Instant, sleep_until};

use super::admission::{self, Halt, Retry, Shown};
use super::claims::{self, Lacking, OFFLINE};
use super::credentials::Kind;
use super::invitations::Invitation;
use super::pages::{self, FIELD, Heading};
use super::passkeys::Ceremony;
use super::pending::{Page, Purpose};
use super::protocol::{Answer, Parameters, Refused};
use super::store::Slot;
use super::{Bridge, cookies, secret};
use crate::config::bridge::Admit;
use crate::monitor::{Outcome, Party};
use crate::workers;

const PAGE_SECONDS: i64 = 15 * 60;
/// A refusal is held back until this long after the token came, so that its speed tells no cause.
const REFUSAL_TIME: Duration = Duration::from_millis(250);

const NOT_ACCEPTED: Refused = Refused("access_denied", "the card was not accepted");
const CANCELLED: Refused = Refused("access_denied", "the sign-in was cancelled");
const NOT_OPEN: Refused =
    Refused("access_denied", "this sign-in has ended, or was begun in another browser");
const NO_INVITATION: Refused = Refused("access_denied", "this link has been used, or has expired");

/// A page that is still open, in its own browser.
struct Open<'a> {
    bridge: &'a Bridge,
    id: &'a str,
    slot: Slot<Page>,
    page: Page,
    invitation: Option<Invitation>,
}

/// Sends the browser to a new page.
pub(super) async fn begin(bridge: &Bridge, purpose: Purpose) -> Answer {
    let page = Page { cookie: secret::random(), purpose };
    let (id, insert) = bridge.store.issue(&page, PAGE_SECONDS)?;
    bridge.store.database.commit([insert]).await?;
    let cookie =
        bridge.cookies.set(&bridge.cookies.page_name(&id), &page.cookie, Some(PAGE_SECONDS));
    let party = Extension(Party::client(page.client()));
    Ok((cookie, party, Redirect::to(&address(bridge, &id))).into_response())
}

/// Opening a link does not use it up, since mail scanners open links too.
pub(super) async fn invited(State(bridge): State<Arc<Bridge>>, Path(link): Path<String>) -> Answer {
    let slot = Slot::of(&link);
    match bridge.store.get(&slot).await? {
        Some(_) => begin(&bridge, Purpose::Invitation(slot)).await,
        None => Ok(pages::refusal(&bridge.frame, StatusCode::FORBIDDEN, NO_INVITATION)),
    }
}

pub(super) async fn show(
    State(bridge): State<Arc<Bridge>>,
    Path(id): Path<String>,
    headers: HeaderMap,
) -> Answer {
    Ok(match Open::find(&bridge, &id, &headers).await? {
        Ok(open) => open.ask(None, Lacking::default()),
        Err(why) => pages::refusal(&bridge.frame, StatusCode::FORBIDDEN, why),
    })
}

pub(super) async fn receive(
    State(bridge): State<Arc<Bridge>>,
    Path(id): Path<String>,
    headers: HeaderMap,
    RawForm(form): RawForm,
) -> Answer {
    let open = match Open::find(&bridge, &id, &headers).await? {
        Ok(open) => open,
        Err(why) => return Ok(pages::refusal(&bridge.frame, StatusCode::FORBIDDEN, why)),
    };
    let form = Parameters::parse(&form);
    let field = |name| form.optional(name).ok().flatten();
    if field("cancel").is_some() {
        return open.end(CANCELLED, "cancelled").await;
    }
    let refusal_due = Instant::now() + REFUSAL_TIME;
    let admitted = match (field(FIELD), field("passkey"), open.ceremony()) {
        (Some(token), ..) => open.take_card(token, &headers).await,
        (None, Some("start"), Some(ceremony)) => {
            return Ok(Json(ceremony.start().await?).into_response());
        }
        (None, Some(response), Some(ceremony)) => {
            match ceremony.finish(field("state").unwrap_or_default(), response).await {
                Ok(shown) => open.admit(&shown, &headers).await,
                Err(halt) => Err(halt),
            }
        }
        _ => return Ok(open.ask(Some("No card was sent."), Lacking::default())),
    };
    match admitted {
        Ok(response) => {
            Ok((bridge.cookies.clear(&bridge.cookies.page_name(&id)), response).into_response())
        }
        Err(Halt::TryAnother(retry)) => {
            let Retry { outcome, notice, lacking, party } = *retry;
            let logged = (Extension(Outcome(outcome)), Extension(party));
            Ok((StatusCode::FORBIDDEN, logged, open.ask(Some(&notice), lacking)).into_response())
        }
        Err(Halt::Refused(outcome)) => {
            sleep_until(refusal_due).await;
            open.end(NOT_ACCEPTED, outcome).await
        }
        Err(Halt::Failed(error)) => Err(error.into()),
    }
}

impl<'a> Open<'a> {
    async fn find(
        bridge: &'a Bridge,
        id: &'a str,
        headers: &HeaderMap,
    ) -> Result<Result<Self, Refused>> {
        let Some(cookie) = cookies::get(headers, &bridge.cookies.page_name(id)) else {
            return Ok(Err(NOT_OPEN));
        };
        let slot = Slot::<Page>::of(id);
        // The configuration may have been reloaded since the page was made.
        let page = bridge.store.get(&slot).await?.filter(|page| {
            secret::same(&page.cookie, cookie)
                && page.request().is_none_or(|request| request.reply.is_registered(bridge))
        });
        let Some(page) = page else { return Ok(Err(NOT_OPEN)) };
        let invitation = match &page.purpose {
            Purpose::Invitation(slot) => match bridge.store.get(slot).await? {
                None => return Ok(Err(NO_INVITATION)),
                found => found,
            },
            _ => None,
        };
        Ok(Ok(Self { bridge, id, slot, page, invitation }))
    }

    /// Where only issuers' cards may open an account, a passkey may not either.
    fn ceremony(&self) -> Option<Ceremony<'_>> {
        let Self { bridge, slot: page, invitation, .. } = self;
        let opens_account = invitation.as_ref().is_some_and(|it| it.account().is_none());
        let party = bridge.relying_party.as_ref();
        let party = party.filter(|_| !opens_account || bridge.settings.admit != Admit::Issuers)?;
        Some(Ceremony { bridge, party, page, invitation: invitation.as_ref() })
    }

    async fn take_card(&self, token: &str, headers: &HeaderMap) -> Result<Response, Halt> {
        // `admission` keeps the replay record, in the transaction that lets the card in.
        let (verifier, audience) = (self.bridge.verifier.clone(), address(self.bridge, self.id));
        let (bytes, token) = (token.len(), token.to_owned());
        let verify = move || {
            verifier
                .danger_verify_without_replay_check(token, &audience, SystemTime::now(), |_| false)
        };
        let verified = workers::run(bytes, verify).await?;
        let token = verified.map_err(|refusal| Halt::Refused(cause(&refusal)))?;
        let id = token.account().ok_or(Halt::Refused("token_malformed"))?.into();
        self.admit(&Shown { id, kind: Kind::of_card(token.issuer()), token: Some(&token) }, headers)
            .await
    }

    async fn admit(&self, shown: &Shown<'_>, headers: &HeaderMap) -> Result<Response, Halt> {
        admission::admit(self.bridge, &self.slot, &self.page, shown, headers).await
    }

    fn ask(&self, notice: Option<&str>, mut lacking: Lacking) -> Response {
        let settings = &self.bridge.settings;
        if let (Admit::Issuers, [only], None) =
            (settings.admit, &settings.issuers[..], &lacking.issuer)
            && self.bridge.members_of(&only.uri).is_none()
        {
            lacking.claims.extend(only.supplies.claims().cloned());
        }
        let request = self.page.request();
        let heading = match (request, &self.invitation) {
            (Some(request), _) => Heading::Application {
                name: settings.name_of(&request.reply.client),
                others: settings.sharing_session_with(&request.reply.client),
                offline: request.wanted.has_scope(OFFLINE),
            },
            (_, Some(Invitation::AddCard(_))) => Heading::AddCard,
            (_, Some(invitation)) => Heading::Join(invitation.profile().username),
            (None, None) => Heading::Account,
        };
        let application =
            request.and_then(|it| Some((settings.clients.get(&it.reply.client)?, &it.wanted)));
        let card = claims::request(settings, application, &lacking);
        pages::ask(&self.bridge.frame, heading, &card, self.ceremony().is_some(), notice)
    }

    /// Closes the page with nobody signed in. The operator alone learns the `outcome`.
    async fn end(&self, why: Refused, outcome: &'static str) -> Answer {
        let bridge = self.bridge;
        bridge.store.database.commit([self.slot.discard()]).await?;
        let response = match self.page.request() {
            Some(request) => request.reply.refuse(bridge, why),
            None => pages::refusal(&bridge.frame, StatusCode::FORBIDDEN, why),
        };
        let cookie = bridge.cookies.clear(&bridge.cookies.page_name(self.id));
        Ok((cookie, Extension(Outcome(outcome)), response).into_response())
    }
}

fn address(bridge: &Bridge, id: &str) -> String {
    format!("{}/sign-in/{id}", bridge.origin)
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
