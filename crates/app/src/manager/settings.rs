//! The card manager's settings.

use std::collections::BTreeSet;

use cardcase_infocard::identity::Rules;
use cardcase_selector::Error;
use cardcase_selector::store::authority::{self, Authority, AuthorityView};
use cardcase_selector::store::{Store, StoreAccess as _, settings};
use cardcase_xml::{random, system_rng, time};
use secrecy::ExposeSecret as _;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::secret_input::{SecretInput, protection};
use crate::{App, lock, verification};

const MAX_GREETING_CHARS: usize = 60;
const MAX_VERIFIED_MINUTES: u32 = 60;

#[derive(Serialize, TS)]
pub(crate) struct SettingsView {
    has_passphrase: bool,
    #[ts(type = "RuleSet")]
    rules: Rules,
    scripting: bool,
    lock_after_minutes: u32,
    /// Null on a system whose screen lock we cannot see.
    lock_with_screen: Option<bool>,
    verified_for_minutes: u32,
    greeting: String,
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
    VerifiedForMinutes(u32),
    Greeting(String),
    RemoveRoot(String),
}

pub(crate) fn view(app: &App) -> Result<SettingsView, Error> {
    let (settings, has_passphrase) =
        app.with_store(|store| Ok((settings::get(store)?, store.has_passphrase())))?;
    let root = |der: String| Some(Root { authority: Authority::from_setting(&der)?.view(), der });
    Ok(SettingsView {
        has_passphrase,
        rules: settings.rules,
        scripting: settings.scripting,
        lock_after_minutes: settings.lock_after_minutes,
        lock_with_screen: cfg!(target_os = "linux").then_some(settings.lock_with_screen),
        verified_for_minutes: settings.verified_for_minutes,
        greeting: settings.greeting,
        roots: settings.roots.into_iter().filter_map(root).collect(),
        last_backup: settings.last_backup.map(time::format),
    })
}

pub(crate) fn change(app: &App, change: SettingChange) -> Result<(), Error> {
    app.change(|unlocked| {
        if let SettingChange::Greeting(greeting) = &change {
            ensure_not_passphrase(&unlocked.store, greeting)?;
        }
        if let SettingChange::VerifiedForMinutes(_) = change {
            unlocked.proved = None;
        }
        settings::change(&mut unlocked.store, |settings| match change {
            SettingChange::VerifiedForMinutes(minutes) => {
                settings.verified_for_minutes = minutes.min(MAX_VERIFIED_MINUTES)
            }
            SettingChange::Rules(rules) => settings.rules = rules,
            SettingChange::Scripting(on) => settings.scripting = on,
            SettingChange::LockAfterMinutes(minutes) => settings.lock_after_minutes = minutes,
            SettingChange::LockWithScreen(on) => settings.lock_with_screen = on,
            SettingChange::Greeting(greeting) => {
                settings.greeting = greeting.trim().chars().take(MAX_GREETING_CHARS).collect()
            }
            SettingChange::RemoveRoot(der) => settings.roots.retain(|root| *root != der),
        })?;
        settings::get(&mut unlocked.store).map(|settings| lock::restart_idle_clock(app, &settings))
    })
}

/// Reads the files that the person chooses. Nothing in them is trusted yet.
pub(crate) fn propose_roots(app: &App, title: String) -> Result<Vec<AuthorityView>, Error> {
    let mut roots = Vec::new();
    for path in app.shell.choose_files(&title) {
        roots.extend(authority::read_roots(&path)?.into_iter().map(Authority));
    }
    lock::with_unlocked(app, |unlocked| {
        unlocked.proposed_roots = roots;
        Ok(unlocked.proposed_roots.iter().map(Authority::view).collect())
    })
}

pub(crate) fn trust_proposed_roots(app: &App) -> Result<(), Error> {
    app.change(|unlocked| {
        let roots = std::mem::take(&mut unlocked.proposed_roots);
        settings::change(&mut unlocked.store, |settings| {
            settings.roots.extend(roots.iter().map(Authority::to_setting));
            settings.roots.sort();
            settings.roots.dedup();
        })
    })
}

/// No passphrase means the keyring.
pub(crate) fn protect(
    app: &App,
    current: Option<SecretInput>,
    new: Option<SecretInput>,
) -> Result<(), Error> {
    // Or whoever found the window open could choose a passphrase, and prove themselves with it.
    if lock::has_keyring_vault(app) {
        verification::require(app, None)?;
    }
    app.change(|unlocked| {
        let greeting = settings::get(&mut unlocked.store)?.greeting.to_lowercase();
        if new.as_ref().is_some_and(|new| {
            !greeting.is_empty() && new.0.expose_secret().trim().to_lowercase() == greeting
        }) {
            return Err(Error::GreetingIsPassphrase);
        }
        unlocked.store.protect(protection(&current), protection(&new))?;
        verification::note(app, unlocked)
    })
}

/// Fails for a vault that has one already.
pub(crate) fn set_first_passphrase(app: &App, new: SecretInput) -> Result<(), Error> {
    protect(app, None, Some(new))
}

/// The picker shows the greeting to anyone who looks.
fn ensure_not_passphrase(store: &Store, greeting: &str) -> Result<(), Error> {
    let spellings = BTreeSet::from([
        greeting.to_owned(),
        greeting.trim().into(),
        greeting.trim().to_lowercase(),
    ]);
    match spellings.into_iter().any(|it| store.confirm_passphrase(&it.into()).is_ok()) {
        true => Err(Error::GreetingIsPassphrase),
        false => Ok(()),
    }
}

/// Six words of 2,048, which is 66 bits.
pub(crate) fn suggest_passphrase(_: &App) -> Result<String, Error> {
    let words = bip39::Language::English.word_list();
    let word = |_| words[usize::from(u16::from_le_bytes(random(&mut system_rng()))) % words.len()];
    Ok([(); 6].map(word).join(" "))
}
