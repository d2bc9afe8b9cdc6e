//! What the picker shows: who asks, which cards could answer, and what one of them would say.

use std::collections::HashSet;
use std::sync::Arc;

use cardcase_infocard::identity::Rules;
use cardcase_infocard::{Policy, SELF_ISSUER, Secrets, claim};
use cardcase_vault::records::{PinnedIdentity, Site, StoredCard};
use cardcase_xml::time;
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use super::cards::{CardFace, ClaimName, MisfitView, open_card};
use super::route::RouteView;
use super::session::TIME_TO_NOTICE;
use super::sites::SiteName;
use super::{Desk, Problem, Typed, held};
use crate::managed::Route;
use crate::net::Reach;
use crate::{
    Basis, Error, Former, Offer, Question, Recipient, Request, Revocation, Selector, WhichIdentity,
};

#[derive(Serialize, TS)]
pub(super) struct RequestView {
    serial: u32,
    site: SiteName,
    /// A program on this computer asks, and not the browser.
    from_program: bool,
    stage: Stage,
}

#[derive(Serialize, TS)]
#[serde(tag = "is", content = "with", rename_all = "snake_case")]
enum Stage {
    Checking,
    Refused(Problem),
    Ready(Box<Asking>),
}

#[derive(Serialize, TS)]
struct Asking {
    audience: String,
    /// Null over plain HTTP.
    certificate: Option<SiteCertificate>,
    exposed: bool,
    /// From a private window.
    private: bool,
    encrypted: bool,
    last_visit: Option<String>,
    looks_like: Option<String>,
    required: Vec<String>,
    optional: Vec<String>,
    /// What it did not ask for last time, or did not require.
    more: Vec<String>,
    privacy_notice: Option<String>,
    privacy_changed: bool,
    /// Whether a card made on the spot would fit.
    takes_personal: bool,
    /// The host of the issuer that it names.
    issuer: Option<String>,
    cards: Vec<Candidate>,
    preselected: Option<String>,
    route: RouteView,
}

#[derive(Serialize, TS)]
struct SiteCertificate {
    organisation: Option<String>,
    authority: String,
    subject: String,
    expires: String,
    revocation: Revocation,
    /// A program gave it in a file, and the site was not contacted.
    stand_in: bool,
}

#[derive(Serialize, TS)]
struct Candidate {
    face: CardFace,
    misfit: Option<MisfitView>,
    /// Required claims that are still to be filled in.
    lacks: Vec<String>,
    used_here: bool,
}

#[derive(Clone, PartialEq, Serialize, TS)]
pub(super) struct OfferView {
    pub(super) serial: u32,
    card: String,
    revision: u32,
    friendly_id: String,
    claims: Vec<OfferedClaim>,
    questions: Vec<Question>,
    /// A host that has the same certificate name, where this card has another identity.
    kept_apart_from: Option<String>,
    /// What the card may have been here before, if this vault has no account for it.
    former: Vec<FormerIdentity>,
    /// The address that a managed card's issuer would be told.
    told_to_issuer: Option<String>,
    #[ts(type = "RuleSet")]
    rules: Rules,
}

#[derive(Clone, PartialEq, Serialize, TS)]
struct FormerIdentity {
    former: Former,
    friendly_id: String,
}

#[derive(Clone, PartialEq, Serialize, TS)]
struct OfferedClaim {
    name: ClaimName,
    required: bool,
    available: bool,
    value: Option<String>,
}

impl Desk {
    pub(super) fn request(&self) -> Result<Option<RequestView>, Error> {
        let open = held(&self.session)
            .as_ref()
            .map(|session| (session.serial, session.sign_in.clone(), session.route.clone()));
        let Some((serial, sign_in, route)) = open else { return Ok(None) };
        let named = sign_in.program.as_ref().and_then(|program| program.card.as_deref());
        let stage = match route {
            None => Stage::Checking,
            Some(Err(problem)) => Stage::Refused(problem),
            Some(Ok(route)) => {
                match self.with_selector(|selector| Asking::new(selector, &route, named)) {
                    Ok(asking) => Stage::Ready(asking.into()),
                    Err(Error::Locked) => Stage::Checking,
                    Err(error) => Stage::Refused(error.into()),
                }
            }
        };
        Ok(Some(RequestView {
            serial,
            site: SiteName::of(&sign_in.page),
            from_program: sign_in.program.is_some(),
            stage,
        }))
    }

