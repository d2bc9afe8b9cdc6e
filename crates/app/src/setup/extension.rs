//! The folder that a browser loads the extension from.

use std::path::PathBuf;

use cardcase_selector::{Error, files};
use serde::Deserialize;
use ts_rs::TS;

use crate::App;

/// Which of the extension's two builds.
#[derive(Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum Build {
    Chromium,
    Firefox,
}

pub(super) fn folder(app: &App) -> PathBuf {
    app.home.folder().join("extension")
}

/// Writes the files that differ from this program's.
pub(super) fn write(app: &App) -> Result<(), Error> {
    for (name, content) in app.shell.extension_files() {
        let path = folder(app).join(name);
        if !std::fs::read(&path).is_ok_and(|held| held == *content) {
            path.parent().into_iter().try_for_each(files::create_private_folder)?;
            files::write_private(&path, content, true)?;
        }
    }
    Ok(())
}

/// Brings a folder that an earlier release wrote up to date. The browser reads it at its next start.
pub(crate) fn refresh(app: &App) {
    if folder(app).is_dir() {
        write(app).ok();
    }
}

pub(crate) fn open_folder(app: &App, build: Build) -> Result<(), Error> {
    let path = folder(app).join(match build {
        Build::Chromium => "chromium",
        Build::Firefox => "firefox",
    });
    app.shell.open(path.as_os_str()).map_err(files::at(&path))
}
