use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::member::MAX_DEVICES;

/// Why a vault could not be synced. Nothing is lost by any of these.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("sync is not switched on")]
    NotSyncing,
    #[error("this vault already syncs through {}", .0.display())]
    AlreadySyncing(PathBuf),
    #[error("that is not a recovery code, which has 28 letters and digits")]
    NotACode,
    #[error("the recovery code has a typing mistake")]
    MistypedCode,
    #[error("the recovery code is wrong for {}: it belongs to another folder, or has been replaced", .0.display())]
    WrongCode(PathBuf),
    #[error("the recovery code was replaced when a device was removed, so the new one is needed")]
    ReplacedCode,
    #[error("this device was removed from the sync folder, or was not given its new recovery code")]
    CutOff,
    #[error("the sync folder {} is missing", .0.display())]
    Missing(PathBuf),
    #[error("there are no Cardcase sync files in {}", .0.display())]
    Empty(PathBuf),
    #[error("{} holds another vault's sync files, and has been left as it is", .0.display())]
    Foreign(PathBuf),
    #[error("the files in {} are from a newer Cardcase, and have been left as they are", .0.display())]
    Newer(PathBuf),
    #[error("the sync folder cannot be Cardcase's data folder, or be inside it")]
    InDataFolder,
    #[error("the disk that holds {} is full, so the latest changes are only in the vault", .0.display())]
    DiskFull(PathBuf),
    #[error("the sync folder {} cannot be used: {cause}", .path.display())]
    Folder { path: PathBuf, cause: io::Error },
    #[error("the sync file {file} {flaw}")]
    File { file: String, flaw: Flaw },
    #[error("the folder has the limit of {MAX_DEVICES} devices; remove one first")]
    TooManyDevices,
    #[error("there is no device {0:?}")]
    NoSuchDevice(String),
    #[error("several devices have the name {0:?}, so give the ID of one")]
    SharedName(String),
    #[error("a device cannot remove itself; stop syncing here, and remove it from another")]
    RemovingSelf,
    #[error("there is no snapshot {0:?}")]
    NoSuchSnapshot(String),
}

/// Why one file could not be read. The others are read all the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
pub enum Flaw {
    #[error("is cut short, damaged or altered")]
    Damaged,
    #[error("is from a newer Cardcase")]
    Newer,
    #[error("is sealed under another recovery code")]
    OtherCode,
    #[error("is over the limit of 64 MiB")]
    TooLarge,
    #[error("cannot be opened")]
    Inaccessible,
}

impl Error {
    pub(crate) fn in_folder(path: &Path) -> impl Fn(io::Error) -> Self + '_ {
        |cause| match cause.kind() {
            io::ErrorKind::NotFound => Self::Missing(path.into()),
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                Self::DiskFull(path.into())
            }
            _ => Self::Folder { path: path.into(), cause },
        }
    }
}
