//! The services that start a native-messaging host for a Firefox in a sandbox.

/// The setting with which Firefox uses the service that this desktop has, if it has one.
#[cfg(target_os = "linux")]
pub(super) fn firefox_setting() -> Option<&'static str> {
    use zbus::blocking::fdo::DBusProxy;
    const PROXY: &str = "org.freedesktop.NativeMessagingProxy";

    let bus = crate::setup::notification::session_bus().ok()?;
    // Ubuntu adds this interface to the desktop's portal. More versions of Firefox know it.
    let version = bus.call_method(
        Some("org.freedesktop.portal.Desktop"),
        "/org/freedesktop/portal/desktop",
        Some("org.freedesktop.DBus.Properties"),
        "Get",
        &("org.freedesktop.portal.WebExtensions", "version"),
    );
    if version.is_ok() {
        return Some("widget.use-xdg-desktop-portal.native-messaging");
    }
    let bus = DBusProxy::new(&bus).ok()?;
    let mut names =
        [bus.list_names(), bus.list_activatable_names()].into_iter().flatten().flatten();
    names
        .any(|name| name.as_str() == PROXY)
        .then_some("widget.use-xdg-desktop-portal.native-messaging-proxy")
}

#[cfg(not(target_os = "linux"))]
pub(super) fn firefox_setting() -> Option<&'static str> {
    None
}
