//! Finds what would keep a sign-in from working.

use std::fmt;
use std::path::Path;

use cardcase_selector::{Error, Home};
use serde::Serialize;

use super::browsers::Browser;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS)]
#[serde(tag = "finding", rename_all = "snake_case")]
pub enum Finding {
    Connected {
        browser: String,
    },
    NoManifest {
        browser: String,
    },
    /// The manifest names a program that is not this one.
    ProgramMoved {
        browser: String,
        registered: String,
    },
    /// A Snap or Flatpak browser cannot start programs outside its sandbox.
    Sandboxed {
        browser: String,
        sandbox: String,
    },
    NoBrowser,
    NoWindowProgram,
    /// And no passphrase has been set in its place.
    NoKeyring,
    VaultGone,
    VaultUnreadable {
        why: String,
    },
}

/// Folders under the home folder that a sandboxed browser makes.
const SANDBOXES: [[&str; 3]; 6] = [
    ["Firefox", "Snap", "snap/firefox"],
    ["Chromium", "Snap", "snap/chromium"],
    ["Firefox", "Flatpak", ".var/app/org.mozilla.firefox"],
    ["Chromium", "Flatpak", ".var/app/org.chromium.Chromium"],
    ["Chrome", "Flatpak", ".var/app/com.google.Chrome"],
    ["Brave", "Flatpak", ".var/app/com.brave.Browser"],
];

pub fn examine(home: &Home) -> Result<Vec<Finding>, Error> {
    let program = super::program("cardcase")?;
    let mut findings: Vec<_> = Browser::all()?
        .iter()
        .filter(|browser| browser.is_present())
        .map(|browser| connection(browser, &program))
        .collect();
    let user = dirs::home_dir().ok_or(Error::NoHome)?;
    let sandboxed = SANDBOXES.iter().filter(|[.., folder]| user.join(folder).is_dir());
    findings.extend(sandboxed.map(|&[browser, sandbox, _]| Finding::Sandboxed {
        browser: browser.into(),
        sandbox: sandbox.into(),
    }));
    if findings.is_empty() {
        findings.push(Finding::NoBrowser);
    }
    if !super::program("cardcase-window")?.exists() {
        findings.push(Finding::NoWindowProgram);
    }
    findings.extend(home.has_lost_vault().then_some(Finding::VaultGone));
    match home.vault() {
        Err(error) => findings.push(Finding::VaultUnreadable { why: error.to_string() }),
        Ok(vault)
            if home.has_passphrase_file()
                || vault.as_ref().is_some_and(|vault| vault.needs_passphrase()) => {}
        Ok(_) => {
            findings.extend(cardcase_vault::keyring_status().err().map(|_| Finding::NoKeyring))
        }
    }
    Ok(findings)
}

fn connection(found: &Browser, program: &Path) -> Finding {
    let browser = found.name.into();
    match found.registered_program() {
        None => Finding::NoManifest { browser },
        Some(registered) if registered.canonicalize().ok() == program.canonicalize().ok() => {
            Finding::Connected { browser }
        }
        Some(registered) => {
            Finding::ProgramMoved { browser, registered: registered.display().to_string() }
        }
    }
}

impl Finding {
    pub fn is_problem(&self) -> bool {
        !matches!(self, Self::Connected { .. })
    }
}

/// The finding with its remedy.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const INSTALL: &str = "Run `cardcase browser install`.";
        match self {
            Self::Connected { browser } => write!(f, "{browser} can start Cardcase."),
            Self::NoManifest { browser } => {
                write!(f, "{browser} has no host manifest for Cardcase. {INSTALL}")
            }
            Self::ProgramMoved { browser, registered } => write!(
                f,
                "{browser} looks for Cardcase at {registered}, and it has moved. {INSTALL}"
            ),
            Self::Sandboxed { browser, sandbox } => write!(
                f,
                "{browser} is a {sandbox} package, whose sandbox may keep it from starting Cardcase. Use the browser's ordinary package."
            ),
            Self::NoBrowser => write!(
                f,
                "No Firefox or Chromium-based browser has been run yet. Install one. {INSTALL}"
            ),
            Self::NoWindowProgram => write!(
                f,
                "cardcase-window is not in the same folder as cardcase. Install both together."
            ),
            Self::NoKeyring => write!(
                f,
                "No keyring is running, or it has no default collection. Set one up, such as GNOME Keyring or KWallet, or give a new vault a passphrase."
            ),
            Self::VaultGone => f.write_str(
                "The vault's file is no longer there. Put it back, or restore a backup.",
            ),
            Self::VaultUnreadable { why } => {
                write!(f, "{why}. Move it aside and restore a backup.")
            }
        }
    }
}
