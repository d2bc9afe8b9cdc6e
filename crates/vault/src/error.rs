use rusqlite::ErrorCode;

/// Why the vault or a backup could not be opened or changed.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    #[error("the passphrase is wrong")]
    WrongPassphrase,
    #[error("the passphrase is empty")]
    EmptyPassphrase,
    #[error("this vault is protected by a passphrase, and none was given")]
    NeedsPassphrase,
    #[error("this vault is protected by the system's keyring, not by a passphrase")]
    NeedsKeyring,
    #[error("the system's keyring is locked or not available: {0}")]
    Keyring(String),
    #[error("the system's keyring no longer holds this vault's key; restore a backup")]
    KeyGone,
    #[error("the system's keyring holds another key than this vault's")]
    KeyMismatch,
    #[error("the file is damaged or was altered ({0}), and has been left as it is")]
    Damaged(String),
    #[error("the file has format {0}, from a newer Cardcase, and has been left as it is")]
    Newer(u32),
    #[error(
        "the file's passphrase cost is outside the limit of 64 MiB to 1 GiB and 3 to 16 passes"
    )]
    Cost,
    #[error(
        "another program changed the vault's passphrase or key in the meantime, so nothing was done"
    )]
    KeyChanged,
    #[error("the vault was deleted while it was open")]
    Deleted,
    #[error("the vault was replaced by another file while it was open")]
    Replaced,
    #[error("a vault is there already")]
    Exists,
    #[error("{0} is part of a vault that is no longer there; move it to where that vault is")]
    StrayJournal(String),
    #[error("the disk is full, so nothing was saved")]
    DiskFull,
    #[error("the vault or its folder is read-only, so nothing was saved")]
    ReadOnly,
    #[error("another program is holding the vault, so nothing was saved; try again")]
    Busy,
    #[error("the vault could not be read or written: {0}")]
    Storage(String),
}

impl Error {
    pub(crate) fn damaged(what: &str) -> Self {
        Self::Damaged(what.into())
    }

    pub(crate) fn unreadable_record() -> Self {
        Self::damaged("a record cannot be read")
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Self::DiskFull,
            Some(ErrorCode::ReadOnly) => Self::ReadOnly,
            Some(ErrorCode::DatabaseBusy) => Self::Busy,
            // Our statements are fixed, so a missing table or a value of the wrong type is damage.
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown)
            | None => Self::Damaged(error.to_string()),
            Some(_) => Self::Storage(error.to_string()),
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        use std::io::ErrorKind;
        match error.kind() {
            ErrorKind::AlreadyExists => Self::Exists,
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Self::DiskFull,
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => Self::ReadOnly,
            _ => Self::Storage(error.to_string()),
        }
    }
}
