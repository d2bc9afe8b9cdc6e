//! Making, reading, editing and deleting cards.

use cardcase_infocard::{Card, CardSecrets, Picture, Secrets, claim, crds};
use cardcase_vault::{Bookmark, Field, Record as _, Share, Transaction};
use cardcase_webauthn::exchange::MAX_PASSKEYS;
use cardcase_xml::{system_rng, time};
use jiff::{Timestamp, Zoned};
use secrecy::{ExposeSecret as _, SecretString};
use unicode_normalization::UnicodeNormalization as _;

use super::records::{SavedCredential, StoredCard, StoredPasskey};
use super::shapes::CARD_SECRETS;
use super::{Store, belongings, claims, guarding, replaced, settings};
use crate::error::Error;

/// For the card that someone with none gets with their first passkey.
const FIRST_CARD_NAME: &str = "Everyday";

/// A card with its secrets at hand. For one with a PIN, only the right PIN makes it.
#[derive(Clone)]
pub struct OpenCard {
    pub stored: StoredCard,
    pub secrets: CardSecrets,
    pub(crate) pin: Option<SecretString>,
}

/// Changes to a personal card. What is not named stays as it is.
#[derive(Debug, Default)]
pub struct CardEdit {
    pub name: Option<String>,
    pub picture: Option<Option<Picture>>,
    pub art: Option<u32>,
    /// By URI or short name. A blank value unsets the claim.
    pub values: Vec<(String, String)>,
}

#[derive(Default)]
pub(super) struct Cache {
    cards: Vec<StoredCard>,
    bookmark: Bookmark,
}

/// As [`all`], for lists that ask often: they are opened again only after one changes.
pub fn cached(store: &mut Store) -> Result<&[StoredCard], Error> {
    let cache = &mut store.cards;
    store.vault.read(|vault| {
        if vault.confirm_seen::<StoredCard>(&cache.bookmark).is_err() {
            let mut bookmark = Bookmark::default();
            *cache = Cache { cards: vault.after(&mut bookmark, u32::MAX)?, bookmark };
        }
        vault.confirm_seen::<StoredCard>(&cache.bookmark)
    })?;
    Ok(&cache.cards)
}

/// Oldest first.
pub fn all(store: &mut Store) -> Result<Vec<StoredCard>, Error> {
    store.read(|vault| Ok(vault.all()?))
}

pub fn get(store: &mut Store, id: &str) -> Result<StoredCard, Error> {
    store.read(|vault| read(vault, id))
}

/// By ID, or by name if just one card has it. Case counts only where it tells two cards apart.
pub fn find(store: &mut Store, id_or_name: &str) -> Result<StoredCard, Error> {
    store.read(|vault| match read(vault, id_or_name) {
        Err(missing @ Error::NoSuchCard(_)) => {
            let mut named = vault.all::<StoredCard>()?;
            let is_exact = |stored: &StoredCard| stored.card.label() == id_or_name;
            named.retain(|stored| is_called(&stored.card, id_or_name));
            if named.iter().any(is_exact) {
                named.retain(is_exact);
            }
            match named.len() {
                0 | 1 => named.pop().ok_or(missing),
                _ => Err(Error::SharedName(id_or_name.into())),
            }
        }
        outcome => outcome,
    })
}

pub fn create(store: &mut Store, edit: CardEdit) -> Result<OpenCard, Error> {
    store.write(|vault| add(vault, edit))
}

/// The card as it was opened, if it has not changed since. For `None`, a new and empty card.
pub(crate) fn current_or_new(
    vault: &mut Transaction<'_>,
    card: Option<&OpenCard>,
) -> Result<OpenCard, Error> {
    match card {
        None => add(vault, CardEdit { name: Some(FIRST_CARD_NAME.into()), ..CardEdit::default() }),
        Some(card) if read(vault, card.id())?.revision == card.stored.revision => Ok(card.clone()),
        Some(_) => Err(Error::Stale),
    }
}

