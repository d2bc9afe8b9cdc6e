//! Whom a managed card makes Cardcase contact.

use std::collections::BTreeSet;

use cardcase_infocard::Card;
use cardcase_net::{looks_private, web_address};
use serde::Serialize;

use crate::store::sites::host_of;

/// The hosts of all the addresses in some cards: token services, metadata and privacy notices.
#[derive(Debug, Clone, Default, Serialize, ts_rs::TS)]
pub struct Contacts {
    pub hosts: BTreeSet<String>,
    /// Those of them that are this computer or on a private network.
    pub private: BTreeSet<String>,
}

impl Contacts {
    pub fn of(card: &Card) -> Self {
        let mut contacts = Self::default();
        contacts.add(card);
        contacts
    }

    pub fn add(&mut self, card: &Card) {
        if card.personal {
            return;
        }
        let usage = card.info.usage().unwrap_or_default();
        let endpoints = usage.services.into_iter().map(|service| service.endpoint);
        let addresses = endpoints.flat_map(|endpoint| [Some(endpoint.address), endpoint.metadata]);
        for address in addresses.chain([usage.privacy_notice.map(|notice| notice.url)]).flatten() {
            if web_address(&address).is_ok_and(|url| looks_private(&url)) {
                self.private.insert(host_of(&address));
            }
            self.hosts.insert(host_of(&address));
        }
    }
}
