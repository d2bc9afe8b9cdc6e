//! What a site shows when it is contacted, before any of it is believed.

use cardcase_infocard::identity::canonical_host;
use cardcase_net::{Call, NetError, Network, Reach, web_address};
use cardcase_pki::{Certificate, ChainError, Roots, ValidChain, pem};
use jiff::Timestamp;
use url::Url;

use crate::error::Error;

const WELL_KNOWN: &str = "/.well-known/information-card";

#[derive(Debug, Clone)]
pub(crate) struct Presented {
    pub(super) address: Url,
    /// Leaf first. `None` over plain HTTP.
    chain: Option<Vec<Certificate>>,
    /// The certificate at the well-known address, or why nobody can tell just now if there is one.
    pub(super) published: Result<Option<Certificate>, NetError>,
    pub(super) stand_in: bool,
}

impl Presented {
    /// One request shows the site's chain and fetches its certificate for tokens.
    pub(crate) async fn of(
        network: &Network,
        address: &str,
        stand_in: Option<&[Certificate]>,
        reach: Reach,
    ) -> Result<Self, Error> {
        let address = web_address(address)?;
        let (chain, published) = match (address.scheme(), stand_in) {
            ("http", Some(_)) => return Err(Error::CertificateForHttp),
            ("http", None) => (None, Ok(None)),
            (_, Some(chain)) => (Some(chain.to_vec()), Ok(None)),
            (_, None) => {
                let mut url = address.clone();
                url.set_path(WELL_KNOWN);
                url.set_query(None);
                let call = Call { follow_redirects: false, ..Call::get(url, reach) };
                let mut reply = network.send(call).await?;
                (Some(std::mem::take(&mut reply.presented)), published(reply.into_success()))
            }
        };
        Ok(Self { address, chain, published, stand_in: stand_in.is_some() })
    }

    pub(super) fn host(&self) -> &str {
        canonical_host(&self.address).unwrap_or_default()
    }

    /// `None` over plain HTTP.
    pub(super) fn validate(
        &self,
        roots: &Roots,
        now: Timestamp,
    ) -> Option<Result<ValidChain, ChainError>> {
        Some(roots.validate_server(self.chain.as_ref()?, self.host(), now))
    }
}

/// Many sites answer any address with a page or a redirect, which simply means that there is no key.
fn published(answer: Result<Vec<u8>, NetError>) -> Result<Option<Certificate>, NetError> {
    match answer {
        Ok(body) => Ok(pem::certificate(&body).ok()),
        Err(NetError::Status { host, status: status @ (408 | 425 | 429 | 500 | 502..) }) => {
            Err(NetError::KeyUnavailable { host, status })
        }
        Err(_) => Ok(None),
    }
}