fn add(vault: &mut Transaction<'_>, edit: CardEdit) -> Result<OpenCard, Error> {
    let card = Card::personal("", Timestamp::now(), &mut system_rng())?;
    let edit = CardEdit { name: Some(edit.name.unwrap_or_default()), ..edit };
    let card =
        OpenCard::without_pin(&StoredCard::new(card, None)).ok_or(Error::NeedsPin)?.edited(edit)?;
    vault.put(&card.stored)?;
    ensure_room(vault)?;
    settings::note_backup_due(vault)?;
    Ok(card)
}

/// Refuses if the card has changed since it was opened.
pub fn edit(store: &mut Store, card: OpenCard, edit: CardEdit) -> Result<OpenCard, Error> {
    let before = card.secrets.clone();
    let mut card = card.edited(edit)?;
    store.write(|vault| {
        // The secrets are locked anew, but it is only the claims in them that have changed.
        let mut held = read(vault, card.id())?;
        held.card.secrets = card.stored.card.secrets.clone();
        vault.amend(&held)?;
        save(vault, &mut card.stored)?;
        claims::note_edits(vault, card.id(), &before, &card.secrets, card.guard())
    })?;
    Ok(card)
}

/// Deletes a card and all that belongs to it, for good. In a vault that is synced, only their names
/// stay, to tell the other devices.
pub fn delete(store: &mut Store, id: &str) -> Result<(), Error> {
    store.write(|vault| {
        let card = vault.entry(StoredCard::KIND, id)?.filter(|card| card.has_record());
        belongings::erase(vault, card.ok_or_else(|| Error::NoSuchCard(id.into()))?)
    })
}

/// Forgets a managed card's remembered password, and says whether there was one.
pub fn forget_password(store: &mut Store, card: &str) -> Result<bool, Error> {
    store.write(|vault| match vault.get::<SavedCredential>(card)? {
        Some(saved) if saved.password.is_some() => {
            vault.put(&SavedCredential { password: None, ..saved })?;
            Ok(true)
        }
        _ => Ok(false),
    })
}

pub fn count(store: &mut Store) -> Result<usize, Error> {
    store.read(|vault| Ok(vault.count::<StoredCard>()?))
}

impl OpenCard {
    /// `None` if it has a PIN. [`super::pins::open`] opens any card.
    pub(super) fn without_pin(stored: &StoredCard) -> Option<Self> {
        let Secrets::Open(secrets) = &stored.card.secrets else { return None };
        Some(Self { stored: stored.clone(), secrets: secrets.clone(), pin: None })
    }

    pub fn id(&self) -> &str {
        self.stored.card.id()
    }

    /// What seals this card's keys and history, if it has a PIN.
    pub(crate) fn guard(&self) -> Option<&CardSecrets> {
        self.pin.as_ref().map(|_| &self.secrets)
    }

    /// Puts the secrets back into the stored form, under the PIN if there is one.
    pub(crate) fn close(&mut self) -> Result<(), Error> {
        let card = &mut self.stored.card;
        card.updated = time::format(Timestamp::now());
        card.secrets = match &self.pin {
            Some(pin) => {
                Secrets::Locked(self.secrets.lock(pin.expose_secret(), &mut system_rng())?)
            }
            None => Secrets::Open(self.secrets.clone()),
        };
        Ok(())
    }

    fn edited(mut self, edit: CardEdit) -> Result<Self, Error> {
        if !self.stored.card.personal {
            return Err(Error::Managed);
        }
        self.stored.style.art = edit.art.or(self.stored.style.art);
        let info = &mut self.stored.card.info;
        if let Some(name) = edit.name {
            info.name = Some(checked_name(&name)?);
        }
        if let Some(picture) = edit.picture {
            info.picture = picture;
        }
        for (name, value) in edit.values {
            let uri = claim::uri(&name)?;
            // An imported value that is left alone stays, even in a form that we would refuse.
            if self.secrets.values.get(&uri) != Some(&value) {
                let value = claim::checked_value(&uri, &value, Zoned::now().date())?;
                self.secrets.values.insert(uri, value);
            }
        }
        self.close()?;
        Ok(self)
    }
}

