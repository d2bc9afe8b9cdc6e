//! What one card would tell one site, and the person's consent to it.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use cardcase_infocard::{Card, Misfit, Secret, claim, x931};
use cardcase_net::web_address;
use cardcase_vault::Transaction;
use cardcase_wstrust::Scope;
use cardcase_xml::PrivateKey;
use jiff::Timestamp;

use super::identity::{Basis, Former, Identity, WhichIdentity};
use super::recipient::{KeySource, Recipient};
use super::request::TokenRequest;
use super::service_chain::ServiceChain;
use crate::error::Error;
use crate::memory::wiping_stack;
use crate::sign_in::{Question, Warning};
use crate::store::cards::OpenCard;
use crate::store::records::{Account, CachedKey, StoredCard};
use crate::store::sites;

#[derive(Clone)]
pub struct Offer {
    pub(crate) chain: Arc<ServiceChain>,
    pub(crate) card: OpenCard,
    pub(crate) identity: Identity,
    pub(crate) which: WhichIdentity,
    former: Vec<(Former, Identity)>,
    pub(crate) questions: Vec<Question>,
    /// What a managed card's issuer is sent, and the address that was read from it.
    pub(crate) scope: Scope,
    told_to_issuer: Option<String>,
    /// The name of a card that has an account here, if this one has none.
    other_card: Option<String>,
    cached_key: Option<Secret>,
    key: Arc<OnceLock<Result<PrivateKey, cardcase_infocard::Error>>>,
}

/// An offer that was approved, with the claims that are to be sent.
pub struct Consent {
    pub(crate) offer: Offer,
    pub(crate) claims: Vec<String>,
}

impl Offer {
    pub(crate) fn new(
        vault: &Transaction<'_>,
        chain: &Arc<ServiceChain>,
        card: OpenCard,
        which: WhichIdentity,
    ) -> Result<Self, Error> {
        sites::read_unblocked(vault, &chain.site().origin())?;
        let request @ TokenRequest { recipient, policy, rules, .. } = chain.request();
        policy.check(&card.stored.card, recipient.chain().is_some(), Timestamp::now())?;
        let scope = scope(request, &card.stored.card)?;
        let told_to_issuer = scope.address()?;

        let identity = Identity::find(vault, card.id(), recipient, *rules)?;
        let mut questions = questions(vault, recipient, &identity)?;
        questions.extend(other_audience(told_to_issuer.as_deref(), recipient));
        let former = identity.former(recipient);
        let identity = identity.or_chosen(&which, recipient)?;
        let cached =
            vault.get::<CachedKey>(&CachedKey::name_of(card.id(), &identity.site.identifier))?;
        Ok(Self {
            cached_key: cached.and_then(|key| key.pkcs8.open(Some(&card.secrets))),
            other_card: other_card(vault, &card, recipient)?,
            chain: chain.clone(),
            card,
            identity,
            which,
            former,
            questions,
            scope,
            told_to_issuer,
            key: Arc::default(),
        })
    }

    pub fn request(&self) -> &TokenRequest {
        self.chain.request()
    }

    pub fn card(&self) -> &OpenCard {
        &self.card
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// What the person could choose instead, by saying that they have been here before.
    pub fn former(&self) -> &[(Former, Identity)] {
        &self.former
    }

    pub(crate) fn questions(&self) -> &[Question] {
        &self.questions
    }

    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let kept_apart = match &self.identity.basis {
            Basis::Separated { from, .. } => Some(Warning::KeptApart { host: from.clone() }),
            _ => None,
        };
        let told = self.told_to_issuer.clone().map(|address| Warning::IssuerTold { address });
        let new_account = self.other_card.clone().map(|card| Warning::NewAccount { card });
        [new_account, kept_apart, told].into_iter().flatten().collect()
    }

    /// What a personal card would say for a claim. Only its issuer knows that of a managed one.
    pub fn value(&self, uri: &str) -> Option<String> {
        match uri {
            _ if !self.card.stored.card.personal => None,
            claim::PPID => Some(self.identity.site.ppid(self.card.id()).to_string()),
            _ => self.card.secrets.value(uri).map(Into::into),
        }
    }

