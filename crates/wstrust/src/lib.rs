//! Asking a token service for a token, and answering (profile §3 to §6). Nothing here touches the
//! network or the clock.
//!
//! [`Metadata`] gives each [`Port`] and the [`Security`] that it demands. A selector seals a
//! [`Request`] with [`client::Call`]; an issuer opens it with [`service::Opened`] and sends back a
//! [`Response`] or a [`Fault`].

pub mod client;
mod envelope;
mod error;
mod fault;
mod metadata;
mod policy;
mod port;
mod request;
mod response;
pub mod security;
pub mod service;
mod version;
pub mod wsdl;

use cardcase_xml::Ns;
pub use envelope::{Envelope, Outgoing};
pub use error::{Error, Unsupported};
pub use fault::{Fault, FaultCode};
pub use metadata::{Link, Metadata};
pub use policy::{Binding, Parts, Role, Security, Suite, Token};
pub use port::Port;
pub use request::{Request, RequestedClaim, RequestedKey, Scope};
pub use response::{DisplayClaim, DisplayToken, IssuedKey, Response};
pub use version::{Addressing, Soap, Trust};

/// Key material, wiped when dropped.
pub type Key = zeroize::Zeroizing<Vec<u8>>;

const WSDL: Ns = Ns::new("wsdl", "http://schemas.xmlsoap.org/wsdl/");
const WSP: Ns = Ns::new("wsp", "http://schemas.xmlsoap.org/ws/2004/09/policy");
