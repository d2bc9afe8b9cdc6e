//! A card's name, colour and place among the favourites. Any card has these, and no PIN guards them.

use serde::Deserialize;

use super::records::StoredCard;
use super::{Store, cards};
use crate::error::Error;

/// What is not named stays as it is.
#[derive(Debug, Default, Deserialize, ts_rs::TS)]
pub struct StyleEdit {
    #[ts(optional)]
    pub name: Option<String>,
    #[ts(optional)]
    pub art: Option<u32>,
    #[ts(optional)]
    pub favourite: Option<bool>,
}

pub fn edit(store: &mut Store, card: &str, edit: StyleEdit) -> Result<StoredCard, Error> {
    store.write(|vault| {
        let mut stored = cards::read(vault, card)?;
        if let Some(name) = edit.name {
            stored.card.info.name = Some(cards::checked_name(&name)?);
            stored.style.renamed = !stored.card.personal;
        }
        stored.style.art = edit.art.or(stored.style.art);
        stored.style.favourite = edit.favourite.unwrap_or(stored.style.favourite);
        cards::save(vault, &mut stored).map(|()| stored)
    })
}
