//! Passkeys (WebAuthn Level 3): the client and authenticator in one, the site's end in [`site`],
//! and files of passkeys in `exchange`, behind the feature of that name. Nothing here does I/O or
//! reads the clock. A § names a section of WebAuthn.
//!
//! A request goes through the specification's checks in its order: read the options, check the
//! RP ID against the caller, and accept the options with the [`Scope`] that the check yields.
//! Only an accepted request can make or use a passkey.
//!
//! ```
//! use cardcase_webauthn::{Caller, CreationOptions, RequestOptions, RpIdCheck, UserVerified};
//! use serde_json::json;
//!
//! # fn fetch(_: &url::Url) -> (u16, Option<&'static str>, Vec<u8>) { (404, None, vec![]) }
//! let caller = Caller::parse("https://login.example.org", None)?;
//! let check = |rp_id: Option<&str>| match caller.check_rp_id(rp_id) {
//!     RpIdCheck::Allowed(scope) => Ok(scope),
//!     RpIdCheck::Refused(error) => Err(error),
//!     RpIdCheck::NeedsFile(related) => {
//!         let (status, content_type, body) = fetch(related.url());
//!         related.judge(status, content_type, &body)
//!     }
//! };
//!
//! let options = CreationOptions::from_json(&json!({
//!     "rp": { "id": "example.org", "name": "Example" },
//!     "user": { "id": "AQ", "name": "ada", "displayName": "Ada" },
//!     "challenge": "AAECAwQFBgc",
//!     "pubKeyCredParams": [{ "type": "public-key", "alg": -7 }],
//!     "authenticatorSelection": { "residentKey": "required" },
//! }))?;
//! let scope = check(options.rp_id())?;
//! let mut new = options.accept(scope)?.create(UserVerified::Yes)?;
//!
//! let options = RequestOptions::from_json(&json!({ "rpId": "example.org", "challenge": "CAk" }))?;
//! let scope = check(options.rp_id())?;
//! let request = options.accept(scope)?;
//! assert!(request.allows(&new.passkey));
//! let response = request.get(&mut new.passkey, &new.secret, UserVerified::No)?;
//! assert_eq!(response["id"], new.response["id"]);
//! # Ok::<(), cardcase_webauthn::Error>(())
//! ```

mod authenticator_data;
mod bytes;
mod caller;
mod cbor;
mod client_data;
mod create;
mod error;
#[cfg(feature = "exchange")]
pub mod exchange;
mod get;
mod idl;
mod key;
mod options;
mod passkey;
mod prf;
mod signal;
pub mod site;

pub use bytes::Bytes;
pub use caller::{Caller, MAX_RELATED_ORIGINS_BYTES, RelatedOrigins, RpIdCheck, Scope};
pub use create::{CreateRequest, CreationOptions, NewPasskey};
pub use error::{Error, ErrorName};
pub use get::{GetRequest, RequestOptions};
pub use key::Algorithm;
pub use options::{MAX_CREDENTIAL_IDS, MAX_OPTIONS_BYTES, UserVerified, parse as parse_options};
pub use passkey::{Passkey, Secret, User};
pub use signal::{Effect, Signal, SignalMethod, SignalOptions};

#[cfg(test)]
mod tests;
