//! Unlocking, locking again, and noticing that the vault has gone.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cardcase_selector::Error;
use cardcase_selector::files::Contacts;
use cardcase_selector::files::import::Incoming;
use cardcase_selector::files::restore::CheckedBackup;
use cardcase_selector::store::attribute_certs::IncomingAttributeCert;
use cardcase_selector::store::authority::Authority;
use cardcase_selector::store::records::Settings;
use cardcase_selector::store::{Store, StoreAccess as _, deleted, settings};
use cardcase_vault::{Error as VaultError, Protection, Spare};
use cardcase_webauthn::exchange::Contents;
use serde::Serialize;
use tokio::sync::{Notify, watch};
use ts_rs::TS;

use crate::clock::Deadline;
use crate::problem::Problem;
use crate::secret_input::SecretInput;
use crate::{App, held};

const PAUSE_BEFORE_CHECK: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, Default, Serialize, TS)]
#[serde(tag = "state", rename_all = "snake_case")]
pub(crate) enum Access {
    #[default]
    Opening,
    Open,
    Locked {
        needs_passphrase: bool,
        problem: Option<Problem>,
    },
    /// There is no vault yet, and no keyring to protect one.
    NeedsFirstPassphrase,
    /// The vault was deleted or replaced. Nothing opens until the person has said what to do.
    Lost {
        replaced: bool,
        /// Where a copy of it was saved.
        rescued: Option<String>,
    },
}

#[derive(Default)]
pub(crate) struct Lock {
    /// Held for as long as the vault is at work.
    vault: Mutex<Held>,
    access: watch::Sender<Access>,
    /// When the person will have been away for too long.
    idle_at: watch::Sender<Option<Deadline>>,
    /// Counts screen locks, so that an unlocking can tell that one came while it was at work.
    screen_locks: AtomicU32,
    /// Tells that a vault was opened which is too large to check first.
    unchecked: Notify,
    /// That check once failed, so from then on it comes first.
    is_damaged: AtomicBool,
}

#[derive(Default)]
struct Held {
    unlocked: Option<Unlocked>,
    /// Of the vault that was last unlocked. It stays while the vault is locked.
    spare: Option<Spare>,
    /// Whether there has been a vault to unlock, so that unlocking must never make one.
    has_seen_vault: bool,
}

/// What exists only while the vault is unlocked.
pub(crate) struct Unlocked {
    pub(crate) store: Store,
    /// With the number of its file.
    pub(crate) previewed: Option<(u32, Previewed)>,
    /// Authorities that the person is being asked whether to trust.
    pub(crate) proposed_roots: Vec<Authority>,
    pub(crate) proved: Option<Proved>,
    /// By card: the revision, and the picture as a page gets it.
    pub(crate) thumbnails: HashMap<String, (u32, String)>,
}

/// The last proof of who is there.
pub(crate) struct Proved {
    pub(crate) until: Option<Deadline>,
    /// The request that was open, for which it counts however long that takes.
    pub(crate) during: Option<u32>,
}

/// What was shown of a file, and so what is imported, whatever happens to the file meanwhile.
pub(crate) enum Previewed {
    Cards(Vec<Incoming>),
    Backup(Box<CheckedBackup>, Contacts),
    AttributeCert(IncomingAttributeCert),
    Passkeys(Contents),
}

impl Lock {
    pub(crate) fn access(&self) -> Access {
        self.access.borrow().clone()
    }

    /// Waits for the first try at opening the vault.
    pub(crate) async fn until_tried(&self) {
        self.access.subscribe().wait_for(|access| !matches!(access, Access::Opening)).await.ok();
    }

    pub(crate) async fn until_open(&self) {
        self.access.subscribe().wait_for(|access| matches!(access, Access::Open)).await.ok();
    }
}

pub(crate) fn with_unlocked<T>(
    app: &App,
    work: impl FnOnce(&mut Unlocked) -> Result<T, Error>,
) -> Result<T, Error> {
    // Timers stand still while the computer sleeps; the calendar does not.
    if is_idle(app) {
        lock(app)?;
    }
    let vault = &mut *held(&app.lock.vault);
    let unlocked = vault.unlocked.as_mut().ok_or(Error::Locked)?;
    let outcome = work(unlocked);
    match outcome.as_ref().map_err(Error::cause) {
        Err(Error::Vault(cause @ (VaultError::KeyChanged | VaultError::Newer(_)))) => {
            drop_keys(app, vault, Some(Error::from(cause.clone()).into()));
        }
        Err(Error::Vault(_)) => drop(rescue_if_lost(app, vault)),
        _ => vault.spare.iter_mut().for_each(|spare| drop(unlocked.store.update_spare(spare))),
    }
    outcome
}

