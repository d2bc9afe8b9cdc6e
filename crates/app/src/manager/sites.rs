//! Sites and history, as the card manager shows them.

use cardcase_infocard::claim;
use cardcase_infocard::identity::Rules;
use cardcase_selector::Error;
use cardcase_selector::store::StoreAccess as _;
use cardcase_selector::store::accounts::{self, AccountView};
use cardcase_selector::store::history::{self, HistoryEntry, HistoryQuery};
use cardcase_selector::store::passkeys::{self, PasskeyView};
use cardcase_selector::store::sites::{self, KnownSite};
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::App;
use crate::cards::{self, shorten_identifier};
use crate::secret_input::SecretInput;
use crate::site_name::SiteName;

#[derive(Serialize, TS)]
pub(crate) struct SiteDetail {
    name: SiteName,
    blocked: bool,
    #[ts(type = "RuleSet | null")]
    rules: Option<Rules>,
    accounts: Vec<AccountView>,
    passkeys: Vec<PasskeyView>,
}

#[derive(Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum SiteChange {
    Blocked(bool),
    Rules(#[ts(type = "RuleSet | null")] Option<Rules>),
    Forget,
}

/// `pin` is that of the card that the query names.
pub(crate) fn history(
    app: &App,
    query: HistoryQuery,
    pin: Option<SecretInput>,
) -> Result<Vec<HistoryEntry>, Error> {
    app.with_store(|store| {
        let opened = query
            .card
            .as_ref()
            .filter(|_| pin.is_some())
            .map(|card| cards::open(store, card, &pin))
            .transpose()?;
        let mut entries = history::search(store, &query, opened.as_ref())?;
        let identifiers = entries.iter_mut().filter_map(|entry| entry.claims.get_mut(claim::PPID));
        identifiers.for_each(shorten_identifier);
        Ok(entries)
    })
}

/// A step at a time, so that no other call waits long for the vault. True after the last.
pub(crate) fn prepare_history(app: &App) -> Result<bool, Error> {
    app.with_store(|store| history::prepare(store, 2000))
}

pub(crate) fn list(app: &App) -> Result<Vec<KnownSite>, Error> {
    app.with_store(sites::all)
}

pub(crate) fn detail(app: &App, origin: String) -> Result<SiteDetail, Error> {
    app.with_store(|store| {
        let site = sites::get(store, &origin)?;
        Ok(SiteDetail {
            name: SiteName::of(&origin),
            blocked: site.blocked,
            rules: site.rules,
            accounts: accounts::at_site(store, &origin)?,
            passkeys: passkeys::at_site(store, &origin)?,
        })
    })
}

pub(crate) fn change(app: &App, origin: String, change: SiteChange) -> Result<(), Error> {
    app.change(|unlocked| match change {
        SiteChange::Blocked(blocked) => {
            sites::change(&mut unlocked.store, &origin, |site| site.blocked = blocked)
        }
        SiteChange::Rules(rules) => {
            sites::change(&mut unlocked.store, &origin, |site| site.rules = rules)
        }
        SiteChange::Forget => sites::forget(&mut unlocked.store, &origin),
    })
}
