//! Making, reading, editing and deleting cards.

use cardcase_infocard::{Card, CardSecrets, Picture, Secrets, claim, crds};
use cardcase_vault::{Bookmark, Entry, Record, Transaction};
use cardcase_webauthn::exchange::MAX_PASSKEYS;
use cardcase_xml::{system_rng, time};
use jiff::{Timestamp, Zoned};
use secrecy::{ExposeSecret as _, SecretString};
use unicode_normalization::UnicodeNormalization as _;

use super::records::{CachedKey, SavedCredential, Site, StoredCard, StoredPasskey, Visit};
use super::{Guarded, Store, settings};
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

/// All that went with a card, for [`super::merge::undo_deletion`].
pub struct DeletedCard {
    pub(super) id: String,
    pub(super) records: Vec<Entry>,
    /// The origins where it was the card last used.
    pub(super) last_used_at: Vec<String>,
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
    let mut card = card.edited(edit)?;
    store.write(|vault| save(vault, &mut card.stored))?;
    Ok(card)
}

/// Deletes a card and all that belongs to it, and leaves no mention of it.
pub fn delete(store: &mut Store, id: &str) -> Result<DeletedCard, Error> {
    store.write(|vault| {
        let card = vault.take(StoredCard::KIND, id)?.ok_or_else(|| Error::NoSuchCard(id.into()))?;
        let mut last_used_at = Vec::new();
        for site in vault.all::<Site>()? {
            if site.last_card.as_deref() == Some(id) {
                last_used_at.push(site.origin.clone());
                vault.put(&Site { last_card: None, ..site })?;
            }
        }
        let records = [vec![card], vault.take_owned_by(id)?].concat();
        Ok(DeletedCard { id: id.into(), records, last_used_at })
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
    if read(vault, card.card.id())?.revision != card.revision {
        return Err(Error::Stale);
    }
    card.revision += 1;
    vault.put(card)?;
    settings::note_backup_due(vault)
}

/// Puts a card from outside in the place of `old`, and brings what belongs to it into line.
pub(crate) fn replace(
    vault: &mut Transaction<'_>,
    old: &StoredCard,
    new: &StoredCard,
) -> Result<(), Error> {
    let id = new.card.id();
    ensure_passkeys_stay_usable(vault, &old.card, &new.card)?;
    // The new card may name other endpoints.
    remove_owned::<SavedCredential>(vault, id)?;
    match (&old.card.secrets, &new.card.secrets) {
        (Secrets::Open(secrets), Secrets::Locked(_)) => reguard(vault, id, secrets, true)?,
        (Secrets::Locked(_), Secrets::Open(secrets)) => reguard(vault, id, secrets, false)?,
        _ => remove_owned::<CachedKey>(vault, id)?,
    }
    Ok(vault.put(new)?)
}

/// A PIN seals passkeys under the card's master key, and a card from outside may have another.
fn ensure_passkeys_stay_usable(
    vault: &Transaction<'_>,
    old: &Card,
    new: &Card,
) -> Result<(), Error> {
    let stays_usable = |stored: &StoredPasskey| match &new.secrets {
        Secrets::Open(secrets) => stored.secret.open(Some(secrets)).is_some(),
        // Its key cannot be seen, but the salt was drawn at random together with it.
        Secrets::Locked(_) => new.hash_salt == old.hash_salt,
    };
    match vault.owned_by(old.id())?.iter().all(stays_usable) {
        true => Ok(()),
        false => Err(Error::WouldStrandPasskeys(old.label().into())),
    }
}

/// Seals or unseals a card's passkeys and the values in its history, and drops its cached keys.
pub(crate) fn reguard(
    vault: &mut Transaction<'_>,
    card: &str,
    secrets: &CardSecrets,
    seal: bool,
) -> Result<(), Error> {
    remove_owned::<CachedKey>(vault, card)?;
    for visit in vault.owned_by::<Visit>(card)? {
        if let Some(values) = visit.values.open(Some(secrets)) {
            vault.put(&Visit { values: Guarded::new(values, seal.then_some(secrets)), ..visit })?;
        }
    }
    for stored in vault.owned_by::<StoredPasskey>(card)? {
        if let Some(secret) = stored.secret.open(Some(secrets)) {
            let secret = Guarded::new(secret, seal.then_some(secrets));
            vault.put(&StoredPasskey { secret, ..stored })?;
        }
    }
    Ok(())
}

fn remove_owned<R: Record>(vault: &mut Transaction<'_>, card: &str) -> Result<(), Error> {
    Ok(vault.owned_by::<R>(card)?.iter().try_for_each(|record| vault.remove(record))?)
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
