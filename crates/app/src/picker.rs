//! The picker: putting a request to the person, and sending what they approve.

pub(crate) mod card_offer;
pub(crate) mod card_request;
pub(crate) mod issuer;
pub(crate) mod passkey;
pub(crate) mod request;
pub(crate) mod signals;

use std::sync::Arc;
use std::time::Duration;

use cardcase_ipc::{CardRequest, FromWindow};
use cardcase_pki::Certificate;
use cardcase_selector::Error;
use cardcase_selector::sign_in::{Choice, Consent, Request};
use cardcase_selector::store::{StoreAccess as _, authority, sites};

use crate::App;
use crate::lock::Access;
use crate::session::{Asker, Purpose};
use crate::verification::{self, Proof};

/// Long enough to make a card or find a smart card.
const TIME_TO_DECIDE: Duration = Duration::from_mins(10);

/// `gone` ends when whoever asked has stopped waiting.
pub(crate) async fn ask_for_card(
    app: &Arc<App>,
    message: CardRequest,
    gone: impl Future<Output = ()>,
) -> FromWindow {
    let asker = Asker {
        address: message.page.clone(),
        purpose: Purpose::Card,
        is_program: message.program.is_some(),
        wanted: message.program.as_ref().and_then(|program| program.card.clone()),
    };
    until_vault_is_tried(app).await;
    let page = message.page.clone();
    let is_blocked =
        app.blocking(move |app| app.with_store(|store| sites::is_blocked(store, &page)));
    if matches!(is_blocked.await, Some(Ok(true))) && !asker.is_program {
        return ignore(app, TIME_TO_DECIDE, gone).await;
    }
    let checking = Request::for_card_before_unlocking(&message, own_roots_once_unlocked(app));
    ask(app, asker, checking, TIME_TO_DECIDE, gone).await
}

/// The person pressed the button under this offer, and for a passkey may give a `proof` with it.
pub(crate) fn send(
    app: &App,
    offer: u32,
    choice: Choice,
    proof: Option<Proof>,
) -> Result<(), Error> {
    let approved = app.with_store(|_| {
        app.sessions.if_noticed(|session| Some((session.serial, session.take_offer(offer)?)))
    });
    let sent = approved.and_then(|(request, offer)| {
        let verified = verification::verify(app, proof, Some(request))?;
        answer(app, request, offer.consent(&choice, verified)?)
    });
    sent.inspect_err(|_| app.changed())
}

pub(crate) fn cancel(app: &App, request: u32) -> Result<(), Error> {
    if app.sessions.dismiss_expired(request, || app.shell.hide_picker()) {
        app.changed();
        return Ok(());
    }
    app.sessions.finish(request, FromWindow::Cancelled)
}

/// The person closed the picker's window.
pub(crate) fn closed(app: &App) {
    if let Some(request) =
        app.sessions.current(|it| it.serial).or(app.sessions.expired().map(|it| it.0))
    {
        cancel(app, request).ok();
    }
}

/// Waits until it is known whether the vault is open. The picker's window is made meanwhile.
async fn until_vault_is_tried(app: &App) {
    if let Access::Opening = app.lock.access() {
        app.shell.prepare_picker();
        app.lock.until_tried().await;
    }
}

/// A blocked site opens nothing, and hears only what it would if nobody were there.
async fn ignore(app: &App, time: Duration, gone: impl Future<Output = ()>) -> FromWindow {
    tokio::select! {
        () = gone => {}
        () = app.clock.sleep_until(app.clock.steady() + time) => {}
    }
    FromWindow::Cancelled
}

/// Shows the picker until the request is answered, withdrawn or out of time.
async fn ask(
    app: &App,
    asker: Asker,
    checking: impl Future<Output = Result<Request, Error>>,
    time_to_decide: Duration,
    gone: impl Future<Output = ()>,
) -> FromWindow {
    let serial = app.next_serial();
    let Some(answered) = app.sessions.begin(serial, asker) else { return FromWindow::Busy };
    let too_late = app.clock.sleep_until(app.clock.steady() + time_to_decide);
    app.changed();
    app.shell.show_picker();

    let checking = async {
        let request = checking.await.map_err(Into::into);
        app.sessions.with(serial, |session| session.request = Some(request)).ok();
        app.changed();
        // Even a bad site hears nothing until the person has seen why.
        std::future::pending().await
    };
    let answer = tokio::select! {
        answer = answered => answer.ok(),
        () = gone => None,
        () = checking => None,
        () = too_late => {
            // The picker stays to say so, or the person would find it gone and not know why.
            app.sessions.expire();
            app.changed();
            return FromWindow::Cancelled;
        }
    };

    app.shell.hide_picker();
    app.sessions.end();
    app.changed();
    answer.unwrap_or(FromWindow::Cancelled)
}

fn answer(app: &App, request: u32, consent: Consent) -> Result<(), Error> {
    let answer = app.wait(app.sessions.alive(request)?, consent.answer(app))?;
    app.sessions.finish(request, answer.into())
}

async fn own_roots_once_unlocked(app: &Arc<App>) -> Result<Vec<Certificate>, Error> {
    loop {
        app.lock.until_open().await;
        match app.blocking(|app| app.with_store(authority::own_roots)).await {
            Some(Err(Error::Locked)) => {}
            roots => return roots.unwrap_or(Err(Error::NotApproved)),
        }
    }
}
