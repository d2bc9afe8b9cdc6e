//! Forms of cards that were open when the vault was locked. `None` stands for a new card.

use super::cards::OpenCard;
use super::records::Draft;
use super::{Guarded, Store};
use crate::error::Error;

pub fn keep(store: &mut Store, card: Option<&OpenCard>, form: String) -> Result<(), Error> {
    let form = Guarded::new(form, card.and_then(OpenCard::guard));
    store.write(|vault| Ok(vault.put(&Draft { card: name(card).into(), form })?))
}

pub fn get(store: &mut Store, card: Option<&OpenCard>) -> Result<Option<String>, Error> {
    let draft = store.read(|vault| Ok(vault.get::<Draft>(name(card))?))?;
    Ok(draft.and_then(|draft| draft.form.open(card.map(|card| &card.secrets))))
}

/// The ID of a card that has one, which is empty for a new card.
pub fn waiting(store: &mut Store) -> Result<Option<String>, Error> {
    store.read(|vault| Ok(vault.latest::<Draft>(1)?.pop().map(|draft| draft.card)))
}

pub fn discard(store: &mut Store, card: Option<&str>) -> Result<(), Error> {
    match store.read(|vault| Ok(vault.get::<Draft>(card.unwrap_or_default())?))? {
        Some(draft) => store.write(|vault| Ok(vault.remove(&draft)?)),
        None => Ok(()),
    }
}

fn name(card: Option<&OpenCard>) -> &str {
    card.map(OpenCard::id).unwrap_or_default()
}