    pub(super) fn offer(
        self: &Arc<Self>,
        request: u32,
        card: String,
        pin: Option<Typed>,
        share: bool,
        former: Option<Former>,
    ) -> Result<OfferView, Error> {
        let route = self.checked_route(request)?;
        let checked = route.request();
        // Storing it while the vault is held means that no offer outlives a lock.
        self.with_selector(|selector| {
            let card = open_card(selector, &card, &pin)?;
            selector.site_of(&route)?;
            let usual = if share { WhichIdentity::Shared } else { WhichIdentity::Usual };
            let offer =
                selector.offer(checked, card, former.map_or(usual, WhichIdentity::Former))?;
            let view = OfferView::new(self.next_serial(), &offer, &checked.policy);
            self.with_session(request, |session| {
                // Pages ask again after any change. Only an offer that differs is a new one to read.
                let shown = session.offer.take().map(|(shown, _)| shown);
                let same = shown
                    .filter(|shown| *shown == OfferView { serial: shown.serial, ..view.clone() });
                if same.is_none() {
                    session.noticed_from = self.clock.steady();
                }
                session.offer.insert((same.unwrap_or(view), offer)).0.clone()
            })
        })
        .inspect(|view| self.prepare_once_painted(view.serial))
    }

    /// Deriving a key takes every core, so it waits for the picker to be drawn. It is still done
    /// before Send can be pressed.
    fn prepare_once_painted(self: &Arc<Self>, serial: u32) {
        let desk = self.clone();
        self.runtime.spawn(async move {
            desk.clock.sleep_until(desk.clock.steady() + TIME_TO_NOTICE / 4).await;
            let session = held(&desk.session);
            let shown = session.as_ref().and_then(|session| session.offer.as_ref());
            if let Some((_, offer)) = shown.filter(|(shown, _)| shown.serial == serial) {
                offer.prepare();
            }
        });
    }

    pub(super) fn site_privacy_notice(
        &self,
        request: u32,
        allow_private: bool,
    ) -> Result<String, Error> {
        let route = self.checked_route(request)?;
        let notice = route.request().policy.privacy_notice.as_ref().ok_or(Error::NotApproved)?;
        let reach = if allow_private { Reach::Any } else { Reach::of_page(route.site().address()) };
        let network = self.with_selector(Selector::network)?;
        self.runtime.block_on(network.privacy_notice(&notice.url, reach))
    }
}

impl Asking {
    fn new(selector: &mut Selector, route: &Route, named: Option<&str>) -> Result<Self, Error> {
        // The card answers the last token service, but what the heading shows is of the asker.
        let (asker, known, request) = (route.site(), selector.site_of(route)?, route.request());
        let Request { recipient, policy, .. } = request;
        let site = selector.site(&recipient.origin())?.unwrap_or_default();
        if site.blocked {
            return Err(Error::Blocked(site.origin));
        }
        let pins =
            selector.read(|vault| Ok(vault.of_site::<PinnedIdentity>(&recipient.origin())?))?;
        let used: HashSet<_> = pins.into_iter().map(|pin| pin.card).collect();
        let wanted = named
            .and_then(|named| selector.find_card(named).ok())
            .map(|stored| stored.card.id().into())
            .or(site.last_card.clone());

        let mut cards =
            Vec::from_iter(selector.cached_cards()?.iter().map(|stored| {
                (Candidate::new(stored, request, &used), stored.card.id().to_owned())
            }));
        cards.sort_by_key(|(card, id)| {
            (
                card.misfit.is_some(),
                Some(id) != wanted.as_ref(),
                !card.used_here,
                !card.lacks.is_empty(),
            )
        });
        // With several cards and no past to go by, the choice is the person's.
        let only = cards.get(1).is_none_or(|(second, _)| second.misfit.is_some());
        let preselected = cards
            .first()
            .filter(|(card, id)| card.misfit.is_none() && (only || Some(id) == wanted.as_ref()))
            .map(|(_, id)| id.clone());

        let version = policy.privacy_notice.as_ref().and_then(|notice| notice.version);
        Ok(Self {
            audience: recipient.address().to_string(),
            certificate: SiteCertificate::of(asker),
            exposed: asker.is_exposed() || recipient.is_exposed(),
            private: request.private,
            encrypted: recipient.token_key().is_some(),
            last_visit: known.last_visit.map(time::format),
            looks_like: if known.visits == 0 { selector.lookalike(asker.host())? } else { None },
            required: policy.required.clone(),
            optional: policy.optional.clone(),
            more: more_than_before(policy, &site),
            privacy_notice: policy.privacy_notice.as_ref().map(|notice| notice.url.clone()),
            privacy_changed: version.is_some()
                && site.privacy_version.is_some()
                && version != site.privacy_version,
            takes_personal: takes_personal(policy),
            issuer: policy
                .issuer
                .as_deref()
                .filter(|issuer| *issuer != SELF_ISSUER)
                .map(crate::recipient::host_of),
            cards: cards.into_iter().map(|(card, _)| card).collect(),
            preselected,
            route: RouteView::new(route),
        })
    }
}

