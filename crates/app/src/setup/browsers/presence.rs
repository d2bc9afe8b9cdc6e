//! Telling whether a browser is on this computer, without running it.

use std::io::Read as _;
use std::path::{Path, PathBuf};

use super::registry;

/// Chromium's name for its folder of manifests. We make one, and so do other programs.
pub(super) const HOSTS: &str = "NativeMessagingHosts";

/// What gives a browser away.
#[derive(Debug, Clone, Default)]
pub(super) struct Signs {
    /// Linux: its commands. The first is also its name as a Snap.
    pub(super) commands: &'static [&'static str],
    /// Linux: its ID as a Flatpak.
    pub(super) flatpak: Option<&'static str>,
    /// macOS: where its bundle may be.
    pub(super) bundles: Vec<PathBuf>,
    /// Windows: its program's name among the registry's App Paths.
    pub(super) app_path: Option<&'static str>,
    /// Where it may keep its profiles.
    pub(super) data: Vec<PathBuf>,
}

impl Signs {
    pub(super) fn is_installed(&self) -> bool {
        self.programs().any(|program| !is_snap(&program))
            || self.bundles.iter().any(|bundle| bundle.is_dir())
            || self.app_path.and_then(registry::program).is_some_and(|file| file.is_file())
    }

    pub(super) fn has_been_run(&self) -> bool {
        self.data.iter().filter_map(|folder| folder.read_dir().ok()).any(|entries| {
            let names = Vec::from_iter(entries.flatten().take(2).map(|entry| entry.file_name()));
            names != [HOSTS]
        })
    }

    pub(super) fn sandboxes(&self) -> Vec<&'static str> {
        let is_in_home = |path: String| dirs::home_dir().is_some_and(|it| it.join(path).is_dir());
        let snap = self.programs().any(|program| is_snap(&program))
            || self.commands.first().is_some_and(|name| is_in_home(format!("snap/{name}")));
        let flatpak = self.flatpak.is_some_and(|id| {
            flatpak_stores().any(|store| store.join("app").join(id).is_dir())
                || is_in_home(format!(".var/app/{id}"))
        });
        [snap.then_some("Snap"), flatpak.then_some("Flatpak")].into_iter().flatten().collect()
    }

    fn programs(&self) -> impl Iterator<Item = PathBuf> {
        let folders =
            Vec::from_iter(std::env::var_os("PATH").iter().flat_map(std::env::split_paths));
        folders
            .into_iter()
            .filter(|folder| folder.is_absolute())
            .flat_map(|folder| self.commands.iter().map(move |command| folder.join(command)))
            .filter(|program| program.is_file())
    }
}

/// A Snap's command, or the script that Ubuntu keeps in the ordinary command's place to run it.
fn is_snap(program: &Path) -> bool {
    let (Some(folder), Some(name)) = (program.parent(), program.file_name()) else { return false };
    if folder.ends_with("snap/bin") {
        return true;
    }
    let mut start = Vec::new();
    std::fs::File::open(program).and_then(|file| file.take(4096).read_to_end(&mut start)).ok();
    let name = name.to_string_lossy();
    let snap = format!("/snap/bin/{}", name.trim_end_matches("-browser"));
    start.starts_with(b"#!") && String::from_utf8_lossy(&start).contains(&snap)
}

fn flatpak_stores() -> impl Iterator<Item = PathBuf> {
    let system = std::env::var_os("FLATPAK_SYSTEM_DIR").unwrap_or("/var/lib/flatpak".into());
    dirs::data_dir().map(|data| data.join("flatpak")).into_iter().chain([system.into()])
}
