//! The demo's other way in: making an account with a passkey, and signing in with one.

mod ceremonies;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use axum::routing::{get, post};
use axum::{Form, Json, Router};
use cardcase_xml::text::inert;
use serde::Deserialize;

use self::ceremonies::{Ceremonies, Started};
use super::pages::{self, page};

type Shared = Arc<Mutex<Ceremonies>>;

#[derive(Deserialize)]
struct Start {
    /// The name for a new account. Without one, the ceremony is a sign-in.
    name: Option<String>,
}

#[derive(Deserialize)]
struct Finish {
    ticket: String,
    response: String,
}

/// `url` is the site's address, and `dir` is where it keeps its accounts.
pub(super) fn routes(url: &str, dir: &Path) -> Result<Router> {
    let ceremonies = Ceremonies::open(url.trim_end_matches('/'), dir.join("passkeys.json"))?;
    let script = ([(CONTENT_TYPE, "text/javascript")], include_str!("passkeys/page.js"));
    Ok(Router::new()
        .route("/passkeys", get(async || page(StatusCode::OK, pages::passkeys(""))).post(finish))
        .route("/passkeys/start", post(start))
        .route("/passkeys.js", get(script))
        .with_state(Arc::new(Mutex::new(ceremonies))))
}

async fn start(State(shared): State<Shared>, Json(start): Json<Start>) -> Json<Started> {
    let mut ceremonies = held(&shared);
    Json(match start.name {
        Some(name) => ceremonies.start_registration(&name),
        None => ceremonies.start_sign_in(),
    })
}

async fn finish(State(shared): State<Shared>, Form(posted): Form<Finish>) -> Response {
    match held(&shared).finish(&posted.ticket, posted.response.as_bytes()) {
        Ok((account, verified)) => page(
            StatusCode::OK,
            pages::passkey_welcome(&account.name, account.visits, &account.credential, verified),
        ),
        Err(error) => {
            let cause = format!("{error:#}");
            eprintln!("refused: {}", inert(&cause));
            page(StatusCode::FORBIDDEN, pages::passkeys(&cause))
        }
    }
}

fn held(shared: &Shared) -> MutexGuard<'_, Ceremonies> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
