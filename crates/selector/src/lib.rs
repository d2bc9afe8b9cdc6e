//! The rules. The window and the command line both call this crate, and have none of their own.
//!
//! - [`store`] has what is kept in the vault: cards, accounts, passkeys, sites, history and settings.
//! - [`files`] takes those in and out of files.
//! - [`sync`] keeps them in step with other vaults.
//! - [`sign_in`] leads from a site's request, through the person's consent, to the answer.

mod error;
pub mod files;
mod home;
mod memory;
pub mod sign_in;
pub mod store;
pub mod sync;

pub use self::error::{Error, IssuerError};
pub use self::home::Home;
pub use self::memory::{forbid_core_dumps, wiping_stack};