fn more_than_before(policy: &Policy, site: &Site) -> Vec<String> {
    let required = policy.required.iter().filter(|uri| !site.required.contains(uri));
    let optional = policy.optional.iter().filter(|uri| !site.asked.contains(uri));
    required.chain(optional).filter(|_| site.visits > 0).cloned().collect()
}

fn takes_personal(policy: &Policy) -> bool {
    policy.issuer.as_deref().is_none_or(|issuer| issuer == SELF_ISSUER)
        && policy
            .token_type
            .as_deref()
            .is_none_or(|wanted| cardcase_saml::TOKEN_TYPES.contains(&wanted))
        && policy.required.iter().all(|uri| claim::short_name(uri).is_some())
}

impl SiteCertificate {
    fn of(recipient: &Recipient) -> Option<Self> {
        let leaf = recipient.chain()?.leaf();
        Some(Self {
            organisation: recipient.organisation(),
            authority: leaf.issuer().short(),
            subject: leaf.subject().to_string(),
            expires: time::format(leaf.not_after()),
            revocation: recipient.revocation().clone(),
            stand_in: recipient.is_stand_in(),
        })
    }
}

impl Candidate {
    fn new(stored: &StoredCard, request: &Request, used: &HashSet<String>) -> Self {
        let (card, policy) = (&stored.card, &request.policy);
        let is_unset = |uri: &&String| matches!(&card.secrets, Secrets::Open(secrets) if card.personal && *uri != claim::PPID && secrets.value(uri).is_none());
        Self {
            face: CardFace::new(card, stored.revision),
            misfit: policy
                .check(card, request.recipient.chain().is_some(), Timestamp::now())
                .err()
                .map(Into::into),
            lacks: policy.required.iter().filter(is_unset).cloned().collect(),
            used_here: used.contains(card.id()),
        }
    }
}

impl OfferView {
    fn new(serial: u32, offer: &Offer, policy: &Policy) -> Self {
        let (card, identity) = (offer.card(), offer.identity());
        let offered = |uri: &String| OfferedClaim {
            name: ClaimName::new(uri, &card.stored.card),
            required: policy.required.contains(uri),
            available: offer.has(uri),
            value: offer.value(uri),
        };
        Self {
            serial,
            card: card.id().into(),
            revision: card.stored.revision,
            friendly_id: identity.site.ppid(card.id()).friendly_id(),
            claims: policy.required.iter().chain(&policy.optional).map(offered).collect(),
            questions: offer.questions().into(),
            kept_apart_from: if let Basis::Separated { from, .. } = &identity.basis {
                Some(from.clone())
            } else {
                None
            },
            former: Vec::from_iter(offer.former.iter().map(|(former, identity)| FormerIdentity {
                former: former.clone(),
                friendly_id: identity.site.ppid(card.id()).friendly_id(),
            })),
            told_to_issuer: offer.told_to_issuer().map(Into::into),
            rules: identity.rules,
        }
    }
}
