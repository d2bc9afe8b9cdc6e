//! The token with which a desktop lets the program that it launched take the focus.
//!
//! It is given to `cardcase`, and needed by the window, which may have been running for days.
//! It goes through a file beside the socket, so that it serves whichever message follows.

use std::path::{Path, PathBuf};

use super::address::Address;

/// Wayland's name for it, and X11's.
pub(super) const VARIABLES: [&str; 2] = ["XDG_ACTIVATION_TOKEN", "DESKTOP_STARTUP_ID"];

/// The token that a caller left for the window to come forward with. Each is good once.
pub fn take_activation_token(home: &Path) -> Option<String> {
    let file = file(home)?;
    let token = std::fs::read_to_string(&file).ok();
    std::fs::remove_file(file).ok();
    token.filter(|token| is_token(token))
}

/// Leaves this program's token for the window. If that fails, the window opens without.
pub(super) fn pass_on(home: &Path) {
    let mut given = VARIABLES.iter().filter_map(|name| std::env::var(name).ok());
    if let Some(token) = given.find(|token| is_token(token))
        && let Some(file) = file(home)
    {
        std::fs::write(file, token).ok();
    }
}

/// A Wayland message holds 4 KiB, and a longer one would cost the window its connection.
fn is_token(text: &str) -> bool {
    (1..=1024).contains(&text.len()) && !text.contains('\0')
}

fn file(home: &Path) -> Option<PathBuf> {
    let socket = cfg!(target_os = "linux").then(|| Address::of(home))?.ok()?;
    Some(socket.path.with_file_name("activation"))
}
