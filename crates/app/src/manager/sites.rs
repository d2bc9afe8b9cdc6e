//! Sites and history, as the card manager shows them.

use cardcase_infocard::claim;
use cardcase_infocard::identity::{Ppid, Rules};
use serde::{Deserialize, Serialize};
use ts_rs::TS;
use url::Url;

use super::cards::open_card;
use super::{Desk, Typed};
use crate::recipient::registrable_domain;
use crate::{Account, Error, HistoryEntry, HistoryQuery, KnownSite, Selector};

/// A host in ASCII, in parts, so that its registrable domain can be kept in view.
#[derive(Serialize, TS)]
pub(super) struct SiteName {
    subdomains: String,
    domain: String,
    port: Option<u16>,
}

#[derive(Serialize, TS)]
pub(super) struct SiteDetail {
    name: SiteName,
    blocked: bool,
    #[ts(type = "RuleSet | null")]
    rules: Option<Rules>,
    accounts: Vec<Account>,
}

#[derive(Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum SiteChange {
    Blocked(bool),
    Rules(#[ts(type = "RuleSet | null")] Option<Rules>),
    Forget,
}

impl SiteName {
    pub(super) fn of(address: &str) -> Self {
        let url = Url::parse(address).ok();
        let host =
            url.as_ref().and_then(cardcase_infocard::identity::canonical_host).unwrap_or_default();
        let domain = registrable_domain(host);
        Self {
            subdomains: host[..host.len() - domain.len()].into(),
            domain: domain.into(),
            port: url.as_ref().and_then(Url::port),
        }
    }
}

impl Desk {
    /// `pin` is that of the card that the query names.
    pub(super) fn history(
        &self,
        query: HistoryQuery,
        pin: Option<Typed>,
    ) -> Result<Vec<HistoryEntry>, Error> {
        self.with_selector(|selector| {
            let opened = query
                .card
                .as_ref()
                .filter(|_| pin.is_some())
                .map(|card| open_card(selector, card, &pin))
                .transpose()?;
            let mut entries = selector.history(&query, opened.as_ref())?;
            let identifiers =
                entries.iter_mut().filter_map(|entry| entry.claims.get_mut(claim::PPID));
            identifiers.for_each(shorten_identifier);
            Ok(entries)
        })
    }

    /// A step at a time, so that no other call waits long for the vault. True after the last.
    pub(super) fn prepare_history(&self) -> Result<bool, Error> {
        self.with_selector(|selector| selector.prepare_history(2000))
    }

    pub(super) fn sites(&self) -> Result<Vec<KnownSite>, Error> {
        self.with_selector(Selector::sites)
    }

    pub(super) fn site(&self, origin: String) -> Result<SiteDetail, Error> {
        self.with_selector(|selector| {
            let site = selector.site(&origin)?.unwrap_or_default();
            Ok(SiteDetail {
                name: SiteName::of(&origin),
                blocked: site.blocked,
                rules: site.rules,
                accounts: selector.accounts_at_site(&origin)?,
            })
        })
    }

    pub(super) fn change_site(&self, origin: String, change: SiteChange) -> Result<(), Error> {
        self.change(|open| match change {
            SiteChange::Blocked(blocked) => {
                open.selector.change_site(&origin, |site| site.blocked = blocked)
            }
            SiteChange::Rules(rules) => {
                open.selector.change_site(&origin, |site| site.rules = rules)
            }
            SiteChange::Forget => open.selector.forget_site(&origin),
        })
    }
}

/// The windows show an identifier as its friendly ID. A saved history has it in full.
pub(super) fn shorten_identifier(value: &mut Option<String>) {
    if let Some(ppid) = value.as_deref().and_then(Ppid::parse) {
        *value = Some(ppid.friendly_id());
    }
}
