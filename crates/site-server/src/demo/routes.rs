use std::sync::Arc;

use axum::extract::State;
use axum::http::header::{ACCEPT, CONTENT_TYPE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Form, Json, Router};
use cardcase_site::{Refusal, Verifier};
use cardcase_xml::text::inert;

use super::accounts::Accounts;
use super::pages::{self, page};

pub(super) struct Site {
    pub(super) url: String,
    pub(super) verifier: Verifier,
    pub(super) accounts: Accounts,
    /// The certificate for tokens, when it is not the TLS one.
    pub(super) published: Option<String>,
    /// The library's name as an issuer, and the card that it hands out.
    pub(super) issuer: String,
    pub(super) card: String,
    /// The file of the root that vouches for the library.
    pub(super) root: std::path::PathBuf,
}

#[derive(serde::Deserialize)]
struct Posted {
    #[serde(rename = "xmlToken", default)]
    token: String,
}

impl Site {
    pub(super) fn routes(self) -> Router {
        let library = pages::library(&self.issuer, &self.root);
        let card = ([(CONTENT_TYPE, "application/x-informationCard")], self.card.clone());
        Router::new()
            .route("/", get(async || page(StatusCode::OK, pages::front(None))))
            .route("/library", get(async || page(StatusCode::OK, library)))
            .route("/library.crd", get(card))
            .route("/sign-in", post(sign_in))
            .route("/.well-known/information-card", get(token_certificate))
            .with_state(Arc::new(self))
    }
}

async fn token_certificate(State(site): State<Arc<Site>>) -> Result<String, StatusCode> {
    site.published.clone().ok_or(StatusCode::NOT_FOUND)
}

async fn sign_in(
    State(site): State<Arc<Site>>,
    headers: HeaderMap,
    Form(posted): Form<Posted>,
) -> Response {
    let refused = || page(StatusCode::FORBIDDEN, pages::front(Some("That card was not accepted.")));
    let sign_in = match site.verifier.verify(&posted.token, &site.url) {
        Ok(sign_in) => sign_in,
        Err(Refusal::Empty) => {
            return page(StatusCode::OK, pages::front(Some("No card was sent.")));
        }
        // The cause is for the operator alone: see `Refusal`.
        Err(refusal) => {
            eprintln!("refused: {}", inert(&refusal.to_string()));
            return refused();
        }
    };
    let Some(account) = sign_in.account() else { return refused() };
    let visit = match site.accounts.visit(account) {
        Ok(visit) => visit,
        Err(error) => {
            eprintln!("{error:#}");
            return StatusCode::INTERNAL_SERVER_ERROR.into_response();
        }
    };
    if headers.get(ACCEPT).is_some_and(|accept| accept == "application/json") {
        let received = serde_json::json!({ "account": account, "visit": visit, "issuer": sign_in.issuer(), "claims": sign_in.claims() });
        return Json(received).into_response();
    }
    page(StatusCode::OK, pages::welcome(&sign_in, visit))
}
