//! Getting a token from a token service over WS-Trust (profile §3 to §6): from a managed card's
//! issuer, or from one of a site's own services.
//!
//! No step that waits borrows the vault, and dropping its future cancels it.

pub(super) mod credential;
mod exchange;
mod issued;
mod key_store;
pub(super) mod metadata;
mod need;
mod personal_card;
mod review;
mod saved;
pub(super) mod service;
mod session;

pub use self::issued::{Issued, ShownClaim};
pub use self::key_store::KeyStore;
pub use self::session::{IssuerInput, IssuerSession, IssuerStep};
