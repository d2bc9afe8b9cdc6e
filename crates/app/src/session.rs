//! The one open request, and what the picker is showing of it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use cardcase_ipc::FromWindow;
use cardcase_selector::Error;
use cardcase_selector::sign_in::infocard::IssuerSession;
use cardcase_selector::sign_in::{Offer, Request};
use serde::Serialize;
use serde_json::Value;
use tokio::sync::{oneshot, watch};
use ts_rs::TS;

use crate::clock::Clock;
use crate::held;
use crate::problem::Problem;

/// A press sooner than this after the picker came up was meant for something else.
pub(crate) const TIME_TO_NOTICE: Duration = Duration::from_millis(500);

/// Its mutex is held only for moments, so that Cancel never waits for the vault.
pub(crate) struct Sessions {
    open: Mutex<Option<Session>>,
    /// The request that ran out, with its number, for as long as the picker says so.
    expired: Mutex<Option<(u32, Asker)>>,
    clock: Arc<dyn Clock>,
}

/// Who asks, as far as is known before any check.
#[derive(Clone)]
pub(crate) struct Asker {
    pub(crate) address: String,
    pub(crate) purpose: Purpose,
    /// A program on this computer asks, and not the browser.
    pub(crate) is_program: bool,
    /// The card or passkey that the program would like, by ID or name.
    pub(crate) wanted: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, TS)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Purpose {
    Card,
    SavePasskey,
    UsePasskey,
}

pub(crate) struct Session {
    pub(crate) serial: u32,
    pub(crate) asker: Asker,
    /// `None` until the site has been checked.
    pub(crate) request: Option<Result<Request, Problem>>,
    shown: Option<ShownOffer>,
    pub(crate) issuer: Option<IssuerContact>,
    noticed_from: Instant,
    /// Dropping it ends the waits of a request that is over.
    alive: watch::Sender<()>,
    answer: Option<oneshot::Sender<FromWindow>>,
}

/// What the picker is showing, and so all that can be approved.
struct ShownOffer {
    serial: u32,
    /// As the page got it, to tell whether a later offer looks any different.
    view: Value,
    offer: Offer,
}

/// The dealings with an issuer that an offer began. Dropping it ends any wait, and the token too.
pub(crate) struct IssuerContact {
    pub(crate) offer: u32,
    /// `None` until the issuer's policy has been read.
    pub(crate) session: Option<IssuerSession>,
    pub(crate) alive: watch::Sender<()>,
}

impl Sessions {
    pub(crate) fn new(clock: Arc<dyn Clock>) -> Self {
        Self { open: Mutex::default(), expired: Mutex::default(), clock }
    }

    /// Gives the way that the answer will come, or `None` if another request is open.
    pub(crate) fn begin(&self, serial: u32, asker: Asker) -> Option<oneshot::Receiver<FromWindow>> {
        let (mut open, (answer, answered)) = (held(&self.open), oneshot::channel());
        if open.is_some() {
            return None;
        }
        *held(&self.expired) = None;
        *open = Some(Session {
            serial,
            asker,
            request: None,
            shown: None,
            issuer: None,
            noticed_from: self.clock.steady(),
            alive: watch::Sender::new(()),
            answer: Some(answer),
        });
        Some(answered)
    }

    pub(crate) fn end(&self) {
        *held(&self.open) = None;
    }

    /// Ends the request, and remembers that it ran out.
    pub(crate) fn expire(&self) {
        let mut open = held(&self.open);
        *held(&self.expired) = open.take().map(|session| (session.serial, session.asker));
    }

    pub(crate) fn expired(&self) -> Option<(u32, Asker)> {
        held(&self.expired).clone()
    }

    /// Whether that request had run out. If so, `hide` is called before another can begin.
    pub(crate) fn dismiss_expired(&self, request: u32, hide: impl FnOnce()) -> bool {
        let mut expired = held(&self.expired);
        expired.take_if(|(serial, _)| *serial == request).map(|_| hide()).is_some()
    }

    pub(crate) fn is_busy(&self) -> bool {
        held(&self.open).is_some()
    }

    pub(crate) fn current<T>(&self, work: impl FnOnce(&mut Session) -> T) -> Option<T> {
        held(&self.open).as_mut().map(work)
    }

    /// Works on the request with this number, if it is still the open one.
    pub(crate) fn with<T>(
        &self,
        serial: u32,
        work: impl FnOnce(&mut Session) -> T,
    ) -> Result<T, Error> {
        let outcome = self.current(|session| (session.serial == serial).then(|| work(session)));
        outcome.flatten().ok_or(Error::NotApproved)
    }

    /// Works on the open request only if a press now can be meant for what the picker shows.
    pub(crate) fn if_noticed<T>(
        &self,
        work: impl FnOnce(&mut Session) -> Option<T>,
    ) -> Result<T, Error> {
        let now = self.clock.steady();
        let is_noticed =
            |it: &Session| it.answer.is_some() && now >= it.noticed_from + TIME_TO_NOTICE;
        let outcome = self.current(|session| is_noticed(session).then(|| work(session)));
        outcome.flatten().flatten().ok_or(Error::NotApproved)
    }

    /// The request with this number, if its site has passed the checks.
    pub(crate) fn request(&self, serial: u32) -> Result<Request, Error> {
        self.with(serial, |session| session.request.clone()?.ok())?.ok_or(Error::NotApproved)
    }

    pub(crate) fn alive(&self, request: u32) -> Result<watch::Receiver<()>, Error> {
        self.with(request, |session| session.alive.subscribe())
    }

    /// Notes what the picker is about to show, and gives the number to approve it by. Pages ask
    /// again after any change, and only an offer that looks different is a new one to read.
    pub(crate) fn show(
        &self,
        request: u32,
        fresh: u32,
        view: Value,
        offer: Offer,
    ) -> Result<u32, Error> {
        self.with(request, |session| {
            let same = session.shown.take().filter(|shown| shown.view == view);
            if same.is_none() {
                session.noticed_from = self.clock.steady();
            }
            let serial = same.map_or(fresh, |shown| shown.serial);
            session.shown.insert(ShownOffer { serial, view, offer }).serial
        })
    }

    pub(crate) fn restart_notice(&self) {
        self.current(|session| session.noticed_from = self.clock.steady());
    }

    /// Drops all that holds a card's secrets or values.
    pub(crate) fn withdraw_offer(&self) {
        self.current(|session| (session.shown, session.issuer) = (None, None));
    }

    pub(crate) fn finish(&self, request: u32, answer: FromWindow) -> Result<(), Error> {
        let sender = self.with(request, |session| session.answer.take())?;
        sender.and_then(|sender| sender.send(answer).ok()).ok_or(Error::NotApproved)
    }
}

impl Session {
    /// The offer with this number, if it is the one being shown.
    pub(crate) fn offer(&self, serial: u32) -> Option<&Offer> {
        self.shown.as_ref().filter(|shown| shown.serial == serial).map(|shown| &shown.offer)
    }

    /// One approval is one sign-in, however often the button is pressed.
    pub(crate) fn take_offer(&mut self, serial: u32) -> Option<Offer> {
        self.shown.take_if(|shown| shown.serial == serial).map(|shown| shown.offer)
    }
}
