//! What one card would tell the site.

use std::sync::Arc;

use cardcase_infocard::identity::Rules;
use cardcase_selector::Error;
use cardcase_selector::sign_in::infocard::{Former, Identity, WhichIdentity};
use cardcase_selector::sign_in::{Offer, Pick, Question, Warning};
use cardcase_selector::store::StoreAccess as _;
use serde::Serialize;
use serde_json::json;
use ts_rs::TS;

use crate::App;
use crate::cards::{self, ClaimName};
use crate::secret_input::SecretInput;
use crate::session::TIME_TO_NOTICE;

#[derive(Serialize, TS)]
pub(crate) struct OfferView {
    serial: u32,
    card: String,
    revision: u32,
    friendly_id: String,
    claims: Vec<OfferedClaim>,
    questions: Vec<Question>,
    warnings: Vec<Warning>,
    /// What the card may have been here before, if this vault has no account for it.
    former: Vec<FormerIdentity>,
    #[ts(type = "RuleSet")]
    rules: Rules,
}

#[derive(Serialize, TS)]
struct FormerIdentity {
    former: Former,
    friendly_id: String,
}

#[derive(Serialize, TS)]
struct OfferedClaim {
    name: ClaimName,
    required: bool,
    available: bool,
    value: Option<String>,
}

pub(crate) fn offer(
    app: &Arc<App>,
    request: u32,
    card: String,
    pin: Option<SecretInput>,
    share: bool,
    former: Option<Former>,
) -> Result<OfferView, Error> {
    let checked = app.sessions.request(request)?;
    let usual = if share { WhichIdentity::Shared } else { WhichIdentity::Usual };
    // Storing it while the vault is held means that no offer outlives a lock.
    let view = app.with_store(|store| {
        let card = cards::open(store, &card, &pin)?;
        let offer =
            checked.offer(store, Pick::Card(card, former.map_or(usual, WhichIdentity::Former)))?;
        let view = OfferView::new(&offer)?;
        let serial = app.sessions.show(request, app.next_serial(), json!(view), offer)?;
        Ok(OfferView { serial, ..view })
    })?;
    app.runtime.spawn(prepare_once_painted(app.clone(), view.serial));
    Ok(view)
}

/// Deriving a key takes every core, so it waits for the picker to be drawn. It is still done
/// before Send can be pressed.
async fn prepare_once_painted(app: Arc<App>, offer: u32) {
    app.clock.sleep_until(app.clock.steady() + TIME_TO_NOTICE / 4).await;
    app.sessions.current(|session| {
        if let Some(Offer::InfoCard(offer)) = session.offer(offer) {
            offer.prepare();
        }
    });
}

impl OfferView {
    fn new(any: &Offer) -> Result<Self, Error> {
        let Offer::InfoCard(offer) = any else { return Err(Error::NotApproved) };
        let (card, policy) = (offer.card(), &offer.request().policy);
        let friendly_id = |identity: &Identity| identity.site.ppid(card.id()).friendly_id();
        let offered = |uri: &String| OfferedClaim {
            name: ClaimName::new(uri, &card.stored.card),
            required: policy.required.contains(uri),
            available: offer.has(uri),
            value: offer.value(uri),
        };
        let former = offer.former().iter().map(|(former, identity)| FormerIdentity {
            former: former.clone(),
            friendly_id: friendly_id(identity),
        });
        Ok(Self {
            serial: 0,
            card: card.id().into(),
            revision: card.stored.revision,
            friendly_id: friendly_id(offer.identity()),
            claims: policy.required.iter().chain(&policy.optional).map(offered).collect(),
            questions: any.questions().into(),
            warnings: any.warnings(),
            former: former.collect(),
            rules: offer.identity().rules,
        })
    }
}
