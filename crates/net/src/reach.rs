//! Keeps a public page from aiming us at this computer or its network.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use reqwest::ClientBuilder;
use url::{Host, Url};

use crate::error::NetError;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// For an address that the person chose or allowed.
    Any,
    /// For an address in a card, which the person was shown. They did not see where it leads on to.
    Shown,
    /// For an address that a public page named.
    Public,
}

impl Reach {
    /// For addresses that `page` names. Only a page that is plainly local counts as such: asking
    /// DNS would let a public site change its answer.
    pub fn of_page(page: &Url) -> Self {
        if is_local(page) { Self::Any } else { Self::Public }
    }

    /// For an address that the server at `from` names or redirects to.
    pub(crate) fn onward(self, from: &Url, to: &Url) -> Self {
        match self {
            Self::Shown if from.host() != to.host() => Self::of_page(from),
            same => same,
        }
    }

    pub(super) async fn confine(
        self,
        client: ClientBuilder,
        url: &Url,
    ) -> Result<ClientBuilder, NetError> {
        let name = url.host_str().unwrap_or_default().to_owned();
        if self == Self::Public && is_local(url) {
            return Err(NetError::Private(name));
        }
        if is_loopback(url) {
            // As in browsers: every name under localhost is this computer, and no proxy applies.
            let here =
                [SocketAddr::from((Ipv4Addr::LOCALHOST, 0)), (Ipv6Addr::LOCALHOST, 0).into()];
            return Ok(client.no_proxy().resolve_to_addrs(&name, &here));
        }
        if self != Self::Public || url.domain().is_none() {
            return Ok(client);
        }
        // The addresses that were checked are the ones used. With none, only a proxy can connect.
        let addresses: Vec<_> =
            tokio::net::lookup_host((&*name, 0)).await.into_iter().flatten().collect();
        match addresses.iter().all(|address| is_public(address.ip())) {
            true => Ok(client.resolve_to_addrs(&name, &addresses)),
            false => Err(NetError::Private(name)),
        }
    }
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => {
            name.trim_end_matches('.').rsplit('.').next() == Some("localhost")
        }
        _ => literal(url).is_some_and(|ip| ip.to_canonical().is_loopback()),
    }
}

/// Whether the address itself, with no look-up, names this computer or a private network.
pub fn is_local(url: &Url) -> bool {
    is_loopback(url) || literal(url).is_some_and(|ip| !is_public(ip))
}

fn literal(url: &Url) -> Option<IpAddr> {
    match url.host()? {
        Host::Domain(_) => None,
        Host::Ipv4(ip) => Some(ip.into()),
        Host::Ipv6(ip) => Some(ip.into()),
    }
}

fn is_public(ip: IpAddr) -> bool {
    match ip.to_canonical() {
        IpAddr::V4(ip) => {
            // "This network", carrier NAT, protocol assignments, benchmarking, multicast and reserved.
            let special = matches!(
                ip.octets(),
                [0, ..]
                    | [100, 64..=127, ..]
                    | [192, 0, 0, _]
                    | [198, 18..=19, ..]
                    | [224..=255, ..]
            );
            !(special || ip.is_private() || ip.is_loopback() || ip.is_link_local())
        }
        IpAddr::V6(ip) => match ip.segments() {
            // NAT64 and 6to4 carry an IPv4 address.
            [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => {
                is_public(Ipv4Addr::from(u32::from(high) << 16 | u32::from(low)).into())
            }
            [first, ..] => first >> 13 == 1,
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_public_host_in_a_card_cannot_redirect_into_the_private_network() {
        let onward =
            |from, to| Reach::Shown.onward(&Url::parse(from).unwrap(), &Url::parse(to).unwrap());
        assert_eq!(onward("https://bank.example/", "https://10.0.0.1/"), Reach::Public);
        assert_eq!(onward("https://bank.example/", "https://bank.example/mex"), Reach::Shown);
        assert_eq!(onward("https://10.0.0.2/", "https://10.0.0.1/"), Reach::Any);
    }

    /// Only text is judged here; nothing is contacted.
    #[test]
    fn local_addresses_are_known_in_every_spelling() {
        let local = |host| is_local(&Url::parse(&format!("http://{host}/")).unwrap());
        for host in [
            "localhost",
            "a.LOCALHOST.",
            "127.1",
            "2130706433",
            "0.0.0.0",
            "10.1.2.3",
            "169.254.0.9",
            "100.64.0.1",
            "[::1]",
            "[::ffff:192.168.0.1]",
            "[fd00::1]",
            "[fe80::1]",
            "[64:ff9b::a00:1]",
        ] {
            assert!(local(host), "{host}");
        }
        for host in
            ["shop.example", "localhost.example", "notlocalhost", "203.0.113.7", "[2001:db8::1]"]
        {
            assert!(!local(host), "{host}");
        }
    }
}
