//! Merging a card's values, which its PIN may hide.
//!
//! Each claim that has been edited is a field in the card's envelope, guarded under the card's
//! master key. So it merges with no PIN, and outlasts a change of PIN made elsewhere. The values in
//! the card itself follow those fields: at once if it is open, and otherwise at its next use.

use std::collections::{BTreeMap, BTreeSet};

use cardcase_infocard::{CardSecrets, Secrets};
use cardcase_vault::{Edit, Envelope, Field, Record as _, Register, Share, Stamp, Transaction};
use secrecy::{ExposeSecret as _, SecretString};
use serde::Deserialize as _;
use serde_json::{Value, json};

use super::Guarded;
use super::records::StoredCard;
use super::shapes::CARD_SECRETS;
use crate::error::Error;

const PREFIX: &str = "claim ";

/// Notes each claim whose value differs from what it was `before`.
pub(super) fn note_edits(
    vault: &mut Transaction<'_>,
    card: &str,
    before: &CardSecrets,
    after: &CardSecrets,
    guard: Option<&CardSecrets>,
) -> Result<(), Error> {
    let mut edited = after.values.iter().filter(|(uri, _)| before.value(uri) != after.value(uri));
    let Some(mut entry) = vault.entry(StoredCard::KIND, card)? else { return Ok(()) };
    let Some(first) = edited.next() else { return Ok(()) };
    let stamp = vault.stamp(&entry.envelope);
    for (uri, value) in [first].into_iter().chain(edited) {
        entry.envelope.edit(
            &field_of(uri),
            stamp.clone(),
            json!(Guarded::new(value.clone(), guard)),
        );
    }
    Ok(vault.store(entry, Share::Envelope)?)
}

/// Brings a card's values into line with its fields, or notes that this has to wait for its PIN.
pub(super) fn settle(
    vault: &mut Transaction<'_>,
    card: &str,
    pin: Option<&SecretString>,
) -> Result<(), Error> {
    let Some(mut entry) = vault.entry(StoredCard::KIND, card)? else { return Ok(()) };
    let Some(mut stored) = entry.peek::<StoredCard>()? else { return Ok(()) };
    let open = |secrets: &Secrets| match secrets {
        Secrets::Open(secrets) => Some(secrets.clone()),
        Secrets::Locked(locked) => locked.unlock(pin?.expose_secret()).ok(),
    };
    let Some(mut secrets) = open(&stored.card.secrets) else {
        return Ok(vault.amend(&StoredCard { unsettled: true, ..stored })?);
    };
    let has_pin = stored.card.has_pin();
    let sources = sources(&entry.envelope, &stored.card.secrets);
    let opened = Vec::from_iter(sources.iter().filter_map(|(stamp, it)| Some((stamp, open(it)?))));
    let is_all = opened.len() == sources.len();
    let mut is_news = adopt(&mut entry.envelope, &opened, is_all);

    let mut values = BTreeMap::new();
    for (uri, field) in fields(&mut entry.envelope) {
        cardcase_sync::merge::sort(field, |_| 0);
        let shown = guard_field(field, &secrets, has_pin);
        values.extend(
            shown.filter(|it| it != secrets.value(uri).unwrap_or("")).map(|it| (uri.into(), it)),
        );
    }
    if !values.is_empty() {
        secrets.values.append(&mut values);
        stored.card.secrets = match (&stored.card.secrets, pin) {
            (Secrets::Locked(locked), Some(pin)) => {
                Secrets::Locked(locked.rewritten(&secrets, pin.expose_secret())?)
            }
            _ => Secrets::Open(secrets.clone()),
        };
    }
    // The other copies have given up their values, and one may hold the master key in the open.
    let is_one_card = is_all && opened.iter().all(|(_, it)| it.master_key == secrets.master_key);
    if has_pin && is_one_card && opened.len() > 1 {
        let stamp = vault.stamp(&entry.envelope);
        entry.envelope.edit(CARD_SECRETS, stamp, Field::read(CARD_SECRETS, &json!(stored)));
        is_news = true;
    }
    vault.store(entry, if is_news { Share::Whole } else { Share::Nothing })?;
    Ok(vault.amend(&StoredCard { unsettled: false, ..stored })?)
}

/// Seals or unseals the edits in a card's envelope.
pub(super) fn reguard(envelope: &mut Envelope, secrets: &CardSecrets, seal: bool) {
    fields(envelope).for_each(|(_, field)| drop(guard_field(field, secrets, seal)));
}

/// The claim's URI, if the field is a claim's.
pub(super) fn uri_of(field: &str) -> Option<&str> {
    field.strip_prefix(PREFIX)
}

/// `None` if it is sealed and these are not its card's secrets.
pub(super) fn text(value: &Value, secrets: Option<&CardSecrets>) -> Option<String> {
    Guarded::deserialize(value).ok()?.open(secrets)
}

fn field_of(uri: &str) -> String {
    format!("{PREFIX}{uri}")
}

fn fields(envelope: &mut Envelope) -> impl Iterator<Item = (&str, &mut Register)> {
    envelope.fields.iter_mut().filter_map(|(name, field)| Some((uri_of(name)?, field)))
}

/// Gives the value to show. Equal values get equal bytes, so that they are known to be no conflict
/// even while they are sealed.
fn guard_field(field: &mut Register, secrets: &CardSecrets, seal: bool) -> Option<String> {
    let mut guarded = BTreeMap::new();
    for Edit { value, .. } in &mut field.values {
        if let Some(text) = text(value, Some(secrets)) {
            let new = || json!(Guarded::new(text.clone(), seal.then_some(secrets)));
            *value = guarded.entry(text.clone()).or_insert_with(new).clone();
        }
    }
    text(&field.values.first()?.value, Some(secrets))
}

/// The secrets of each copy of the card that was made, or given a PIN, without knowing of the others.
fn sources(envelope: &Envelope, shown: &Secrets) -> Vec<(Stamp, Secrets)> {
    match envelope.fields.get(CARD_SECRETS).filter(|field| !field.values.is_empty()) {
        Some(field) => {
            let read =
                |it: &Edit| Some((it.stamp.clone(), Secrets::deserialize(&it.value[0]).ok()?));
            field.values.iter().filter_map(read).collect()
        }
        None => {
            envelope.whole().values.into_iter().map(|copy| (copy.stamp, shown.clone())).collect()
        }
    }
}

/// Makes field values of the values that the sources came with, wherever those would otherwise be
/// lost to a value that was chosen without knowing them. Says whether there were any.
fn adopt(envelope: &mut Envelope, sources: &[(&Stamp, CardSecrets)], is_all: bool) -> bool {
    let (whole, mut has_adopted) = (envelope.whole(), false);
    for uri in BTreeSet::from_iter(sources.iter().flat_map(|(_, secrets)| secrets.values.keys())) {
        let mut field = envelope.fields.get(&field_of(uri)).cloned().unwrap_or_default();
        let is_at_stake = match field.values.is_empty() {
            true => sources.windows(2).any(|pair| pair[0].1.value(uri) != pair[1].1.value(uri)),
            false => whole.values.iter().any(|copy| !field.version.covers(&copy.stamp)),
        };
        if !is_at_stake {
            continue;
        }
        let before = field.values.len();
        for (stamp, secrets) in sources {
            if let Some(value) = secrets.value(uri) {
                field.adopt(stamp, json!(Guarded::Open(value)));
            }
        }
        if is_all {
            field.version.join(&whole.version);
        }
        has_adopted |= field.values.len() > before;
        envelope.fields.insert(field_of(uri), field);
    }
    has_adopted
}
