//! What is remembered of each site, and the person's say over it.

use std::collections::HashMap;

use cardcase_infocard::identity::Rules;
use cardcase_vault::Transaction;
use cardcase_vault::records::{CachedKey, PinnedIdentity, Site, StoredCard, Visit};
use cardcase_xml::time;
use serde::Serialize;

use crate::net::web_address;
use crate::recipient::{host_of, registrable_domain};
use crate::{Error, Selector};

#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct KnownSite {
    pub origin: String,
    #[ts(type = "number")]
    pub visits: u64,
    pub last_visit: Option<String>,
    pub blocked: bool,
    #[ts(type = "RuleSet | null")]
    pub rules: Option<Rules>,
}

/// A card's standing at a site.
#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct Account {
    pub origin: String,
    pub card: String,
    pub card_name: String,
    /// Null for a managed card, whose identifier is its issuer's to make.
    pub friendly_id: Option<String>,
    pub ppid: Option<String>,
    #[ts(type = "RuleSet")]
    pub rules: Rules,
    pub organisation: Option<String>,
    pub since: Option<String>,
}

impl Selector {
    /// Last visited first.
    pub fn sites(&mut self) -> Result<Vec<KnownSite>, Error> {
        let mut sites: Vec<Site> = self.read(|vault| Ok(vault.all()?))?;
        sites.sort_by_key(|site| std::cmp::Reverse(site.last_visit));
        let known = |Site { origin, visits, last_visit, blocked, rules, .. }| KnownSite {
            origin,
            visits,
            last_visit: last_visit.map(time::format),
            blocked,
            rules,
        };
        Ok(sites.into_iter().map(known).collect())
    }

    pub fn site(&mut self, origin: &str) -> Result<Option<Site>, Error> {
        self.read(|vault| Ok(vault.get(origin)?))
    }

    /// The origin that an address names. A bare host will do if just one known site has it.
    pub fn find_origin(&mut self, address: &str) -> Result<String, Error> {
        let origin =
            |address: &str| web_address(address).map(|url| url.origin().ascii_serialization());
        if address.contains("://") {
            return origin(address);
        }
        let bad = |_| Error::BadAddress(address.into());
        let secure = web_address(&format!("https://{address}")).map_err(bad)?;
        let sites: Vec<Site> = self.read(|vault| Ok(vault.all()?))?;
        let mut known = Vec::from_iter(sites.into_iter().map(|site| site.origin).filter(|known| {
            web_address(known).is_ok_and(|known| {
                known.host() == secure.host()
                    && secure.port().is_none_or(|port| known.port() == Some(port))
            })
        }));
        match known.len() {
            0 | 1 => known.pop().map_or_else(|| origin(secure.as_str()), Ok),
            _ => Err(Error::SeveralSites(known)),
        }
    }

    pub fn accounts(&mut self) -> Result<Vec<Account>, Error> {
        self.read(|vault| accounts(vault, vault.all()?))
    }

    pub fn accounts_of_card(&mut self, card: &str) -> Result<Vec<Account>, Error> {
        self.read(|vault| accounts(vault, vault.of_card(card)?))
    }

    pub fn accounts_at_site(&mut self, origin: &str) -> Result<Vec<Account>, Error> {
        self.read(|vault| accounts(vault, vault.of_site(origin)?))
    }

    pub fn change_site(
        &mut self,
        origin: &str,
        change: impl FnOnce(&mut Site),
    ) -> Result<(), Error> {
        self.write(|vault| {
            let mut site = vault
                .get(origin)?
                .unwrap_or_else(|| Site { origin: origin.into(), ..Site::default() });
            change(&mut site);
            Ok(vault.put(&site)?)
        })
    }

