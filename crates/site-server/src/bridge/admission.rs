//! Letting a verified card in. All that follows from one token is one transaction, so it happens
//! once and whole, however many instances get the token and whichever of them dies.

use anyhow::Result;
use axum::Extension;
use axum::http::HeaderMap;
use axum::response::{IntoResponse as _, Response};
use cardcase_site::SignIn;

use super::accounts::{self, Invitation};
use super::database::Sql;
use super::grant::{Grant, Session};
use super::pending::{Page, Purpose};
use super::request::Request;
use super::store::{self, Slot};
use super::{Bridge, claims, cookies, now, pages, secret};
use crate::config::bridge::Admit;
use crate::monitor::Outcome;

const LINK_SECONDS: i64 = 15 * 60;
/// How often the transaction is tried. A concurrent sign-in with the same card can win twice: by
/// making the account, and by making its `sub`.
const ATTEMPTS: usize = 3;

pub(super) enum Admission {
    Done(Response),
    /// The token is genuine, but its card will not do: an outcome, and a notice for the person.
    TryAnother(&'static str, &'static str),
    Refused(&'static str),
}

/// Works out an answer, and gathers the statements that must succeed before it is sent.
struct Transaction<'a> {
    bridge: &'a Bridge,
    token: &'a SignIn,
    card: &'a str,
    steps: Vec<Sql>,
}

pub(super) async fn admit(
    bridge: &Bridge,
    slot: &Slot<Page>,
    page: &Page,
    token: &SignIn,
    headers: &HeaderMap,
) -> Result<Admission> {
    let Some(card) = token.account() else { return Ok(Admission::Refused("token_malformed")) };
    for _ in 0..ATTEMPTS {
        let steps = vec![slot.use_up(), store::use_token(token)?];
        let mut transaction = Transaction { bridge, token, card, steps };
        let account = accounts::of_card(&bridge.store, card).await?;
        let admission = match &page.purpose {
            Purpose::Application(request) => {
                transaction.application(account, request, headers).await?
            }
            Purpose::Account => transaction.account(account)?,
            Purpose::Invitation(invitation) => transaction.invitation(account, invitation).await?,
        };
        if !matches!(admission, Admission::Done(_))
            || bridge.store.database.commit(transaction.steps).await?
        {
            return Ok(admission);
        }
    }
    Ok(Admission::Refused("token_replayed"))
}

impl Transaction<'_> {
    async fn application(
        &mut self,
        account: Option<String>,
        request: &Request,
        headers: &HeaderMap,
    ) -> Result<Admission> {
        let Bridge { settings, store, .. } = self.bridge;
        let (account, outcome) = match account {
            Some(account) => {
                self.steps.extend(accounts::visit(&account, self.card));
                (account, "signed_in")
            }
            None if settings.admit == Admit::Invited => {
                let notice =
                    "That card has no account here. Pick another, or open your invitation.";
                return Ok(Admission::TryAnother("not_invited", notice));
            }
            None => (self.new_account(None), "new_account"),
        };
        let client = &request.reply.client;
        let sub = accounts::subject(store, &account, client).await?.unwrap_or_else(|| {
            let sub = secret::identifier();
            self.steps.push(accounts::add_subject(&account, client, &sub));
            sub
        });
        if !request.accepts(&sub) {
            let notice = "The application expects the account that you used before.";
            return Ok(Admission::TryAnother("other_account", notice));
        }
        let grant = Grant {
            account,
            card: self.card.into(),
            client: client.clone(),
            sub,
            scopes: request.scopes.clone(),
            claims: claims::release(settings, &request.scopes, self.token),
            auth_time: now(),
        };

        let name = self.bridge.cookies.session_name(client);
        let earlier = cookies::get(headers, &name).map(Slot::<Session>::of);
        self.steps.extend(earlier.map(|session| session.discard()));
        let seconds = i64::from(settings.session_minutes) * 60;
        let cookie = match seconds {
            0 => None,
            _ => {
                let (session, insert) = store.issue(&Session(grant.clone()), seconds)?;
                self.steps.push(insert);
                Some(self.bridge.cookies.set(&name, &session, None))
            }
        };
        let (redirect, insert) = grant.into_code(self.bridge, request)?;
        self.steps.push(insert);
        Ok(done(outcome, (cookie, redirect).into_response()))
    }

    fn account(&mut self, account: Option<String>) -> Result<Admission> {
        let Some(account) = account else {
            return Ok(Admission::TryAnother("unknown_card", "That card has no account here."));
        };
        self.steps.extend(accounts::visit(&account, self.card));
        let invitation = Invitation::AddCard(account.clone());
        let (secret, insert) = self.bridge.store.issue(&invitation, LINK_SECONDS)?;
        self.steps.push(insert);
        let link = Invitation::link(&self.bridge.origin, &secret);
        Ok(done("account_shown", pages::account(&account, &link)))
    }

    async fn invitation(
        &mut self,
        owner: Option<String>,
        slot: &Slot<Invitation>,
    ) -> Result<Admission> {
        if owner.is_some() {
            let notice = "That card has an account here already. Pick another, or make a new one.";
            return Ok(Admission::TryAnother("card_taken", notice));
        }
        let (account, outcome) = match self.bridge.store.get(slot).await? {
            Some(Invitation::Join(note)) => {
                self.steps.push(slot.use_up());
                (self.new_account(note.as_deref()), "new_account")
            }
            Some(Invitation::AddCard(account)) => {
                let add = accounts::add_card(&account, self.card, self.token.issuer());
                self.steps.extend([accounts::hold(&account), slot.use_up(), add]);
                (account, "card_added")
            }
            None => return Ok(Admission::Refused("invitation_used")),
        };
        Ok(done(outcome, pages::card_ready(&account)))
    }

    fn new_account(&mut self, note: Option<&str>) -> String {
        let account = secret::identifier();
        self.steps.push(accounts::create(&account, note));
        self.steps.push(accounts::add_card(&account, self.card, self.token.issuer()));
        account
    }
}

fn done(outcome: &'static str, response: Response) -> Admission {
    Admission::Done((Extension(Outcome(outcome)), response).into_response())
}
