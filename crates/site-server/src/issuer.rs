//! The issuer: `card issue`, and the token service that `[issuer]` configures.

mod command;
mod directory;
mod enrolled;
mod users;

use std::sync::{Arc, Mutex};

use anyhow::Result;
use axum::Router;
use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path};
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse as _, Response};
use axum::routing::get;
use cardcase_site::issuer::{Directory, Issuer};
use tokio::sync::Semaphore;

pub(crate) use self::command::CardCommand;
use self::directory::FileDirectory;
pub(crate) use self::enrolled::Enrolled;
use crate::config::Config;
use crate::rate;

/// A password check takes 19 MiB, so only a few run at once.
const MAX_AT_ONCE: usize = 8;

pub(crate) fn routes(config: &Config) -> Result<Router> {
    let Some(settings) = &config.issuer else { return Ok(Router::new()) };
    let issuer = settings.issuer(config)?;
    let warn = |warning: &str| tracing::warn!(cause = warning, "a claim value needs mending");
    let directory = FileDirectory::open(config, settings, issuer.url(), warn)?;
    // The rate limit slows the guessing of passwords.
    let limit = Arc::new(Mutex::new(rate::Limit::new(settings.requests_per_minute.unwrap_or(120))));
    Ok(token_service(Arc::new(issuer), directory)?
        .route_layer(from_fn_with_state(limit, rate::enforce)))
}

/// Serves an issuer under the path of its address.
pub(crate) fn token_service(
    issuer: Arc<Issuer>,
    directory: impl Directory + Send + Sync + 'static,
) -> Result<Router> {
    let base = url::Url::parse(issuer.url())?;
    let route = format!("{}/{{endpoint}}", base.path().trim_end_matches('/'));
    let (directory, turns) = (Arc::new(directory), Arc::new(Semaphore::new(MAX_AT_ONCE)));
    let handler = move |Path(path): Path<String>, body: Bytes| async move {
        let turn = turns.acquire_owned().await;
        let work = move || {
            let answer = issuer.answer(&path, &body, &*directory);
            drop(turn);
            answer
        };
        match tokio::task::spawn_blocking(work).await {
            Ok(answer) => respond(answer),
            Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
        }
    };
    let limit = DefaultBodyLimit::max(cardcase_xml::MAX_MESSAGE_BYTES);
    Ok(Router::new().route(&route, get(handler.clone()).post(handler)).layer(limit))
}

fn respond(answer: cardcase_site::issuer::Answer) -> Response {
    if let Some(refusal) = answer.refusal {
        tracing::info!(cause = refusal, "the issuer refused a request");
    }
    let status = StatusCode::from_u16(answer.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let headers = [(CONTENT_TYPE, answer.content_type), (CACHE_CONTROL, "no-store")];
    (status, headers, answer.body).into_response()
}
