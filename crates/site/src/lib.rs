//! Accept Information Cards on a site: ask for one with [`CardRequest`], and check the token that
//! comes back with a [`Verifier`].
//!
//! ```no_run
//! use cardcase_site::{CardRequest, Verifier};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! // Goes inside the form on https://shop.example/login.
//! let markup = CardRequest::new().optional("givenname").to_html("xmlToken");
//!
//! let verifier = Verifier::new().decrypt_with(&std::fs::read("site.key.pem")?)?;
//! # let posted_token = String::new();
//! let sign_in = verifier.verify(&posted_token, "https://shop.example/login")?;
//! println!("{:?} has the account {:?}", sign_in.claim("givenname"), sign_in.account());
//! # Ok(()) }
//! ```
#![warn(missing_docs)]

mod error;
mod markup;
mod replay;
mod sign_in;
mod verifier;

pub use error::{KeyError, Refusal};
pub use markup::{CardRequest, escape_html};
pub use sign_in::{ProofKey, SignIn};
pub use verifier::Verifier;
