//! What the person should know about a site that asks for a card, whichever card they choose.

use cardcase_infocard::Policy;
use cardcase_net::revocation::Revocation;
use cardcase_vault::Transaction;

use super::request::TokenRequest;
use super::service_chain::ServiceChain;
use crate::error::Error;
use crate::sign_in::Warning;
use crate::store::records::Site;
use crate::store::sites;

pub(crate) fn warnings(
    vault: &Transaction<'_>,
    chain: &ServiceChain,
) -> Result<Vec<Warning>, Error> {
    // Where the site has token services of its own, the card answers the last of them.
    let (asker, TokenRequest { recipient, policy, private, .. }) = (chain.site(), chain.request());
    let is_new = sites::read_unblocked(vault, &asker.origin())?.visits == 0;
    let known = sites::read_unblocked(vault, &recipient.origin())?;
    let looks_like = if is_new { sites::lookalike(vault, asker.host())? } else { None };
    let is_exposed = chain.is_exposed();
    let unchecked = [asker, recipient].into_iter().find_map(|party| match party.revocation() {
        Revocation::Unknown(why) => Some(Warning::RevocationUnknown { why: why.clone() }),
        _ => None,
    });
    let warnings = [
        is_exposed.then_some(Warning::PlainHttp),
        looks_like.map(|host| Warning::LooksLike { host }),
        asks_more(policy, &known),
        privacy_changed(policy, &known),
        unchecked,
        private.then_some(Warning::PrivateWindow),
        asker.is_stand_in().then_some(Warning::StandIn),
        (!is_exposed && !recipient.has_token_key()).then_some(Warning::NotEncrypted),
    ];
    Ok(warnings.into_iter().flatten().collect())
}

/// The claims that the site did not ask for last time, or did not require.
fn asks_more(policy: &Policy, known: &Site) -> Option<Warning> {
    let required = policy.required.iter().filter(|uri| !known.required.contains(uri));
    let optional = policy.optional.iter().filter(|uri| !known.asked.contains(uri));
    let claims = Vec::from_iter(required.chain(optional).cloned());
    (!known.asked.is_empty() && !claims.is_empty()).then_some(Warning::AsksMore { claims })
}

fn privacy_changed(policy: &Policy, known: &Site) -> Option<Warning> {
    let notice = policy.privacy_notice.as_ref()?;
    (notice.version? != known.privacy_version?)
        .then(|| Warning::PrivacyChanged { address: notice.url.clone() })
}
