//! A request for a card, as the picker shows it: who asks, and which cards could answer.

use std::collections::HashSet;
use std::sync::Arc;

use cardcase_infocard::{Policy, SELF_ISSUER, Secrets, claim};
use cardcase_net::revocation::Revocation;
use cardcase_net::{Reach, host, privacy_notice, web_address};
use cardcase_selector::Error;
use cardcase_selector::sign_in::infocard::{Recipient, ServiceChain, TokenRequest};
use cardcase_selector::sign_in::{Request, Warning};
use cardcase_selector::store::records::StoredCard;
use cardcase_selector::store::{Store, StoreAccess as _, accounts, authority, cards, sites};
use cardcase_xml::time;
use jiff::Timestamp;
use serde::Serialize;
use ts_rs::TS;

use crate::App;
use crate::cards::{CardFace, MisfitView};

#[derive(Serialize, TS)]
pub(crate) struct CardRequestView {
    audience: String,
    /// Null over plain HTTP.
    certificate: Option<SiteCertificate>,
    exposed: bool,
    encrypted: bool,
    last_visit: Option<String>,
    warnings: Vec<Warning>,
    required: Vec<String>,
    optional: Vec<String>,
    /// Those of them that were sent last time.
    ticked: Vec<String>,
    privacy_notice: Option<String>,
    /// Whether a card made on the spot would fit.
    takes_personal: bool,
    /// The host of the issuer that it names.
    issuer: Option<String>,
    cards: Vec<Candidate>,
    preselected: Option<String>,
    services: ServiceChainView,
}

/// The site's own token services.
#[derive(Serialize, TS)]
struct ServiceChainView {
    /// The hosts that the token passes through. The first gets what the card sends.
    through: Vec<String>,
    /// Who runs the first.
    organisation: Option<String>,
    /// A host that the site points to, and that has not been asked which cards it takes.
    unasked: Option<String>,
}

#[derive(Serialize, TS)]
struct SiteCertificate {
    organisation: Option<String>,
    authority: String,
    subject: String,
    expires: String,
    revocation: RevocationView,
}

#[derive(Serialize, TS)]
#[serde(tag = "state", content = "why", rename_all = "snake_case")]
enum RevocationView {
    Good,
    NotOffered,
    Unknown(String),
}

#[derive(Serialize, TS)]
struct Candidate {
    face: CardFace,
    misfit: Option<MisfitView>,
    /// Required claims that are still to be filled in.
    lacks: Vec<String>,
    used_here: bool,
}

/// Only on the person's word. Were it to depend on which cards they have, a page could tell.
pub(crate) fn follow_service(app: &App, request: u32) -> Result<(), Error> {
    let mut chain = Arc::unwrap_or_clone(chain_of(app, request)?);
    let network = app.with_store(authority::network)?;
    app.wait(app.sessions.alive(request)?, chain.extend(&network))?;
    app.sessions.with(request, |it| it.request = Some(Ok(Request::InfoCard(chain.into()))))?;
    app.sessions.withdraw_offer();
    app.changed();
    Ok(())
}

pub(crate) fn site_privacy_notice(
    app: &App,
    request: u32,
    allow_private: bool,
) -> Result<String, Error> {
    let chain = chain_of(app, request)?;
    let notice = chain.request().policy.privacy_notice.as_ref().ok_or(Error::NotApproved)?;
    let reach = if allow_private { Reach::Any } else { Reach::of_page(chain.site().address()) };
    let network = app.with_store(authority::network)?;
    Ok(app.runtime.block_on(privacy_notice::fetch(&network, web_address(&notice.url)?, reach))?)
}

fn chain_of(app: &App, request: u32) -> Result<Arc<ServiceChain>, Error> {
    match app.sessions.request(request)? {
        Request::InfoCard(chain) => Ok(chain),
        Request::Passkey(_) => Err(Error::NotApproved),
    }
}

impl CardRequestView {
    pub(crate) fn new(
        store: &mut Store,
        chain: &ServiceChain,
        warnings: Vec<Warning>,
        named: Option<&str>,
    ) -> Result<Self, Error> {
        // The card answers the last token service, but the heading is about the site that asks.
        let request @ TokenRequest { recipient, policy, .. } = chain.request();
        let last_visit = sites::get(store, &chain.site().origin())?.last_visit;
        let known = sites::get(store, &recipient.origin())?;
        let accounts = accounts::at_site(store, &recipient.origin())?;
        let used: HashSet<_> = accounts.into_iter().map(|account| account.card).collect();
        let wanted = match named.and_then(|named| cards::find(store, named).ok()) {
            Some(stored) => Some(stored.card.id().to_owned()),
            None => known.last_card,
        };

        let candidate =
            |it: &StoredCard| (Candidate::new(it, request, &used), it.card.id().to_owned());
        let mut cards = Vec::from_iter(cards::cached(store)?.iter().map(candidate));
        cards.sort_by_key(|(card, id)| {
            (
                card.misfit.is_some(),
                Some(id) != wanted.as_ref(),
                !card.used_here,
                !card.face.favourite,
                !card.lacks.is_empty(),
            )
        });
        // With several cards and no past to go by, the choice is the person's.
        let only = cards.get(1).is_none_or(|(second, _)| second.misfit.is_some());
        let preselected = cards
            .first()
            .filter(|(card, id)| card.misfit.is_none() && (only || Some(id) == wanted.as_ref()))
            .map(|(_, id)| id.clone());

        Ok(Self {
            audience: recipient.address().to_string(),
            certificate: SiteCertificate::of(chain.site()),
            exposed: chain.is_exposed(),
            encrypted: recipient.has_token_key(),
            last_visit: last_visit.map(time::format),
            warnings,
            required: policy.required.clone(),
            optional: policy.optional.clone(),
            // A private window is not to be told what an ordinary one was.
            ticked: if request.private { Vec::new() } else { known.ticked },
            privacy_notice: policy.privacy_notice.as_ref().map(|notice| notice.url.clone()),
            takes_personal: takes_personal(policy),
            issuer: policy
                .issuer
                .as_deref()
                .filter(|issuer| *issuer != SELF_ISSUER)
                .map(sites::host_of),
            cards: cards.into_iter().map(|(card, _)| card).collect(),
            preselected,
            services: ServiceChainView {
                through: chain.services().map(host).collect(),
                organisation: recipient.organisation(),
                unasked: chain.next().and_then(|next| web_address(next).ok()).as_ref().map(host),
            },
        })
    }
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
            revocation: match recipient.revocation() {
                Revocation::Good => RevocationView::Good,
                Revocation::NotOffered => RevocationView::NotOffered,
                Revocation::Unknown(why) => RevocationView::Unknown(why.clone()),
            },
        })
    }
}

impl Candidate {
    fn new(stored: &StoredCard, request: &TokenRequest, used: &HashSet<String>) -> Self {
        let (card, policy) = (&stored.card, &request.policy);
        let is_unset = |uri: &&String| match &card.secrets {
            Secrets::Open(secrets) if card.personal => {
                *uri != claim::PPID && secrets.value(uri).is_none()
            }
            _ => false,
        };
        Self {
            face: CardFace::of(stored),
            misfit: policy
                .check(card, request.recipient.chain().is_some(), Timestamp::now())
                .err()
                .map(Into::into),
            lacks: policy.required.iter().filter(is_unset).cloned().collect(),
            used_here: used.contains(card.id()),
        }
    }
}
