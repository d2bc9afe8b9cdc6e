//! Where each browser keeps its files, on each system.

use std::path::PathBuf;

use cardcase_selector::Error;

use super::presence::{HOSTS, Signs};
use super::{Browser, Family, Lookup};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum System {
    Linux,
    Mac,
    Windows,
}

/// The user's folders.
pub(super) struct Folders {
    home: PathBuf,
    config: PathBuf,
    /// Differs from `config` on Windows alone.
    roaming: PathBuf,
}

/// Chromium, or a browser that is made from it.
struct Relative {
    name: &'static str,
    /// Its folder in the user's configuration on Linux, macOS and Windows.
    folders: [&'static str; 3],
    commands: &'static [&'static str],
    flatpak: &'static str,
    system_hosts: &'static [&'static str],
    bundle: &'static str,
    app_path: Option<&'static str>,
    vendors: &'static [&'static str],
}

const CHROMIUM: Relative = Relative {
    name: "Chromium",
    folders: ["chromium", "Chromium", "Chromium"],
    commands: &["chromium", "chromium-browser"],
    flatpak: "org.chromium.Chromium",
    system_hosts: &["/etc/chromium/native-messaging-hosts"],
    bundle: "Chromium.app",
    // Its program has Chrome's name.
    app_path: None,
    vendors: &["Chromium", r"Google\Chrome"],
};

const CHROME: Relative = Relative {
    name: "Chrome",
    folders: ["google-chrome", "Google/Chrome", r"Google\Chrome"],
    commands: &["google-chrome", "google-chrome-stable"],
    flatpak: "com.google.Chrome",
    system_hosts: &["/etc/opt/chrome/native-messaging-hosts"],
    bundle: "Google Chrome.app",
    app_path: Some("chrome.exe"),
    vendors: &[r"Google\Chrome"],
};

const EDGE: Relative = Relative {
    name: "Edge",
    folders: ["microsoft-edge", "Microsoft Edge", r"Microsoft\Edge"],
    commands: &["microsoft-edge", "microsoft-edge-stable"],
    flatpak: "com.microsoft.Edge",
    system_hosts: &["/etc/opt/edge/native-messaging-hosts"],
    bundle: "Microsoft Edge.app",
    app_path: Some("msedge.exe"),
    vendors: &[r"Microsoft\Edge", "Chromium", r"Google\Chrome"],
};

const BRAVE: Relative = Relative {
    name: "Brave",
    folders: [
        "BraveSoftware/Brave-Browser",
        "BraveSoftware/Brave-Browser",
        r"BraveSoftware\Brave-Browser",
    ],
    commands: &["brave", "brave-browser", "brave-browser-stable"],
    flatpak: "com.brave.Browser",
    bundle: "Brave Browser.app",
    app_path: Some("brave.exe"),
    ..CHROME
};

const VIVALDI: Relative = Relative {
    name: "Vivaldi",
    folders: ["vivaldi", "Vivaldi", "Vivaldi"],
    commands: &["vivaldi", "vivaldi-stable"],
    flatpak: "com.vivaldi.Vivaldi",
    bundle: "Vivaldi.app",
    app_path: Some("vivaldi.exe"),
    ..CHROME
};

pub(super) fn browsers(system: System, user: &Folders) -> Vec<Browser> {
    let relatives = [CHROMIUM, CHROME, EDGE, BRAVE, VIVALDI].map(|it| it.on(system, user));
    relatives.into_iter().chain([firefox(system, user)]).collect()
}

pub(super) fn chromium_profile(system: System, folder: PathBuf) -> Result<Browser, Error> {
    // The registry serves every profile, and must not point into one that may be thrown away.
    if system == System::Windows {
        return Ok(CHROMIUM.on(system, &Folders::of_user()?));
    }
    Ok(Browser {
        name: CHROMIUM.name,
        family: Family::Chromium,
        signs: Signs::default(),
        hosts: vec![folder.join(HOSTS)],
        lookup: Lookup::Folders(&[]),
    })
}

