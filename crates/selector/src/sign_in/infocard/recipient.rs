//! Who the site is.

mod presented;

use cardcase_infocard::Endpoint;
use cardcase_infocard::identity::SiteTrust;
use cardcase_net::revocation::{self, Revocation};
use cardcase_net::{NetError, Network, Reach, is_loopback};
use cardcase_pki::{Certificate, Roots, ValidChain};
use jiff::Timestamp;
use url::Url;

use crate::error::Error;

pub(crate) use self::presented::Presented;

const MIN_BITS: usize = 2048;

/// A site whose certificate, if it has one, has been validated for its host.
#[derive(Debug, Clone)]
pub struct Recipient {
    presented: Presented,
    chain: Option<ValidChain>,
    revocation: Revocation,
    token_key: Option<TokenKey>,
}

/// The certificate that tokens are encrypted for.
#[derive(Debug, Clone)]
pub(crate) struct TokenKey {
    pub(crate) certificate: Certificate,
    pub(crate) source: KeySource,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum KeySource {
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
        Self::check(network, Presented::of(network, address, stand_in, reach).await?).await
    }

    /// Validates what a site showed, with no further word to the site.
    pub(crate) async fn check(network: &Network, presented: Presented) -> Result<Self, Error> {
        let Some(chain) = presented.validate(network.roots(), Timestamp::now()) else {
            return Ok(Self {
                presented,
                chain: None,
                revocation: Revocation::NotOffered,
                token_key: None,
            });
        };
        let refused = |cause| NetError::Certificate { host: presented.host().into(), cause };
        let chain = chain.map_err(refused)?;
        let revocation = revocation::check(network, &chain).await.map_err(refused)?;
        // Behind a proxy, the application has no use for a token encrypted to the TLS key.
        let published = presented.published.as_ref().ok().and_then(Option::as_ref);
        let own = TokenKey { certificate: chain.leaf().clone(), source: KeySource::Connection };
        let token_key = TokenKey::if_strong(published, KeySource::WellKnown)
            .or(Some(own).filter(|own| own.certificate.rsa_key().is_ok()));
        Ok(Self { presented, chain: Some(chain), revocation, token_key })
    }

    /// Settles the key to encrypt for: the one in a service's metadata, if it has one that will do.
    /// Without that, a well-known address that was out of order is an error, and no reason to take
    /// another key.
    pub(crate) fn with_token_key(self, in_metadata: Option<&Certificate>) -> Result<Self, Error> {
        match (TokenKey::if_strong(in_metadata, KeySource::Metadata), &self.presented.published) {
            (Some(key), _) => Ok(Self { token_key: Some(key), ..self }),
            (None, Err(error)) => Err(error.clone().into()),
            (None, Ok(_)) => Ok(self),
        }
    }

    /// Takes the chain that more `roots` give. It may be shorter, and an identity can depend on it.
    pub(crate) fn revalidate(&mut self, roots: &Roots) {
        if let Some(Ok(chain)) = self.presented.validate(roots, Timestamp::now()) {
            self.chain = Some(chain);
        }
    }

    /// The page's address without its fragment: the token's audience.
    pub fn address(&self) -> &Url {
        &self.presented.address
    }

    pub fn origin(&self) -> String {
        self.address().origin().ascii_serialization()
    }

    pub fn host(&self) -> &str {
        self.presented.host()
    }

    /// `None` over plain HTTP.
    pub fn chain(&self) -> Option<&ValidChain> {
        self.chain.as_ref()
    }

    pub fn revocation(&self) -> &Revocation {
        &self.revocation
    }

    /// Whether tokens can be encrypted for it.
    pub fn has_token_key(&self) -> bool {
        self.token_key.is_some()
    }

    pub(crate) fn token_key(&self) -> Option<&TokenKey> {
        self.token_key.as_ref()
    }

    /// Whether the token would cross a network in the clear.
    pub fn is_exposed(&self) -> bool {
        self.chain.is_none() && !is_loopback(self.address())
    }

    /// Whether a file stood in for the connection. Nothing is then learnt about the site.
    pub fn is_stand_in(&self) -> bool {
        self.presented.stand_in
    }

    /// The organisation that the certificate names, with its country.
    pub fn organisation(&self) -> Option<String> {
        let subject = self.chain.as_ref()?.leaf().subject();
        let name = subject.get("O")?;
        Some(subject.get("C").map_or(name.into(), |country| format!("{name} ({country})")))
    }

    /// The site as a token service is told of it.
    pub(crate) fn endpoint(&self) -> Endpoint {
        Endpoint {
            address: self.address().to_string(),
            certificates: Vec::from_iter(self.token_key().map(|key| key.certificate.clone())),
            ..Endpoint::default()
        }
    }

    /// What a card's identity at the site is derived from.
    pub(crate) fn credentials(&self) -> SiteTrust<'_> {
        self.chain.as_ref().map_or(SiteTrust::PlainHttp, SiteTrust::from)
    }
}

impl TokenKey {
    fn if_strong(certificate: Option<&Certificate>, source: KeySource) -> Option<Self> {
        let strong =
            certificate.filter(|own| own.rsa_key().is_ok_and(|key| key.bits() >= MIN_BITS));
        strong.map(|own| Self { certificate: own.clone(), source })
    }
}
