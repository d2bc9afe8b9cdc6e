//! What one card would tell one site, and the person's consent to it.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use cardcase_infocard::identity::{Rules, SiteIdentity};
use cardcase_infocard::{Misfit, Policy, Secret, claim, x931};
use cardcase_vault::Transaction;
use cardcase_vault::records::{CachedKey, Site};
use cardcase_wstrust::Scope;
use cardcase_xml::PrivateKey;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::net::web_address;
use crate::{
    Basis, Error, Former, Identity, KeySource, OpenCard, Recipient, Selector, WhichIdentity,
};

/// A site's request for a token.
#[derive(Debug, Clone)]
pub struct Request {
    pub recipient: Recipient,
    pub policy: Policy,
    /// Overrides pins and settings, for this request alone.
    pub rules: Option<Rules>,
    /// It comes from a browser's private window, so only the account is remembered.
    pub private: bool,
}

/// Something about the site that only the person can accept.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ts_rs::TS, thiserror::Error)]
#[serde(tag = "about", rename_all = "snake_case")]
pub enum Question {
    #[error("the site's certificate now names {}, and named {} before", .now.as_deref().unwrap_or("no organisation"), .before.as_deref().unwrap_or("no organisation"))]
    OrganisationChanged { before: Option<String>, now: Option<String> },
    #[error("the site had a key to encrypt tokens for, and has none now")]
    KeyLost,
    #[error(
        "the site published a key to encrypt tokens for, and now has only that of its connection"
    )]
    PublishedKeyLost,
    #[error("the site asks for a token for {address}, which is not its own address")]
    OtherAudience { address: String },
}

/// A snapshot of everything that the person is shown. Issuing sends these values and no others.
#[derive(Clone)]
pub struct Offer {
    pub(crate) request: Request,
    pub(crate) card: OpenCard,
    pub(crate) identity: Identity,
    pub(crate) which: WhichIdentity,
    /// What the person could choose instead, by saying that they have been here before.
    pub(crate) former: Vec<(Former, Identity)>,
    pub(crate) questions: Vec<Question>,
    /// What a managed card's issuer is sent, and the address that was read from it.
    pub(crate) scope: Scope,
    told_to_issuer: Option<String>,
    cached_key: Option<Secret>,
    key: Arc<OnceLock<Result<PrivateKey, cardcase_infocard::Error>>>,
}

/// What the person decided about an offer.
#[derive(Debug, Clone, Default, Deserialize, ts_rs::TS)]
pub struct Choice {
    /// The optional claims that were ticked.
    pub optional: BTreeSet<String>,
    pub accepted: Vec<Question>,
}

/// An offer that was approved, which is what [`Selector::issue`] needs.
pub struct Consent {
    pub(crate) offer: Offer,
    pub(crate) claims: Vec<String>,
}

impl Selector {
    pub fn offer(
        &mut self,
        request: &Request,
        card: OpenCard,
        which: WhichIdentity,
    ) -> Result<Offer, Error> {
        request.policy.check(
            &card.stored.card,
            request.recipient.chain().is_some(),
            Timestamp::now(),
        )?;
        let scope = crate::managed::scope(request, &card.stored.card)?;
        let told_to_issuer = scope.address()?;
        self.read(|vault| {
            let identity = Identity::find(vault, card.id(), &request.recipient, request.rules)?;
            let mut questions = questions(vault, &request.recipient, &identity)?;
            questions.extend(other_audience(told_to_issuer.as_deref(), &request.recipient));
            let former = identity.former(&request.recipient);
            let identity = identity.or_chosen(&which, &request.recipient)?;
            let cached = vault
                .get::<CachedKey>(&CachedKey::name_of(card.id(), &identity.site.identifier))?;
            let cached_key = cached.and_then(|key| key.pkcs8.open(Some(&card.secrets)));
            Ok(Offer {
                request: request.clone(),
                card,
                identity,
                which,
                former,
                questions,
                scope,
                told_to_issuer,
                cached_key,
                key: Arc::default(),
            })
        })
    }

    /// The identity that a card has, or would get, at a site. Nothing is pinned.
    pub fn identity(
        &mut self,
        card: &str,
        recipient: &Recipient,
        rules: Option<Rules>,
    ) -> Result<SiteIdentity, Error> {
        self.read(|vault| Ok(Identity::find(vault, card, recipient, rules)?.site))
    }
}

impl Offer {
    pub fn card(&self) -> &OpenCard {
        &self.card
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    pub fn questions(&self) -> &[Question] {
        &self.questions
    }

    /// The address that a managed card's issuer is told, if it is told any.
    pub fn told_to_issuer(&self) -> Option<&str> {
        self.told_to_issuer.as_deref()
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
                .spawn(|| crate::wiping_stack(move || drop(offer.signing_key())))
                .ok();
        }
    }

    pub fn consent(self, choice: &Choice) -> Result<Consent, Error> {
        let policy = &self.request.policy;
        let lacking: Vec<_> =
            policy.required.iter().filter(|uri| !self.has(uri)).cloned().collect();
        if !lacking.is_empty() {
            return Err(Misfit::Claims(lacking).into());
        }
        if let Some(open) =
            self.questions.iter().find(|question| !choice.accepted.contains(question))
        {
            return Err(Error::Unanswered(open.clone()));
        }
        let ticked =
            policy.optional.iter().filter(|uri| choice.optional.contains(*uri) && self.has(uri));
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

/// Refuses a blocked site outright.
pub(crate) fn questions(
    vault: &Transaction<'_>,
    recipient: &Recipient,
    identity: &Identity,
) -> Result<Vec<Question>, Error> {
    let site = vault.get::<Site>(&recipient.origin())?.unwrap_or_default();
    if site.blocked {
        return Err(Error::Blocked(site.origin));
    }
    let now = recipient.organisation();
    let organisation = match &identity.basis {
        Basis::Pinned(pin) if pin.organisation != now => {
            Some(Question::OrganisationChanged { before: pin.organisation.clone(), now })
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
