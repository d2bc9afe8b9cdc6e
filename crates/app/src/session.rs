//! The one open request, from the socket to its answer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{oneshot, watch};

use super::access::Access;
use super::issuer::Errand;
use super::picker::OfferView;
use super::{Desk, Problem, held};
use crate::managed::Route;
use crate::net::{NetError, Network};
use crate::wire::{FromWindow, SignIn};
use crate::{Choice, Error, Offer, Selector, Token};

/// Long enough to make a card or find a smart card.
const TIME_TO_DECIDE: Duration = Duration::from_secs(10 * 60);
/// A press sooner than this after the picker came up was meant for something else.
pub(super) const TIME_TO_NOTICE: Duration = Duration::from_millis(500);

pub(super) struct Session {
    pub(super) serial: u32,
    pub(super) sign_in: SignIn,
    /// `None` until the site's certificate has been checked.
    pub(super) route: Option<Result<Arc<Route>, Problem>>,
    /// What the picker is showing, and so all that can be approved.
    pub(super) offer: Option<(OfferView, Offer)>,
    pub(super) errand: Option<Errand>,
    pub(super) noticed_from: Instant,
    /// Ends the waits of a request that is over.
    pub(super) alive: watch::Sender<()>,
    /// Dropping it unused is a refusal.
    answer: Option<oneshot::Sender<Token>>,
}

impl Session {
    /// Whether it has been neither answered nor refused.
    pub(super) fn is_open(&self) -> bool {
        self.answer.is_some()
    }

    /// Whether a press now can be meant for what the picker shows.
    pub(super) fn is_noticed(&self, now: Instant) -> bool {
        self.is_open() && now >= self.noticed_from + TIME_TO_NOTICE
    }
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
                    route: None,
                    errand: None,
                    alive: watch::Sender::new(()),
                    offer: None,
                    noticed_from: self.clock.steady(),
                    answer: Some(answer),
                })
            }
        }
        let too_late = self.clock.sleep_until(self.clock.steady() + TIME_TO_DECIDE);
        self.changed();
        self.shell.show_picker();

        let checking = async {
            let route = self.identify(&sign_in).await.map(Arc::new);
            self.with_session(serial, |session| session.route = Some(route)).ok();
            self.changed();
            // Even a bad site hears nothing until the person has seen why.
            std::future::pending().await
        };
        let token = tokio::select! {
            token = answered => token.ok(),
            () = gone => None,
            () = too_late => None,
            () = checking => None,
        };

        self.shell.hide_picker();
        *held(&self.session) = None;
        self.changed();
        token.map_or(FromWindow::Cancelled, FromWindow::Token)
    }

    /// The site's log must not show whether the vault is locked, or when it opens. So the site is
    /// contacted at once, and the person's own roots, which are in the vault, are consulted after.
    async fn identify(self: &Arc<Self>, sign_in: &SignIn) -> Result<Route, Problem> {
        let public = Network::new(&[])?;
        let seen = sign_in.contact(&public.leaving_trust_for_later()).await?;
        let mut route = match sign_in.request_from(&public, seen.clone()).await {
            Err(Error::Net(NetError::Certificate { .. })) => {
                let network = self.network_once_unlocked().await?;
                return Ok(Route::new(sign_in.request_from(&network, seen).await?));
            }
            request => Route::new(request?),
        };
        // After a failure a card may fit all the same; if none does, the picker offers to ask again.
        while route.is_next_own() && route.extend(&public).await.is_ok() {}
        let network = self.network_once_unlocked().await?;
        if network.has_own_roots() {
            route.revalidate(network.roots());
        }
        Ok(route)
    }

    async fn network_once_unlocked(self: &Arc<Self>) -> Result<Network, Problem> {
        loop {
            self.access.subscribe().wait_for(|access| matches!(access, Access::Open)).await.ok();
            match self.blocking(|desk| desk.with_selector(Selector::network)).await {
                Some(Err(Error::Locked)) => {}
                network => return Ok(network.ok_or_else(Problem::internal)??),
            }
        }
    }

    pub(super) fn send(&self, offer: u32, choice: Choice) -> Result<(), Error> {
        self.with_selector(|selector| {
            let (request, offer) = self.approved(offer)?;
            let token = selector.issue(offer.consent(&choice)?)?;
            // One approval is one sign-in, however often the button is pressed.
            self.withdraw_offer();
            Ok((request, token))
        })
        .and_then(|(request, token)| self.deliver(request, token))
        .inspect_err(|_| self.changed())
    }

    /// The offer with this number and its request's number, if the person can have seen it.
    pub(super) fn approved(&self, offer: u32) -> Result<(u32, Offer), Error> {
        let session = held(&self.session);
        let session = session.as_ref().filter(|session| session.is_noticed(self.clock.steady()));
        let shown = session.and_then(|session| {
            Some((
                session.serial,
                session.offer.clone().filter(|(view, _)| view.serial == offer)?.1,
            ))
        });
        shown.ok_or(Error::NotApproved)
    }

    /// Takes a card's token through the site's own token services, if it has any, and answers.
    pub(super) fn deliver(&self, request: u32, mut token: Token) -> Result<(), Error> {
        let route = self.checked_route(request)?;
        if route.services().next().is_some() {
            let network = self.with_selector(Selector::network)?;
            let mut alive = self.with_session(request, |session| session.alive.subscribe())?;
            token = self.wait(&mut alive, route.deliver(&network, token))?;
            self.with_selector(|selector| selector.note_arrival(&route))?;
        }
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
        held(&self.session)
            .iter_mut()
            .for_each(|session| session.noticed_from = self.clock.steady());
    }

    pub fn has_request(&self) -> bool {
        held(&self.session).is_some()
    }

    pub(super) fn withdraw_offer(&self) {
        held(&self.session)
            .iter_mut()
            .for_each(|session| (session.offer, session.errand) = (None, None));
    }

    /// The open request, if it has this number and its site has passed the checks.
    pub(super) fn checked_route(&self, serial: u32) -> Result<Arc<Route>, Error> {
        self.with_session(serial, |session| session.route.clone()?.ok())?.ok_or(Error::NotApproved)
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
