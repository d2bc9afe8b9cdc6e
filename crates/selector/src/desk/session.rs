//! The one open request, from the socket to its answer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use cardcase_pki::Certificate;
use cardcase_xml::base64;
use tokio::sync::oneshot;

use super::access::Access;
use super::{Desk, Problem, held};
use crate::wire::{FromWindow, SignIn};
use crate::{Choice, Error, Offer, Recipient, Request, Selector, Token};

/// Long enough to make a card or find a smart card.
const TIME_TO_DECIDE: Duration = Duration::from_secs(10 * 60);
/// A press sooner than this after the picker came up was meant for something else.
pub(super) const TIME_TO_NOTICE: Duration = Duration::from_millis(500);

pub(super) struct Session {
    pub(super) serial: u32,
    pub(super) sign_in: SignIn,
    /// `None` until the site's certificate has been checked.
    pub(super) request: Option<Result<Arc<Request>, Problem>>,
    /// What the picker is showing, and so all that can be approved.
    pub(super) offer: Option<(u32, Offer)>,
    pub(super) noticed_from: Instant,
    /// Dropping it unused is a refusal.
    answer: Option<oneshot::Sender<Token>>,
}

impl Desk {
    /// Puts a request to the person. `gone` ends when whoever asked has stopped waiting.
    pub(super) async fn sign_in(
        self: &Arc<Self>,
        sign_in: SignIn,
        gone: impl Future<Output = ()>,
    ) -> FromWindow {
        let (serial, (answer, answered)) = (self.next_serial(), oneshot::channel());
        match &mut *held(&self.session) {
            Some(_) => return FromWindow::Busy,
            free => {
                *free = Some(Session {
                    serial,
                    sign_in: sign_in.clone(),
                    request: None,
                    offer: None,
                    noticed_from: Instant::now(),
                    answer: Some(answer),
                })
            }
        }
        self.changed();
        self.shell.show_picker();

        let checking = async {
            let request = self.identify(&sign_in).await.map(Arc::new);
            self.with_session(serial, |session| session.request = Some(request)).ok();
            self.changed();
            // Even a bad site hears nothing until the person has seen why.
            std::future::pending().await
        };
        let token = tokio::select! {
            token = answered => token.ok(),
            () = gone => None,
            () = tokio::time::sleep(TIME_TO_DECIDE) => None,
            () = checking => None,
        };

        self.shell.hide_picker();
        *held(&self.session) = None;
        self.changed();
        token.map_or(FromWindow::Cancelled, FromWindow::Token)
    }

    async fn identify(self: &Arc<Self>, sign_in: &SignIn) -> Result<Request, Problem> {
        // The person's own trusted roots are in the vault.
        let network = loop {
            self.access.subscribe().wait_for(|access| matches!(access, Access::Open)).await.ok();
            match self.blocking(|desk| desk.with_selector(Selector::network)).await {
                Some(Err(Error::Locked)) => {}
                network => break network.ok_or_else(Problem::internal)??,
            }
        };
        let program = sign_in.program.clone().unwrap_or_default();
        let certificate =
            |text: &String| Certificate::from_der(&base64::decode(text).unwrap_or_default());
        let chain = program
            .site_chain
            .map(|chain| chain.iter().map(certificate).collect::<Result<Vec<_>, _>>());
        let recipient = Recipient::identify(
            &network,
            &sign_in.page,
            chain.transpose().map_err(Error::from)?.as_deref(),
        )
        .await?;
        Ok(Request { recipient, policy: sign_in.policy(), rules: program.rules })
    }

    pub(super) fn send(&self, offer: u32, choice: Choice) -> Result<(), Error> {
        self.with_selector(|selector| {
            let (request, offer) = self.approved(offer)?;
            let token = selector.issue(offer.consent(&choice)?)?;
            self.deliver(request, token)
        })
        .inspect_err(|_| self.changed())
    }

    /// The offer with this number and its request's number, if the person can have seen it.
    pub(super) fn approved(&self, offer: u32) -> Result<(u32, Offer), Error> {
        let session = held(&self.session);
        let session = session.as_ref().filter(|session| {
            session.answer.is_some() && session.noticed_from.elapsed() >= TIME_TO_NOTICE
        });
        let shown = session.and_then(|session| {
            Some((session.serial, session.offer.clone().filter(|(serial, _)| *serial == offer)?.1))
        });
        shown.ok_or(Error::NotApproved)
    }

    pub(super) fn deliver(&self, request: u32, token: Token) -> Result<(), Error> {
        let answer = self.with_session(request, |session| session.answer.take())?;
        answer.and_then(|answer| answer.send(token).ok()).ok_or(Error::NotApproved)
    }

    pub(super) fn cancel(&self, request: u32) -> Result<(), Error> {
        self.with_session(request, |session| session.answer = None)
    }

    /// The person closed the picker's window.
    pub fn picker_closed(&self) {
        held(&self.session).iter_mut().for_each(|session| session.answer = None);
    }

    /// The picker came to the front, perhaps under a click that was meant for something else.
    pub fn picker_focused(&self) {
        held(&self.session).iter_mut().for_each(|session| session.noticed_from = Instant::now());
    }

    pub fn has_request(&self) -> bool {
        held(&self.session).is_some()
    }

    pub(super) fn withdraw_offer(&self) {
        held(&self.session).iter_mut().for_each(|session| session.offer = None);
    }

    /// The open request, if it has this number and its site has passed the checks.
    pub(super) fn checked_request(&self, serial: u32) -> Result<Arc<Request>, Error> {
        self.with_session(serial, |session| session.request.clone()?.ok())?
            .ok_or(Error::NotApproved)
    }

    pub(super) fn with_session<T>(
        &self,
        serial: u32,
        work: impl FnOnce(&mut Session) -> T,
    ) -> Result<T, Error> {
        held(&self.session)
            .as_mut()
            .filter(|session| session.serial == serial)
            .map(work)
            .ok_or(Error::NotApproved)
    }
}
