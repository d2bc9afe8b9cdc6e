//! The card manager's list of cards, and the page of one.

use std::collections::BTreeMap;

use cardcase_infocard::Card;
use cardcase_net::{Reach, web_address};
use cardcase_selector::Error;
use cardcase_selector::store::accounts::{self, AccountView};
use cardcase_selector::store::deleted::{self, DeletedKey};
use cardcase_selector::store::passkeys::{self, PasskeyView};
use cardcase_selector::store::style::{self, StyleEdit};
use cardcase_selector::store::{StoreAccess as _, authority, cards, pins};
use serde::Serialize;
use ts_rs::TS;

use crate::App;
use crate::cards::{CardFace, IssuerDetails};
use crate::secret_input::{SecretInput, secret};

#[derive(Serialize, TS)]
pub(crate) struct CardDetail {
    face: CardFace,
    /// By claim URI. Null until the card's PIN is given.
    values: Option<BTreeMap<String, String>>,
    issuer: Option<IssuerDetails>,
    accounts: Vec<AccountView>,
    passkeys: Vec<PasskeyView>,
}

pub(crate) fn list(app: &App) -> Result<Vec<CardFace>, Error> {
    app.with_store(|store| Ok(cards::cached(store)?.iter().map(CardFace::of).collect()))
}

pub(crate) fn detail(app: &App, id: String, pin: Option<SecretInput>) -> Result<CardDetail, Error> {
    app.with_store(|store| {
        let stored = cards::get(store, &id)?;
        let (face, issuer) = (CardFace::of(&stored), IssuerDetails::of(&stored.card));
        let values = match pins::open(store, stored, secret(&pin)) {
            Err(Error::NeedsPin) => None,
            opened => Some(opened?.secrets.values.clone()),
        };
        let (accounts, passkeys) = (accounts::of_card(store, &id)?, passkeys::of_card(store, &id)?);
        Ok(CardDetail { face, values, issuer, accounts, passkeys })
    })
}

pub(crate) fn restyle(app: &App, card: String, edit: StyleEdit) -> Result<(), Error> {
    app.change(|unlocked| style::edit(&mut unlocked.store, &card, edit).map(drop))
}

pub(crate) fn set_pin(
    app: &App,
    card: String,
    pin: Option<SecretInput>,
    new: Option<SecretInput>,
) -> Result<(), Error> {
    app.change(|unlocked| {
        let card = crate::cards::open(&mut unlocked.store, &card, &pin)?;
        pins::set(&mut unlocked.store, card, new.map(|typed| typed.0)).map(drop)
    })
}

/// Gives what brings it back from Recently deleted.
pub(crate) fn delete(app: &App, id: String) -> Result<DeletedKey, Error> {
    let key = DeletedKey::card(&id);
    app.change(|unlocked| deleted::delete(&mut unlocked.store, &key)).map(|()| key)
}

pub(crate) fn privacy_notice(app: &App, card: String) -> Result<String, Error> {
    issuer_privacy_notice(app, &app.with_store(|store| cards::get(store, &card))?.card)
}

pub(crate) fn issuer_privacy_notice(app: &App, card: &Card) -> Result<String, Error> {
    let notice = card.info.usage()?.privacy_notice.ok_or(Error::Stale)?;
    let network = app.with_store(authority::network)?;
    let address = web_address(&notice.url)?;
    Ok(app.runtime.block_on(cardcase_net::privacy_notice::fetch(
        &network,
        address,
        Reach::Shown,
    ))?)
}
