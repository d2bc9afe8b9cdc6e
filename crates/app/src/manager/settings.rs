use cardcase_infocard::identity::Rules;
use cardcase_pki::pem;
use cardcase_vault::Protection;
use cardcase_xml::{MAX_MESSAGE_BYTES, time};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::{Desk, Typed, secret};
use crate::{Authority, AuthorityView, Error, files};

const MAX_PHRASE_CHARS: usize = 60;

#[derive(Serialize, TS)]
pub(super) struct SettingsView {
    has_passphrase: bool,
    #[ts(type = "RuleSet")]
    rules: Rules,
    scripting: bool,
    lock_after_minutes: u32,
    /// Null on a system whose screen lock we cannot see.
    lock_with_screen: Option<bool>,
    phrase: String,
    roots: Vec<Root>,
    last_backup: Option<String>,
}

#[derive(Serialize, TS)]
struct Root {
    der: String,
    authority: AuthorityView,
}

/// One at a time, so that a page never writes back a setting that it has not touched.
#[derive(Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum SettingChange {
    Rules(#[ts(type = "RuleSet")] Rules),
    Scripting(bool),
    LockAfterMinutes(u32),
    LockWithScreen(bool),
    Phrase(String),
    RemoveRoot(String),
}

impl Desk {
    pub(super) fn settings(&self) -> Result<SettingsView, Error> {
        let (settings, has_passphrase) =
            self.with_selector(|selector| Ok((selector.settings()?, selector.has_passphrase()?)))?;
        let root =
            |der: String| Some(Root { authority: Authority::from_setting(&der)?.view(), der });
        Ok(SettingsView {
            has_passphrase,
            rules: settings.rules,
            scripting: settings.scripting,
            lock_after_minutes: settings.lock_after_minutes,
            lock_with_screen: cfg!(target_os = "linux").then_some(settings.lock_with_screen),
            phrase: settings.phrase,
            roots: settings.roots.into_iter().filter_map(root).collect(),
            last_backup: settings.last_backup.map(time::format),
        })
    }

    pub(super) fn change_setting(&self, change: SettingChange) -> Result<(), Error> {
        self.change(|open| {
            open.selector.change_settings(|settings| match change {
                SettingChange::Rules(rules) => settings.rules = rules,
                SettingChange::Scripting(on) => settings.scripting = on,
                SettingChange::LockAfterMinutes(minutes) => settings.lock_after_minutes = minutes,
                SettingChange::LockWithScreen(on) => settings.lock_with_screen = on,
                SettingChange::Phrase(phrase) => {
                    settings.phrase = phrase.trim().chars().take(MAX_PHRASE_CHARS).collect()
                }
                SettingChange::RemoveRoot(der) => settings.roots.retain(|root| *root != der),
            })?;
            open.selector.settings().map(|settings| self.restart_idle_clock(&settings))
        })
    }

    /// Reads the files that the person chooses. Nothing in them is trusted yet.
    pub(super) fn propose_roots(&self, title: String) -> Result<Vec<AuthorityView>, Error> {
        let mut roots = Vec::new();
        for path in self.shell.choose_files(&title) {
            let certificates = pem::certificates(&files::read(&path, MAX_MESSAGE_BYTES)?)
                .map_err(|error| Error::from(error).in_file(path))?;
            roots.extend(certificates.into_iter().map(Authority));
        }
        self.with_open(|open| {
            open.proposed_roots = roots;
            Ok(open.proposed_roots.iter().map(Authority::view).collect())
        })
    }

    pub(super) fn trust_proposed_roots(&self) -> Result<(), Error> {
        self.change(|open| {
            let roots = std::mem::take(&mut open.proposed_roots);
            open.selector.change_settings(|settings| {
                settings.roots.extend(roots.iter().map(Authority::to_setting));
                settings.roots.sort();
                settings.roots.dedup();
            })
        })
    }

    /// No passphrase means the keyring.
    pub(super) fn protect(&self, current: Option<Typed>, new: Option<Typed>) -> Result<(), Error> {
        let [current, new] = [&current, &new]
            .map(|typed| secret(typed).map_or(Protection::Keyring, Protection::Passphrase));
        self.change(|open| open.selector.protect(current, new))
    }
}
