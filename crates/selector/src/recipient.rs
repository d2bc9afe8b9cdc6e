//! Who the site is.

use cardcase_infocard::identity::{Evidence, canonical_host};
use cardcase_pki::{Certificate, ValidChain, pem};
use jiff::Timestamp;
use url::Url;

use crate::net::{self, Call, NetError, Network, Reach};
use crate::{Error, Revocation, revocation};

const WELL_KNOWN: &str = "/.well-known/information-card";
const MIN_BITS: usize = 2048;

/// A site whose certificate, if it has one, has been validated for its host.
#[derive(Debug, Clone)]
pub struct Recipient {
    address: Url,
    chain: Option<ValidChain>,
    revocation: Revocation,
    token_key: Option<TokenKey>,
    stand_in: bool,
}

/// The certificate that tokens are encrypted for.
#[derive(Debug, Clone)]
pub struct TokenKey {
    pub certificate: Certificate,
    /// From the well-known address, and not from the TLS connection.
    pub published: bool,
}

impl Recipient {
    /// Connects to the site, or takes `stand_in` (leaf first) for what it would present.
    pub async fn identify(
        network: &Network,
        address: &str,
        stand_in: Option<&[Certificate]>,
    ) -> Result<Self, Error> {
        Self::identify_within(network, address, stand_in, Reach::Any).await
    }

    /// The same, for an address that a page named.
    pub(crate) async fn identify_within(
        network: &Network,
        address: &str,
        stand_in: Option<&[Certificate]>,
        reach: Reach,
    ) -> Result<Self, Error> {
        let address = net::web_address(address)?;
        let host = canonical_host(&address).unwrap_or_default().to_owned();
        let refused = |cause| NetError::Certificate { host: host.clone(), cause };
        let (chain, published) = match (address.scheme(), stand_in) {
            ("http", Some(_)) => return Err(Error::CertificateForHttp),
            ("http", None) => {
                return Ok(Self {
                    address,
                    chain: None,
                    revocation: Revocation::NotOffered,
                    token_key: None,
                    stand_in: false,
                });
            }
            (_, Some(chain)) => (
                network.roots().validate_server(chain, &host, Timestamp::now()).map_err(refused)?,
                None,
            ),
            (_, None) => connect(network, &address, reach).await?,
        };
        let revocation = revocation::check(network, &chain).await.map_err(refused)?;
        // Behind a proxy, the application has no use for a token encrypted to the TLS key.
        let published = published
            .filter(|certificate| certificate.rsa_key().is_ok_and(|key| key.bits() >= MIN_BITS))
            .map(|certificate| TokenKey { certificate, published: true });
        let own = TokenKey { certificate: chain.leaf().clone(), published: false };
        let token_key = published.or(Some(own).filter(|own| own.certificate.rsa_key().is_ok()));
        Ok(Self {
            address,
            chain: Some(chain),
            revocation,
            token_key,
            stand_in: stand_in.is_some(),
        })
    }

    /// Encrypts for the certificate in a service's metadata, if it has one that will do.
    pub(crate) fn with_token_key(self, certificate: Option<&Certificate>) -> Self {
        let strong =
            certificate.filter(|own| own.rsa_key().is_ok_and(|key| key.bits() >= MIN_BITS));
        let key = strong.map(|own| TokenKey { certificate: own.clone(), published: true });
        Self { token_key: key.or(self.token_key), ..self }
    }

    /// The page's address without its fragment: the token's audience.
    pub fn address(&self) -> &Url {
        &self.address
    }

    pub fn origin(&self) -> String {
        self.address.origin().ascii_serialization()
    }

    pub fn host(&self) -> &str {
        canonical_host(&self.address).unwrap_or_default()
    }

    /// `None` over plain HTTP.
    pub fn chain(&self) -> Option<&ValidChain> {
        self.chain.as_ref()
    }

    pub fn revocation(&self) -> &Revocation {
        &self.revocation
    }

    pub fn token_key(&self) -> Option<&TokenKey> {
        self.token_key.as_ref()
    }

    /// Whether the token would cross a network in the clear.
    pub fn is_exposed(&self) -> bool {
        self.chain.is_none() && !net::is_loopback(&self.address)
    }

    /// Whether a file stood in for the connection. Nothing is then learnt about the site.
    pub fn is_stand_in(&self) -> bool {
        self.stand_in
    }

    /// The organisation that the certificate names, with its country.
    pub fn organisation(&self) -> Option<String> {
        let subject = self.chain.as_ref()?.leaf().subject();
        let name = subject.get("O")?;
        Some(subject.get("C").map_or(name.into(), |country| format!("{name} ({country})")))
    }

    pub(crate) fn evidence(&self) -> Evidence<'_> {
        self.chain.as_ref().map_or(Evidence::PlainHttp, Evidence::from)
    }
}

/// One request shows the site's chain and fetches its certificate for tokens.
async fn connect(
    network: &Network,
    address: &Url,
    reach: Reach,
) -> Result<(ValidChain, Option<Certificate>), Error> {
    let mut url = address.clone();
    url.set_path(WELL_KNOWN);
    url.set_query(None);
    let mut reply = network.send(Call { follow_redirects: false, ..Call::get(url, reach) }).await?;
    let chain = reply.chain.take().ok_or_else(|| Error::BadAddress(address.to_string()))?;
    // Many sites answer any address with a page of their own, which simply holds no certificate.
    let published = reply
        .into_success()
        .ok()
        .and_then(|body| pem::certificates(&body).ok()?.into_iter().next());
    Ok((chain, published))
}

/// The part of a host name that somebody registered: `shop.example` of `www.shop.example`.
pub(crate) fn registrable_domain(host: &str) -> &str {
    let is_address = host.starts_with('[') || host.parse::<std::net::Ipv4Addr>().is_ok();
    psl::domain_str(host).filter(|_| !is_address).unwrap_or(host)
}

/// The canonical host of a stored origin.
pub(crate) fn host_of(origin: &str) -> String {
    Url::parse(origin).ok().as_ref().and_then(canonical_host).unwrap_or(origin).into()
}
