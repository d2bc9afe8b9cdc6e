//! The window's socket, which only the same user can reach. `home` is the data folder.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use cardcase_xml::Hash;
pub use interprocess::local_socket::tokio::Stream;
use interprocess::local_socket::tokio::prelude::*;
use interprocess::local_socket::{GenericFilePath, ListenerOptions, Name};

use crate::frame::{receive, send};
use crate::window::{FromWindow, ToWindow};

const START_TIME: Duration = Duration::from_secs(30);

#[derive(Debug, thiserror::Error)]
pub enum SocketError {
    #[error("{}: {cause}", .path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("Cardcase's window cannot be reached: {0}")]
    Window(io::Error),
}

/// The right to be this data folder's one window.
pub struct Listener {
    socket: interprocess::local_socket::tokio::Listener,
    _claim: File,
}

impl Listener {
    /// `None` if another window has the folder.
    pub fn claim(home: &Path) -> Result<Option<Self>, SocketError> {
        create_private_folder(home)?;
        let path = home.join("window.lock");
        let claim = File::create(&path).map_err(at(&path))?;
        match claim.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => return Err(at(&path)(error)),
        }
        // Holding the claim means that any socket still there is a dead window's.
        let socket = ListenerOptions::new()
            .name(name(home)?)
            .try_overwrite(true)
            .create_tokio()
            .map_err(SocketError::Window)?;
        Ok(Some(Self { socket, _claim: claim }))
    }

    pub async fn accept(&self) -> io::Result<Stream> {
        same_user(self.socket.accept().await?)
    }
}

/// Connects to the window, if it is running.
async fn connect(home: &Path) -> Result<Stream, SocketError> {
    Stream::connect(name(home)?).await.and_then(same_user).map_err(SocketError::Window)
}

/// Sends one message to the window, starting it if need be, and waits for the answer.
pub async fn ask(home: &Path, message: &ToWindow) -> Result<FromWindow, SocketError> {
    let mut stream = match connect(home).await {
        Ok(stream) => stream,
        Err(SocketError::Window(_)) => await_window(home, start_window()?).await?,
        Err(unsafe_folder) => return Err(unsafe_folder),
    };
    send(&mut stream, message).await.map_err(SocketError::Window)?;
    receive(&mut stream).await.map_err(|_| {
        SocketError::Window(io::Error::other(
            "it closed without answering, as it does where there is no display",
        ))
    })
}

/// Leaves a message for the window, and waits for nothing. It is lost if no window is running.
pub async fn tell_if_running(home: &Path, message: &ToWindow) {
    if let Ok(mut stream) = connect(home).await {
        send(&mut stream, message).await.ok();
    }
}

/// Starts `cardcase-window` from this program's folder, so that it outlives this program.
fn start_window() -> Result<Child, SocketError> {
    let name = format!("cardcase-window{}", std::env::consts::EXE_SUFFIX);
    let program = std::env::current_exe().map_err(SocketError::Window)?.with_file_name(name);
    let mut command = Command::new(&program);
    command.arg("--background").stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // Browsers end their host's process group or job along with the host.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(windows)]
    std::os::windows::process::CommandExt::creation_flags(&mut command, 0x0100_0000); // CREATE_BREAKAWAY_FROM_JOB
    command.spawn().map_err(at(&program))
}

async fn await_window(home: &Path, mut window: Child) -> Result<Stream, SocketError> {
    let started = Instant::now();
    loop {
        let outcome = connect(home).await;
        if outcome.is_ok() || started.elapsed() > START_TIME {
            return outcome;
        }
        // It ends with success if another window won the race, and that one will answer.
        if window.try_wait().is_ok_and(|status| status.is_some_and(|status| !status.success())) {
            return Err(SocketError::Window(io::Error::other(
                "it could not start; is there a display?",
            )));
        }
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}

fn name(home: &Path) -> Result<Name<'static>, SocketError> {
    let digest = Hash::Sha256.digest(home.as_os_str().as_encoded_bytes());
    path(home, &hex::encode(&digest[..8]))?
        .to_fs_name::<GenericFilePath>()
        .map_err(SocketError::Window)
}

/// In a folder of its own that is closed to others, whatever the data folder's mode.
#[cfg(unix)]
fn path(home: &Path, tag: &str) -> Result<PathBuf, SocketError> {
    use std::os::unix::fs::MetadataExt as _;
    let user = rustix::process::geteuid().as_raw();
    // A socket's path is limited to about 100 bytes.
    let folder = Some(home.join("run")).filter(|folder| folder.as_os_str().len() < 90);
    let folder = folder.unwrap_or_else(|| format!("/tmp/cardcase-{user}-{tag}").into());
    create_private_folder(&folder)?;
    let found = folder.symlink_metadata().map_err(at(&folder))?;
    if !found.is_dir() || found.uid() != user || found.mode() & 0o077 != 0 {
        return Err(at(&folder)(io::Error::other("it is open to other users")));
    }
    Ok(folder.join("window"))
}

/// By default only a pipe's creator and administrators may write to it.
#[cfg(windows)]
fn path(_: &Path, tag: &str) -> Result<PathBuf, SocketError> {
    Ok(format!(r"\\.\pipe\cardcase-{tag}").into())
}

fn create_private_folder(path: &Path) -> Result<(), SocketError> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(at(path))
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> SocketError {
    |cause| SocketError::File { path: path.into(), cause }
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
        let home = scratch.path().to_owned();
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
        assert!(matches!(Listener::claim(&home), Err(SocketError::File { .. })));
    }
}
