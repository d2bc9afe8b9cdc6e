//! What both windows need to know before anything else.

use cardcase_selector::Error;
use cardcase_selector::store::{StoreAccess as _, cards, conflicts, drafts, settings};
use serde::Serialize;
use ts_rs::TS;

use crate::App;
use crate::lock::Access;
use crate::manager::opening::WaitingFile;
use crate::setup::link;

#[derive(Serialize, TS)]
pub(crate) struct Status {
    access: Access,
    greeting: String,
    has_cards: bool,
    backup_due: bool,
    /// The last sync failed, or today's recovery code has not been saved.
    sync_needs_care: bool,
    conflicts: usize,
    passkeys_on: bool,
    /// The card whose form was left open, which is empty for a new card.
    draft: Option<String>,
    version: &'static str,
    file: Option<WaitingFile>,
}

pub(crate) fn status(app: &App) -> Result<Status, Error> {
    let stored = app.with_store(|store| {
        let is_sync_well = app.sync.status(store)?.map(|sync| sync.is_well());
        let conflicts = conflicts::all(store, None)?.len();
        Ok((
            settings::get(store)?,
            cards::count(store)? > 0,
            drafts::waiting(store)?,
            is_sync_well,
            conflicts,
        ))
    });
    let (access, (settings, has_cards, draft, is_sync_well, conflicts)) =
        match (stored, app.lock.access()) {
            (Ok(stored), _) => (Access::Open, stored),
            // It was unlocked this very moment, and the page is about to be told.
            (Err(Error::Locked), Access::Open) => (Access::Opening, Default::default()),
            (Err(error), Access::Open) => return Err(error),
            (Err(_), access) => (access, Default::default()),
        };
    Ok(Status {
        access,
        greeting: settings.greeting,
        has_cards,
        backup_due: settings.backup_due && has_cards && is_sync_well != Some(true),
        sync_needs_care: is_sync_well == Some(false),
        conflicts,
        passkeys_on: link::are_passkeys_on(&app.home),
        draft,
        version: env!("CARGO_PKG_VERSION"),
        file: app.files.first(),
    })
}
