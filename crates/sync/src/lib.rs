//! Keeps vaults in step through a folder that some other program carries between computers. It
//! knows nothing of what the records mean.
//!
//! A vault's [`Membership`] says which folder it uses and what it has seen there. A [`round`] takes
//! in the other devices' files and writes this one's, and [`merge`] joins two copies of a record.
//! `docs/formats.md` describes the bytes.

mod code;
mod error;
pub mod file;
mod folder;
mod joining;
mod member;
mod membership;
pub mod merge;
mod removal;
mod replica;
mod round;

pub use self::code::RecoveryCode;
pub use self::error::{Error, Flaw};
pub use self::folder::SUBFOLDER;
pub use self::joining::{join, start, stop};
pub use self::member::{Member, MemberId};
pub use self::membership::{Membership, Snapshot, Unreadable};
pub use self::replica::{Entries, Replica};
pub use self::round::{Options, Report, SnapshotFile, round};
