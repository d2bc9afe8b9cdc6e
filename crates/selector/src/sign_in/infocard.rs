//! Signing in with an Information Card. A personal card issues its own token, and a managed card
//! gets one from its issuer.

mod identity;
mod managed;
mod offer;
mod personal;
mod recipient;
mod record;
mod request;
mod self_issued;
mod service_chain;
mod service_policy;
mod warnings;

pub use self::identity::{Former, Identity, WhichIdentity, identity_at};
pub use self::managed::{Issued, IssuerInput, IssuerSession, IssuerStep, KeyStore, ShownClaim};
pub use self::offer::{Consent, Offer};
pub(super) use self::personal::issue;
pub use self::recipient::Recipient;
pub use self::request::{TokenRequest, policy_of};
pub use self::service_chain::ServiceChain;
pub use self::service_policy::request_of_service;
pub(super) use self::warnings::warnings;
