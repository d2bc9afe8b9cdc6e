//! The bridge's addresses, and the few handlers that need no file of their own.

use std::sync::{Arc, Mutex};

use axum::extract::{DefaultBodyLimit, State};
use axum::http::{HeaderMap, HeaderValue, header};
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::{IntoResponse as _, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};

use super::database::sql;
use super::grant::Session;
use super::pending::Purpose;
use super::protocol::Answer;
use super::store::Slot;
use super::{Bridge, authorize, claims, keys, pages, sign_in, token};
use crate::rate::{self, Limit};

/// Many times the size of a real token. Anyone may post, so it is far below the limit on a file.
const MAX_BODY_BYTES: usize = 256 << 10;

type Shared = State<Arc<Bridge>>;

pub(super) fn routes(bridge: Arc<Bridge>) -> Router {
    let limit = Arc::new(Mutex::new(Limit::new(bridge.settings.requests_per_minute.get())));
    let for_applications = Router::new()
        .route("/.well-known/openid-configuration", get(discovery))
        .route("/jwks", get(jwks))
        .route("/token", post(token::exchange).options(()))
        .route("/userinfo", get(token::userinfo).post(token::userinfo).options(()))
        .route_layer(map_response(allow_any_origin));
    Router::new()
        .route("/", get(async || pages::front(None)))
        .route("/authorize", get(authorize::authorize).post(authorize::authorize))
        .route("/sign-in/{page}", get(sign_in::show).post(sign_in::receive))
        .route("/invitation/{link}", get(sign_in::invited))
        .route("/account", get(account))
        .route("/sign-out", post(sign_out))
        .route("/.well-known/information-card", get(token_certificate))
        .merge(for_applications)
        .route_layer(from_fn_with_state(limit, rate::enforce))
        .route("/health", get(health))
        .route_layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .route_layer(map_response(guard))
        .with_state(bridge)
}

async fn discovery(State(bridge): Shared) -> Json<Value> {
    let origin = &bridge.origin;
    Json(json!({
        "issuer": origin,
        "authorization_endpoint": format!("{origin}/authorize"),
        "token_endpoint": format!("{origin}/token"),
        "userinfo_endpoint": format!("{origin}/userinfo"),
        "jwks_uri": format!("{origin}/jwks"),
        "scopes_supported": claims::SCOPES,
        "claims_supported": claims::names(),
        "response_types_supported": ["code"],
        "response_modes_supported": ["query"],
        "grant_types_supported": ["authorization_code"],
        "subject_types_supported": ["pairwise"],
        "id_token_signing_alg_values_supported": ["RS256"],
        "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post", "none"],
        "code_challenge_methods_supported": ["S256"],
        "request_uri_parameter_supported": false,
        "authorization_response_iss_parameter_supported": true,
    }))
}

async fn jwks(State(bridge): Shared) -> Answer {
    Ok(Json(keys::published(&bridge.store).await?).into_response())
}

async fn token_certificate(State(bridge): Shared) -> String {
    bridge.token_certificate.clone()
}

async fn account(State(bridge): Shared) -> Answer {
    sign_in::begin(&bridge, Purpose::Account).await
}

/// Another site cannot sign a visitor out, because a cross-site post comes without the cookies.
async fn sign_out(State(bridge): Shared, headers: HeaderMap) -> Answer {
    let mut response = pages::front(Some("The next sign-in will ask for a card."));
    let mut steps = Vec::new();
    for (name, secret) in bridge.cookies.sessions(&headers) {
        steps.push(Slot::<Session>::of(secret).discard());
        response = (bridge.cookies.clear(name), response).into_response();
    }
    bridge.store.database.commit(steps).await?;
    Ok(response)
}

async fn health(State(bridge): Shared) -> Answer {
    bridge.store.database.query(sql("SELECT version FROM migrations", [])).await?;
    Ok("ok\n".into_response())
}

/// For applications that run in a page. These addresses take no cookies.
async fn allow_any_origin(response: Response) -> Response {
    let headers = [
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization"),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "www-authenticate"),
    ];
    (headers, response).into_response()
}

/// There is no `form-action`: browsers apply it to every redirect that follows a form, and an
/// application may redirect anywhere.
async fn guard(mut response: Response) -> Response {
    let policy =
        "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; frame-ancestors 'none'";
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, policy),
        (header::CACHE_CONTROL, "no-store"),
        (header::PRAGMA, "no-cache"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
