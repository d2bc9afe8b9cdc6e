//! A managed card's steps in the picker: the credential, the wait, and the issuer's token.

#[path = "issuer/evidence.rs"]
mod evidence;
#[path = "issuer/view.rs"]
mod step;

use secrecy::SecretString;
use serde::Deserialize;
use tokio::sync::watch;
use ts_rs::TS;

pub(super) use self::step::IssuerView;
use super::{Desk, Typed, held};
use crate::managed::{Credential, Exchange, Failure, Issued, KeyStore, Need};
use crate::{Choice, Error, Selector};

/// The session's dealings with an issuer. Dropping it ends any wait, and the token with it.
pub(super) struct Errand {
    /// The offer that began it, by whose number the page names it.
    offer: u32,
    /// `None` until the issuer's policy has been read.
    talk: Option<Talk>,
    alive: watch::Sender<()>,
}

/// A step works on a copy, and puts it back only if the errand is still the same.
#[derive(Clone)]
struct Talk {
    alive: watch::Receiver<()>,
    exchange: Exchange,
    store: KeyStore,
    /// Whether the key store or the personal card has asked for its secret.
    locked: bool,
    remembered: bool,
    review: Option<evidence::Review>,
    issued: Option<Issued>,
}

/// What the person filled in. A step looks only at the fields that it shows.
#[derive(Default, Deserialize, TS)]
pub struct IssuerAnswer {
    user: String,
    secret: Option<Typed>,
    remember: bool,
}

impl Desk {
    /// The person has approved what the issuer will be asked.
    pub(super) fn contact_issuer(&self, offer: u32, choice: Choice) -> Result<IssuerView, Error> {
        let (sender, mut alive) = watch::channel(());
        // Storing it while the vault is held means that no errand outlives a lock.
        let (network, consent) = self.with_selector(|selector| {
            let (request, approved) = self.approved(offer)?;
            let errand = Some(Errand { offer, talk: None, alive: sender });
            self.with_session(request, |session| session.errand = errand)?;
            Ok((selector.network()?, approved.consent(&choice)?))
        })?;
        let exchange = self.wait(&mut alive, Exchange::begin(&network, consent))?;
        let store = self.with_selector(|selector| selector.saved_key_store(&exchange))?;
        let talk = Talk {
            alive,
            exchange,
            store,
            locked: false,
            remembered: false,
            review: None,
            issued: None,
        };
        self.step(talk, |talk| self.advance(talk, None))
    }

    pub(super) fn answer_issuer(
        &self,
        offer: u32,
        answer: IssuerAnswer,
    ) -> Result<IssuerView, Error> {
        self.step(self.talk(offer)?, |talk| self.advance(talk, Some(answer)))
    }

    /// From a file, with a `title` for its dialog, or else from a smart card.
    pub(super) fn find_certificate(
        &self,
        offer: u32,
        title: Option<String>,
    ) -> Result<IssuerView, Error> {
        self.step(self.talk(offer)?, |talk| {
            talk.store = match title.map(|title| self.shell.choose_files(&title).pop()) {
                Some(Some(file)) => KeyStore::File(file),
                Some(None) => return Ok(()),
                None => KeyStore::SmartCard,
            };
            talk.locked = false;
            self.advance(talk, Some(IssuerAnswer::default()))
        })
    }

    pub(super) fn try_other_way(&self, offer: u32) -> Result<IssuerView, Error> {
        self.step(self.talk(offer)?, |talk| {
            self.wait(&mut talk.alive, talk.exchange.try_other_way(Error::NotApproved))?;
            talk.locked = false;
            self.advance(talk, None)
        })
    }

    pub(super) fn forget_password(&self, offer: u32) -> Result<IssuerView, Error> {
        self.step(self.talk(offer)?, |talk| self.forget(talk))
    }

    /// The person has read the issuer's token, and approved it.
    pub(super) fn release(&self, offer: u32) -> Result<(), Error> {
        let (request, token) = self.with_selector(|selector| {
            let mut session = held(&self.session);
            let seen = session
                .as_mut()
                .filter(|session| session.is_noticed(self.clock.steady()))
                .and_then(|session| {
                    let errand = session.errand.as_mut().filter(|errand| errand.offer == offer)?;
                    Some((errand.talk.as_mut()?.issued.take()?, session.serial))
                });
            drop(session);
            let (issued, request) = seen.ok_or(Error::NotApproved)?;
            Ok((request, selector.release(issued)?))
        })?;
        self.deliver(request, token)
    }

    pub(super) fn leave_issuer(&self, offer: u32) -> Result<(), Error> {
        if let Some(session) = held(&self.session).as_mut() {
            session.errand.take_if(|errand| errand.offer == offer);
        }
        Ok(())
    }

