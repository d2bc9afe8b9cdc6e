//! The encrypted store: one SQLite file in which every record is sealed and bound to its row.
//!
//! [`LockedVault`] is the file before its key is known, [`Vault`] after. What can be stored is in
//! [`records`]; `docs/formats.md` describes the bytes.

pub mod backup;
mod contents;
mod error;
mod file;
#[path = "../../selector/src/store/guarded.rs"]
mod guarded;
mod keyring;
mod keys;
mod lock;
#[path = "../../selector/src/store/records.rs"]
pub mod records;
mod transaction;

pub use contents::Contents;
pub use error::Error;
pub use file::{LockedVault, Vault, sync_folder};
pub use guarded::Guarded;
pub use keyring::keyring_status;
pub use lock::Protection;
pub use transaction::{Bookmark, Record, Transaction};

#[cfg(test)]
mod tests;
