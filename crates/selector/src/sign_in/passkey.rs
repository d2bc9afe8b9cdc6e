//! Saving a passkey, signing in with one, and a site's signals about them.

mod offer;
mod request;
mod scope;
pub mod signal;

pub use self::offer::{Consent, Offer};
pub use self::request::{Ceremony, PasskeyRequest};
