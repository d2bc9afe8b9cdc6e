//! The one state machine of a sign-in, which the window and the command line both drive.
//!
//! ```text
//! Request ──offer──▶ Offer ──consent──▶ Consent ──answer──▶ Answer
//!                                        │   ▲
//!                                        ▼   │  for a managed card
//!                                    IssuerSession
//! ```
//!
//! Each state can be made only from the one before, and has a case for each protocol. So nothing
//! is sent to a site that was not checked, or that the person was not shown.

pub mod infocard;
mod question;
mod warning;

use std::collections::BTreeSet;
use std::sync::Arc;

use cardcase_ipc::{CardRequest, FromWindow, Token};
use cardcase_net::Network;
use cardcase_pki::Certificate;
use serde::Deserialize;

use self::infocard::{Issued, ServiceChain, WhichIdentity};
pub use self::question::Question;
pub use self::warning::Warning;
use crate::error::Error;
use crate::store::cards::OpenCard;
use crate::store::{Store, StoreAccess};

/// What a site asks for, once it is known who the site is.
#[derive(Clone)]
pub enum Request {
    InfoCard(Arc<ServiceChain>),
}

/// A snapshot of all that the person is shown. The answer holds these values and no others.
#[derive(Clone)]
pub enum Offer {
    InfoCard(infocard::Offer),
}

/// What the person decided about an offer.
#[derive(Debug, Clone, Default, Deserialize, ts_rs::TS)]
pub struct Choice {
    /// The optional claims that were ticked.
    pub optional: BTreeSet<String>,
    pub accepted: Vec<Question>,
}

/// An offer that the person approved.
pub enum Consent {
    /// For a managed card, this only begins an [`infocard::IssuerSession`].
    InfoCard(infocard::Consent),
    /// That session's token, which the person has read too.
    IssuedToken(Issued),
}

/// What the site is sent.
pub enum Answer {
    Token(Token),
}

impl Request {
    /// Connects to the site that asks for a card, and checks its certificate.
    pub async fn for_card(message: &CardRequest, network: &Network) -> Result<Self, Error> {
        Ok(Self::InfoCard(ServiceChain::identify(message, network).await?.into()))
    }

    /// The same, when the vault may be locked. `own_roots` comes from the vault, and is not waited
    /// for until the site has been contacted.
    pub async fn for_card_before_unlocking(
        message: &CardRequest,
        own_roots: impl Future<Output = Result<Vec<Certificate>, Error>>,
    ) -> Result<Self, Error> {
        Ok(Self::InfoCard(ServiceChain::identify_at_once(message, own_roots).await?.into()))
    }

    /// What the person should know about the site, gravest first. A blocked site is refused.
    pub fn warnings(&self, store: &mut Store) -> Result<Vec<Warning>, Error> {
        store.read(|vault| match self {
            Self::InfoCard(chain) => infocard::warnings(vault, chain),
        })
    }

    pub fn offer(
        &self,
        store: &mut Store,
        card: OpenCard,
        which: WhichIdentity,
    ) -> Result<Offer, Error> {
        store.read(|vault| match self {
            Self::InfoCard(chain) => {
                infocard::Offer::new(vault, chain, card, which).map(Offer::InfoCard)
            }
        })
    }
}

impl Offer {
    /// What the person should know besides the request's own warnings.
    pub fn warnings(&self) -> Vec<Warning> {
        match self {
            Self::InfoCard(offer) => offer.warnings(),
        }
    }

    /// What the person must accept for [`Self::consent`] to succeed.
    pub fn questions(&self) -> &[Question] {
        match self {
            Self::InfoCard(offer) => offer.questions(),
        }
    }

    /// The one place where an offer is approved.
    pub fn consent(self, choice: &Choice) -> Result<Consent, Error> {
        if let Some(open) = self.questions().iter().find(|it| !choice.accepted.contains(it)) {
            return Err(Error::Unanswered(open.clone()));
        }
        match self {
            Self::InfoCard(offer) => offer.consent(&choice.optional).map(Consent::InfoCard),
        }
    }
}

impl Consent {
    /// The answer is given only once the vault has recorded the sign-in.
    pub async fn answer(self, store: &impl StoreAccess) -> Result<Answer, Error> {
        let (chain, token) = store.with_store(|store| match self {
            Self::InfoCard(consent) => Ok((consent.chain(), infocard::issue(store, consent)?)),
            Self::IssuedToken(issued) => Ok((issued.chain(), issued.release(store)?)),
        })?;
        chain.deliver(store, token).await.map(Answer::Token)
    }
}

impl From<Answer> for FromWindow {
    fn from(answer: Answer) -> Self {
        match answer {
            Answer::Token(token) => Self::Token(token),
        }
    }
}
