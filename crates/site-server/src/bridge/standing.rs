//! Whether a person may still be given anything. Every code and token is preceded by this check.

use anyhow::Result;

use super::accounts::{self, Account};
use super::profile::Profile;
use super::{Bridge, credentials, now};
use crate::config::bridge::Issuer;

/// Why not: an outcome for the log, and a notice for the person.
#[derive(Clone, Copy)]
pub(super) struct Barred(pub(super) &'static str, pub(super) &'static str);

pub(super) const SUSPENDED: Barred =
    Barred("suspended", "Your account is suspended. Ask this service’s operator.");
pub(super) const LEFT_ISSUER: Barred = Barred(
    "left_issuer",
    "The issuer of your card no longer vouches for your account. Ask this service’s operator.",
);
const ISSUER_CARD_DUE: Barred = Barred(
    "issuer_card_due",
    "Sign in with the card that you were issued. Your other cards and passkeys then work again.",
);

/// The account, if it exists and nothing bars it.
pub(super) async fn account(bridge: &Bridge, id: &str) -> Result<Option<Account>> {
    let Some(mut account) = accounts::get(&bridge.store, id).await? else { return Ok(None) };
    Ok(check(bridge, &mut account).await?.ok().map(|()| account))
}

/// An issuer in this process is asked at once, and what it now says is put in `account`. Any other
/// is heard from only through its card, which must therefore have been shown lately.
pub(super) async fn check(bridge: &Bridge, account: &mut Account) -> Result<Result<(), Barred>> {
    if account.suspended {
        return Ok(Err(SUSPENDED));
    }
    let Some(uri) = &account.issuer else { return Ok(Ok(())) };
    let Some(issuer) = bridge.settings.issuer(uri) else { return Ok(Err(LEFT_ISSUER)) };
    let Some(members) = bridge.members_of(uri) else {
        return Ok(if is_recent(issuer, account.vouched) { Ok(()) } else { Err(ISSUER_CARD_DUE) });
    };
    let cards = credentials::of_account(&bridge.store, &account.id).await?;
    let mut current = cards.iter().filter(|card| card.is_current_card_of(uri));
    let Some(claims) = current.find_map(|card| members.claims(&card.id)) else {
        return Ok(Err(LEFT_ISSUER));
    };
    account.supplied = Profile::supplied(&issuer.supplies, &claims);
    Ok(Ok(()))
}

/// Whether what a card said may still be passed on. An account does not depend on the issuer of a
/// card that was added to it, but that issuer's claims do.
pub(super) async fn still_vouches(bridge: &Bridge, account: &Account, card: &str) -> Result<bool> {
    let Some(card) = credentials::get(&bridge.store, card).await? else { return Ok(true) };
    let other = card.kind.issuer().filter(|uri| account.issuer.as_deref() != Some(uri));
    let Some(uri) = other else { return Ok(true) };
    Ok(bridge.settings.issuer(uri).is_some_and(|issuer| match bridge.members_of(uri) {
        Some(members) => members.claims(&card.id).is_some(),
        None => is_recent(issuer, card.seen),
    }))
}

fn is_recent(issuer: &Issuer, shown: i64) -> bool {
    now() - shown < i64::from(issuer.recheck_minutes.get()) * 60
}
