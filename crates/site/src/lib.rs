//! Accept Information Cards on a site: ask for one with [`CardRequest`], and check the token that
//! comes back with a [`Verifier`]. To issue cards of your own, see [`issuer`].
//!
//! A whole site with `axum`, behind a proxy that ends TLS:
//!
//! ```no_run
//! use std::{collections::HashMap, fs, sync::Arc};
//!
//! use axum::{Form, Router, extract::State, http::StatusCode, response::Html, routing::get};
//! use cardcase_site::{CardRequest, Verifier, escape_html};
//!
//! async fn ask() -> Html<String> {
//!     let card = CardRequest::new().optional("givenname").to_html("token");
//!     Html(format!("<form method=post>{card}<button>Sign in with a card</button></form>"))
//! }
//!
//! async fn sign_in(
//!     State(verifier): State<Arc<Verifier>>,
//!     Form(form): Form<HashMap<String, String>>,
//! ) -> Result<Html<String>, StatusCode> {
//!     let token = form.get("token").ok_or(StatusCode::FORBIDDEN)?;
//!     // One answer for every refusal: its cause is for your log alone.
//!     let card = verifier.verify(token, "https://shop.example/login").or(Err(StatusCode::FORBIDDEN))?;
//!     let account = card.account().ok_or(StatusCode::FORBIDDEN)?; // Start your session with this.
//!     let name = escape_html(card.claim("givenname").unwrap_or("stranger"));
//!     Ok(Html(format!("Hello, {name}. Your account is {account}.")))
//! }
//!
//! #[tokio::main]
//! async fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let verifier = Verifier::new().require_account().decrypt_with(&fs::read("token.key.pem")?)?;
//!     let site = Router::new()
//!         .route("/login", get(ask).post(sign_in))
//!         .route("/.well-known/information-card", get(fs::read_to_string("token.pem")?))
//!         .with_state(Arc::new(verifier));
//!     Ok(axum::serve(tokio::net::TcpListener::bind("127.0.0.1:8080").await?, site).await?)
//! }
//! ```
#![warn(missing_docs)]

mod error;
pub mod issuer;
mod markup;
mod replay;
mod sign_in;
mod verifier;

pub use error::{KeyError, Refusal};
pub use markup::{CardRequest, escape_html};
pub use sign_in::{ProofKey, SignIn};
pub use verifier::Verifier;
