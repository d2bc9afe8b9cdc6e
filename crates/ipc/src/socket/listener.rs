//! The window's end of the socket.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use interprocess::local_socket::ListenerOptions;
use interprocess::local_socket::tokio::prelude::*;
use tokio::sync::Mutex;

use super::address::Address;
use super::{SocketError, Stream, at, create_private_folder, same_user};

const CLAIM: &str = "window.lock";

/// The right to be this data folder's one window.
pub struct Listener {
    socket: Mutex<Socket>,
    #[cfg_attr(windows, expect(dead_code, reason = "a pipe cannot be removed"))]
    claim: Claim,
}

#[cfg_attr(windows, expect(dead_code, reason = "a pipe cannot be removed"))]
struct Claim {
    home: PathBuf,
    lock: File,
}

struct Socket {
    listener: interprocess::local_socket::tokio::Listener,
    #[cfg_attr(windows, expect(dead_code, reason = "a pipe cannot be removed"))]
    address: Address,
}

impl Listener {
    /// `None` if another window has the folder.
    pub fn claim(home: &Path) -> Result<Option<Self>, SocketError> {
        create_private_folder(home)?;
        let path = home.join(CLAIM);
        let lock = File::create(&path).map_err(at(&path))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => return Err(at(&path)(error)),
        }
        let socket = Mutex::new(Socket::bind(home)?);
        Ok(Some(Self { socket, claim: Claim { home: home.into(), lock } }))
    }

    #[cfg(windows)]
    pub async fn accept(&self) -> io::Result<Stream> {
        same_user(self.socket.lock().await.listener.accept().await?)
    }

    /// While it waits, it makes the socket again if that is removed, by hand or by a cleaner.
    #[cfg(unix)]
    pub async fn accept(&self) -> io::Result<Stream> {
        const CHECK_EVERY: std::time::Duration = std::time::Duration::from_secs(2);
        let mut socket = self.socket.lock().await;
        loop {
            if let Ok(caller) = tokio::time::timeout(CHECK_EVERY, socket.listener.accept()).await {
                return same_user(caller?);
            }
            if !socket.address.path.exists() && self.claim.still_holds() {
                // The old listener would otherwise take the new one's file with it.
                socket.listener.do_not_reclaim_name_on_drop();
                *socket = Socket::bind(&self.claim.home).map_err(io::Error::other)?;
            }
        }
    }
}

#[cfg(unix)]
impl Claim {
    /// Not once the data folder itself is removed. It then stays so, or is another window's.
    fn still_holds(&self) -> bool {
        use std::os::unix::fs::MetadataExt as _;
        let identity = |file: std::fs::Metadata| (file.dev(), file.ino());
        let (ours, named) = (self.lock.metadata(), self.home.join(CLAIM).metadata());
        ours.is_ok_and(|ours| named.is_ok_and(|named| identity(ours) == identity(named)))
    }
}

impl Socket {
    /// For the holder of the claim, to whom any socket still there is a dead window's.
    fn bind(home: &Path) -> Result<Self, SocketError> {
        let address = Address::of(home)?;
        let options = ListenerOptions::new().name(address.name()?).try_overwrite(true);
        Ok(Self { listener: options.create_tokio().map_err(SocketError::Window)?, address })
    }
}
