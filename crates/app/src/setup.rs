//! Getting a browser connected, and something to try it on.

pub mod browsers;
pub(crate) mod demo;
pub mod doctor;
pub(crate) mod extension;
pub mod link;
pub mod notification;

use std::path::PathBuf;
use std::sync::Arc;

use cardcase_selector::store::{StoreAccess as _, history, settings};
use cardcase_selector::{Error, files};
use serde::Serialize;
use ts_rs::TS;

use self::browsers::Browser;
use self::doctor::Finding;
use self::link::Answered;
use crate::App;

#[derive(Serialize, TS)]
pub(crate) struct Setup {
    findings: Vec<Finding>,
    /// Where the extension has been put for the browser to load, if it has.
    extension: Option<String>,
    answered: Vec<Answered>,
    signed_in: bool,
    backed_up: bool,
}

pub(crate) fn progress(app: &App) -> Result<Setup, Error> {
    let (is_unused, settings) =
        app.with_store(|store| Ok((history::is_empty(store)?, settings::get(store)?)))?;
    let is_synced = app.with_store(cardcase_selector::sync::status)?.is_some_and(|it| it.is_well());
    Ok(Setup {
        findings: doctor::examine(&app.home)?,
        extension: Some(extension::folder(app))
            .filter(|folder| folder.is_dir())
            .map(|folder| folder.display().to_string()),
        answered: link::answered(&app.home),
        signed_in: !is_unused,
        backed_up: is_synced || settings.last_backup.is_some() && !settings.backup_due,
    })
}

pub(crate) fn connect_browsers(app: &App) -> Result<(), Error> {
    let program = program("cardcase")?;
    Browser::wanted()?.iter().try_for_each(|browser| browser.install(&program))?;
    extension::write(app)?;
    app.changed();
    Ok(())
}

pub(crate) fn switch_passkeys(app: &App, on: bool) -> Result<(), Error> {
    link::switch_passkeys(&app.home, on).inspect(|()| app.changed())
}

/// Keeps the pages up with browsers that answer, and with the command line's switch.
pub(crate) async fn watch_link(app: Arc<App>) {
    let mut changes = link::Changes::watch(&app.home);
    loop {
        changes.next().await;
        app.changed();
    }
}

/// One of our programs, which are all in one folder.
pub fn program(name: &str) -> Result<PathBuf, Error> {
    let here = std::env::current_exe().map_err(files::at(name.as_ref()))?;
    Ok(here.with_file_name(format!("{name}{}", std::env::consts::EXE_SUFFIX)))
}
