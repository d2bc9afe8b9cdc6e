//! Keeping all that belongs to a card under its PIN, or out from under it.

use cardcase_infocard::{Card, CardSecrets, Secrets};
use cardcase_vault::{Entry, Record, Share, Transaction};
use serde::Deserialize as _;
use serde_json::{Value, json};

use super::records::{CachedKey, Draft, SavedCredential, StoredCard, StoredPasskey, Visit};
use super::shapes::{PASSKEY_CARD, VISIT_VALUES};
use super::{Guarded, claims};
use crate::error::Error;

/// Seals or unseals a card's edits, history and passkeys, deleted ones too. Every device does this
/// for itself, so it is no change to sync.
pub(super) fn reguard(
    vault: &mut Transaction<'_>,
    card: &str,
    secrets: &CardSecrets,
    seal: bool,
) -> Result<(), Error> {
    if let Some(mut entry) = vault.entry(StoredCard::KIND, card)? {
        claims::reguard(&mut entry.envelope, secrets, seal);
        vault.store(entry, Share::Nothing)?;
    }
    for key in vault.owned_by::<CachedKey>(card)? {
        if matches!(key.pkcs8, Guarded::Sealed(_)) != seal {
            vault.remove(&key)?;
        }
    }
    if let Some(draft) = vault.get::<Draft>(card)?
        && let Some(form) = draft.form.open(Some(secrets))
    {
        vault.put(&Draft { form: Guarded::new(form, seal.then_some(secrets)), ..draft })?;
    }
    let guard = Guard { card, secrets, seal };
    for (kind, member, field) in
        [(Visit::KIND, "values", VISIT_VALUES), (StoredPasskey::KIND, "secret", PASSKEY_CARD)]
    {
        for mut entry in vault.entries_owned_by(kind, card)? {
            if guard.apply_to(&mut entry, member, field)? {
                vault.store(entry, Share::Nothing)?;
            }
        }
    }
    Ok(())
}

/// Brings what belongs to a card into line, after a copy from elsewhere has taken its place.
pub(super) fn follow_card(
    vault: &mut Transaction<'_>,
    old: &StoredCard,
    new: &StoredCard,
) -> Result<(), Error> {
    let (id, is_same_card) = (new.card.id(), old.card.hash_salt == new.card.hash_salt);
    // The new card may name other endpoints.
    if old.card.info != new.card.info || old.signer != new.signer {
        remove_owned::<SavedCredential>(vault, id)?;
    }
    if !new.card.secrets.hold_the_same(&old.card.secrets) {
        remove_owned::<CachedKey>(vault, id)?;
    }
    match (&old.card.secrets, &new.card.secrets) {
        // Sealed under a key that the new card does not have, a passkey would be lost.
        (Secrets::Open(secrets), Secrets::Locked(_)) if is_same_card => {
            reguard(vault, id, secrets, true)
        }
        (Secrets::Locked(_), Secrets::Open(secrets)) => reguard(vault, id, secrets, false),
        _ => Ok(()),
    }
}

/// A PIN seals passkeys under the card's master key, and a card from outside may have another.
pub(super) fn ensure_passkeys_stay_usable(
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

fn remove_owned<R: Record>(vault: &mut Transaction<'_>, card: &str) -> Result<(), Error> {
    Ok(vault.owned_by::<R>(card)?.iter().try_for_each(|record| vault.remove(record))?)
}

struct Guard<'a> {
    card: &'a str,
    secrets: &'a CardSecrets,
    seal: bool,
}

impl Guard<'_> {
    /// To the record's `member`, and to each value that its `field` has. Says whether any changed.
    fn apply_to(&self, entry: &mut Entry, member: &str, field: &str) -> Result<bool, Error> {
        let mut record = entry.json()?;
        let mut has_changed = record.get_mut(member).is_some_and(|it| self.apply(it));
        entry.set_json(&record);
        for edit in entry.envelope.fields.get_mut(field).into_iter().flat_map(|it| &mut it.values) {
            has_changed |= match edit.value.as_array_mut().map(Vec::as_mut_slice) {
                Some([guarded]) => self.apply(guarded),
                Some([card, guarded]) if card == self.card => self.apply(guarded),
                _ => false,
            };
        }
        Ok(has_changed)
    }

    fn apply(&self, guarded: &mut Value) -> bool {
        let Ok(held) = Guarded::<Value>::deserialize(&*guarded) else { return false };
        if matches!(held, Guarded::Sealed(_)) == self.seal {
            return false;
        }
        let Some(value) = held.open(Some(self.secrets)) else { return false };
        *guarded = json!(Guarded::new(value, self.seal.then_some(self.secrets)));
        true
    }
}
