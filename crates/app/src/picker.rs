//! The picker: putting a request to the person, and sending what they approve.

pub(crate) mod card_offer;
pub(crate) mod card_request;
pub(crate) mod issuer;
pub(crate) mod request;

use std::sync::Arc;
use std::time::Duration;

use cardcase_ipc::{CardRequest, FromWindow};
use cardcase_pki::Certificate;
use cardcase_selector::Error;
use cardcase_selector::sign_in::{Choice, Consent, Request};
use cardcase_selector::store::{StoreAccess as _, authority};

use crate::App;
use crate::session::Asker;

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
        is_program: message.program.is_some(),
        card: message.program.as_ref().and_then(|program| program.card.clone()),
    };
    let checking = Request::for_card_before_unlocking(&message, own_roots_once_unlocked(app));
    ask(app, asker, checking, TIME_TO_DECIDE, gone).await
}

/// The person pressed the button under this offer.
pub(crate) fn send(app: &App, offer: u32, choice: Choice) -> Result<(), Error> {
    let approved = app.with_store(|_| {
        app.sessions.if_noticed(|session| Some((session.serial, session.take_offer(offer)?)))
    });
    approved
        .and_then(|(request, offer)| answer(app, request, offer.consent(&choice)?))
        .inspect_err(|_| app.changed())
}

pub(crate) fn cancel(app: &App, request: u32) -> Result<(), Error> {
    app.sessions.finish(request, FromWindow::Cancelled)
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
        () = too_late => None,
        () = checking => None,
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
