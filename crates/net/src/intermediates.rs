//! Fetching the certificates that a server left out of its chain (RFC 5280 §4.2.2.1).

use std::time::Duration;

use cardcase_pki::{Certificate, ChainError, pem};
use jiff::Timestamp;
use url::Url;

use super::{Call, Network, Reach, web_address};

const MAX_FETCHES: usize = 3;
const MAX_BYTES: usize = 64 << 10;
const TIME_PER_FETCH: Duration = Duration::from_secs(5);

/// Follows `caIssuers` up from what `server` presented, until a trusted root is in sight.
/// Nothing is trusted for having been fetched: it only joins the chain that is validated.
pub(super) async fn fetch(
    network: &Network,
    server: &Url,
    presented: &[Certificate],
) -> Vec<Certificate> {
    let mut chain = presented.to_vec();
    for _ in 0..MAX_FETCHES {
        let Some(issuer) = fetch_issuer(network, server, &chain).await else { break };
        chain.push(issuer);
        let outcome = network.roots().validate(&chain, Timestamp::now());
        if outcome != Err(ChainError::UnknownIssuer) {
            break;
        }
    }
    chain.split_off(presented.len())
}

async fn fetch_issuer(
    network: &Network,
    server: &Url,
    chain: &[Certificate],
) -> Option<Certificate> {
    let issuer_of = |certificate: &&Certificate| {
        chain.iter().find(|other| other != certificate && other.subject() == certificate.issuer())
    };
    let top = std::iter::successors(chain.first(), issuer_of).take(chain.len()).last()?;
    // HTTPS would need a chain of its own, which may be just as incomplete.
    let mut addresses = top.ca_issuers().into_iter().filter_map(|url| web_address(&url).ok());
    let url = addresses.find(|url| url.scheme() == "http")?;
    // No authority vouches for this certificate yet, so the address is only the server's word.
    let call = Call {
        limit: MAX_BYTES,
        timeout: TIME_PER_FETCH,
        follow_redirects: false,
        ..Call::get(url, Reach::of_page(server))
    };
    let body = Box::pin(network.send(call)).await.ok()?.into_success().ok()?;
    pem::certificates(&body).ok()?.into_iter().find(|issuer| top.is_signed_by(issuer))
}
