//! The open request, as the picker shows it.

use cardcase_selector::Error;
use cardcase_selector::sign_in::Request;
use cardcase_selector::store::{Store, StoreAccess as _};
use serde::Serialize;
use ts_rs::TS;

use super::card_request::CardRequestView;
use super::passkey::PasskeyRequestView;
use crate::App;
use crate::problem::Problem;
use crate::session::{Asker, Purpose};
use crate::site_name::SiteName;

#[derive(Serialize, TS)]
pub(crate) struct RequestView {
    serial: u32,
    site: SiteName,
    purpose: Purpose,
    /// A program on this computer asks, and not the browser.
    from_program: bool,
    stage: Stage,
}

#[derive(Serialize, TS)]
#[serde(tag = "is", content = "with", rename_all = "snake_case")]
enum Stage {
    Checking,
    Refused(Problem),
    Ready(Box<CardRequestView>),
    Passkey(Box<PasskeyRequestView>),
    Expired,
}

pub(crate) fn request(app: &App) -> Result<Option<RequestView>, Error> {
    let open = app.sessions.current(|it| (it.serial, it.asker.clone(), it.request.clone()));
    let Some((serial, asker, request)) = open else {
        let expired = app.sessions.expired();
        return Ok(expired.map(|(serial, asker)| RequestView::new(serial, &asker, Stage::Expired)));
    };
    let stage = match request {
        None => Stage::Checking,
        Some(Err(problem)) => Stage::Refused(problem),
        Some(Ok(request)) => match app.with_store(|store| ready(store, &request, &asker)) {
            Ok(stage) => stage,
            Err(Error::Locked) => Stage::Checking,
            Err(error) => Stage::Refused(error.into()),
        },
    };
    Ok(Some(RequestView::new(serial, &asker, stage)))
}

impl RequestView {
    fn new(serial: u32, asker: &Asker, stage: Stage) -> Self {
        let (site, purpose) = (SiteName::of(&asker.address), asker.purpose);
        Self { serial, site, purpose, from_program: asker.is_program, stage }
    }
}

fn ready(store: &mut Store, request: &Request, asker: &Asker) -> Result<Stage, Error> {
    let (warnings, wanted) = (request.warnings(store)?, asker.wanted.as_deref());
    Ok(match request {
        Request::InfoCard(chain) => {
            Stage::Ready(CardRequestView::new(store, chain, warnings, wanted)?.into())
        }
        Request::Passkey(request) => {
            Stage::Passkey(PasskeyRequestView::new(store, request, warnings, wanted)?.into())
        }
    })
}
