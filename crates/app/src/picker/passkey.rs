//! A request to save or use a passkey: whether it comes to the picker, and what that shows.

use std::sync::Arc;

use cardcase_ipc::{FromWindow, PasskeyCall};
use cardcase_selector::Error;
use cardcase_selector::sign_in::passkey::{Ceremony, PasskeyRequest};
use cardcase_selector::sign_in::{Pick, Request, Warning};
use cardcase_selector::store::passkeys::{self, PasskeyView};
use cardcase_selector::store::{Store, StoreAccess as _, cards, sites};
use cardcase_xml::time;
use serde::Serialize;
use serde_json::json;
use ts_rs::TS;

use crate::App;
use crate::cards::CardFace;
use crate::lock::Access;
use crate::secret_input::SecretInput;
use crate::session::{Asker, Purpose};

#[derive(Serialize, TS)]
pub(crate) struct PasskeyRequestView {
    rp_id: String,
    last_visit: Option<String>,
    warnings: Vec<Warning>,
    verification: Verification,
    choices: Choices,
    /// A card's ID, or a passkey's.
    preselected: Option<String>,
}

/// Whether the site wants proof of who is there.
#[derive(Serialize, TS)]
#[serde(rename_all = "snake_case")]
enum Verification {
    Required,
    Preferred,
    Discouraged,
}

#[derive(Serialize, TS)]
#[serde(tag = "to", rename_all = "snake_case")]
enum Choices {
    Save {
        user_name: String,
        display_name: String,
        /// The account has a passkey already, so all that can be done is to tell the site.
        excluded: bool,
        cards: Vec<CardFace>,
    },
    SignIn {
        accounts: Vec<PasskeyAccount>,
    },
}

#[derive(Serialize, TS)]
struct PasskeyAccount {
    passkey: PasskeyView,
    face: CardFace,
}

/// What becomes of a request, by what is known before the person is asked.
enum Course {
    Ask,
    Ignore,
    LeaveToBrowser,
}

/// `gone` ends when whoever asked has stopped waiting.
pub(crate) async fn ask(
    app: &Arc<App>,
    call: &PasskeyCall,
    is_program: bool,
    wanted: Option<String>,
    gone: impl Future<Output = ()>,
) -> FromWindow {
    let request = match PasskeyRequest::check(call).await {
        Ok(request) => Arc::new(request),
        Err(error) => return FromWindow::Refused(error.into()),
    };
    if request.is_for_browser() && !is_program {
        return FromWindow::UseBrowser;
    }
    super::until_vault_is_tried(app).await;
    let judge = |judged| app.blocking(move |app| course(app, judged));
    let mut course = judge(request.clone()).await;
    if matches!(course, Some(Course::LeaveToBrowser)) && crate::syncing::catch_up(app).await {
        course = judge(request.clone()).await;
    }
    let purpose = match request.ceremony {
        Ceremony::Create(_) => Purpose::SavePasskey,
        Ceremony::Get(_) => Purpose::UsePasskey,
    };
    let asker = Asker { address: request.origin().into(), purpose, is_program, wanted };
    match (course, request.timeout()) {
        (Some(Course::LeaveToBrowser), _) => FromWindow::UseBrowser,
        (Some(Course::Ignore), time) if !is_program => super::ignore(app, time, gone).await,
        (_, time) => {
            super::ask(app, asker, async { Ok(Request::Passkey(request)) }, time, gone).await
        }
    }
}

/// Gives the number to approve the offer by. With a `passkey` it signs in, and with none it saves
/// one on the `card`, or on a new card.
pub(crate) fn offer(
    app: &App,
    request: u32,
    card: Option<String>,
    passkey: Option<String>,
    pin: Option<SecretInput>,
) -> Result<u32, Error> {
    let checked = app.sessions.request(request)?;
    // Storing it while the vault is held means that no offer outlives a lock.
    app.with_store(|store| {
        let opened = card.as_ref().map(|id| crate::cards::open(store, id, &pin)).transpose()?;
        let pick = match (&passkey, opened) {
            (None, opened) => Pick::SaveOn(opened),
            (Some(name), Some(opened)) => Pick::Passkey(opened, passkeys::find(store, name)?),
            (Some(_), None) => return Err(Error::NotApproved),
        };
        let offer = checked.offer(store, pick)?;
        app.sessions.show(request, app.next_serial(), json!([card, passkey]), offer)
    })
}

/// "Use another device". It needs no unlocking.
pub(crate) fn use_browser(app: &App, request: u32, always: bool) -> Result<(), Error> {
    if app.sessions.with(request, |session| session.asker.purpose)? == Purpose::Card {
        return Err(Error::NotApproved);
    }
    let answer = if always { FromWindow::AlwaysUseBrowser } else { FromWindow::UseBrowser };
    app.sessions.finish(request, answer)
}

fn course(app: &App, request: Arc<PasskeyRequest>) -> Course {
    // Whoever clicked our button at a field is owed an answer from us.
    let needs_passkey = matches!(request.ceremony, Ceremony::Get(_)) && !request.conditional;
    let has_none = app.with_store(|store| {
        Request::Passkey(request.clone()).warnings(store)?;
        Ok(needs_passkey && request.fitting(store)?.is_empty())
    });
    match (has_none, app.lock.access()) {
        (Ok(true), _) => Course::LeaveToBrowser,
        (Err(Error::Blocked(_)), _) => Course::Ignore,
        (_, Access::NeedsFirstPassphrase) if needs_passkey => Course::LeaveToBrowser,
        _ => Course::Ask,
    }
}

impl PasskeyRequestView {
    pub(crate) fn new(
        store: &mut Store,
        request: &PasskeyRequest,
        warnings: Vec<Warning>,
        wanted: Option<&str>,
    ) -> Result<Self, Error> {
        let (choices, preselected) = match &request.ceremony {
            Ceremony::Create(create) => {
                let card = match wanted.and_then(|card| cards::find(store, card).ok()) {
                    None => passkeys::usual_card(store, Some(request.origin()))?,
                    named => named,
                };
                let faces = cards::cached(store)?.iter().map(CardFace::of).collect();
                let save = Choices::Save {
                    user_name: create.user().name.clone(),
                    display_name: create.user().display_name.clone(),
                    excluded: request.is_excluded(store)?,
                    cards: faces,
                };
                (save, card.map(|stored| stored.card.id().into()))
            }
            Ceremony::Get(_) => {
                let fitting = request.fitting(store)?;
                let named = fitting.iter().find(|passkey| Some(&*passkey.id) == wanted);
                let preselected = named.or(fitting.first()).map(|passkey| passkey.id.clone());
                let mut accounts = Vec::new();
                for passkey in fitting {
                    match cards::get(store, &passkey.card) {
                        // Sync may bring a passkey before its card, and that must not stop the rest.
                        Err(Error::NoSuchCard(_)) => {}
                        card => {
                            accounts.push(PasskeyAccount { face: CardFace::of(&card?), passkey })
                        }
                    }
                }
                (Choices::SignIn { accounts }, preselected)
            }
        };
        Ok(Self {
            rp_id: request.scope().rp_id().into(),
            last_visit: sites::get(store, request.origin())?.last_visit.map(time::format),
            warnings,
            verification: match (request.requires_verification(), request.wants_verification()) {
                (true, _) => Verification::Required,
                (false, true) => Verification::Preferred,
                (false, false) => Verification::Discouraged,
            },
            choices,
            preselected,
        })
    }
}
