//! Finds what would keep a sign-in from working.

mod portal;

use std::fmt;
use std::path::Path;

use cardcase_selector::{Error, Home};
use serde::Serialize;

use super::browsers::{Browser, Family};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS)]
#[serde(tag = "finding", rename_all = "snake_case")]
pub enum Finding {
    Connected {
        browser: String,
    },
    /// Or one that does not admit the extension under each of its IDs.
    NoManifest {
        browser: String,
    },
    /// The manifest names a program that is not this one.
    ProgramMoved {
        browser: String,
        registered: String,
    },
    /// Firefox is a Snap or Flatpak, and the desktop has a portal that starts hosts for it.
    /// `setting` is the one in `about:config` that switches the portal's use on.
    Portal {
        browser: String,
        sandbox: String,
        setting: String,
    },
    /// A Snap or Flatpak browser with no portal to start programs outside its sandbox.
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

pub fn examine(home: &Home) -> Result<Vec<Finding>, Error> {
    let program = super::program("cardcase")?;
    let mut findings =
        Vec::from_iter(Browser::all()?.iter().flat_map(|it| of_browser(it, &program)));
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

fn of_browser(found: &Browser, program: &Path) -> Vec<Finding> {
    let (has_ordinary_package, sandboxes) = (found.is_present(), found.sandboxes());
    let can_use_portal = found.family == Family::Firefox && !sandboxes.is_empty();
    let setting = can_use_portal.then(portal::firefox_setting).flatten();
    let mut findings = Vec::new();
    // A portal reads the manifest that the ordinary package would.
    if has_ordinary_package || setting.is_some() {
        let connection = connection(found, program);
        findings.extend((has_ordinary_package || connection.is_problem()).then_some(connection));
    }
    findings.extend(sandboxes.into_iter().map(|sandbox| {
        let (browser, sandbox) = (found.name.into(), sandbox.into());
        match setting {
            Some(setting) => Finding::Portal { browser, sandbox, setting: setting.into() },
            None => Finding::Sandboxed { browser, sandbox },
        }
    }));
    findings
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
        !matches!(self, Self::Connected { .. } | Self::Portal { .. })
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
            Self::Portal { browser, sandbox, setting } => write!(
                f,
                "{browser} is a {sandbox} package, and starts Cardcase through the desktop's portal. Allow that if you are asked. If nothing opens, set {setting} to 1 in about:config."
            ),
            Self::Sandboxed { browser, sandbox } if browser == "Firefox" => write!(
                f,
                "{browser} is a {sandbox} package, which needs a portal to start Cardcase, and this desktop has none. Install xdg-native-messaging-proxy, or use the browser's ordinary package."
            ),
            Self::Sandboxed { browser, sandbox } => write!(
                f,
                "{browser} is a {sandbox} package, whose sandbox may keep it from starting Cardcase. Use the browser's ordinary package."
            ),
            Self::NoBrowser => {
                write!(f, "No Firefox or Chromium-based browser was found. Install one. {INSTALL}")
            }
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
