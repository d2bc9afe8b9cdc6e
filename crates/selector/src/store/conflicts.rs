//! Fields that were given different values on different devices, and the person's choice.

use cardcase_infocard::CardSecrets;
use cardcase_sync::Membership;
use cardcase_vault::{Edit, Entry, Field, Record as _, Share, Transaction};
use cardcase_xml::{Hash, time};
use serde::Serialize;
use serde_json::{Value, json};

use super::cards::OpenCard;
use super::kinds::shape_of;
use super::merge::Merge;
use super::records::{Disputed, StoredCard};
use super::subject::{Subject, card_name};
use super::{Store, claims, replaced, settings, shapes};
use crate::error::Error;

/// The fields that are asked about, each with the word for it. In the others a rule decides.
const ASKED: [(&str, &str); 9] = [
    (shapes::CARD_NAME, "name"),
    (shapes::CARD_PICTURE, "picture"),
    (shapes::CARD_SECRETS, "secrets"),
    (shapes::PASSKEY_CARD, "card"),
    (shapes::PASSKEY_LABEL, "label"),
    (shapes::PASSKEY_USER_NAME, "user_name"),
    (shapes::PASSKEY_BACKUP_FLAG, "backup_eligible"),
    (shapes::RULES, "rules"),
    (shapes::GREETING, "greeting"),
];

#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct FieldConflict {
    /// The same on every device. It changes if another value arrives.
    pub id: String,
    pub subject: Subject,
    /// A claim's URI, or a word such as `name`, `picture`, `pin` or `keys`.
    pub field: String,
    /// The first is the one in use.
    pub values: Vec<RivalValue>,
}

#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct RivalValue {
    /// A picture is a `data:` URL. Null for a PIN or keys, and while a PIN hides it.
    pub value: Option<String>,
    /// Null if that device is not known by name.
    pub device: Option<String>,
    pub time: Option<String>,
}

/// `opened` reveals the values of a card that has a PIN.
pub fn all(store: &mut Store, opened: Option<&OpenCard>) -> Result<Vec<FieldConflict>, Error> {
    store.read(|vault| {
        let disputed = disputed(vault)?;
        let membership = if disputed.is_empty() { None } else { Membership::of(vault)? };
        let mut conflicts = Vec::new();
        for entry in disputed {
            let Some(subject) = Subject::of(vault, &entry)? else { continue };
            let opened = opened.filter(|card| card.id() == entry.envelope.address.name);
            for dispute in disputes(&entry) {
                let view = |edit: &&Edit| {
                    let device = membership.as_ref().and_then(|it| it.name_of(&edit.stamp.device));
                    Ok(RivalValue {
                        value: dispute.text(
                            vault,
                            &edit.value,
                            opened.map(|card| &card.secrets),
                        )?,
                        device: device.map(Into::into),
                        time: edit.stamp.time.map(time::format),
                    })
                };
                let values = dispute.values.iter().map(view).collect::<Result<_, Error>>()?;
                let (id, field) = (dispute.id(&entry), dispute.word().into());
                conflicts.push(FieldConflict { id, subject: subject.clone(), field, values });
            }
        }
        Ok(conflicts)
    })
}

/// Settles a conflict on every device, with the value at this place in its list.
pub fn resolve(store: &mut Store, id: &str, choice: usize) -> Result<(), Error> {
    store.write(|vault| {
        let found = disputed(vault)?.into_iter().find_map(|entry| {
            let dispute = disputes(&entry).into_iter().find(|dispute| dispute.id(&entry) == id)?;
            let (field, value) =
                (dispute.field.to_owned(), dispute.values.get(choice).map(|it| it.value.clone()));
            Some((field, value, entry))
        });
        let (field, value, before) = found.ok_or_else(|| Error::NoSuchConflict(id.into()))?;
        let value = value.ok_or(Error::NoSuchValue)?;
        if field == shapes::CARD_SECRETS {
            replaced::keep_other_secrets(vault, &before, &value)?;
        }
        let (mut entry, mut record) = (before.clone(), before.json()?);
        if Field::is_in_record(&field) {
            Field::write(&field, &mut record, &value);
            entry.set_json(&record);
        }
        let stamp = vault.stamp(&entry.envelope);
        entry.envelope.edit(&field, stamp, value);
        let mut merge = Merge::new(vault, Share::Whole);
        merge.store(Some(&before), entry, Share::Envelope)?;
        merge.finish()?;
        settings::note_backup_due(vault)
    })
}

