//! `/account`, once a person has shown who they are: their cards and passkeys.

use std::sync::Arc;

use anyhow::Result;
use axum::Extension;
use axum::extract::{RawForm, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse as _, Response};
use serde::{Deserialize, Serialize};

use super::accounts::{self, Account};
use super::credentials::{self, Credential};
use super::database::Sql;
use super::invitations::Invitation;
use super::protocol::{Answer, Parameters, Refused};
use super::store::{Owner, Slot, Ticket};
use super::{Bridge, pages, standing};
use crate::monitor::Outcome;

const SECONDS: i64 = 15 * 60;
const ENDED: Refused = Refused("access_denied", "this page has expired");

/// Lets the page that holds its secret change the account, once. It is in no cookie, so no other
/// site can make a browser use it.
#[derive(Serialize, Deserialize)]
struct Permit {
    account: String,
    credential: String,
}

impl Ticket for Permit {
    const KIND: &str = "permit";

    fn owner(&self) -> Owner<'_> {
        Owner { account: Some(&self.account), ..Owner::default() }
    }
}

/// The page, and the statements that make its link and its buttons work.
pub(super) fn show(
    bridge: &Bridge,
    account: &Account,
    all: &[Credential],
    in_use: &str,
    notice: Option<&str>,
) -> Result<(Response, [Sql; 2])> {
    let (link, invite) = bridge.store.issue(&Invitation::AddCard(account.id.clone()), SECONDS)?;
    let permit = Permit { account: account.id.clone(), credential: in_use.into() };
    let (permit, allow) = bridge.store.issue(&permit, SECONDS)?;
    let listed = all.iter().filter(|it| !it.withdrawn);
    let view = pages::AccountView {
        account,
        credentials: listed.map(|it| (it, why_kept(account, all, in_use, it))).collect(),
        link: &Invitation::link(&bridge.origin, &link),
        permit: &permit,
        takes_passkeys: bridge.relying_party.is_some(),
    };
    Ok((pages::account(&bridge.frame, &view, notice), [invite, allow]))
}

/// Removing a card or passkey ends all that the account was given, since it may have been stolen.
pub(super) async fn remove(State(bridge): State<Arc<Bridge>>, RawForm(form): RawForm) -> Answer {
    let form = Parameters::parse(&form);
    let field = |name| form.optional(name).ok().flatten().unwrap_or_default();
    let ended = || Ok(pages::refusal(&bridge.frame, StatusCode::FORBIDDEN, ENDED));
    let slot = Slot::<Permit>::of(field("permit"));
    let Some(permit) = bridge.store.get(&slot).await? else { return ended() };
    let Some(account) = standing::account(&bridge, &permit.account).await? else { return ended() };

    let mut all = credentials::of_account(&bridge.store, &account.id).await?;
    let chosen = all.iter().position(|it| {
        it.id == field("remove") && why_kept(&account, &all, &permit.credential, it).is_none()
    });
    let Some(chosen) = chosen.map(|at| all.remove(at)) else { return ended() };
    let notice = "It is removed, and every browser must sign in again.";
    let (page, renewals) = show(&bridge, &account, &all, &permit.credential, Some(notice))?;
    let id = &account.id;
    let steps = [accounts::visit(id), slot.use_up(), chosen.remove(), accounts::end_tickets(id)];
    if !bridge.store.database.commit(Vec::from_iter(steps.into_iter().chain(renewals))).await? {
        return ended();
    }
    Ok((Extension(Outcome("card_removed")), Extension(account.party(None)), page).into_response())
}

/// Why a credential cannot be removed. So an account always keeps one that is known to work.
fn why_kept(
    account: &Account,
    all: &[Credential],
    in_use: &str,
    credential: &Credential,
) -> Option<&'static str> {
    let is_issuers = |card: &Credential| {
        account.issuer.as_deref().is_some_and(|issuer| card.is_current_card_of(issuer))
    };
    let is_last = is_issuers(credential) && all.iter().filter(|card| is_issuers(card)).count() == 1;
    (credential.id == in_use).then_some("In use now").or(is_last.then_some("Your account needs it"))
}
