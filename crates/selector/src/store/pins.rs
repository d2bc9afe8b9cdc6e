//! A personal card's PIN.

use cardcase_infocard::Secrets;
use cardcase_vault::{Field, Record as _, Transaction};
use jiff::{SignedDuration, Timestamp};
use secrecy::{ExposeSecret as _, SecretString};

use super::cards::{self, OpenCard};
use super::records::{StoredCard, WrongPins};
use super::shapes::CARD_SECRETS;
use super::{Store, claims, guarding, replaced};
use crate::error::Error;

const FREE_TRIES: u32 = 3;
const FIRST_DELAY_SECONDS: i64 = 5;
const LONGEST_DELAY_SECONDS: i64 = 15 * 60;

/// Gives access to a card's secrets. The PIN is looked at only if the card has one.
pub fn open(
    store: &mut Store,
    card: StoredCard,
    pin: Option<&SecretString>,
) -> Result<OpenCard, Error> {
    if let Some(open) = OpenCard::without_pin(&card) {
        return Ok(open);
    }
    let pin = pin.ok_or(Error::NeedsPin)?;
    // The outcome is told only once the try has been counted on disk.
    store
        .write(|vault| {
            let mut card = cards::read(vault, card.card.id())?;
            let Secrets::Locked(locked) = &card.card.secrets else { return Err(Error::Stale) };
            let now = Timestamp::now();
            if let Some(seconds) = card.wrong_pins.and_then(|wrong| seconds_to_wait(wrong, now)) {
                return Err(Error::PinDelay(seconds));
            }
            let outcome = locked.unlock(pin.expose_secret());
            // Only the right PIN can bring a card from an older form to the one CardSpace reads.
            if let (Ok(secrets), true) = (&outcome, locked.is_outdated()) {
                card.card.secrets =
                    Secrets::Locked(locked.rewritten(secrets, pin.expose_secret())?);
            }
            let count = card.wrong_pins.map_or(1, |wrong| wrong.count.saturating_add(1));
            card.wrong_pins = outcome.is_err().then_some(WrongPins { count, last: now });
            vault.amend(&card)?;
            match outcome {
                Ok(_) if card.unsettled => settle(vault, card.card.id(), pin).map(Ok),
                Ok(secrets) => Ok(Ok(OpenCard { stored: card, secrets, pin: Some(pin.clone()) })),
                Err(wrong) => Ok(Err(wrong)),
            }
        })?
        .map_err(Into::into)
}

/// Sets, changes or, with `None`, removes the PIN.
pub fn set(
    store: &mut Store,
    mut card: OpenCard,
    pin: Option<SecretString>,
) -> Result<OpenCard, Error> {
    if !card.stored.card.personal && pin.is_some() {
        return Err(Error::Managed);
    }
    if pin.as_ref().is_some_and(|pin| pin.expose_secret().is_empty()) {
        return Err(Error::EmptySecret);
    }
    card.pin = pin;
    card.close()?;
    store.write(|vault| {
        if let Some(held) = vault.entry(StoredCard::KIND, card.id())? {
            replaced::keep_other_secrets(vault, &held, &Field::read(CARD_SECRETS, &held.json()?))?;
        }
        cards::save(vault, &mut card.stored)?;
        guarding::reguard(vault, card.id(), &card.secrets, card.pin.is_some())
    })?;
    Ok(card)
}

/// Puts what has come from other devices under the card's PIN, which is known to be right.
fn settle(vault: &mut Transaction<'_>, id: &str, pin: &SecretString) -> Result<OpenCard, Error> {
    claims::settle(vault, id, Some(pin))?;
    let stored = cards::read(vault, id)?;
    let Secrets::Locked(locked) = &stored.card.secrets else { return Err(Error::Stale) };
    let secrets = locked.unlock(pin.expose_secret())?;
    guarding::reguard(vault, id, &secrets, true)?;
    Ok(OpenCard { stored, secrets, pin: Some(pin.clone()) })
}

/// The delay doubles with each wrong PIN. A clock set back cannot lengthen it.
fn seconds_to_wait(wrong: WrongPins, now: Timestamp) -> Option<i64> {
    let doublings = wrong.count.checked_sub(FREE_TRIES)?.min(16);
    let delay =
        SignedDuration::from_secs((FIRST_DELAY_SECONDS << doublings).min(LONGEST_DELAY_SECONDS));
    let left = delay - now.duration_since(wrong.last).abs();
    left.is_positive().then(|| left.as_secs_f64().ceil() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrong_pins_slow_down() {
        let last = Timestamp::UNIX_EPOCH;
        let wait = |count, after| {
            seconds_to_wait(WrongPins { count, last }, last + SignedDuration::from_secs(after))
        };
        assert_eq!(
            [1, 2, 3, 4, 5, 99].map(|count| wait(count, 0)),
            [None, None, Some(5), Some(10), Some(20), Some(900)]
        );
        assert_eq!([wait(4, 9), wait(4, 10), wait(4, -86_400)], [Some(1), None, None]);
    }
}
