//! The card manager's Recently deleted.

use cardcase_selector::Error;
use cardcase_selector::store::StoreAccess as _;
use cardcase_selector::store::deleted::{self, DeletedItem, DeletedKey};

use crate::App;

pub(crate) fn list(app: &App) -> Result<Vec<DeletedItem>, Error> {
    app.with_store(deleted::all)
}

pub(crate) fn undelete(app: &App, key: DeletedKey) -> Result<(), Error> {
    app.change(|unlocked| deleted::undelete(&mut unlocked.store, &key))
}

pub(crate) fn erase(app: &App, key: DeletedKey) -> Result<(), Error> {
    app.change(|unlocked| deleted::erase(&mut unlocked.store, &key))
}
