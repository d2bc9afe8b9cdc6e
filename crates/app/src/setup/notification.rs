//! Telling a person who has no terminal to read that the window failed.

use std::fmt::Display;
use std::io::IsTerminal as _;

/// Shows `failure` on a Linux desktop, unless standard error is a terminal, where it is printed.
pub fn notify_of(failure: &impl Display) {
    if !std::io::stderr().is_terminal() {
        // With no service for notifications, there is no other way to tell.
        notify(&failure.to_string()).ok();
    }
}

#[cfg(target_os = "linux")]
fn notify(text: &str) -> zbus::Result<()> {
    use std::collections::HashMap;

    use zbus::zvariant::Value;
    const SERVICE: &str = "org.freedesktop.Notifications";
    const DEFAULT_TIME: i32 = -1;

    // The body is read as markup.
    let body = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let (replaces, icon, actions) = (0_u32, "cardcase", Vec::<&str>::new());
    let hints = HashMap::from([("desktop-entry", Value::from("cardcase"))]);
    session_bus()?.call_method(
        Some(SERVICE),
        "/org/freedesktop/Notifications",
        Some(SERVICE),
        "Notify",
        &("Cardcase", replaces, icon, "Cardcase", body, actions, hints, DEFAULT_TIME),
    )?;
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn notify(_: &str) -> std::io::Result<()> {
    Err(std::io::ErrorKind::Unsupported.into())
}

/// A connection on which a service that hangs holds up a call for only a few seconds.
#[cfg(target_os = "linux")]
pub(super) fn session_bus() -> zbus::Result<zbus::blocking::Connection> {
    let limit = std::time::Duration::from_secs(5);
    zbus::blocking::connection::Builder::session()?.method_timeout(limit).build()
}