    fn talk(&self, offer: u32) -> Result<Talk, Error> {
        let session = held(&self.session);
        let errand = session.as_ref().and_then(|session| session.errand.as_ref());
        let talk =
            errand.filter(|errand| errand.offer == offer).and_then(|errand| errand.talk.clone());
        talk.ok_or(Error::NotApproved)
    }

    /// Whether or not the work fails, the page is shown where that leaves things.
    fn step(
        &self,
        mut talk: Talk,
        work: impl FnOnce(&mut Talk) -> Result<(), Error>,
    ) -> Result<IssuerView, Error> {
        let problem = work(&mut talk).err();
        let personal = self.with_selector(|selector| match talk.exchange.need() {
            Need::PersonalCard => Ok(selector.personal_card_for(&talk.exchange).ok()),
            _ => Ok(None),
        })?;
        let view = IssuerView::new(&talk, personal, problem);
        let mut session = held(&self.session);
        let session = session.as_mut().ok_or(Error::NotApproved)?;
        let errand = session
            .errand
            .as_mut()
            .filter(|errand| errand.alive.subscribe().same_channel(&talk.alive));
        errand.ok_or(Error::NotApproved)?.talk = Some(talk);
        session.noticed_from = self.clock.steady();
        Ok(view)
    }

    /// Goes on until there is a token, or the person is needed.
    fn advance(&self, talk: &mut Talk, mut answer: Option<IssuerAnswer>) -> Result<(), Error> {
        (talk.issued, talk.review) = (None, None);
        while talk.issued.is_none() {
            let (remember, asked) = (answer.as_ref().is_some_and(|a| a.remember), answer.is_some());
            let credential = match self.credential(talk, answer.take()) {
                Ok(Some(credential)) => credential,
                Ok(None) => return Ok(()),
                Err(error) if matches!(error.cause(), Error::NeedsPin | Error::NeedsPassword) => {
                    talk.locked = true;
                    return Ok(());
                }
                // Someone whose certificate is in a file has done nothing wrong yet.
                Err(error) if !asked && lacks_smart_card(&error) => return Ok(()),
                Err(error) => return Err(error),
            };
            match self.wait(&mut talk.alive, talk.exchange.ask(&credential)) {
                Ok(issued) => (talk.issued, talk.locked) = (issued, false),
                Err(error) if error.is_rejection() && talk.remembered => {
                    return self.forget(talk).and(Err(error));
                }
                Err(error) => return Err(error),
            }
            if remember && talk.issued.is_some() {
                self.with_selector(|selector| selector.save_password(&talk.exchange, &credential))?;
                talk.remembered = true;
            }
        }
        Ok(())
    }

    /// From the answer, or with none from what needs no asking.
    fn credential(
        &self,
        talk: &mut Talk,
        answer: Option<IssuerAnswer>,
    ) -> Result<Option<Credential>, Error> {
        let (asked, exchange) = (answer.is_some(), &talk.exchange);
        let IssuerAnswer { user: typed, secret, .. } = answer.unwrap_or_default();
        let secret: Option<SecretString> = secret.map(|typed| typed.0);
        talk.remembered = false;
        Ok(match (exchange.need(), secret) {
            (Need::Password { user }, Some(password)) => {
                Some(Credential::Password { user: user.unwrap_or(typed), password })
            }
            (Need::Password { .. }, None) => {
                let saved = self.with_selector(|selector| selector.saved_password(exchange))?;
                talk.remembered = saved.is_some();
                saved
            }
            (Need::Kerberos { service, foreign }, _) => {
                (asked || !foreign).then_some(Credential::Kerberos { service })
            }
            (Need::Certificate { thumbprint }, secret) => {
                let key = self.wait(&mut talk.alive, talk.store.open(&thumbprint, secret))?;
                self.with_selector(|selector| selector.save_key_store(exchange, &talk.store))?;
                self.review(talk, key)?
            }
            (Need::PersonalCard, pin) => Some(self.with_selector(|selector: &mut Selector| {
                let stored = selector.personal_card_for(exchange)?;
                let card = selector.open(stored, pin.as_ref())?;
                selector.vouch(exchange, &card)
            })?),
        })
    }

    fn forget(&self, talk: &mut Talk) -> Result<(), Error> {
        self.with_selector(|selector| selector.forget_password(talk.exchange.offer().card().id()))?;
        talk.remembered = false;
        Ok(())
    }
}

fn lacks_smart_card(error: &Error) -> bool {
    matches!(error.failure(), Some(Failure::NoSmartCard | Failure::SmartCard(_)))
}
