//! The encrypted store: one SQLite file of sealed, versioned records, and backups of it. It knows
//! nothing of what the records mean.
//!
//! [`LockedVault`] is the file before its key is known, and [`Vault`] after. Records are read and
//! written in a [`Transaction`]: as a [`Record`] by those who know their kind, and otherwise as an
//! [`Entry`]. `docs/formats.md` describes the bytes.

pub mod backup;
mod database;
mod entry;
mod envelope;
mod error;
mod header;
mod keyring;
mod keys;
mod lock;
mod migration;
mod register;
mod row;
mod salvage;
mod shape;
mod spare;
mod tally;
mod transaction;
mod unknown_fields;
mod vault;
mod version;

pub use database::{FileId, file_id, on_long_wait, sync_folder};
pub use entry::{Entry, Format1, Record};
pub use envelope::{Address, Deletion, Envelope};
pub use error::Error;
pub use keyring::keyring_status;
pub use keys::Key;
pub use lock::Protection;
pub use register::{Edit, Register};
pub use salvage::DamagedVault;
pub use shape::{Field, Rank, Shape};
pub use spare::{Loss, Spare};
pub use transaction::{Bookmark, SYNC_KIND, Share, Transaction};
pub use vault::{LockedVault, Vault};
pub use version::{Device, Stamp, Version};

#[cfg(test)]
mod tests;
