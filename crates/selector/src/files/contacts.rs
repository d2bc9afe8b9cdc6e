//! Whom a managed card makes Cardcase contact.

use std::collections::BTreeSet;

use cardcase_infocard::Card;
use serde::Serialize;
use url::Url;

use crate::net::{is_local, web_address};
use crate::recipient::host_of;

/// The hosts of all the addresses in some cards: token services, metadata and privacy notices.
#[derive(Debug, Clone, Default, Serialize, ts_rs::TS)]
pub struct Contacts {
    pub hosts: BTreeSet<String>,
    /// Those of them that are this computer or on a private network.
    pub private: BTreeSet<String>,
}

impl Contacts {
    pub fn of<'a>(cards: impl IntoIterator<Item = &'a Card>) -> Self {
        let mut contacts = Self::default();
        for card in cards.into_iter().filter(|card| !card.personal) {
            let terms = card.info.terms().unwrap_or_default();
            let endpoints = terms.services.into_iter().map(|service| service.endpoint);
            let addresses =
                endpoints.flat_map(|endpoint| [Some(endpoint.address), endpoint.metadata]);
            for address in
                addresses.chain([terms.privacy_notice.map(|notice| notice.url)]).flatten()
            {
                if web_address(&address).is_ok_and(|url| looks_private(&url)) {
                    contacts.private.insert(host_of(&address));
                }
                contacts.hosts.insert(host_of(&address));
            }
        }
        contacts
    }
}

/// Judged by the name alone: looking it up would tell a stranger that the card is being opened.
fn looks_private(url: &Url) -> bool {
    let is_unlisted = |name: &str| {
        name.trim_end_matches('.').ends_with(".home.arpa")
            || !psl::suffix(name.as_bytes()).is_some_and(|suffix| suffix.is_known())
                && !name.trim_end_matches('.').ends_with(".example")
    };
    is_local(url) || url.domain().is_some_and(is_unlisted)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Only text is judged here; nothing is contacted.
    #[test]
    fn names_outside_the_public_dns_count_as_private() {
        let private = |host| looks_private(&Url::parse(&format!("https://{host}/")).unwrap());
        for host in ["10.0.0.1", "router.lan", "nas.local", "sts.home.arpa", "intranet"] {
            assert!(private(host), "{host}");
        }
        for host in ["www.example.org", "bank.example", "203.0.113.7"] {
            assert!(!private(host), "{host}");
        }
    }
}
