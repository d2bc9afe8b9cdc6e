//! Where the window of a data folder listens.

use std::path::{Path, PathBuf};

use cardcase_xml::Hash;
use interprocess::local_socket::{GenericFilePath, Name, ToFsName as _};

use super::{SocketError, at, create_private_folder};

pub(super) struct Address {
    pub(super) path: PathBuf,
}

impl Address {
    /// The same for every spelling of `home`, which is made if it is not there.
    pub(super) fn of(home: &Path) -> Result<Self, SocketError> {
        create_private_folder(home)?;
        // Some of Windows's drives, such as RAM disks, cannot name a folder's final path.
        let home = home.canonicalize().or_else(|_| std::path::absolute(home)).map_err(at(home))?;
        Ok(Self { path: path(&home)? })
    }

    pub(super) fn name(&self) -> Result<Name<'static>, SocketError> {
        self.path.clone().to_fs_name::<GenericFilePath>().map_err(SocketError::Window)
    }
}

/// In a folder of its own that is closed to others, whatever the data folder's mode.
#[cfg(unix)]
fn path(home: &Path) -> Result<PathBuf, SocketError> {
    use std::os::unix::fs::MetadataExt as _;
    let user = rustix::process::geteuid().as_raw();
    // A socket's path is limited to about 100 bytes.
    let folder = Some(home.join("run")).filter(|folder| folder.as_os_str().len() < 90);
    let folder = folder.unwrap_or_else(|| {
        format!("/tmp/cardcase-{user}-{}", tag(home.as_os_str().as_encoded_bytes())).into()
    });
    create_private_folder(&folder)?;
    let found = folder.symlink_metadata().map_err(at(&folder))?;
    if !found.is_dir() || found.uid() != user || found.mode() & 0o077 != 0 {
        return Err(at(&folder)(std::io::Error::other("it is open to other users")));
    }
    Ok(folder.join("window"))
}

/// By default only a pipe's creator and administrators may write to it.
#[cfg(windows)]
fn path(home: &Path) -> Result<PathBuf, SocketError> {
    let home = home.components().collect::<PathBuf>().to_string_lossy().to_lowercase();
    Ok(format!(r"\\.\pipe\cardcase-{}", tag(home.as_bytes())).into())
}

fn tag(home: &[u8]) -> String {
    hex::encode(&Hash::Sha256.digest(home)[..8])
}
