//! Cards and backups in and out of the person's files. Each file is saved through a
//! [`Destination`], which cannot be one that the vault depends on.

pub mod backup;
mod conflict;
mod contacts;
mod destination;
mod disk;
pub mod export;
pub mod import;
mod opened;
pub mod passkeys;
pub mod restore;

pub use self::conflict::Conflict;
pub use self::contacts::Contacts;
pub use self::destination::Destination;
pub use self::disk::{
    abandon_drafts_and_exit, at, create_private_folder, read, read_secret, write_private,
};
pub(crate) use self::disk::{path_from_env, write_whole};
pub use self::opened::Opened;
