//! Listing, changing and deleting passkeys. Each is known by its record's name.

use std::collections::HashMap;

use cardcase_infocard::claim;
use cardcase_vault::Transaction;
use cardcase_webauthn::{Caller, RpIdCheck, Secret};
use cardcase_xml::time;
use serde::{Deserialize, Serialize};

use super::cards::{self, OpenCard};
use super::records::{StoredCard, StoredPasskey};
use super::{Guarded, Store, settings, sites};
use crate::error::Error;

/// All that can be shown of a passkey. The command line prints it, so its members stay.
#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct PasskeyView {
    pub id: String,
    pub rp_id: String,
    pub user_name: String,
    pub user_handle: String,
    pub display_name: String,
    /// The person's own name for it.
    pub name: Option<String>,
    pub card: String,
    pub card_name: String,
    pub algorithm: &'static str,
    pub discoverable: bool,
    pub backup_eligible: bool,
    pub backup_flag_assumed: bool,
    pub counter: u32,
    pub hidden: bool,
    pub created: Option<String>,
    pub last_used: Option<String>,
}

/// Changes that need no PIN. What is not named stays as it is.
#[derive(Debug, Default, Deserialize, ts_rs::TS)]
pub struct PasskeyEdit {
    /// A blank one goes back to the site's name for the account.
    #[ts(optional)]
    pub name: Option<String>,
    #[ts(optional)]
    pub hidden: Option<bool>,
    #[ts(optional)]
    pub backup_eligible: Option<bool>,
}

/// By site, and then by account.
pub fn all(store: &mut Store) -> Result<Vec<PasskeyView>, Error> {
    store.read(|vault| sorted_views(vault, vault.all()?))
}

pub fn of_card(store: &mut Store, card: &str) -> Result<Vec<PasskeyView>, Error> {
    store.read(|vault| sorted_views(vault, vault.owned_by(card)?))
}

/// Those whose RP ID is the origin's host, or a parent of it.
pub fn at_site(store: &mut Store, origin: &str) -> Result<Vec<PasskeyView>, Error> {
    let Ok(caller) = Caller::parse(origin, None) else { return Ok(Vec::new()) };
    let host = sites::host_of(origin);
    let parents = std::iter::successors(Some(&*host), |name| Some(name.split_once('.')?.1));
    let rp_ids =
        parents.filter(|name| matches!(caller.check_rp_id(Some(name)), RpIdCheck::Allowed(_)));
    store.read(|vault| {
        let found = rp_ids.map(|rp_id| vault.about(rp_id)).collect::<Result<Vec<_>, _>>()?;
        sorted_views(vault, found.concat())
    })
}

pub fn count(store: &mut Store) -> Result<usize, Error> {
    store.read(|vault| Ok(vault.count::<StoredPasskey>()?))
}

/// By its name, which is the RP ID, a space and the ID, or by the ID alone.
pub fn find(store: &mut Store, id: &str) -> Result<StoredPasskey, Error> {
    store.read(|vault| {
        if let Some(named) = vault.get(id)? {
            return Ok(named);
        }
        let (mut found, wanted) = (vault.all::<StoredPasskey>()?, id.trim_end_matches('='));
        found.retain(|stored| stored.passkey.id.to_string() == wanted);
        match found.len() {
            0 | 1 => found.pop().ok_or_else(|| Error::NoSuchPasskey(id.into())),
            _ => Err(Error::SeveralPasskeys(
                found.iter().map(|stored| format!("{:?}", stored.name())).collect(),
            )),
        }
    })
}

pub fn view(store: &mut Store, name: &str) -> Result<PasskeyView, Error> {
    store.read(|vault| Ok(views(vault, vec![read(vault, name)?])?.remove(0)))
}

