//! Writing cards to a `.crds` file, for another selector.

use cardcase_infocard::cardspace::{self, Objection};
use cardcase_infocard::crds;
use cardcase_xml::system_rng;
use secrecy::{ExposeSecret as _, SecretString};

use crate::error::Error;
use crate::store::records::{Account, StoredCard, StoredPasskey};
use crate::store::{Store, cards};

/// A `.crds` file.
pub struct Exported {
    pub file: Vec<u8>,
    pub cards: usize,
    /// The format has no place for these. Where a site's certificate has since changed, or the
    /// rules were not the default, the imported card will not find its account.
    pub accounts_left_behind: Vec<Account>,
    /// It has no place for passkeys either.
    pub passkeys_left_behind: usize,
    /// What would make Windows CardSpace refuse the file, each with its card's name.
    pub objections: Vec<(String, Objection)>,
}

/// Exports the cards with these IDs, or all if none is named.
pub fn export(
    store: &mut Store,
    ids: &[String],
    password: &SecretString,
) -> Result<Exported, Error> {
    if password.expose_secret().is_empty() {
        return Err(Error::EmptySecret);
    }
    let (cards, mut accounts, passkeys) = store.read(|vault| {
        ids.iter().try_for_each(|id| cards::read(vault, id).map(drop))?;
        Ok((vault.all::<StoredCard>()?, vault.all::<Account>()?, vault.all::<StoredPasskey>()?))
    })?;
    let chosen = |id: &str| ids.is_empty() || ids.iter().any(|chosen| chosen == id);
    let cards: Vec<_> =
        cards.into_iter().map(|stored| stored.card).filter(|card| chosen(card.id())).collect();
    if cards.is_empty() {
        return Err(Error::NoCardsTo("export"));
    }
    accounts.retain(|account| chosen(&account.card));
    let file = crds::write(&cards, password.expose_secret(), &mut system_rng())?;
    let objections = cards.iter().flat_map(|card| {
        cardspace::objections(card).into_iter().map(|why| (card.label().to_owned(), why))
    });
    let objections = objections.collect();
    Ok(Exported {
        file,
        cards: cards.len(),
        accounts_left_behind: accounts,
        passkeys_left_behind: passkeys.iter().filter(|stored| chosen(&stored.card)).count(),
        objections,
    })
}