    /// Removes the site with its history and pinned identities.
    pub fn forget_site(&mut self, origin: &str) -> Result<(), Error> {
        self.write(|vault| {
            for pin in vault.of_site::<PinnedIdentity>(origin)? {
                vault.remove(&pin)?;
                if let Some(key) = vault
                    .get::<CachedKey>(&CachedKey::name_of(&pin.card, &pin.identity.identifier))?
                {
                    vault.remove(&key)?;
                }
            }
            vault.of_site::<Visit>(origin)?.iter().try_for_each(|visit| vault.remove(visit))?;
            Ok(vault.remove(&Site { origin: origin.into(), ..Site::default() })?)
        })
    }

    /// A host that has been signed in to, which this one could be mistaken for.
    pub fn lookalike(&mut self, host: &str) -> Result<Option<String>, Error> {
        let sites: Vec<Site> = self.read(|vault| Ok(vault.all()?))?;
        let mut known =
            sites.iter().filter(|site| site.visits > 0).map(|site| host_of(&site.origin));
        Ok(known.find(|known| looks_like(host, known)))
    }
}

fn accounts(vault: &Transaction<'_>, pins: Vec<PinnedIdentity>) -> Result<Vec<Account>, Error> {
    let mut cards = HashMap::new();
    let account = |pin: PinnedIdentity| {
        if !cards.contains_key(&pin.card) {
            let card = vault
                .get::<StoredCard>(&pin.card)?
                .map(|stored| (stored.card.info.name, stored.card.personal));
            cards.insert(pin.card.clone(), card.unwrap_or_default());
        }
        let (name, personal) = cards[&pin.card].clone();
        let ppid = personal.then(|| pin.identity.ppid(&pin.card));
        Ok(Account {
            card_name: name.unwrap_or_default(),
            friendly_id: ppid.map(|ppid| ppid.friendly_id()),
            ppid: ppid.map(|ppid| ppid.to_string()),
            since: pin.since.map(time::format),
            origin: pin.origin,
            card: pin.card,
            rules: pin.rules,
            organisation: pin.organisation,
        })
    };
    pins.into_iter().map(account).collect()
}

/// Another registration that is a slip of the eye or finger away, that differs only in its ending,
/// or that carries the known one in front.
fn looks_like(host: &str, known: &str) -> bool {
    let (ours, theirs) = (registrable_domain(host), registrable_domain(known));
    let shape = |domain: &str| {
        let label = url::quirks::domain_to_unicode(domain.split('.').next().unwrap_or(domain));
        unicode_security::skeleton(&label)
            .flat_map(char::to_lowercase)
            .filter(|c| c.is_alphanumeric())
            .collect::<Vec<_>>()
    };
    let (a, b) = (shape(ours), shape(theirs));
    let is_name =
        |host: &str| host.contains(|c: char| c.is_ascii_alphabetic()) && !host.starts_with('[');
    ours != theirs
        && is_name(ours)
        && is_name(theirs)
        && (a == b
            || b.len() > 4 && one_slip_apart(&a, &b)
            || format!(".{host}").contains(&format!(".{theirs}.")))
}

/// One letter added, dropped or changed, or two swapped.
fn one_slip_apart(a: &[char], b: &[char]) -> bool {
    let start = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let (a, b) = (&a[start..], &b[start..]);
    let end = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    match (&a[..a.len() - end], &b[..b.len() - end]) {
        ([] | [_], [] | [_]) => true,
        ([a, b], [c, d]) => a == d && b == c,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lookalikes() {
        let cyrillic = url::quirks::domain_to_ascii("pаypаl.example");
        for host in [
            &*cyrillic,
            "paypa1.example",
            "papyal.example",
            "pay-pal.example",
            "paypall.example",
            "paypal.test",
            "paypal.example.evil.test",
        ] {
            assert!(looks_like(host, "www.paypal.example"), "{host}");
        }
        for host in ["paypal.example", "login.paypal.example", "payroll.example"] {
            assert!(!looks_like(host, "www.paypal.example"), "{host}");
        }
        assert!(!looks_like("127.0.0.2", "127.0.0.1"));
    }
}
