//! Syncing in the background, for as long as the vault is unlocked.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cardcase_selector::Error;
use cardcase_selector::store::{Store, StoreAccess as _};
use cardcase_selector::sync::{self, SyncStatus, Syncing};
use cardcase_sync::Options;
use jiff::SignedDuration;
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};
use tokio::sync::Notify;

use crate::problem::Problem;
use crate::{App, Event, held};

/// A network drive tells of no changes, and a missing folder cannot be watched.
const POLL: Duration = Duration::from_secs(60);
/// Changes come in bursts, and a carrier brings several files at once.
const SETTLE: Duration = Duration::from_millis(200);
const CATCH_UP: Duration = Duration::from_secs(1);
/// How long a carrier may take over a file before it is taken for lost.
const PATIENCE: SignedDuration = SignedDuration::from_mins(10);

#[derive(Default)]
pub(crate) struct Background {
    /// While the vault is not synced, nothing is watched and nothing wakes.
    is_on: AtomicBool,
    wake: Arc<Notify>,
    /// Why the last round failed.
    problem: Mutex<Option<Problem>>,
    /// The folder that the person has chosen to join.
    pub(crate) chosen_folder: Mutex<Option<PathBuf>>,
}

impl Background {
    /// There may be something new, in the vault or in the folder.
    pub(crate) fn wake(&self) {
        if self.is_on.load(Ordering::SeqCst) {
            self.wake.notify_one();
        }
    }

    /// Whoever asks also keeps the background in line, since a command may start or stop sync.
    pub(crate) fn status(&self, store: &mut Store) -> Result<Option<SyncStatus>, Error> {
        let status = sync::status(store)?;
        if self.is_on.swap(status.is_some(), Ordering::SeqCst) != status.is_some() {
            self.wake.notify_one();
        }
        Ok(status)
    }

    pub(crate) fn problem(&self) -> Option<Problem> {
        held(&self.problem).clone()
    }
}

pub(crate) async fn keep_in_step(app: Arc<App>) {
    let mut watcher = None;
    loop {
        tokio::select! {
            () = app.sync.wake.notified() => tokio::time::sleep(SETTLE).await,
            () = tokio::time::sleep(POLL), if app.sync.is_on.load(Ordering::SeqCst) => {}
        }
        let earlier = watcher.take();
        watcher = app.blocking(|app| step(app, earlier)).await.flatten();
    }
}

/// One round, whose outcome the pages hear of if it changed anything that they show.
pub(crate) fn round(app: &App, refill: bool) -> Result<(), Error> {
    let shown = |app: &App| app.with_store(sync::status).map(|it| serde_json::json!(it)).ok();
    let before = shown(app);
    let outcome =
        Syncing::begin(&app.home, app).and_then(|it| it.round(&Options { refill, ..options() }));
    let has_news = outcome.as_ref().is_ok_and(|report| report.received > 0);
    let problem = outcome.as_ref().err().filter(|error| !matches!(error, Error::Locked));
    let problem = problem.map(Problem::of);
    let was_failing = std::mem::replace(&mut *held(&app.sync.problem), problem).is_some();
    if has_news || was_failing != outcome.is_err() || shown(app) != before {
        app.shell.announce(Event::Changed);
    }
    outcome.map(drop)
}

/// Looks in the folder for a moment, before a request is left to the browser for want of a passkey
/// that may be waiting there. Says whether it has.
pub(crate) async fn catch_up(app: &Arc<App>) -> bool {
    if !app.sync.is_on.load(Ordering::SeqCst) {
        return false;
    }
    let round = app.blocking(|app| round(app, false).is_ok());
    tokio::time::timeout(CATCH_UP, round).await == Ok(Some(true))
}

/// Writes what would otherwise wait until the program next runs.
pub(crate) fn flush(app: &App) {
    if app.sync.is_on.load(Ordering::SeqCst)
        && let Ok(Some(SyncStatus { has_unsent_changes: true, .. })) = app.with_store(sync::status)
    {
        round(app, false).ok();
    }
}

pub(crate) fn options() -> Options<'static> {
    Options { patience: PATIENCE, ..Options::default() }
}

/// The folder is watched before it is read, so that no file falls between. It is watched anew each
/// time, since it may have been made again.
fn step(app: &App, earlier: Option<RecommendedWatcher>) -> Option<RecommendedWatcher> {
    let status = app.with_store(|store| app.sync.status(store)).ok().flatten()?;
    let watcher = watch(app, Path::new(&status.folder));
    drop(earlier);
    round(app, false).ok();
    watcher
}

/// The vault is watched too, for what the command line changes.
fn watch(app: &App, folder: &Path) -> Option<RecommendedWatcher> {
    let wake = app.sync.wake.clone();
    let hear = move |event: notify::Result<notify::Event>| {
        // A failing write makes and removes its draft, which must not start the next try.
        let is_draft = |path: &PathBuf| path.extension().is_some_and(|it| it == "draft");
        let is_idle = |it: &notify::Event| {
            matches!(it.kind, EventKind::Access(_))
                || !it.paths.is_empty() && it.paths.iter().all(is_draft)
        };
        if !event.is_ok_and(|event| is_idle(&event)) {
            wake.notify_one();
        }
    };
    let mut watcher = notify::recommended_watcher(hear).ok()?;
    watcher.watch(folder, RecursiveMode::NonRecursive).ok();
    // A round that fails notes that in the vault, and so would wake the next without end.
    if app.sync.problem().is_none() {
        watcher.watch(&app.home.vault_file(), RecursiveMode::NonRecursive).ok();
    }
    Some(watcher)
}
