//! Information Cards as the Information Card Profile V1.0 defines them. Section numbers in this
//! crate are the profile's.

mod card;
pub mod cardspace;
pub mod claim;
pub mod crd;
pub mod crds;
mod error;
pub mod identity;
mod info;
mod password;
mod picture;
mod pin;
mod policy;
mod privacy_notice;
mod roaming;
mod secret;
pub mod self_issued;
mod service;
pub mod x931;

pub use card::{Card, Secrets};
use cardcase_xml::Ns;
pub use error::Error;
pub use info::{AppliesTo, CardInfo, CardTemplate, ClaimType, Usage};
pub use picture::Picture;
pub use pin::LockedSecrets;
pub use policy::{KeyType, Misfit, Policy};
pub use privacy_notice::PrivacyNotice;
pub use secret::{CardSecrets, Secret};
pub use service::{Credential, Endpoint, TokenService};

pub const IC: Ns = Ns::new("ic", "http://schemas.xmlsoap.org/ws/2005/05/identity");
pub const IC07: Ns = Ns::new("ic07", "http://schemas.xmlsoap.org/ws/2007/01/identity");
pub const WSA: Ns = Ns::new("wsa", "http://www.w3.org/2005/08/addressing");
pub const WSID: Ns = Ns::new("wsid", "http://schemas.xmlsoap.org/ws/2006/02/addressingidentity");
pub const WST: Ns = Ns::new("wst", "http://schemas.xmlsoap.org/ws/2005/02/trust");
pub const WSX: Ns = Ns::new("wsx", "http://schemas.xmlsoap.org/ws/2004/09/mex");

/// The issuer of every personal card (§7.1).
pub const SELF_ISSUER: &str = "http://schemas.xmlsoap.org/ws/2005/05/identity/issuer/self";

/// What the profile calls Unicode: UTF-16LE with no byte-order mark or terminator.
fn unicode(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}