/// Opens the vault, or makes it, wherever that needs nothing typed.
pub(crate) fn open_unasked(app: &App) {
    let is_held_shut = app.home.was_locked_by_hand() && has_keyring_vault(app);
    let outcome = if is_held_shut { Err(Error::Locked) } else { open(app, None) };
    let Err(error) = outcome else { return };
    // Another window may have unlocked it meanwhile.
    let vault = held(&app.lock.vault);
    let access = match error {
        _ if vault.unlocked.is_some() || is_lost(app) => return,
        Error::Vault(VaultError::NeedsPassphrase) | Error::Locked => locked(app, None),
        Error::Vault(VaultError::Keyring(_)) if matches!(app.home.vault(), Ok(None)) => {
            Access::NeedsFirstPassphrase
        }
        error => locked(app, Some(error.into())),
    };
    set_access(app, access);
}

/// `None` opens it by the keyring, or by the passphrase file.
pub(crate) fn open(app: &App, passphrase: Option<SecretInput>) -> Result<(), Error> {
    let screen_locks = app.lock.screen_locks.load(Ordering::SeqCst);
    if is_lost(app) || rescue_if_lost(app, &mut held(&app.lock.vault)) {
        return Err(Error::Locked);
    }
    let passphrase = app.home.given_passphrase()?.or(passphrase.map(|input| input.0));
    let protection = passphrase.as_ref().map_or(Protection::Keyring, Protection::Passphrase);
    let mut store = app.home.open(protection)?;
    let is_checked = app.home.has_small_vault() || app.lock.is_damaged.load(Ordering::SeqCst);
    if is_checked {
        store.check().map_err(|error| error.in_file(app.home.vault_file()))?;
    }
    let settings = settings::get(&mut store)?;
    // Neither is a reason to keep the vault locked.
    deleted::expire(&mut store).ok();
    app.sync.status(&mut store).ok();

    // The vault and the state change together, so that no lock can fall between them.
    let mut vault = held(&app.lock.vault);
    if settings.lock_with_screen && app.lock.screen_locks.load(Ordering::SeqCst) != screen_locks {
        return Err(Error::Locked);
    }
    if vault.unlocked.is_none() {
        vault.spare = Some(store.spare()?);
        vault.unlocked = Some(Unlocked {
            store,
            previewed: None,
            proposed_roots: Vec::new(),
            proved: None,
            thumbnails: HashMap::new(),
        });
    }
    app.home.note_locked_by_hand(false);
    if !is_checked {
        app.lock.unchecked.notify_one();
    }
    restart_idle_clock(app, &settings);
    set_access(app, Access::Open);
    Ok(())
}

/// Drops every key and card. An open request stays, and goes on after unlocking.
pub(crate) fn lock(app: &App) -> Result<(), Error> {
    let vault = &mut *held(&app.lock.vault);
    if !rescue_if_lost(app, vault) && vault.unlocked.is_some() {
        drop_keys(app, vault, None);
    }
    Ok(())
}

/// The person pressed Lock.
pub(crate) fn lock_by_hand(app: &App) -> Result<(), Error> {
    if has_keyring_vault(app) {
        app.home.note_locked_by_hand(true);
    }
    lock(app)
}

pub(crate) fn has_keyring_vault(app: &App) -> bool {
    app.home.vault().ok().flatten().is_some_and(|vault| !vault.needs_passphrase())
}

pub(crate) fn screen_locked(app: &App) {
    app.lock.screen_locks.fetch_add(1, Ordering::SeqCst);
    // If the setting cannot be read, locking is the safe guess.
    if app.with_store(settings::get).ok().is_none_or(|settings| settings.lock_with_screen) {
        lock(app).ok();
    }
}

/// The way on from a forgotten passphrase, a lost key, a damaged file or a deleted one.
pub(crate) fn start_afresh(app: &App) -> Result<(), Error> {
    reopen(app, || app.home.set_vault_aside())
}

pub(crate) fn put_back_rescued(app: &App) -> Result<(), Error> {
    let Access::Lost { rescued: Some(path), .. } = app.lock.access() else {
        return Err(Error::Stale);
    };
    // The path that was shown is text, so the exact one is taken where it is known.
    reopen(app, || app.home.put_back(&app.home.rescued_vault().unwrap_or(path.into())))
}

/// The person meant the file that took their vault's place to be there.
pub(crate) fn accept_replacement(app: &App) -> Result<(), Error> {
    reopen(app, || app.home.settle_loss())
}

