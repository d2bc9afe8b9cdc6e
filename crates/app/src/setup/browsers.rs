//! Finding browsers, and telling them where the extension's host is.

mod known;
mod presence;
mod registry;

use std::path::{Path, PathBuf};

use cardcase_ipc::extension::{CHROMIUM_ORIGINS, FIREFOX_ID, HOST_NAME};
use cardcase_selector::{Error, files};
use serde_json::{Value, json};

use self::known::{Folders, System};
use self::presence::Signs;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Chromium,
    Firefox,
}

/// One browser: how to tell that it is here, and where it looks for hosts.
#[derive(Debug, Clone)]
pub struct Browser {
    pub name: &'static str,
    pub family: Family,
    signs: Signs,
    /// The user's folders of manifests. Every version of the browser reads the first.
    hosts: Vec<PathBuf>,
    lookup: Lookup,
}

#[derive(Debug, Clone)]
enum Lookup {
    /// In the user's folder, and then in these, which are the system's.
    Folders(&'static [&'static str]),
    /// Under these vendors' keys, in this order.
    Registry(&'static [&'static str]),
}

impl Browser {
    /// Every browser that we know of, installed or not.
    pub fn all() -> Result<Vec<Self>, Error> {
        Ok(known::browsers(System::this(), &Folders::of_user()?))
    }

    /// Those to register with: the ones that are here, and the two that we test.
    pub fn wanted() -> Result<Vec<Self>, Error> {
        Ok(Self::all()?
            .into_iter()
            .filter(|browser| {
                browser.is_present() || ["Chromium", "Firefox"].contains(&browser.name)
            })
            .collect())
    }

    /// A Chromium that is started with `--user-data-dir`.
    pub fn chromium_profile(folder: PathBuf) -> Result<Self, Error> {
        known::chromium_profile(System::this(), folder)
    }

    /// Whether it is installed, or has been run, outside a sandbox.
    pub fn is_present(&self) -> bool {
        self.signs.is_installed() || self.signs.has_been_run()
    }

    /// The sandboxes that it is in, by name: "Snap" and "Flatpak".
    pub fn sandboxes(&self) -> Vec<&'static str> {
        self.signs.sandboxes()
    }

    /// The files that [`Self::install`] writes.
    pub fn manifest_files(&self) -> impl Iterator<Item = PathBuf> + Clone {
        self.hosts.iter().map(|folder| manifest_in(folder))
    }

    /// The program that this browser would start for our extension, under any of its IDs.
    pub fn registered_program(&self) -> Option<PathBuf> {
        let file = match self.lookup {
            Lookup::Registry(vendors) => registry::manifest(vendors),
            Lookup::Folders(system) => {
                let system = system.iter().map(|folder| manifest_in(folder.as_ref()));
                self.manifest_files().take(1).chain(system).find(|file| file.exists())
            }
        }?;
        let manifest: Value = serde_json::from_slice(&std::fs::read(file).ok()?).ok()?;
        let (field, ids) = self.family.admitted();
        let is_outdated = manifest[field]
            .as_array()
            .is_some_and(|admitted| !ids.iter().all(|id| admitted.iter().any(|it| it == id)));
        manifest["path"].as_str().filter(|_| !is_outdated).map(PathBuf::from)
    }

    /// Registers `program` as the host, for our extension alone.
    pub fn install(&self, program: &Path) -> Result<(), Error> {
        let (field, ids) = self.family.admitted();
        let manifest = json!({
            "name": HOST_NAME,
            "description": "Cardcase",
            "type": "stdio",
            "path": program.to_string_lossy(),
            field: ids,
        });
        for file in self.manifest_files() {
            file.parent().into_iter().try_for_each(files::create_private_folder)?;
            files::write_private(&file, format!("{manifest:#}\n").as_bytes(), true)?;
            if let Lookup::Registry(vendors) = self.lookup {
                registry::register(vendors, &file).map_err(files::at(&file))?;
            }
        }
        Ok(())
    }
}

impl Family {
    /// The field of a manifest that admits extensions, and what it must hold.
    fn admitted(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Chromium => ("allowed_origins", CHROMIUM_ORIGINS),
            Self::Firefox => ("allowed_extensions", &[FIREFOX_ID]),
        }
    }
}

fn manifest_in(folder: &Path) -> PathBuf {
    folder.join(format!("{HOST_NAME}.json"))
}
