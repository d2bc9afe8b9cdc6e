use cardcase_net::registrable_domain;
use serde::Serialize;
use ts_rs::TS;
use url::Url;

/// A host in ASCII, in parts, so that its registrable domain can be kept in view.
#[derive(Serialize, TS)]
pub(crate) struct SiteName {
    subdomains: String,
    domain: String,
    port: Option<u16>,
}

impl SiteName {
    pub(crate) fn of(address: &str) -> Self {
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
