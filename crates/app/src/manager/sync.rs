//! The card manager's page for sync. Whoever has the folder and the recovery code has every key, so
//! each call that gives the code or names a folder takes proof of who is there.

use std::path::Path;

use cardcase_selector::Error;
use cardcase_selector::files::Destination;
use cardcase_selector::files::restore::Restored;
use cardcase_selector::store::conflicts::{self, FieldConflict};
use cardcase_selector::store::{StoreAccess as _, cards, deleted};
use cardcase_selector::sync::{self, SyncStatus, Syncing};
use cardcase_sync::RecoveryCode;
use secrecy::ExposeSecret as _;
use serde::Serialize;
use ts_rs::TS;

use crate::problem::Problem;
use crate::secret_input::SecretInput;
use crate::verification::{self, Proof};
use crate::{App, held, syncing};

#[derive(Serialize, TS)]
pub(crate) struct SyncView {
    #[serde(flatten)]
    status: SyncStatus,
    problem: Option<Problem>,
}

/// `None` if the vault is not synced.
pub(crate) fn view(app: &App) -> Result<Option<SyncView>, Error> {
    let status = app.with_store(|store| app.sync.status(store))?;
    let problem = |status: &SyncStatus| app.sync.problem().filter(|_| status.failure.is_some());
    Ok(status.map(|status| SyncView { problem: problem(&status), status }))
}

/// Gives the recovery code.
pub(crate) fn start(
    app: &App,
    proof: Option<Proof>,
    title: String,
) -> Result<Option<String>, Error> {
    verification::require(app, proof)?;
    let Some(folder) = app.shell.choose_folder(&title) else { return Ok(None) };
    change(app, |it| it.start(&folder, None, &syncing::options())).map(|code| Some(code.reveal()))
}

/// The folder for [`join`].
pub(crate) fn choose_folder(app: &App, title: String) -> Result<Option<String>, Error> {
    let Some(folder) = app.shell.choose_folder(&title) else { return Ok(None) };
    Ok(Some(held(&app.sync.chosen_folder).insert(folder).display().to_string()))
}

/// A vault with no cards, even in Recently deleted, has nothing to give away and needs no proof.
pub(crate) fn join(app: &App, code: SecretInput, proof: Option<Proof>) -> Result<(), Error> {
    if app.with_store(cards::count)? > 0 || !app.with_store(deleted::all)?.is_empty() {
        verification::require(app, proof)?;
    }
    let code = RecoveryCode::parse(code.0.expose_secret())?;
    let folder = held(&app.sync.chosen_folder).clone().ok_or(Error::Stale)?;
    change(app, |it| it.join(&folder, code, None, &syncing::options()).map(drop))
}

pub(crate) fn now(app: &App, refill: bool) -> Result<(), Error> {
    // A folder that was missing is not being watched.
    syncing::round(app, refill).inspect(|()| app.sync.wake())
}

pub(crate) fn stop(app: &App) -> Result<(), Error> {
    change(app, |it| it.stop())
}

pub(crate) fn recovery_code(app: &App, proof: Option<Proof>) -> Result<String, Error> {
    verification::require(app, proof)?;
    Ok(app.with_store(sync::recovery_code)?.reveal())
}

/// `sheet` is the code with the words that explain it. Gives the file's path.
pub(crate) fn save_code(
    app: &App,
    sheet: SecretInput,
    title: String,
) -> Result<Option<String>, Error> {
    let sheet = sheet.0.expose_secret();
    RecoveryCode::parse(sheet)?;
    let Some(path) = app.shell.choose_destination(&title, "cardcase-recovery-code.txt") else {
        return Ok(None);
    };
    let folder = app.with_store(sync::status)?.and_then(|it| std::fs::canonicalize(it.folder).ok());
    let parent = path.parent().and_then(|parent| parent.canonicalize().ok());
    if folder.zip(parent).is_some_and(|(folder, parent)| is_carried_with(&folder, &parent)) {
        return Err(Error::CodeInFolder);
    }
    let to = Destination::new(&app.home, path, true)?;
    to.write(sheet.as_bytes()).map(|()| Some(to.path().display().to_string()))
}

pub(crate) fn note_code_saved(app: &App, code: SecretInput) -> Result<(), Error> {
    let code = RecoveryCode::parse(code.0.expose_secret())?;
    change(app, |it| it.note_code_saved(&code))
}

pub(crate) fn rename_device(app: &App, name: String) -> Result<(), Error> {
    change(app, |it| it.rename(&name))
}

/// Gives the new recovery code. What the device has sent so far is taken in first, if it can be.
pub(crate) fn remove_device(
    app: &App,
    device: String,
    proof: Option<Proof>,
) -> Result<String, Error> {
    verification::require(app, proof)?;
    syncing::round(app, false).ok();
    let code = change(app, |it| it.remove(&device))?;
    syncing::round(app, false).ok();
    Ok(code.reveal())
}

/// It takes proof, since a snapshot may have a card as it was before its PIN.
pub(crate) fn restore_snapshot(
    app: &App,
    id: String,
    proof: Option<Proof>,
) -> Result<Restored, Error> {
    verification::require(app, proof)?;
    change(app, |it| it.restore_snapshot(&id))
}

/// With a `card` and its `pin`, that card's values are shown too.
pub(crate) fn conflicts(
    app: &App,
    card: Option<String>,
    pin: Option<SecretInput>,
) -> Result<Vec<FieldConflict>, Error> {
    app.with_store(|store| {
        let opened = card.map(|card| crate::cards::open(store, &card, &pin)).transpose()?;
        conflicts::all(store, opened.as_ref())
    })
}

pub(crate) fn resolve(app: &App, id: String, value: usize) -> Result<(), Error> {
    app.change(|unlocked| conflicts::resolve(&mut unlocked.store, &id, value))
}

/// A sync folder that we made is inside the one that the person chose, which is carried too.
fn is_carried_with(folder: &Path, other: &Path) -> bool {
    other.starts_with(folder) || other.join(cardcase_sync::SUBFOLDER) == folder
}

fn change<T>(
    app: &App,
    work: impl FnOnce(&Syncing<'_, App>) -> Result<T, Error>,
) -> Result<T, Error> {
    let outcome = Syncing::begin(&app.home, app).and_then(|syncing| work(&syncing));
    app.with_store(|store| app.sync.status(store)).ok();
    app.changed();
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_code_stays_out_of_the_folder_that_was_chosen() {
        let is_carried = |folder, other| is_carried_with(Path::new(folder), Path::new(other));
        assert!(is_carried("/box/Cardcase", "/box") && is_carried("/box", "/box/notes"));
        assert!(!is_carried("/home/box", "/home") && !is_carried("/home/Cardcase", "/home/notes"));
    }
}
