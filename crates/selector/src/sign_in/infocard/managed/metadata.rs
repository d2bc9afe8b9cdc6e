//! Fetching a service's metadata with all that it imports, over HTTPS alone (§4.2.2).

use std::path::Path;

use cardcase_infocard::Endpoint;
use cardcase_net::{Call, NetError, Network, Reach, host, web_address};
use cardcase_wstrust::{Link, Metadata};
use cardcase_xml::{MAX_MESSAGE_BYTES, system_rng};
use url::Url;

use super::service::post;
use crate::error::{Error, IssuerError};
use crate::files;

pub(crate) async fn fetch(
    network: &Network,
    location: &str,
    reach: Reach,
) -> Result<Metadata, Error> {
    let first = Link { url: https(location)?, transfer: true };
    let home = first.url.clone();
    // What the person allowed is that one server, not whatever it goes on to name.
    let reach_of = |url: &Url| match url.host() == home.host() || reach == Reach::Public {
        true => reach,
        false => Reach::of_page(&home),
    };
    gather(network, Metadata::default(), vec![first], reach_of).await
}

pub(crate) async fn read(network: &Network, path: &Path) -> Result<Metadata, Error> {
    let mut metadata = Metadata::default();
    let links = metadata.add(None, &files::read(path, MAX_MESSAGE_BYTES)?).map_err(|cause| {
        IssuerError::BadMetadata { location: path.display().to_string(), cause }
    })?;
    gather(network, metadata, links, |_| Reach::Any).await
}

/// All the documents together have the time of one call.
async fn gather(
    network: &Network,
    mut metadata: Metadata,
    mut links: Vec<Link>,
    reach_of: impl Fn(&Url) -> Reach,
) -> Result<Metadata, Error> {
    let started = tokio::time::Instant::now();
    while let Some(Link { url, transfer }) = links.pop() {
        let url = https(url.as_str())?;
        let get = Call::get(url.clone(), reach_of(&url));
        let late = NetError::Timeout { host: host(&url), seconds: get.timeout.as_secs() };
        let deadline = started + get.timeout;
        let added = async {
            if transfer {
                let request = Metadata::request(url.as_str(), &mut system_rng());
                match add(network, &mut metadata, post(&url, get.reach, &request)).await {
                    Err(error) if may_answer_get(&error) => {}
                    outcome => return outcome,
                }
            }
            add(network, &mut metadata, get).await
        };
        links.extend(tokio::time::timeout_at(deadline, added).await.map_err(|_| late)??);
    }
    Ok(metadata)
}

async fn add(network: &Network, metadata: &mut Metadata, call: Call) -> Result<Vec<Link>, Error> {
    let reply = network.send(call).await?;
    let url = reply.url.clone();
    let links = metadata.add(Some(&url), &reply.into_success()?);
    Ok(links.map_err(|cause| IssuerError::BadMetadata { location: url.into(), cause })?)
}

/// Many servers know nothing of WS-Transfer, and say so in any number of ways.
fn may_answer_get(error: &Error) -> bool {
    matches!(
        error,
        Error::Issuer(_) | Error::Net(NetError::Status { .. } | NetError::Unreachable { .. })
    )
}

fn https(location: &str) -> Result<Url, IssuerError> {
    let url = web_address(location).ok().filter(|url| url.scheme() == "https");
    url.ok_or_else(|| IssuerError::MetadataNotHttps(location.chars().take(200).collect()))
}

/// Metadata that no card vouches for may give the key of its own host only. Otherwise it could have
/// another site's tokens encrypted for itself.
pub(crate) fn distrust_stranger(endpoint: &mut Endpoint, source: &str) {
    let host_of = |address| web_address(address).ok().map(|url| host(&url));
    if host_of(&endpoint.address) != host_of(source) {
        endpoint.certificates.clear();
    }
}
