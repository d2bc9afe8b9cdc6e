//! The person's settings.

use cardcase_vault::Transaction;

use super::Store;
use super::records::Settings;
use crate::error::Error;

pub fn get(store: &mut Store) -> Result<Settings, Error> {
    store.read(read)
}

pub fn change(store: &mut Store, change: impl FnOnce(&mut Settings)) -> Result<(), Error> {
    store.write(|vault| update(vault, change))
}

pub(crate) fn read(vault: &Transaction<'_>) -> Result<Settings, Error> {
    Ok(vault.get("")?.unwrap_or_default())
}

pub(crate) fn update(
    vault: &mut Transaction<'_>,
    change: impl FnOnce(&mut Settings),
) -> Result<(), Error> {
    let before = read(vault)?;
    let mut settings = before.clone();
    change(&mut settings);
    if settings != before {
        vault.put(&settings)?;
    }
    Ok(())
}

pub(crate) fn note_backup_due(vault: &mut Transaction<'_>) -> Result<(), Error> {
    update(vault, |settings| settings.backup_due = true)
}
