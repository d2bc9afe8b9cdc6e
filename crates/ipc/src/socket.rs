//! The window's socket, which only the same user can reach.

use std::fs::{File, TryLockError};
use std::io;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use cardcase_xml::Hash;
pub use interprocess::local_socket::tokio::Stream;
use interprocess::local_socket::tokio::prelude::*;
use interprocess::local_socket::{GenericFilePath, ListenerOptions, Name};

use super::{FromWindow, ToWindow, receive, send};
use crate::{Error, Home, files};

const START_TIME: Duration = Duration::from_secs(30);

/// The right to be this data folder's one window.
pub struct Listener {
    socket: interprocess::local_socket::tokio::Listener,
    _claim: File,
}

impl Listener {
    /// `None` if another window has the folder.
    pub fn claim(home: &Home) -> Result<Option<Self>, Error> {
        files::create_private_folder(home.folder())?;
        let path = home.folder().join("window.lock");
        let claim = File::create(&path).map_err(files::at(&path))?;
        match claim.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => return Err(files::at(&path)(error)),
        }
        // Holding the claim means that any socket still there is a dead window's.
        let socket = ListenerOptions::new()
            .name(name(home)?)
            .try_overwrite(true)
            .create_tokio()
            .map_err(Error::Window)?;
        Ok(Some(Self { socket, _claim: claim }))
    }

    pub async fn accept(&self) -> io::Result<Stream> {
        same_user(self.socket.accept().await?)
    }
}

/// Connects to the window, if it is running.
async fn connect(home: &Home) -> Result<Stream, Error> {
    Stream::connect(name(home)?).await.and_then(same_user).map_err(Error::Window)
}

/// Sends one message to the window, starting it if need be, and waits for the answer.
pub async fn ask(home: &Home, message: &ToWindow) -> Result<FromWindow, Error> {
    let mut stream = match connect(home).await {
        Ok(stream) => stream,
        Err(Error::Window(_)) => await_window(home, start_window()?).await?,
        Err(unsafe_folder) => return Err(unsafe_folder),
    };
    send(&mut stream, message).await.map_err(Error::Window)?;
    receive(&mut stream)
        .await
        .map_err(|_| Error::Window(io::Error::other("it closed without answering")))
}

/// Starts `cardcase-window` from this program's folder, so that it outlives this program.
fn start_window() -> Result<Child, Error> {
    let program = files::program("cardcase-window")?;
    let mut command = Command::new(&program);
    command.arg("--background").stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // Browsers end their host's process group or job along with the host.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(windows)]
    std::os::windows::process::CommandExt::creation_flags(&mut command, 0x0100_0000); // CREATE_BREAKAWAY_FROM_JOB
    command.spawn().map_err(files::at(&program))
}

async fn await_window(home: &Home, mut window: Child) -> Result<Stream, Error> {
    let started = Instant::now();
    loop {
        let outcome = connect(home).await;
        if outcome.is_ok() || started.elapsed() > START_TIME {
            return outcome;
        }
        // It ends with success if another window won the race, and that one will answer.
        if window.try_wait().is_ok_and(|status| status.is_some_and(|status| !status.success())) {
            return Err(Error::Window(io::Error::other("it could not start; is there a display?")));
        }
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}

fn name(home: &Home) -> Result<Name<'static>, Error> {
    let digest = Hash::Sha256.digest(home.folder().as_os_str().as_encoded_bytes());
    path(home, &hex::encode(&digest[..8]))?.to_fs_name::<GenericFilePath>().map_err(Error::Window)
}

/// In a folder of its own that is closed to others, whatever the data folder's mode.
#[cfg(unix)]
fn path(home: &Home, tag: &str) -> Result<PathBuf, Error> {
    use std::os::unix::fs::MetadataExt as _;
    let user = rustix::process::geteuid().as_raw();
    // A socket's path is limited to about 100 bytes.
    let folder = Some(home.folder().join("run")).filter(|folder| folder.as_os_str().len() < 90);
    let folder = folder.unwrap_or_else(|| format!("/tmp/cardcase-{user}-{tag}").into());
    files::create_private_folder(&folder)?;
    let found = folder.symlink_metadata().map_err(files::at(&folder))?;
    if !found.is_dir() || found.uid() != user || found.mode() & 0o077 != 0 {
        return Err(files::at(&folder)(io::Error::other("it is open to other users")));
    }
    Ok(folder.join("window"))
}

/// By default only a pipe's creator and administrators may write to it.
#[cfg(windows)]
fn path(_: &Home, tag: &str) -> Result<PathBuf, Error> {
    Ok(format!(r"\\.\pipe\cardcase-{tag}").into())
}

fn same_user(stream: Stream) -> io::Result<Stream> {
    #[cfg(unix)]
    check_peer(&stream, rustix::process::geteuid().as_raw())?;
    Ok(stream)
}

#[cfg(unix)]
fn check_peer(stream: &Stream, user: u32) -> io::Result<()> {
    match stream.peer_creds()?.euid() == Some(user) {
        true => Ok(()),
        false => Err(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "the other end belongs to another user",
        )),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::PermissionsExt as _;

    use super::*;

    #[tokio::test]
    async fn only_the_same_user_reaches_the_one_window() {
        let scratch = tempfile::tempdir().unwrap();
        let home = Home::new(scratch.path().into(), None);
        let listener = Listener::claim(&home).unwrap().unwrap();
        assert!(Listener::claim(&home).unwrap().is_none());
        let folder = scratch.path().join("run");
        assert_eq!(folder.metadata().unwrap().permissions().mode() & 0o777, 0o700);

        let (_caller, accepted) = (connect(&home).await.unwrap(), listener.accept().await.unwrap());
        let another_user = rustix::process::geteuid().as_raw() + 1;
        assert_eq!(
            check_peer(&accepted, another_user).unwrap_err().kind(),
            io::ErrorKind::PermissionDenied
        );

        drop(listener);
        std::fs::set_permissions(&folder, std::fs::Permissions::from_mode(0o750)).unwrap();
        assert!(matches!(Listener::claim(&home), Err(Error::File { .. })));
    }
}
