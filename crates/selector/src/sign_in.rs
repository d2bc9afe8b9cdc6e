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
pub mod passkey;
mod question;
mod warning;

use std::collections::BTreeSet;
use std::sync::Arc;

use cardcase_ipc::{CardRequest, FromWindow, Refusal, Token};
use cardcase_net::Network;
use cardcase_pki::Certificate;
pub use cardcase_webauthn::UserVerified;
use serde::Deserialize;
use serde_json::Value;

use self::infocard::{Issued, ServiceChain, WhichIdentity};
use self::passkey::PasskeyRequest;
pub use self::question::Question;
pub use self::warning::Warning;
use crate::error::Error;
use crate::store::cards::OpenCard;
use crate::store::records::StoredPasskey;
use crate::store::{Store, StoreAccess};

/// What a site asks for, once it is known who the site is.
#[derive(Clone)]
pub enum Request {
    InfoCard(Arc<ServiceChain>),
    Passkey(Arc<PasskeyRequest>),
}

/// What the person picks to answer a request with.
#[expect(clippy::large_enum_variant, reason = "there is one at a time, and only for a moment")]
pub enum Pick {
    Card(OpenCard, WhichIdentity),
    /// The card for a new passkey. With `None`, a new card is made along with it.
    SaveOn(Option<OpenCard>),
    /// A passkey, with its card.
    Passkey(OpenCard, StoredPasskey),
}

/// A snapshot of all that the person is shown. The answer holds these values and no others.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
pub enum Offer {
    InfoCard(infocard::Offer),
    Passkey(passkey::Offer),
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
    Passkey(passkey::Consent),
}

/// What the site is sent.
pub enum Answer {
    Token(Token),
    /// In WebAuthn's JSON form.
    Credential(Value),
    /// The account has a passkey already.
    Refused(Refusal),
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
            Self::Passkey(request) => request.warnings(vault),
        })
    }

    pub fn offer(&self, store: &mut Store, pick: Pick) -> Result<Offer, Error> {
        match (self, pick) {
            (Self::InfoCard(chain), Pick::Card(card, which)) => store
                .read(|vault| infocard::Offer::new(vault, chain, card, which))
                .map(Offer::InfoCard),
            (Self::Passkey(request), Pick::SaveOn(card)) => {
                passkey::Offer::to_save(request, card).map(Offer::Passkey)
            }
            (Self::Passkey(request), Pick::Passkey(card, stored)) => {
                passkey::Offer::to_sign_in(request, card, &stored).map(Offer::Passkey)
            }
            _ => Err(Error::NotApproved),
        }
    }
}

impl Offer {
    /// What the person should know besides the request's own warnings.
    pub fn warnings(&self) -> Vec<Warning> {
        match self {
            Self::InfoCard(offer) => offer.warnings(),
            Self::Passkey(_) => Vec::new(),
        }
    }

    /// What the person must accept for [`Self::consent`] to succeed.
    pub fn questions(&self) -> &[Question] {
        match self {
            Self::InfoCard(offer) => offer.questions(),
            Self::Passkey(_) => &[],
        }
    }

    /// The one place where an offer is approved. Only a passkey tells the site of `verified`.
    pub fn consent(self, choice: &Choice, verified: UserVerified) -> Result<Consent, Error> {
        if let Some(open) = self.questions().iter().find(|it| !choice.accepted.contains(it)) {
            return Err(Error::Unanswered(open.clone()));
        }
        match self {
            Self::InfoCard(offer) => offer.consent(&choice.optional).map(Consent::InfoCard),
            Self::Passkey(offer) => Ok(Consent::Passkey(offer.consent(verified))),
        }
    }
}

impl Consent {
    /// The answer is given only once the vault has recorded the sign-in.
    pub async fn answer(self, store: &impl StoreAccess) -> Result<Answer, Error> {
        let (chain, token) = match self {
            Self::InfoCard(consent) => {
                (consent.chain(), store.with_store(|store| infocard::issue(store, consent))?)
            }
            Self::IssuedToken(issued) => {
                (issued.chain(), store.with_store(|store| issued.release(store))?)
            }
            Self::Passkey(consent) => {
                let outcome = store.with_store(|store| consent.answer(store))?;
                return Ok(outcome.map_or_else(Answer::Refused, Answer::Credential));
            }
        };
        chain.deliver(store, token).await.map(Answer::Token)
    }
}

impl From<Answer> for FromWindow {
    fn from(answer: Answer) -> Self {
        match answer {
            Answer::Token(token) => Self::Token(token),
            Answer::Credential(credential) => Self::Credential(credential),
            Answer::Refused(refusal) => Self::Refused(refusal),
        }
    }
}
