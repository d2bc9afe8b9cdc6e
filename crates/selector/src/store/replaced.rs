//! Keeping what a restore, an import or a choice has replaced, so that it can be had back.

use cardcase_vault::{Entry, Field, Record as _, Transaction};
use serde_json::Value;

use super::claims;
use super::kinds::address_of;
use super::records::{Replaced, StoredCard};
use super::shapes::CARD_SECRETS;
use crate::error::Error;

/// All that one transaction replaces of one card is kept together.
pub(crate) fn keep(vault: &mut Transaction<'_>, entry: &Entry) -> Result<(), Error> {
    let address = address_of(entry)?;
    let card =
        if entry.envelope.kind == StoredCard::KIND { Some(address.name) } else { address.owner };
    let new = Replaced { card: card.unwrap_or_default(), time: vault.now(), entries: Vec::new() };
    let mut replaced = vault.get(&new.address().name)?.unwrap_or(new);
    replaced.entries.push(String::from_utf8_lossy(&entry.to_bytes()).into());
    Ok(vault.put(&replaced)?)
}

/// Keeps the card with each of its rival PINs or keys, but for the one that is about to be `chosen`.
pub(super) fn keep_other_secrets(
    vault: &mut Transaction<'_>,
    card: &Entry,
    chosen: &Value,
) -> Result<(), Error> {
    let rivals = card.envelope.fields.get(CARD_SECRETS).into_iter().flat_map(|field| &field.values);
    for (index, rival) in (0..).zip(rivals.filter(|rival| are_other_secrets(&rival.value, chosen)))
    {
        let (mut copy, mut record) = (card.clone(), card.json()?);
        Field::write(CARD_SECRETS, &mut record, &rival.value);
        copy.set_json(&record);
        copy.envelope.fields.retain(|name, _| claims::uri_of(name).is_some());
        // Each is an item of its own, and the time is what tells them apart.
        let time = vault.now() + jiff::SignedDuration::from_nanos(index + 1);
        let entries = vec![String::from_utf8_lossy(&copy.to_bytes()).into()];
        vault.put(&Replaced { card: card.envelope.address.name.clone(), time, entries })?;
    }
    Ok(())
}

/// Whether two values of a card's secrets have other keys or other PINs. That only one of them has
/// a PIN is no matter to ask about, since the PIN stays.
pub(super) fn are_other_secrets(a: &Value, b: &Value) -> bool {
    let differ = |pointer| a.pointer(pointer).zip(b.pointer(pointer)).is_some_and(|(a, b)| a != b);
    ["/1", "/0/open/master_key", "/0/locked/pin_digest"].into_iter().any(differ)
}
