//! A card's form as it is being typed. The page forgets it at a lock, so the vault keeps it.

use cardcase_selector::Error;
use cardcase_selector::store::cards::OpenCard;
use cardcase_selector::store::{Store, StoreAccess as _, drafts};

use crate::App;
use crate::secret_input::SecretInput;

/// No `card` means a new one, here and below.
pub(crate) fn get(
    app: &App,
    card: Option<String>,
    pin: Option<SecretInput>,
) -> Result<Option<String>, Error> {
    app.with_store(|store| {
        let card = open(store, card, pin)?;
        drafts::get(store, card.as_ref())
    })
}

/// No `form` discards it.
pub(crate) fn keep(
    app: &App,
    card: Option<String>,
    pin: Option<SecretInput>,
    form: Option<String>,
) -> Result<(), Error> {
    app.with_store(|store| {
        let Some(form) = form else { return drafts::discard(store, card.as_deref()) };
        let card = open(store, card, pin)?;
        drafts::keep(store, card.as_ref(), form)
    })
}

fn open(
    store: &mut Store,
    card: Option<String>,
    pin: Option<SecretInput>,
) -> Result<Option<OpenCard>, Error> {
    card.map(|id| crate::cards::open(store, &id, &pin)).transpose()
}
