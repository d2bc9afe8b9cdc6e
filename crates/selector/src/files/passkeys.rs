//! Passkeys in and out of other providers' files.

use std::collections::HashMap;

use cardcase_vault::Transaction;
use cardcase_webauthn::exchange::{self, Contents, Imported};
use cardcase_webauthn::{Passkey, Secret};
use jiff::Timestamp;
use secrecy::{ExposeSecret as _, SecretString};
use serde::Serialize;

use super::destination::Destination;
use crate::error::Error;
use crate::store::cards::{self, OpenCard};
use crate::store::records::StoredPasskey;
use crate::store::{Guarded, Store, passkeys, settings};

/// What importing a passkey does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ts_rs::TS)]
#[serde(rename_all = "snake_case")]
pub enum PasskeyOutcome {
    Added,
    Unchanged,
    /// It is here, and gains the file's higher counter or its PRF secrets.
    Updated,
    /// Another key is here under its ID, and stays.
    Kept,
    /// It is here behind a PIN that was not given, so it may lack the file's PRF secrets.
    Guarded,
}

impl PasskeyOutcome {
    pub fn is_change(self) -> bool {
        matches!(self, Self::Added | Self::Updated)
    }
}

/// What an export wrote.
pub struct Exported {
    pub written: usize,
    /// CXF forbids exporting a passkey whose counter is not zero.
    pub with_counter: Vec<Passkey>,
}

/// `None` if it is some other kind of file.
pub fn read(file: &[u8], password: Option<&SecretString>) -> Result<Option<Contents>, Error> {
    match exchange::read(file, password.map(|password| password.expose_secret())) {
        Ok(contents) => Ok(Some(contents)),
        Err(exchange::Error::NotPasskeys) => Ok(None),
        Err(exchange::Error::NeedsPassword(_)) => Err(Error::NeedsPassword),
        Err(error) => Err(error.into()),
    }
}

/// What [`import`] would do with each.
pub fn preview(store: &mut Store, incoming: &[Imported]) -> Result<Vec<PasskeyOutcome>, Error> {
    store.read(|vault| Ok(plan(vault, incoming, None)?.0))
}

/// Imports every passkey or none. New ones go on `card`, or with `None` on a new card.
pub fn import(
    store: &mut Store,
    incoming: &[Imported],
    card: Option<&OpenCard>,
) -> Result<Vec<PasskeyOutcome>, Error> {
    store.write(|vault| {
        let adds = |it: &Imported| Ok(vault.get::<StoredPasskey>(&name_of(it))?.is_none());
        let any_added =
            incoming.iter().map(adds).collect::<Result<Vec<_>, Error>>()?.contains(&true);
        let card = (any_added || card.is_some())
            .then(|| cards::current_or_new(vault, card))
            .transpose()?;
        let (outcomes, changed) = plan(vault, incoming, card.as_ref())?;
        for stored in &changed {
            vault.put(stored)?;
        }
        if !changed.is_empty() {
            cards::ensure_room(vault)?;
            settings::note_backup_due(vault)?;
        }
        Ok(outcomes)
    })
}

/// Writes the passkeys of these cards as CXF, which holds their keys unencrypted.
pub fn export(store: &mut Store, cards: &[OpenCard], to: &Destination) -> Result<Exported, Error> {
    let mut opened: Vec<(Passkey, Secret)> = Vec::new();
    store.read(|vault| {
        for card in cards {
            for stored in vault.owned_by::<StoredPasskey>(card.id())? {
                opened.push((stored.passkey.clone(), passkeys::secret(&stored, card)?));
            }
        }
        Ok(())
    })?;
    if opened.is_empty() {
        return Err(Error::NoPasskeys);
    }
    let export = exchange::write_cxf(opened.iter().map(|(it, key)| (it, key)), Timestamp::now());
    to.write(&export.file)?;
    Ok(Exported { written: export.written, with_counter: export.with_counter })
}

/// Each passkey's outcome, and the records to write. A file may hold one passkey twice.
fn plan(
    vault: &Transaction<'_>,
    incoming: &[Imported],
    card: Option<&OpenCard>,
) -> Result<(Vec<PasskeyOutcome>, Vec<StoredPasskey>), Error> {
    let (mut outcomes, mut changed) = (Vec::new(), Vec::<StoredPasskey>::new());
    let mut places = HashMap::<String, usize>::new();
    for imported in incoming {
        let name = name_of(imported);
        let held = match places.get(&name) {
            Some(&place) => Some(changed[place].clone()),
            None => vault.get(&name)?,
        };
        let (outcome, stored) = match held {
            None => (PasskeyOutcome::Added, new_record(imported, card)),
            Some(mut held) => (bring_up_to(&mut held, imported, card), held),
        };
        if outcome.is_change() {
            places.insert(name, changed.len());
            changed.push(stored);
        }
        outcomes.push(outcome);
    }
    Ok((outcomes, changed))
}

fn new_record(imported: &Imported, card: Option<&OpenCard>) -> StoredPasskey {
    StoredPasskey {
        card: card.map(OpenCard::id).unwrap_or_default().into(),
        passkey: imported.passkey.clone(),
        secret: Guarded::new(imported.secret.clone(), card.and_then(OpenCard::guard)),
        label: None,
        replaced: false,
        backup_flag_assumed: !imported.backup_eligible_stated,
        created: Some(Timestamp::now()),
        last_used: None,
    }
}

/// `card` opens the held passkey, if that is behind its PIN.
fn bring_up_to(
    held: &mut StoredPasskey,
    imported: &Imported,
    card: Option<&OpenCard>,
) -> PasskeyOutcome {
    let guard = card.filter(|card| card.id() == held.card).and_then(OpenCard::guard);
    let mut outcome = match held.secret.open(guard) {
        None if imported.secret.has_prf() => PasskeyOutcome::Guarded,
        Some(secret) if !secret.has_key_of(&imported.secret, held.passkey.algorithm) => {
            return PasskeyOutcome::Kept;
        }
        Some(secret) if imported.secret.has_prf() && !secret.has_prf() => {
            held.secret = Guarded::new(imported.secret.clone(), guard);
            PasskeyOutcome::Updated
        }
        _ => PasskeyOutcome::Unchanged,
    };
    if imported.passkey.counter > held.passkey.counter {
        (held.passkey.counter, outcome) = (imported.passkey.counter, PasskeyOutcome::Updated);
    }
    outcome
}

fn name_of(imported: &Imported) -> String {
    StoredPasskey::name_of(&imported.passkey)
}
