//! Passkeys in the card manager: the list, changes to one, and files of them.

use std::collections::BTreeSet;

use cardcase_selector::Error;
use cardcase_selector::files::passkeys::{self as files, PasskeyOutcome};
use cardcase_selector::store::deleted::{self, DeletedKey};
use cardcase_selector::store::passkeys::{self, PasskeyEdit, PasskeyView};
use cardcase_selector::store::{Store, StoreAccess as _};
use cardcase_webauthn::exchange::Contents;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::App;
use crate::secret_input::SecretInput;

/// A card, with its PIN if it has one.
#[derive(Deserialize, TS)]
pub struct CardKey {
    card: String,
    pin: Option<SecretInput>,
}

/// What a file of passkeys holds, before anything is kept.
#[derive(Serialize, TS)]
pub(crate) struct PasskeyFile {
    format: &'static str,
    passkeys: Vec<IncomingPasskey>,
    /// The site, the account and the cause, for each that cannot be imported.
    unreadable: Vec<(String, String, &'static str)>,
    /// Such as "3 passwords".
    left_out: Vec<String>,
    /// The card that they go on unless the person says.
    usual_card: Option<String>,
}

#[derive(Serialize, TS)]
struct IncomingPasskey {
    rp_id: String,
    user_name: String,
    outcome: PasskeyOutcome,
    /// What BE is taken to be, if the file did not state it.
    assumed_backup_flag: Option<bool>,
}

#[derive(Deserialize, TS)]
pub struct PasskeyImport {
    /// Null for a new card.
    into: Option<CardKey>,
    /// The passkeys whose assumed BE flag is wrong, by place in the preview.
    flipped: BTreeSet<usize>,
}

pub(crate) fn list(app: &App) -> Result<Vec<PasskeyView>, Error> {
    app.with_store(passkeys::all)
}

/// To move it `to` another card takes the `pin` of its own as well.
pub(crate) fn edit(
    app: &App,
    passkey: String,
    edit: PasskeyEdit,
    pin: Option<SecretInput>,
    to: Option<CardKey>,
) -> Result<(), Error> {
    app.change(|unlocked| {
        let store = &mut unlocked.store;
        let Some(to) = to else { return passkeys::edit(store, &passkey, edit, None) };
        let own = passkeys::find(store, &passkey)?.card;
        let from = crate::cards::open(store, &own, &pin)?;
        let to = crate::cards::open(store, &to.card, &to.pin)?;
        passkeys::edit(store, &passkey, edit, Some((&from, &to)))
    })
}

/// Gives what brings it back from Recently deleted.
pub(crate) fn delete(app: &App, passkey: String) -> Result<DeletedKey, Error> {
    let key = DeletedKey::passkey(&passkey);
    app.change(|unlocked| deleted::delete(&mut unlocked.store, &key)).map(|()| key)
}

pub(super) fn describe(store: &mut Store, contents: &Contents) -> Result<PasskeyFile, Error> {
    let outcomes = files::preview(store, &contents.passkeys)?;
    let passkeys = contents.passkeys.iter().zip(outcomes).map(|(it, outcome)| IncomingPasskey {
        rp_id: it.passkey.rp_id.clone(),
        user_name: it.passkey.user_name.clone(),
        outcome,
        assumed_backup_flag: (!it.backup_eligible_stated).then_some(it.passkey.backup_eligible),
    });
    let unreadable =
        contents.unreadable.iter().map(|it| (it.rp_id.clone(), it.user_name.clone(), it.cause));
    Ok(PasskeyFile {
        format: contents.format.name(),
        passkeys: passkeys.collect(),
        unreadable: unreadable.collect(),
        left_out: contents.left_out.iter().map(|(kind, &count)| kind.describe(count)).collect(),
        usual_card: passkeys::usual_card(store, None)?.map(|stored| stored.card.id().into()),
    })
}

/// Gives the number that were added or updated.
pub(super) fn import(
    store: &mut Store,
    contents: &Contents,
    choice: PasskeyImport,
) -> Result<usize, Error> {
    let card = choice.into.map(|it| crate::cards::open(store, &it.card, &it.pin)).transpose()?;
    let mut incoming = contents.passkeys.clone();
    for &place in &choice.flipped {
        let imported = incoming.get_mut(place).ok_or(Error::Stale)?;
        imported.assume_backup_eligible(!imported.passkey.backup_eligible);
    }
    let outcomes = files::import(store, &incoming, card.as_ref())?;
    Ok(outcomes.into_iter().filter(|outcome| outcome.is_change()).count())
}
