//! Windows's registry, where browsers announce themselves and look for hosts.

#[cfg(not(windows))]
pub(super) use self::elsewhere::*;
#[cfg(windows)]
pub(super) use self::windows::*;

#[cfg(windows)]
mod windows {
    use std::path::{Path, PathBuf};

    use cardcase_ipc::extension::HOST_NAME;
    use windows_registry::{CURRENT_USER, LOCAL_MACHINE};

    /// Points each vendor's key at the manifest.
    pub(crate) fn register(vendors: &[&str], manifest: &Path) -> std::io::Result<()> {
        for vendor in vendors {
            CURRENT_USER.create(host_key(vendor))?.set_string("", manifest.to_string_lossy())?;
        }
        Ok(())
    }

    pub(crate) fn manifest(vendors: &[&str]) -> Option<PathBuf> {
        path_under(&Vec::from_iter(vendors.iter().copied().map(host_key)))
    }

    /// Where the program with this file name was installed.
    pub(crate) fn program(name: &str) -> Option<PathBuf> {
        path_under(&[format!(r"Software\Microsoft\Windows\CurrentVersion\App Paths\{name}")])
    }

    fn host_key(vendor: &str) -> String {
        format!(r"Software\{vendor}\NativeMessagingHosts\{HOST_NAME}")
    }

    /// The first of these keys that is there, sought as Chromium does: the user's before the
    /// machine's, and in the 32-bit view before the 64-bit one.
    fn path_under(keys: &[String]) -> Option<PathBuf> {
        let key = [CURRENT_USER, LOCAL_MACHINE].into_iter().find_map(|root| {
            keys.iter().find_map(|key| {
                let narrow = root.options().read().wow64_32().open(key);
                narrow.or_else(|_| root.open(key)).ok()
            })
        })?;
        Some(key.get_string("").ok()?.trim_matches('"').into())
    }
}

#[cfg(not(windows))]
mod elsewhere {
    use std::path::{Path, PathBuf};

    pub(crate) fn register(_: &[&str], _: &Path) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }

    pub(crate) fn manifest(_: &[&str]) -> Option<PathBuf> {
        None
    }

    pub(crate) fn program(_: &str) -> Option<PathBuf> {
        None
    }
}
