//! The issuer: the `card` commands, and the token service and pages that `[issuer]` configures.

mod command;
mod directory;
mod enrolled;
mod hashing;
mod invitation;
mod members;
mod passwords;
mod self_service;
mod throttle;
mod users;

use std::sync::{Arc, Mutex};

use anyhow::{Context as _, Result};
use axum::Router;
use axum::body::Bytes;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse as _, Response};
use axum::routing::get;
use cardcase_site::issuer::{Directory, Issuer, TellSite};

pub(crate) use self::command::CardCommand;
use self::directory::FileDirectory;
pub(crate) use self::enrolled::Enrolled;
pub(crate) use self::members::Members;
use self::self_service::SelfService;
use self::users::Users;
use crate::config::Config;
use crate::config::issuer::{CredentialKind, Settings};
use crate::page::Frame;
use crate::{bodies, rate, workers};

/// Several times a request that has a chain of certificates and eight attribute certificates.
const MAX_REQUEST_BYTES: usize = 128 << 10;

/// The issuer's routes, and its people, if there is one.
pub(crate) fn start(config: &Config) -> Result<Option<(Router, Members)>> {
    let Some(settings) = &config.issuer else { return Ok(None) };
    let secret = settings.secret(config)?;
    let issuer = Arc::new(settings.issuer(config, &secret)?);
    let warn = |warning: &str| tracing::warn!(cause = warning, "a claim value needs mending");
    let directory = Arc::new(FileDirectory::open(config, settings, issuer.url(), warn)?);
    let base = base_path(&issuer)?;
    let pages = SelfService {
        issuer: issuer.clone(),
        directory: directory.clone(),
        secret,
        frame: Frame::new(config, &base)?,
        redeeming: Mutex::default(),
    };
    // The rate limit slows the guessing of passwords.
    let limit = Arc::new(Mutex::new(rate::Limit::new(settings.requests_per_minute.unwrap_or(120))));
    let routes = shared_token_service(issuer.clone(), directory.clone())?
        .merge(self_service::routes(pages, &base))
        .route_layer(from_fn_with_state(limit, rate::enforce));
    Ok(Some((routes, Members::new(issuer, directory, &config.url))))
}

/// Reads all that [`start`] does, signs a card of each kind, and gives the warnings.
pub(crate) fn check(config: &Config, settings: &Settings) -> Result<Vec<String>> {
    // A secret that is not there yet is left for `serve` to make, as the user that it runs as.
    let secret = if settings.has_secret(config)? { settings.secret(config)? } else { vec![0; 32] };
    let issuer = settings.issuer(config, &secret)?;
    let directory = FileDirectory::open(config, settings, issuer.url(), |_| {})?;
    let (users, mut warnings) = Users::read(&config.dir.join(&settings.users))?;
    for user in users.names() {
        directory.password_hash(user)?;
    }
    for (name, kind) in &settings.cards {
        let sample = directory.sample_card(name).and_then(|card| Ok(issuer.sign_card(&card)?));
        sample.with_context(|| format!("the card {name}"))?;
        if kind.tell_site != TellSite::Always {
            warnings.push(format!(
                "a bridge would refuse the card {name}, whose tokens name no site; \
                 for that it needs tell_site = \"always\""
            ));
        }
        if matches!(kind.credential, CredentialKind::Certificate) {
            for user in users.names().filter(|user| users.has_certificate(user)) {
                warnings.extend(directory.card_of(name, user).err().map(|it| format!("{it:#}")));
            }
        }
    }
    if let Some(bridge) = &config.bridge {
        let Some(listed) = bridge.issuer(issuer.url()) else {
            warnings.push(format!("[[bridge.issuers]] does not list {}", issuer.url()));
            return Ok(warnings);
        };
        let offered = settings.cards.values().flat_map(|kind| &kind.claims);
        let offered = offered.map(|claim| users::claim_uri(claim)).collect::<Result<Vec<_>>>()?;
        let lacking = listed.supplies.claims().filter(|claim| !offered.contains(claim));
        warnings.extend(lacking.map(|claim| format!("no card has {claim}, which supplies names")));
    }
    Ok(warnings)
}

/// Serves an issuer under the path of its address.
pub(crate) fn token_service(
    issuer: Arc<Issuer>,
    directory: impl Directory + Send + Sync + 'static,
) -> Result<Router> {
    shared_token_service(issuer, Arc::new(directory))
}

fn shared_token_service(
    issuer: Arc<Issuer>,
    directory: Arc<impl Directory + Send + Sync + 'static>,
) -> Result<Router> {
    let route = format!("{}/{{endpoint}}", base_path(&issuer)?);
    let handler = move |Path(path): Path<String>, body: Bytes| async move {
        match workers::run(body.len(), move || issuer.answer(&path, &body, &*directory)).await {
            Ok(answer) => respond(answer),
            Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
        }
    };
    let limit = from_fn_with_state(MAX_REQUEST_BYTES, bodies::limit);
    Ok(Router::new().route(&route, get(handler.clone()).post(handler)).route_layer(limit))
}

fn base_path(issuer: &Issuer) -> Result<String> {
    Ok(url::Url::parse(issuer.url())?.path().trim_end_matches('/').into())
}

fn respond(answer: cardcase_site::issuer::Answer) -> Response {
    if let Some(refusal) = answer.refusal {
        tracing::info!(cause = refusal, "the issuer refused a request");
    }
    let status = StatusCode::from_u16(answer.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let headers = [(CONTENT_TYPE, answer.content_type), (CACHE_CONTROL, "no-store")];
    (status, headers, answer.body).into_response()
}