pub(super) fn checked_name(name: &str) -> Result<String, Error> {
    claim::check_text("the card's name", name)?;
    Some(name.trim().to_owned()).filter(|name| !name.is_empty()).ok_or(Error::NoName)
}

/// Whether a card has this name, in any case and however its accents were typed.
pub fn is_called(card: &Card, name: &str) -> bool {
    let folded = |name: &str| name.trim().to_uppercase().nfc().collect::<String>();
    card.info.name.as_deref().is_some_and(|own| folded(own) == folded(name))
}

pub(crate) fn read(vault: &Transaction<'_>, id: &str) -> Result<StoredCard, Error> {
    vault.get(id)?.ok_or_else(|| Error::NoSuchCard(id.into()))
}

/// Stores the next revision of a card, unless someone else already has.
pub(crate) fn save(vault: &mut Transaction<'_>, card: &mut StoredCard) -> Result<(), Error> {
    let held = read(vault, card.card.id())?;
    if held.revision != card.revision {
        return Err(Error::Stale);
    }
    (card.revision, card.unsettled) = (held.revision + 1, held.unsettled);
    vault.put(card)?;
    settings::note_backup_due(vault)
}

/// Adds a card from outside. If it is in Recently deleted, its accounts come back with it.
pub(crate) fn add_from_outside(
    vault: &mut Transaction<'_>,
    mut new: StoredCard,
) -> Result<(), Error> {
    let Some(deleted) = belongings::deleted_card(vault, new.card.id())? else {
        return Ok(vault.put(&new)?);
    };
    belongings::revive(vault, deleted)?;
    let old = read(vault, new.card.id())?;
    // A signed card brings no secrets of its own, and those of the old one are its accounts.
    if new.signer.is_some() && !old.card.personal && old.card.issuer_id == new.card.issuer_id {
        (new.card.secrets, new.card.hash_salt) =
            (old.card.secrets.clone(), old.card.hash_salt.clone());
    }
    replace(vault, &old, &StoredCard { revision: old.revision + 1, ..new })
}

/// Puts a card from outside in the place of `old`, and brings what belongs to it into line.
pub(crate) fn replace(
    vault: &mut Transaction<'_>,
    old: &StoredCard,
    new: &StoredCard,
) -> Result<(), Error> {
    let id = new.card.id();
    guarding::ensure_passkeys_stay_usable(vault, &old.card, &new.card)?;
    let held = vault.entry(StoredCard::KIND, id)?.ok_or_else(|| Error::NoSuchCard(id.into()))?;
    let is_update = new.signer.is_some() && new.card.secrets == old.card.secrets;
    if !is_update && !new.card.is_copy_of(&old.card) {
        replaced::keep(vault, &held)?;
        replaced::keep_other_secrets(vault, &held, &Field::read(CARD_SECRETS, &held.json()?))?;
    }
    vault.replace(&StoredCard { unsettled: new.card.has_pin(), ..new.clone() })?;
    // An issuer's update has no say in a conflict about the card's keys.
    if let Some(keys) = held.envelope.fields.get(CARD_SECRETS).filter(|_| is_update)
        && let Some(mut entry) = vault.entry(StoredCard::KIND, id)?
    {
        let field = entry.envelope.fields.entry(CARD_SECRETS.into()).or_default();
        field.values.clone_from(&keys.values);
        field.version.join(&entry.envelope.version);
        vault.store(entry, Share::Whole)?;
    }
    guarding::follow_card(vault, old, new)
}

/// A vault with more cards or passkeys could not be exported.
pub(crate) fn ensure_room(vault: &Transaction<'_>) -> Result<(), Error> {
    if vault.count::<StoredCard>()? > crds::MAX_CARDS {
        Err(cardcase_infocard::Error::TooManyCards.into())
    } else if vault.count::<StoredPasskey>()? > MAX_PASSKEYS {
        Err(Error::TooManyPasskeys)
    } else {
        Ok(())
    }
}
