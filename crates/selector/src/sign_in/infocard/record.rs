//! The record that a sign-in leaves: the account, the site and the history.

use cardcase_vault::Transaction;
use jiff::Timestamp;

use super::identity::{Basis, Identity};
use super::offer::{Offer, questions};
use super::recipient::KeySource;
use super::request::TokenRequest;
use crate::error::Error;
use crate::store::history::visit;
use crate::store::records::{Account, Site, StoredCard};
use crate::store::settings;

/// Of a private window's sign-in only the account is kept, and not even its date.
pub(crate) fn record(
    vault: &mut Transaction<'_>,
    offer: &Offer,
    claims: Vec<(String, String)>,
) -> Result<(), Error> {
    ensure_current(vault, offer)?;
    let TokenRequest { recipient, private, .. } = offer.request();
    if *private {
        vault.leave_undated();
    }
    let now = (!private).then(Timestamp::now);
    if !recipient.is_stand_in() {
        keep_account(vault, offer, now)?;
    }
    let Some(now) = now else { return Ok(()) };
    if !recipient.is_stand_in() {
        remember_site(vault, offer, &claims, now)?;
    }
    Ok(vault.put(&visit(&offer.card, recipient.origin(), claims, now))?)
}

fn keep_account(
    vault: &mut Transaction<'_>,
    offer: &Offer,
    since: Option<Timestamp>,
) -> Result<(), Error> {
    let Identity { site: identity, rules, basis, .. } = offer.identity.clone();
    let recipient = &offer.request().recipient;
    let (origin, organisation) = (recipient.origin(), recipient.organisation());
    match basis {
        Basis::Account(account) if account.organisation != organisation => {
            Ok(vault.put(&Account { organisation, ..account })?)
        }
        Basis::Account(_) | Basis::Overridden => Ok(()),
        Basis::New | Basis::Separated { .. } | Basis::Former => {
            let card = offer.card.id().into();
            vault.put(&Account { card, origin, rules, identity, organisation, since })?;
            settings::note_backup_due(vault)
        }
    }
}

fn remember_site(
    vault: &mut Transaction<'_>,
    offer: &Offer,
    sent: &[(String, String)],
    now: Timestamp,
) -> Result<(), Error> {
    let TokenRequest { recipient, policy, .. } = offer.request();
    let (origin, source) = (recipient.origin(), recipient.token_key().map(|key| key.source));
    let before = vault.get::<Site>(&origin)?.unwrap_or_default();
    Ok(vault.put(&Site {
        origin,
        visits: before.visits + 1,
        last_visit: Some(now),
        last_card: Some(offer.card.id().into()),
        asked: [&policy.required[..], &policy.optional].concat(),
        required: policy.required.clone(),
        ticked: policy
            .optional
            .iter()
            .filter(|uri| sent.iter().any(|it| it.0 == **uri))
            .cloned()
            .collect(),
        privacy_version: policy
            .privacy_notice
            .as_ref()
            .and_then(|notice| notice.version)
            .or(before.privacy_version),
        had_key: source.is_some(),
        published_key: match source {
            Some(KeySource::Metadata) => before.published_key,
            source => source == Some(KeySource::WellKnown),
        },
        ..before
    })?)
}

/// Another program may have edited the card, or made an account, while the person was reading.
fn ensure_current(vault: &Transaction<'_>, offer: &Offer) -> Result<(), Error> {
    let stored = vault.get::<StoredCard>(offer.card.id())?;
    let recipient = &offer.request().recipient;
    let identity = Identity::find(vault, offer.card.id(), recipient, offer.request().rules)?;
    let questions = questions(vault, recipient, &identity)?;
    let current = stored.is_some_and(|stored| stored.revision == offer.card.stored.revision)
        && identity.or_chosen(&offer.which, recipient)?.site == offer.identity.site
        && questions.iter().all(|question| offer.questions.contains(question));
    if current { Ok(()) } else { Err(Error::Stale) }
}
