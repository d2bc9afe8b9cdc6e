//! What is remembered of each site, and the person's say over it.

use cardcase_infocard::identity::{Rules, canonical_host};
use cardcase_net::{BadAddress, registrable_domain, web_address};
use cardcase_vault::Transaction;
use cardcase_xml::time;
use serde::Serialize;
use url::Url;

use super::Store;
use super::records::{Account, CachedKey, Site, Visit};
use crate::error::Error;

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

/// Last visited first.
pub fn all(store: &mut Store) -> Result<Vec<KnownSite>, Error> {
    let mut sites: Vec<Site> = store.read(|vault| Ok(vault.all()?))?;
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

/// A site that has never been visited has the defaults.
pub fn get(store: &mut Store, origin: &str) -> Result<Site, Error> {
    store.read(|vault| read(vault, origin))
}

pub(crate) fn read(vault: &Transaction<'_>, origin: &str) -> Result<Site, Error> {
    Ok(vault.get(origin)?.unwrap_or_else(|| Site { origin: origin.into(), ..Site::default() }))
}

/// Whether the person has blocked the site at this address.
pub fn is_blocked(store: &mut Store, address: &str) -> Result<bool, Error> {
    Ok(get(store, &web_address(address)?.origin().ascii_serialization())?.blocked)
}

/// Refuses a site that the person has blocked.
pub(crate) fn read_unblocked(vault: &Transaction<'_>, origin: &str) -> Result<Site, Error> {
    let site = read(vault, origin)?;
    if site.blocked { Err(Error::Blocked(site.origin)) } else { Ok(site) }
}

/// The origin that an address names. A bare host will do if just one known site has it.
pub fn find_origin(store: &mut Store, address: &str) -> Result<String, Error> {
    let origin = |address: &str| Ok(web_address(address)?.origin().ascii_serialization());
    if address.contains("://") {
        return origin(address);
    }
    let bad = |_| BadAddress(address.into());
    let secure = web_address(&format!("https://{address}")).map_err(bad)?;
    let sites: Vec<Site> = store.read(|vault| Ok(vault.all()?))?;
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

pub fn change(
    store: &mut Store,
    origin: &str,
    change: impl FnOnce(&mut Site),
) -> Result<(), Error> {
    store.write(|vault| {
        let mut site = read(vault, origin)?;
        change(&mut site);
        Ok(vault.put(&site)?)
    })
}

/// Removes the site with its history and accounts.
pub fn forget(store: &mut Store, origin: &str) -> Result<(), Error> {
    store.write(|vault| {
        for account in vault.about::<Account>(origin)? {
            vault.remove(&account)?;
            if let Some(key) = vault.get::<CachedKey>(&CachedKey::name_of(
                &account.card,
                &account.identity.identifier,
            ))? {
                vault.remove(&key)?;
            }
        }
        vault.about::<Visit>(origin)?.iter().try_for_each(|visit| vault.remove(visit))?;
        Ok(vault.remove(&Site { origin: origin.into(), ..Site::default() })?)
    })
}

/// A host that has been signed in to, which this one could be mistaken for.
pub(crate) fn lookalike(vault: &Transaction<'_>, host: &str) -> Result<Option<String>, Error> {
    let sites: Vec<Site> = vault.all()?;
    let mut known = sites.iter().filter(|site| site.visits > 0).map(|site| host_of(&site.origin));
    Ok(known.find(|known| looks_like(host, known)))
}

/// The canonical host of a stored origin.
pub fn host_of(origin: &str) -> String {
    Url::parse(origin).ok().as_ref().and_then(canonical_host).unwrap_or(origin).into()
}

/// Whether `host` is registered apart from `known`, and yet looks the same, is one typing slip
/// away, differs only in its ending, or starts with it.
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
            || b.len() > 4 && strsim::generic_damerau_levenshtein(&a, &b) == 1
            || format!(".{host}").contains(&format!(".{theirs}.")))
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
