//! The card manager's attribute certificates.

use cardcase_selector::Error;
use cardcase_selector::store::StoreAccess as _;
use cardcase_selector::store::attribute_certs::{self, AttributeCertView};

use crate::App;

pub(crate) fn list(app: &App) -> Result<Vec<AttributeCertView>, Error> {
    app.with_store(attribute_certs::all)
}

pub(crate) fn delete(app: &App, id: String) -> Result<(), Error> {
    app.change(|unlocked| attribute_certs::delete(&mut unlocked.store, &id))
}
