//! Web addresses and their hosts.

use url::Url;

use crate::error::BadAddress;
use crate::reach::is_local;

/// An http or https address, without the user name and fragment that no server is to see.
pub fn web_address(text: &str) -> Result<Url, BadAddress> {
    let bad = || BadAddress(text.chars().take(200).collect());
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let mut url = url.ok_or_else(bad)?;
    url.set_fragment(None);
    url.set_username("").and(url.set_password(None)).map_err(|()| bad())?;
    Ok(url)
}

pub fn host(url: &Url) -> String {
    url.host_str().unwrap_or_default().into()
}

/// The part of a host name that somebody registered: `shop.example` of `www.shop.example`.
pub fn registrable_domain(host: &str) -> &str {
    let is_address = host.starts_with('[') || host.parse::<std::net::Ipv4Addr>().is_ok();
    psl::domain_str(host).filter(|_| !is_address).unwrap_or(host)
}

/// Whether an address seems to be on this computer or a private network. It is judged by its name
/// alone, since looking that up would tell a stranger of our interest.
pub fn looks_private(url: &Url) -> bool {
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
