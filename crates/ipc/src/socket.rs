//! The window's socket, which only the same user can reach. `home` is the data folder.

mod activation;
mod address;
mod listener;
mod start;

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use interprocess::local_socket::tokio::Stream;
use interprocess::local_socket::tokio::prelude::*;

pub use self::activation::take_activation_token;
use self::address::Address;
pub use self::listener::Listener;
use self::start::StartedWindow;
use crate::frame::{receive, send};
use crate::window::{FromWindow, ToWindow};

const START_TIME: Duration = Duration::from_secs(30);
/// How long a window that has hung up is given to end, so that its last words can be read.
const END_TIME: Duration = Duration::from_secs(5);
const POLL_TIME: Duration = Duration::from_millis(5);

#[derive(Debug, thiserror::Error)]
pub enum SocketError {
    #[error("{}: {cause}", .path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("Cardcase's window cannot be reached: {0}")]
    Window(io::Error),
    #[error("Cardcase's window could not open: {0}")]
    Failed(String),
}

/// Sends one message to the window, starting it if need be, and waits for the answer.
pub async fn ask(home: &Path, message: &ToWindow) -> Result<FromWindow, SocketError> {
    activation::pass_on(home);
    let (mut stream, started) = match connect(home).await {
        Ok(stream) => (stream, None),
        Err(SocketError::Window(_)) => {
            let mut window = StartedWindow::new(home)?;
            (await_socket(home, &mut window).await?, Some(window))
        }
        Err(unsafe_folder) => return Err(unsafe_folder),
    };
    let exchange = async {
        send(&mut stream, message).await?;
        receive(&mut stream).await
    };
    match exchange.await {
        Ok(answer) => Ok(answer),
        Err(_) => Err(why_unanswered(started).await),
    }
}

/// Leaves a message for the window, and waits for nothing. It is lost if no window is running.
pub async fn tell_if_running(home: &Path, message: &ToWindow) {
    if let Ok(mut stream) = connect(home).await {
        send(&mut stream, message).await.ok();
    }
}

/// Connects to the window, if it is running.
async fn connect(home: &Path) -> Result<Stream, SocketError> {
    let name = Address::of(home)?.name()?;
    Stream::connect(name).await.and_then(same_user).map_err(SocketError::Window)
}

async fn await_socket(home: &Path, window: &mut StartedWindow) -> Result<Stream, SocketError> {
    let started = Instant::now();
    loop {
        let outcome = connect(home).await;
        if outcome.is_ok() || started.elapsed() > START_TIME {
            return outcome;
        }
        // It ends with success if another window has the folder, and that one will answer.
        if let Some(Err(failure)) = window.outcome() {
            return Err(failure);
        }
        tokio::time::sleep(POLL_TIME).await;
    }
}

/// A window listens before it opens the display, so a failed start can look like a hang-up.
async fn why_unanswered(mut started: Option<StartedWindow>) -> SocketError {
    let hung_up = Instant::now();
    while let Some(window) = started.as_mut().filter(|_| hung_up.elapsed() < END_TIME) {
        match window.outcome() {
            None => tokio::time::sleep(POLL_TIME).await,
            Some(Ok(())) => break,
            Some(Err(failure)) => return failure,
        }
    }
    SocketError::Window(io::Error::other("it closed without answering"))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(unix)]
    #[tokio::test]
    async fn only_the_same_user_reaches_the_one_window() {
        use std::os::unix::fs::PermissionsExt as _;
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

    #[tokio::test]
    async fn the_window_is_reached_however_its_folder_is_spelt() {
        let scratch = tempfile::tempdir().unwrap();
        // Too long for a socket, so that on every system the address is made from the name.
        let name = "Data".repeat(25);
        let home = scratch.path().join(&name);
        let listener = Listener::claim(&home).unwrap().unwrap();
        let mut spellings = vec![home.join(""), home.join("..").join(&name)];
        #[cfg(unix)]
        {
            spellings.push(scratch.path().join("link"));
            std::os::unix::fs::symlink(&home, scratch.path().join("link")).unwrap();
        }
        #[cfg(windows)]
        {
            let written = home.to_str().unwrap();
            spellings.extend([written.to_uppercase().into(), written.replace('\\', "/").into()]);
        }
        for spelling in spellings {
            let _caller = connect(&spelling).await.unwrap();
            listener.accept().await.unwrap();
        }
        drop(listener);
        #[cfg(unix)]
        std::fs::remove_dir(Address::of(&home).unwrap().path.parent().unwrap()).unwrap();
    }
}
