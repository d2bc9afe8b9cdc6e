//! Telling browsers where the extension's host is.

use std::path::{Path, PathBuf};

use cardcase_ipc::extension::{CHROMIUM_ORIGIN, FIREFOX_ID, HOST_NAME};
use cardcase_selector::{Error, files};
use serde_json::{Value, json};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Chromium,
    Firefox,
}

/// A place where one browser looks for hosts.
#[derive(Debug, Clone)]
pub struct Browser {
    pub name: &'static str,
    pub family: Family,
    /// The browser's own folder, which exists once it has been run.
    folder: PathBuf,
    /// On Windows, the registry key that must point at the manifest.
    registry: Option<&'static str>,
}

/// Name, then folders on Linux, macOS and Windows, which also name the registry key.
const CHROMIUM_FAMILY: [[&str; 4]; 5] = [
    ["Chromium", "chromium", "Chromium", r"Chromium"],
    ["Chrome", "google-chrome", "Google/Chrome", r"Google\Chrome"],
    ["Edge", "microsoft-edge", "Microsoft Edge", r"Microsoft\Edge"],
    [
        "Brave",
        "BraveSoftware/Brave-Browser",
        "BraveSoftware/Brave-Browser",
        r"BraveSoftware\Brave-Browser",
    ],
    ["Vivaldi", "vivaldi", "Vivaldi", r"Vivaldi"],
];

impl Browser {
    /// Every browser that we know of, installed or not.
    pub fn all() -> Result<Vec<Self>, Error> {
        let (home, config) = dirs::home_dir().zip(dirs::config_local_dir()).ok_or(Error::NoHome)?;
        let chromium = CHROMIUM_FAMILY.map(|[name, linux, mac, windows]| Self {
            name,
            family: Family::Chromium,
            folder: config.join(by_system(linux, mac, windows)),
            registry: cfg!(windows).then_some(windows),
        });
        let folder =
            by_system(home.join(".mozilla"), config.join("Mozilla"), config.join("Mozilla"));
        let firefox = Self {
            name: "Firefox",
            family: Family::Firefox,
            folder,
            registry: cfg!(windows).then_some("Mozilla"),
        };
        Ok(chromium.into_iter().chain([firefox]).collect())
    }

    /// Those to register with: the ones that have been run, and the two that we test.
    pub fn wanted() -> Result<Vec<Self>, Error> {
        Ok(Self::all()?
            .into_iter()
            .filter(|browser| {
                browser.is_present() || ["Chromium", "Firefox"].contains(&browser.name)
            })
            .collect())
    }

    /// A Chromium that is started with `--user-data-dir`.
    pub fn chromium_profile(folder: PathBuf) -> Self {
        Self { name: "Chromium", family: Family::Chromium, folder, registry: None }
    }

    pub fn is_present(&self) -> bool {
        self.folder.is_dir()
    }

    pub fn manifest_file(&self) -> PathBuf {
        let hosts = match self.family {
            Family::Firefox => {
                by_system("native-messaging-hosts", "NativeMessagingHosts", "NativeMessagingHosts")
            }
            Family::Chromium => "NativeMessagingHosts",
        };
        self.folder.join(hosts).join(format!("{HOST_NAME}.json"))
    }

    /// The program that this browser would start: by the user's manifest, or else the system's.
    pub fn registered_program(&self) -> Option<PathBuf> {
        let system = match self.name {
            "Firefox" => "/usr/lib/mozilla/native-messaging-hosts",
            "Chromium" => "/etc/chromium/native-messaging-hosts",
            "Edge" => "/etc/opt/edge/native-messaging-hosts",
            _ => "/etc/opt/chrome/native-messaging-hosts",
        };
        let manifest = std::fs::read(self.manifest_file())
            .or_else(|_| std::fs::read(format!("{system}/{HOST_NAME}.json")))
            .ok()?;
        Some(serde_json::from_slice::<Value>(&manifest).ok()?["path"].as_str()?.into())
    }

    /// Registers `program` as the host, for our extension alone.
    pub fn install(&self, program: &Path) -> Result<(), Error> {
        let mut manifest = json!({ "name": HOST_NAME, "description": "Cardcase", "type": "stdio", "path": program.to_string_lossy() });
        match self.family {
            Family::Chromium => manifest["allowed_origins"] = json!([CHROMIUM_ORIGIN]),
            Family::Firefox => manifest["allowed_extensions"] = json!([FIREFOX_ID]),
        }
        let file = self.manifest_file();
        file.parent().into_iter().try_for_each(files::create_private_folder)?;
        files::write_private(&file, format!("{manifest:#}\n").as_bytes(), true)?;
        let Some(vendor) = self.registry else { return Ok(()) };
        let key = format!(r"HKCU\Software\{vendor}\NativeMessagingHosts\{HOST_NAME}");
        let added = std::process::Command::new("reg")
            .args(["add", &key, "/ve", "/f", "/d"])
            .arg(&file)
            .output()
            .map_err(files::at(&file))?;
        if added.status.success() {
            Ok(())
        } else {
            Err(files::at(&file)(std::io::Error::other("the registry refused it")))
        }
    }
}

fn by_system<T>(linux: T, mac: T, windows: T) -> T {
    match std::env::consts::OS {
        "macos" => mac,
        "windows" => windows,
        _ => linux,
    }
}