/// With `between`, it also moves from the first of the cards to the second.
pub fn edit(
    store: &mut Store,
    name: &str,
    edit: PasskeyEdit,
    between: Option<(&OpenCard, &OpenCard)>,
) -> Result<(), Error> {
    store.write(|vault| {
        let mut stored = read(vault, name)?;
        if let Some(label) = edit.name {
            claim::check_text("the passkey's name", &label)?;
            stored.label = Some(label.trim().to_owned()).filter(|label| !label.is_empty());
        }
        stored.replaced &= edit.hidden.is_none();
        let passkey = &mut stored.passkey;
        passkey.hidden = edit.hidden.unwrap_or(passkey.hidden);
        if let Some(eligible) = edit.backup_eligible.filter(|&it| it != passkey.backup_eligible) {
            if !stored.backup_flag_assumed {
                return Err(Error::BackupFlagKnown);
            }
            (passkey.backup_eligible, passkey.backed_up) = (eligible, eligible);
        }
        if let Some((from, to)) = between {
            let to = cards::current_or_new(vault, Some(to))?;
            stored.secret = Guarded::new(secret(&stored, from)?, to.guard());
            stored.card = to.id().into();
        }
        vault.put(&stored)?;
        settings::note_backup_due(vault)
    })
}

/// For good.
pub fn delete(store: &mut Store, name: &str) -> Result<(), Error> {
    store.write(|vault| Ok(vault.remove(&read(vault, name)?)?))
}

/// The card that a new passkey goes on unless the person says: the one last used at the site, or
/// else the oldest personal card. `None` if there is no such card.
pub fn usual_card(store: &mut Store, origin: Option<&str>) -> Result<Option<StoredCard>, Error> {
    let last = origin.map(|it| sites::get(store, it)).transpose()?.and_then(|it| it.last_card);
    let cards = cards::cached(store)?;
    let last = cards.iter().find(|stored| Some(stored.card.id()) == last.as_deref());
    Ok(last.or(cards.iter().find(|stored| stored.card.personal)).cloned())
}

pub(crate) fn read(vault: &Transaction<'_>, name: &str) -> Result<StoredPasskey, Error> {
    vault.get(name)?.ok_or_else(|| Error::NoSuchPasskey(name.into()))
}

/// Fails unless `card` is the passkey's own.
pub(crate) fn secret(stored: &StoredPasskey, card: &OpenCard) -> Result<Secret, Error> {
    if stored.card != card.id() {
        return Err(Error::Stale);
    }
    stored.secret.open(Some(&card.secrets)).ok_or(Error::SealedPasskey)
}

pub(crate) fn views(
    vault: &Transaction<'_>,
    passkeys: Vec<StoredPasskey>,
) -> Result<Vec<PasskeyView>, Error> {
    let mut card_names = HashMap::new();
    let view = |stored: StoredPasskey| {
        let StoredPasskey { card, passkey, label, backup_flag_assumed, created, last_used, .. } =
            stored;
        if !card_names.contains_key(&card) {
            let name = vault.get::<StoredCard>(&card)?.and_then(|stored| stored.card.info.name);
            card_names.insert(card.clone(), name.unwrap_or_default());
        }
        Ok(PasskeyView {
            id: passkey.id.to_string(),
            rp_id: passkey.rp_id,
            user_name: passkey.user_name,
            user_handle: passkey.user_handle.to_string(),
            display_name: passkey.display_name,
            name: label,
            card_name: card_names[&card].clone(),
            card,
            algorithm: passkey.algorithm.name(),
            discoverable: passkey.discoverable,
            backup_eligible: passkey.backup_eligible,
            backup_flag_assumed,
            counter: passkey.counter,
            hidden: passkey.hidden,
            created: created.map(time::format),
            last_used: last_used.map(time::format),
        })
    };
    passkeys.into_iter().map(view).collect()
}

fn sorted_views(
    vault: &Transaction<'_>,
    passkeys: Vec<StoredPasskey>,
) -> Result<Vec<PasskeyView>, Error> {
    let mut views = views(vault, passkeys)?;
    views.sort_by(|a, b| (&a.rp_id, &a.user_name).cmp(&(&b.rp_id, &b.user_name)));
    Ok(views)
}