impl Relative {
    fn on(&self, system: System, user: &Folders) -> Browser {
        let own = self.folder(system, user);
        let mut hosts = vec![own.join(HOSTS)];
        if system == System::Mac && self.name == BRAVE.name {
            // Brave reads Chrome's manifests there, though some report that it reads its own.
            hosts.insert(0, CHROME.folder(system, user).join(HOSTS));
        }
        let signs = Signs { data: vec![own], ..Signs::default() };
        let (signs, lookup) = match system {
            System::Linux => (
                Signs { commands: self.commands, flatpak: Some(self.flatpak), ..signs },
                Lookup::Folders(self.system_hosts),
            ),
            System::Mac => {
                (Signs { bundles: user.bundles(self.bundle), ..signs }, Lookup::Folders(&[]))
            }
            System::Windows => {
                (Signs { app_path: self.app_path, ..signs }, Lookup::Registry(self.vendors))
            }
        };
        Browser { name: self.name, family: Family::Chromium, signs, hosts, lookup }
    }

    fn folder(&self, system: System, user: &Folders) -> PathBuf {
        user.config.join(self.folders[system as usize])
    }
}

fn firefox(system: System, user: &Folders) -> Browser {
    let mozilla = vec![user.config.join("Mozilla").join(HOSTS)];
    let (signs, hosts, lookup) = match system {
        System::Linux => return firefox_on_linux(user),
        System::Mac => {
            let (bundles, data) = (user.bundles("Firefox.app"), vec![user.config.join("Firefox")]);
            (Signs { bundles, data, ..Signs::default() }, mozilla, Lookup::Folders(&[]))
        }
        System::Windows => {
            let (app_path, data) =
                (Some("firefox.exe"), vec![user.roaming.join(r"Mozilla\Firefox")]);
            (Signs { app_path, data, ..Signs::default() }, mozilla, Lookup::Registry(&["Mozilla"]))
        }
    };
    Browser { name: "Firefox", family: Family::Firefox, signs, hosts, lookup }
}

/// Since version 147, a new user's profiles go to the newer folder. Manifests are still read from
/// the older one, by Firefox and by the portals, and Mozilla means to read the newer too.
fn firefox_on_linux(user: &Folders) -> Browser {
    let (older, newer) = (user.home.join(".mozilla"), user.config.join("mozilla"));
    let signs = Signs {
        commands: &["firefox", "firefox-esr"],
        flatpak: Some("org.mozilla.firefox"),
        data: vec![older.join("firefox"), newer.join("firefox")],
        ..Signs::default()
    };
    let newer = Some(newer).filter(|folder| folder.join("firefox").is_dir());
    Browser {
        name: "Firefox",
        family: Family::Firefox,
        signs,
        hosts: [older]
            .into_iter()
            .chain(newer)
            .map(|it| it.join("native-messaging-hosts"))
            .collect(),
        lookup: Lookup::Folders(&[
            "/usr/lib/mozilla/native-messaging-hosts",
            "/usr/lib64/mozilla/native-messaging-hosts",
        ]),
    }
}

impl System {
    pub(super) fn this() -> Self {
        match std::env::consts::OS {
            "macos" => Self::Mac,
            "windows" => Self::Windows,
            _ => Self::Linux,
        }
    }
}

impl Folders {
    pub(super) fn of_user() -> Result<Self, Error> {
        Ok(Self {
            home: dirs::home_dir().ok_or(Error::NoHome)?,
            config: dirs::config_local_dir().ok_or(Error::NoHome)?,
            roaming: dirs::config_dir().ok_or(Error::NoHome)?,
        })
    }

    fn bundles(&self, name: &str) -> Vec<PathBuf> {
        vec![PathBuf::from("/Applications").join(name), self.home.join("Applications").join(name)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brave_on_macos_is_found_unrun_and_registered_in_chromes_folder() {
        let scratch = tempfile::tempdir().unwrap();
        let (home, config) = (scratch.path().to_owned(), scratch.path().join("Support"));
        let user = Folders { home: home.clone(), config: config.clone(), roaming: config.clone() };
        let (brave, chrome) = (BRAVE.on(System::Mac, &user), CHROME.on(System::Mac, &user));
        std::fs::create_dir_all(home.join("Applications/Brave Browser.app")).unwrap();
        assert!(brave.is_present());

        let program = home.join("cardcase");
        brave.install(&program).unwrap();
        assert!(config.join("Google/Chrome/NativeMessagingHosts/cardcase.selector.json").exists());
        assert_eq!(brave.registered_program(), Some(program));
        assert!(!chrome.signs.has_been_run());
    }
}