pub(crate) fn has_any(entry: &Entry) -> bool {
    !disputes(entry).is_empty()
}

/// One field's different values.
struct Dispute<'a> {
    field: &'a str,
    values: Vec<&'a Edit>,
}

impl Dispute<'_> {
    fn id(&self, Entry { envelope, .. }: &Entry) -> String {
        let stamps = Vec::from_iter(self.values.iter().map(|edit| &edit.stamp));
        let all = json!([envelope.kind, envelope.address.name, self.field, stamps]);
        hex::encode(&Hash::Sha256.digest(all.to_string().as_bytes())[..4])
    }

    fn word(&self) -> &str {
        let are_locked = self.values.iter().all(|edit| edit.value[0].get("locked").is_some());
        match ASKED.iter().find(|(field, _)| *field == self.field) {
            Some((shapes::CARD_SECRETS, _)) => {
                if are_locked {
                    "pin"
                } else {
                    "keys"
                }
            }
            Some((_, word)) => word,
            None => claims::uri_of(self.field).unwrap_or(self.field),
        }
    }

    fn text(
        &self,
        vault: &Transaction<'_>,
        value: &Value,
        secrets: Option<&CardSecrets>,
    ) -> Result<Option<String>, Error> {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        Ok(match (self.field, &value[0]) {
            (field, _) if claims::uri_of(field).is_some() => claims::text(value, secrets),
            (shapes::CARD_SECRETS, _) => None,
            (shapes::PASSKEY_CARD, card) => Some(card_name(vault, &text(card))?),
            (_, picture @ Value::Object(_)) => {
                Some(format!("data:{};base64,{}", text(&picture["mime"]), text(&picture["bytes"])))
            }
            (_, Value::Bool(flag)) => Some(flag.to_string()),
            (_, other) => Some(text(other)),
        })
    }
}

fn disputed(vault: &Transaction<'_>) -> Result<Vec<Entry>, Error> {
    let mut entries = Vec::new();
    for Disputed { kind, name, .. } in vault.all()? {
        entries.extend(vault.entry(kind, &name)?.filter(|entry| !entry.envelope.deleted));
    }
    // Cards come first, and the order is the same on every device.
    entries.sort_by_cached_key(|Entry { envelope, .. }| {
        (envelope.kind != StoredCard::KIND, envelope.address.name.clone())
    });
    Ok(entries)
}

fn disputes(entry: &Entry) -> Vec<Dispute<'_>> {
    let shape = shape_of(entry.envelope.kind);
    let disputes = entry.envelope.fields.iter().filter_map(|(field, register)| {
        let is_claim = claims::uri_of(field).is_some();
        let rank = shape.fields.iter().find(|known| known.name == field).map(|known| known.rank);
        let are_different = |a: &Value, b: &Value| match &**field {
            shapes::CARD_SECRETS => replaced::are_other_secrets(a, b),
            _ if is_claim => a != b,
            _ => a[0] != b[0],
        };
        let mut values = Vec::<&Edit>::new();
        for edit in &register.values {
            // That a copy came with no value is no reason to ask.
            let is_unset = edit.original
                && field != shapes::CARD_SECRETS
                && rank.is_some_and(|rank| rank(&edit.value) == 0);
            if !is_unset && values.iter().all(|other| are_different(&other.value, &edit.value)) {
                values.push(edit);
            }
        }
        let is_asked = is_claim || rank.is_some() && ASKED.iter().any(|(name, _)| name == field);
        (is_asked && values.len() > 1).then_some(Dispute { field, values })
    });
    disputes.collect()
}
