//! Who the site is.

#[path = "recipient/presented.rs"]
mod sighting;

use cardcase_infocard::identity::{Evidence, canonical_host};
use cardcase_pki::{Certificate, Roots, ValidChain};
use jiff::Timestamp;
use url::Url;

pub(crate) use self::sighting::Sighting;
use crate::net::{self, NetError, Network, Reach};
use crate::{Error, Revocation, revocation};

const MIN_BITS: usize = 2048;

/// A site whose certificate, if it has one, has been validated for its host.
#[derive(Debug, Clone)]
pub struct Recipient {
    seen: Sighting,
    chain: Option<ValidChain>,
    revocation: Revocation,
    token_key: Option<TokenKey>,
}

/// The certificate that tokens are encrypted for.
#[derive(Debug, Clone)]
pub struct TokenKey {
    pub certificate: Certificate,
    pub source: KeySource,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeySource {
    Metadata,
    WellKnown,
    /// The TLS certificate.
    Connection,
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
        Self::check(network, Sighting::of(network, address, stand_in, reach).await?).await
    }

    /// Validates what a site showed, with no further word to the site.
    pub(crate) async fn check(network: &Network, seen: Sighting) -> Result<Self, Error> {
        let Some(chain) = seen.validate(network.roots(), Timestamp::now()) else {
            return Ok(Self {
                seen,
                chain: None,
                revocation: Revocation::NotOffered,
                token_key: None,
            });
        };
        let refused = |cause| NetError::Certificate { host: seen.host().into(), cause };
        let chain = chain.map_err(refused)?;
        let revocation = revocation::check(network, &chain).await.map_err(refused)?;
        // Behind a proxy, the application has no use for a token encrypted to the TLS key.
        let published = seen.published.as_ref().ok().and_then(Option::as_ref);
        let own = TokenKey { certificate: chain.leaf().clone(), source: KeySource::Connection };
        let token_key = TokenKey::if_strong(published, KeySource::WellKnown)
            .or(Some(own).filter(|own| own.certificate.rsa_key().is_ok()));
        Ok(Self { seen, chain: Some(chain), revocation, token_key })
    }

    /// Settles the key to encrypt for: the one in a service's metadata, if it has one that will do.
    /// Without that, a well-known address that was out of order is an error, and no reason to take
    /// another key.
    pub(crate) fn with_token_key(self, in_metadata: Option<&Certificate>) -> Result<Self, Error> {
        match (TokenKey::if_strong(in_metadata, KeySource::Metadata), &self.seen.published) {
            (Some(key), _) => Ok(Self { token_key: Some(key), ..self }),
            (None, Err(error)) => Err(error.clone().into()),
            (None, Ok(_)) => Ok(self),
        }
    }

    /// Takes the chain that more `roots` give. It may be shorter, and an identity can depend on it.
    pub(crate) fn revalidate(&mut self, roots: &Roots) {
        if let Some(Ok(chain)) = self.seen.validate(roots, Timestamp::now()) {
            self.chain = Some(chain);
        }
    }

    /// The page's address without its fragment: the token's audience.
    pub fn address(&self) -> &Url {
        &self.seen.address
    }

    pub fn origin(&self) -> String {
        self.address().origin().ascii_serialization()
    }

    pub fn host(&self) -> &str {
        self.seen.host()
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
        self.chain.is_none() && !net::is_loopback(self.address())
    }

    /// Whether a file stood in for the connection. Nothing is then learnt about the site.
    pub fn is_stand_in(&self) -> bool {
        self.seen.stand_in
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

impl TokenKey {
    fn if_strong(certificate: Option<&Certificate>, source: KeySource) -> Option<Self> {
        let strong =
            certificate.filter(|own| own.rsa_key().is_ok_and(|key| key.bits() >= MIN_BITS));
        strong.map(|own| Self { certificate: own.clone(), source })
    }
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
