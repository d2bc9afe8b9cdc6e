//! Making, reading, editing and deleting cards.

use cardcase_infocard::{Card, CardSecrets, Picture, Secrets, claim, crds};
use cardcase_vault::records::{CachedKey, SavedCredential, StoredCard};
use cardcase_vault::{Bookmark, Contents, Transaction};
use cardcase_xml::{system_rng, time};
use jiff::{Timestamp, Zoned};
use secrecy::{ExposeSecret as _, SecretString};
use unicode_normalization::UnicodeNormalization as _;

use crate::{Error, Selector, note_backup_due};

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
    /// By URI or short name. A blank value unsets the claim.
    pub values: Vec<(String, String)>,
}

#[derive(Default)]
pub(crate) struct Cache {
    cards: Vec<StoredCard>,
    bookmark: Bookmark,
}

impl Selector {
    /// As [`Self::cards`], for lists that ask often: they are opened again only after one changes.
    pub(crate) fn cached_cards(&mut self) -> Result<&[StoredCard], Error> {
        let cache = &mut self.cards;
        self.vault.read(|vault| {
            if vault.confirm_seen::<StoredCard>(&cache.bookmark).is_err() {
                let mut bookmark = Bookmark::default();
                *cache = Cache { cards: vault.after(&mut bookmark, u32::MAX)?, bookmark };
            }
            vault.confirm_seen::<StoredCard>(&cache.bookmark)
        })?;
        Ok(&cache.cards)
    }

    /// Oldest first.
    pub fn cards(&mut self) -> Result<Vec<StoredCard>, Error> {
        self.read(|vault| Ok(vault.all()?))
    }

    pub fn card(&mut self, id: &str) -> Result<StoredCard, Error> {
        self.read(|vault| stored(vault, id))
    }

    /// By ID, or by name if just one card has it. Case counts only where it tells two cards apart.
    pub fn find_card(&mut self, id_or_name: &str) -> Result<StoredCard, Error> {
        self.read(|vault| match stored(vault, id_or_name) {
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

    pub fn create_card(&mut self, edit: CardEdit) -> Result<OpenCard, Error> {
        let card = Card::personal("", Timestamp::now(), &mut system_rng())?;
        let edit = CardEdit { name: Some(edit.name.unwrap_or_default()), ..edit };
        let card = self.open(StoredCard::new(card, None), None)?.edited(edit)?;
        self.write(|vault| {
            vault.put(&card.stored)?;
            ensure_room(vault)?;
            note_backup_due(vault)
        })?;
        Ok(card)
    }

    /// Refuses if the card has changed since it was opened.
    pub fn edit_card(&mut self, card: OpenCard, edit: CardEdit) -> Result<OpenCard, Error> {
        let mut card = card.edited(edit)?;
        self.write(|vault| save(vault, &mut card.stored))?;
        Ok(card)
    }

    /// Deletes a card with its pins, keys and history. [`Self::restore`] can undo it.
    pub fn delete_card(&mut self, id: &str) -> Result<Contents, Error> {
        self.write(|vault| {
            let card = stored(vault, id)?;
            vault.remove(&card)?;
            vault.take_of_card::<CachedKey>(id)?;
            vault.take_of_card::<SavedCredential>(id)?;
            Ok(Contents {
                cards: vec![card],
                pins: vault.take_of_card(id)?,
                visits: vault.take_of_card(id)?,
                ..Contents::default()
            })
        })
    }
}

impl OpenCard {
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
        let info = &mut self.stored.card.info;
        if let Some(name) = edit.name {
            claim::check_text("the card's name", &name)?;
            info.name = Some(
                Some(name.trim()).filter(|name| !name.is_empty()).ok_or(Error::NoName)?.into(),
            );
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

/// Whether a card has this name, in any case and however its accents were typed.
pub fn is_called(card: &Card, name: &str) -> bool {
    let folded = |name: &str| name.trim().to_uppercase().nfc().collect::<String>();
    card.info.name.as_deref().is_some_and(|own| folded(own) == folded(name))
}

pub(crate) fn stored(vault: &Transaction<'_>, id: &str) -> Result<StoredCard, Error> {
    vault.get(id)?.ok_or_else(|| Error::NoSuchCard(id.into()))
}

/// Stores the next revision of a card, unless someone else already has.
pub(crate) fn save(vault: &mut Transaction<'_>, card: &mut StoredCard) -> Result<(), Error> {
    if stored(vault, card.card.id())?.revision != card.revision {
        return Err(Error::Stale);
    }
    card.revision += 1;
    vault.put(card)?;
    note_backup_due(vault)
}

/// A vault with more cards could not be backed up.
pub(crate) fn ensure_room(vault: &Transaction<'_>) -> Result<(), Error> {
    if vault.count::<StoredCard>()? > crds::MAX_CARDS {
        Err(cardcase_infocard::Error::TooManyCards.into())
    } else {
        Ok(())
    }
}
