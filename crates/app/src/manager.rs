//! The card manager's pages.

pub(crate) mod attribute_certs;
pub(crate) mod cards;
pub(crate) mod deleted;
pub(crate) mod opening;
pub(crate) mod passkeys;
pub(crate) mod saving;
pub(crate) mod settings;
pub(crate) mod sites;
pub(crate) mod sync;

use cardcase_selector::Error;

use crate::App;

pub(crate) fn close(app: &App) -> Result<(), Error> {
    app.shell.close_manager();
    Ok(())
}

pub(crate) fn quit(app: &App) -> Result<(), Error> {
    app.shell.quit();
    Ok(())
}