    /// Whether the claim can be sent as things stand.
    pub fn has(&self, uri: &str) -> bool {
        let card = &self.card.stored.card;
        card.offers(uri) && (!card.personal || self.value(uri).is_some())
    }

    /// Starts on the signing key, so that it is ready by the time the person has read the offer.
    pub fn prepare(&self) {
        if self.card.stored.card.personal {
            let offer = self.clone();
            // If no thread can be had, the key is derived when it is needed.
            std::thread::Builder::new()
                .spawn(|| wiping_stack(move || drop(offer.signing_key())))
                .ok();
        }
    }

    pub(crate) fn consent(self, optional: &BTreeSet<String>) -> Result<Consent, Error> {
        let policy = &self.request().policy;
        let lacking: Vec<_> =
            policy.required.iter().filter(|uri| !self.has(uri)).cloned().collect();
        if !lacking.is_empty() {
            return Err(Misfit::Claims(lacking).into());
        }
        let ticked = policy.optional.iter().filter(|uri| optional.contains(*uri) && self.has(uri));
        Ok(Consent { claims: policy.required.iter().chain(ticked).cloned().collect(), offer: self })
    }

    pub(crate) fn signing_key(&self) -> Result<PrivateKey, Error> {
        let key = self.key.get_or_init(|| match &self.cached_key {
            Some(pkcs8) => Ok(PrivateKey::from_der(pkcs8.expose())?),
            None => x931::signing_key(
                self.card.secrets.master_key.expose(),
                &self.identity.site.identifier,
            ),
        });
        Ok(key.clone()?)
    }

    pub(crate) fn has_cached_key(&self) -> bool {
        self.cached_key.is_some()
    }
}

impl Consent {
    pub(crate) fn chain(&self) -> Arc<ServiceChain> {
        self.offer.chain.clone()
    }
}

fn other_card(
    vault: &Transaction<'_>,
    card: &OpenCard,
    site: &Recipient,
) -> Result<Option<String>, Error> {
    let accounts = vault.about::<Account>(&site.origin())?;
    let Some(other) = accounts.first().filter(|_| accounts.iter().all(|it| it.card != card.id()))
    else {
        return Ok(None);
    };
    Ok(vault.get::<StoredCard>(&other.card)?.map(|stored| stored.card.label().into()))
}

/// What a card's issuer would learn of the site.
fn scope(request: &TokenRequest, card: &Card) -> Result<Scope, Error> {
    if card.personal {
        return Ok(Scope::Nothing);
    }
    let site = request.recipient.endpoint();
    Ok(Scope::decide(card.info.usage()?.applies_to, &request.policy, &site)?)
}

/// Refuses a blocked site outright.
pub(crate) fn questions(
    vault: &Transaction<'_>,
    recipient: &Recipient,
    identity: &Identity,
) -> Result<Vec<Question>, Error> {
    let site = sites::read_unblocked(vault, &recipient.origin())?;
    let now = recipient.organisation();
    let organisation = match &identity.basis {
        Basis::Account(account) if account.organisation != now => {
            Some(Question::OrganisationChanged { before: account.organisation.clone(), now })
        }
        _ => None,
    };
    let key = match recipient.token_key().map(|key| key.source) {
        None if site.had_key => Some(Question::KeyLost),
        // A certificate from a file says nothing of what the site publishes.
        Some(KeySource::Connection) if site.published_key && !recipient.is_stand_in() => {
            Some(Question::PublishedKeyLost)
        }
        _ => None,
    };
    Ok(organisation.into_iter().chain(key).collect())
}

/// The site could use a token that is made out to someone else to sign in there.
fn other_audience(told: Option<&str>, recipient: &Recipient) -> Option<Question> {
    let is_own =
        |told| web_address(told).is_ok_and(|url| url.origin() == recipient.address().origin());
    told.filter(|told| !is_own(told)).map(|told| Question::OtherAudience { address: told.into() })
}
