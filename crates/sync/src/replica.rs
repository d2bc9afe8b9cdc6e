use cardcase_vault::{Entry, Shape, Transaction};

use crate::error::Error;

/// The entries of one file. After an error, nothing that came before it may be kept.
pub type Entries<'a> = &'a mut dyn Iterator<Item = Result<Entry, Error>>;

/// A vault that is synced, and the knowledge of its kinds of record. The vault is only borrowed
/// for a moment at a time, and never while the folder is being read or written.
pub trait Replica {
    type Error: From<Error> + From<cardcase_vault::Error> + std::fmt::Display;

    fn read<T>(
        &self,
        read: impl FnOnce(&Transaction<'_>) -> Result<T, Self::Error>,
    ) -> Result<T, Self::Error>;

    fn write<T>(
        &self,
        change: impl FnOnce(&mut Transaction<'_>) -> Result<T, Self::Error>,
    ) -> Result<T, Self::Error>;

    /// Merges entries from another device, and gives the number of records that changed.
    fn take_in(
        &self,
        vault: &mut Transaction<'_>,
        entries: Entries<'_>,
    ) -> Result<usize, Self::Error>;

    /// Whether the entry's record is what its envelope says that it is.
    fn is_sound(&self, entry: &Entry) -> bool;

    fn shape(&self, kind: u8) -> &'static Shape;

    /// Something that differs between the vault's file and a copy of it.
    fn place(&self) -> String;
}
