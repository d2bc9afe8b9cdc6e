//! The bridge's addresses, and the few handlers that need no file of their own.

use std::sync::{Arc, Mutex};

use axum::extract::State;
use axum::http::header;
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::{IntoResponse as _, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};

use super::pending::Purpose;
use super::protocol::Answer;
use super::{Bridge, authorize, claims, keys, own_account, sessions, sign_in, token};
use crate::rate::{self, Limit};
use crate::{bodies, page};

/// Many times the size of a real token. Anyone may post, so it is far below the limit on a file.
const MAX_TOKEN_BYTES: usize = 128 << 10;
/// For every other form, the largest of which holds an ID token.
const MAX_FORM_BYTES: usize = 32 << 10;

type Shared = State<Arc<Bridge>>;

pub(super) fn routes(bridge: Arc<Bridge>) -> Router {
    let limit = Arc::new(Mutex::new(Limit::new(bridge.settings.requests_per_minute.get())));
    let for_applications = Router::new()
        .route("/.well-known/openid-configuration", get(discovery))
        .route("/jwks", get(jwks))
        .route("/token", post(token::exchange).options(()))
        .route("/revoke", post(token::revoke).options(()))
        .route("/userinfo", get(token::userinfo).post(token::userinfo).options(()))
        .route_layer(map_response(allow_any_origin));
    let for_tokens = Router::new()
        .route("/sign-in/{page}", get(sign_in::show).post(sign_in::receive))
        .route_layer(from_fn_with_state(MAX_TOKEN_BYTES, bodies::limit));
    Router::new()
        .route("/", get(sessions::front))
        .route("/authorize", get(authorize::authorize).post(authorize::authorize))
        .route("/invitation/{link}", get(sign_in::invited))
        .route("/account", get(account).post(own_account::remove))
        .route("/sign-out", post(sessions::sign_out))
        .route("/end-session", get(sessions::end_session).post(sessions::end_session))
        .route(page::GET_CARDCASE, get(async |State(bridge): Shared| bridge.frame.get_cardcase()))
        .route("/.well-known/information-card", get(token_certificate))
        .merge(for_applications)
        .route_layer(from_fn_with_state(MAX_FORM_BYTES, bodies::limit))
        .merge(for_tokens)
        .route_layer(from_fn_with_state(limit, rate::enforce))
        .route_layer(map_response(page::guard))
        .with_state(bridge)
}

async fn discovery(State(bridge): Shared) -> Json<Value> {
    let origin = &bridge.origin;
    let client_methods = ["client_secret_basic", "client_secret_post", "none"];
    Json(json!({
        "issuer": origin,
        "authorization_endpoint": format!("{origin}/authorize"),
        "token_endpoint": format!("{origin}/token"),
        "userinfo_endpoint": format!("{origin}/userinfo"),
        "revocation_endpoint": format!("{origin}/revoke"),
        "end_session_endpoint": format!("{origin}/end-session"),
        "jwks_uri": format!("{origin}/jwks"),
        "scopes_supported": claims::SCOPES,
        "claims_supported": claims::names(),
        "response_types_supported": ["code"],
        "response_modes_supported": ["query", "form_post"],
        "grant_types_supported": ["authorization_code", "refresh_token"],
        "subject_types_supported": ["pairwise"],
        "id_token_signing_alg_values_supported": ["RS256"],
        "token_endpoint_auth_methods_supported": client_methods,
        "revocation_endpoint_auth_methods_supported": client_methods,
        "claims_parameter_supported": true,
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

/// For applications that run in a page. These addresses take no cookies.
async fn allow_any_origin(response: Response) -> Response {
    let headers = [
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization"),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "www-authenticate"),
    ];
    (headers, response).into_response()
}