/// The person is there. Only their keys and clicks say so: a site's requests do not.
pub(crate) fn touch(app: &App) -> Result<(), Error> {
    app.with_store(|store| settings::get(store).map(|settings| restart_idle_clock(app, &settings)))
}

pub(crate) fn restart_idle_clock(app: &App, settings: &Settings) {
    let limit = Duration::from_mins(settings.lock_after_minutes.into());
    app.lock.idle_at.send_replace(Deadline::after(&*app.clock, limit).filter(|_| !limit.is_zero()));
}

pub(crate) async fn watch_idleness(app: Arc<App>) {
    let mut idle_at = app.lock.idle_at.subscribe();
    loop {
        let end = idle_at.borrow_and_update().map(|at| at.steady);
        let sleep = app.clock.sleep_until(end.unwrap_or_else(|| app.clock.steady()));
        tokio::select! {
            _ = idle_at.changed() => continue,
            () = sleep, if end.is_some() => {}
        }
        if is_idle(&app) {
            app.blocking(|app| lock(app)).await;
            restart_idle_clock(&app, &Settings::default());
            if !app.has_request() {
                app.shell.idle();
            }
        }
    }
}

/// Checks a large vault once nobody is waiting for it, and locks it if it is damaged.
pub(crate) async fn check_in_background(app: Arc<App>) {
    loop {
        app.lock.unchecked.notified().await;
        let pause = || app.clock.sleep_until(app.clock.steady() + PAUSE_BEFORE_CHECK);
        pause().await;
        while app.has_request() {
            pause().await;
        }
        app.blocking(|app| check(app)).await;
    }
}

fn check(app: &App) {
    if let Err(error @ Error::Vault(VaultError::Damaged(_))) = app.with_store(Store::check) {
        let problem = error.in_file(app.home.vault_file()).into();
        drop_keys(app, &mut held(&app.lock.vault), Some(problem));
        app.lock.is_damaged.store(true, Ordering::SeqCst);
    }
}

fn is_idle(app: &App) -> bool {
    app.lock.idle_at.borrow().is_some_and(|at| at.has_passed(&*app.clock))
}

fn is_lost(app: &App) -> bool {
    matches!(app.lock.access(), Access::Lost { .. })
}

/// If the vault has been deleted or replaced, locks, saves what we still have of it, and says so.
fn rescue_if_lost(app: &App, vault: &mut Held) -> bool {
    let is_there = app.home.vault_file().exists();
    vault.has_seen_vault |= is_there;
    let is_gone = vault.has_seen_vault && !is_there;
    let has_changed = vault.spare.as_ref().and_then(Spare::loss).is_some();
    if !is_gone && !has_changed && !app.home.has_unsettled_loss() {
        return false;
    }
    app.home.note_loss();
    vault.unlocked = None;
    app.sessions.withdraw_offer();
    let rescued = match &mut vault.spare {
        Some(spare) if spare.has_vault() => app.home.rescue(spare).ok(),
        Some(_) => None,
        // An earlier run may have saved it.
        None => app.home.rescued_vault(),
    };
    // After a failure, such as a full disk, the spare is kept for another try.
    vault.spare.take_if(|spare| rescued.is_some() || !spare.has_vault());
    let rescued = rescued.map(|path| path.display().to_string());
    if !is_lost(app) || rescued.is_some() {
        set_access(app, Access::Lost { replaced: is_there, rescued });
    }
    true
}

/// Changes which file is the vault, and opens that.
fn reopen(app: &App, move_files: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
    let mut vault = held(&app.lock.vault);
    if vault.unlocked.is_some() {
        return Err(Error::Stale);
    }
    move_files()?;
    *vault = Held::default();
    set_access(app, Access::Opening);
    drop(vault);
    open_unasked(app);
    Ok(())
}

fn drop_keys(app: &App, vault: &mut Held, problem: Option<Problem>) {
    vault.unlocked = None;
    app.sessions.withdraw_offer();
    set_access(app, locked(app, problem));
}

fn locked(app: &App, problem: Option<Problem>) -> Access {
    let has_passphrase = app.home.vault().ok().flatten().is_some_and(|it| it.needs_passphrase());
    Access::Locked { needs_passphrase: has_passphrase && !app.home.has_passphrase_file(), problem }
}

fn set_access(app: &App, access: Access) {
    if !matches!(access, Access::Open) {
        // With nothing to lock, the clock still ends a program that has no window.
        restart_idle_clock(app, &Settings::default());
    }
    app.lock.access.send_replace(access);
    app.changed();
}
