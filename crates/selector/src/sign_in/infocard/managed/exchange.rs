//! Finding an endpoint of a card's issuer that can be used, and asking it for a token.

use std::collections::{HashMap, VecDeque};

use cardcase_infocard::{self as infocard, Misfit, TokenService, claim};
use cardcase_net::{NetError, Network, Reach, web_address};
use cardcase_wstrust::{self as wstrust, Metadata, RequestedKey, Scope};

use super::credential::Credential;
use super::issued::Issued;
use super::metadata;
use super::need::Need;
use super::service::Service;
use crate::error::{Error, IssuerError};
use crate::sign_in::infocard::offer::{Consent, Offer};
use crate::sign_in::infocard::recipient::Recipient;

/// A request to a card's issuer, at the first of the card's endpoints that can be used.
#[derive(Clone)]
pub(super) struct Exchange {
    pub(super) network: Network,
    pub(super) offer: Offer,
    claims: Vec<String>,
    pub(super) current: Contact,
    untried: VecDeque<TokenService>,
    /// Those that the person chose to send with their certificate.
    pub(super) attribute_certificates: Vec<Vec<u8>>,
}

/// One of a card's endpoints, with its policy.
#[derive(Clone)]
pub(super) struct Contact {
    pub(super) listed: TokenService,
    pub(super) service: Service,
    /// Who the service is to a personal card, when one is the credential.
    pub(super) recipient: Option<Recipient>,
}

impl Exchange {
    /// Reads the issuer's policy. This is the first that the issuer hears of the sign-in.
    pub(super) async fn begin(network: &Network, consent: Consent) -> Result<Self, Error> {
        let Consent { offer, claims } = consent;
        let mut untried = VecDeque::from(offer.card.stored.card.info.usage()?.services);
        untried.retain(|listed| !matches!(listed.credential, infocard::Credential::Unknown(_)));
        let current = Contact::first(network, &mut untried, Misfit::NoTokenService.into()).await?;
        Ok(Self {
            network: network.clone(),
            offer,
            claims,
            current,
            untried,
            attribute_certificates: Vec::new(),
        })
    }

    pub(super) fn need(&self) -> Need {
        Need::of(&self.current.listed.credential, &self.current.service)
    }

    /// What the card says to show when asking for the credential.
    pub(super) fn hint(&self) -> Option<&str> {
        self.current.listed.hint.as_deref()
    }

    /// Where the credential will go.
    pub(super) fn address(&self) -> &url::Url {
        &self.current.service.url
    }

    /// Whether a later endpoint of the card takes a credential of another kind.
    pub(super) fn has_other_way(&self) -> bool {
        self.untried.iter().any(|later| later.credential != self.current.listed.credential)
    }

    /// Moves on to an endpoint that takes another credential, since this one cannot be had.
    /// With none left, `why` is the error.
    pub(super) async fn try_other_way(&mut self, why: Error) -> Result<(), Error> {
        let mut untried = self.untried.clone();
        untried.retain(|later| later.credential != self.current.listed.credential);
        self.move_to_first(untried, why).await
    }

    /// Asks for the token. `None` means that an endpoint was out of reach, and that the next has
    /// another [`Self::need`]. A credential that may have been rejected goes no further.
    pub(super) async fn ask(&mut self, credential: &Credential) -> Result<Option<Issued>, Error> {
        let (need, origin) = (self.need(), self.address().origin());
        need.check(credential)?;
        let (mut request, key_type) = (self.request()?, self.offer.request().policy.key_type);
        if let Credential::Certificate(_) = credential {
            request.attribute_certificates = self.attribute_certificates.clone();
        }
        loop {
            let service = &self.current.service;
            let error = match service.call(&self.network, credential, &request, key_type).await {
                Ok(grant) => return Issued::new(&self.offer, &request, grant).map(Some),
                Err(error) if was_not_heard(&error) => error,
                Err(error) => return Err(error),
            };
            let mut untried = self.untried.clone();
            drop_if_stalled(&mut untried, &self.current.listed.endpoint.address, &error);
            self.move_to_first(untried, error).await?;
            // Identifiers are per origin, so a personal card's would differ at the next endpoint.
            let is_elsewhere = need == Need::PersonalCard && self.address().origin() != origin;
            if is_elsewhere || self.need() != need {
                return Ok(None);
            }
        }
    }

    /// Changes nothing unless it succeeds, so that after a failure or a cancellation the same
    /// endpoint can be tried again.
    async fn move_to_first(
        &mut self,
        mut untried: VecDeque<TokenService>,
        why: Error,
    ) -> Result<(), Error> {
        self.current = Contact::first(&self.network, &mut untried, why).await?;
        self.untried = untried;
        Ok(())
    }

    fn request(&self) -> Result<wstrust::Request, Error> {
        let (request, Offer { card, identity, .. }) = (self.offer.request(), &self.offer);
        let scope = match self.offer.scope.clone() {
            // Unless the identifier is wanted, a pseudonym would only let the issuer count visits.
            Scope::Nothing if self.claims.iter().any(|uri| uri == claim::PPID) => {
                let (key, salt) = (card.secrets.master_key.expose(), &card.stored.card.hash_salt);
                Scope::Pseudonym(identity.site.client_pseudonym(key, salt).into())
            }
            scope => scope,
        };
        wstrust::Request::new(&request.policy, &self.claims, scope, RequestedKey::Bearer)
            .for_card(&card.stored.card.info)
            .map_err(|cause| self.current.service.unusable(cause))
    }
}

impl Contact {
    /// The first endpoint whose policy we can meet, or else the last thing that went wrong.
    async fn first(
        network: &Network,
        untried: &mut VecDeque<TokenService>,
        mut why: Error,
    ) -> Result<Self, Error> {
        let mut fetched = HashMap::new();
        while let Some(listed) = untried.pop_front() {
            let address = listed.endpoint.address.clone();
            let Some(location) = listed.endpoint.metadata.clone() else {
                why = IssuerError::NoMetadata(address).into();
                continue;
            };
            if !fetched.contains_key(&location) {
                match metadata::fetch(network, &location, Reach::Shown).await {
                    Ok(metadata) => drop(fetched.insert(location.clone(), metadata)),
                    Err(error) => {
                        untried.retain(|later| later.endpoint.metadata != listed.endpoint.metadata);
                        why = error;
                        continue;
                    }
                }
            }
            match Self::new(network, listed, &fetched[&location]).await {
                Ok(contact) => return Ok(contact),
                Err(error) => {
                    drop_if_stalled(untried, &address, &error);
                    why = error;
                }
            }
        }
        Err(why)
    }

    async fn new(
        network: &Network,
        listed: TokenService,
        metadata: &Metadata,
    ) -> Result<Self, Error> {
        let ports = metadata.ports_at(&listed.endpoint.address);
        let service =
            Service::among(&ports, &listed.endpoint, Reach::Shown, |t| t.is(&listed.credential))?;
        let recipient = match listed.credential {
            infocard::Credential::PersonalCard { .. } => {
                let found = Recipient::identify(network, &listed.endpoint.address, None).await?;
                match service.endpoint.certificates.is_empty() {
                    true => Some(found.with_token_key(None)?),
                    false => Some(found),
                }
            }
            _ => None,
        };
        Ok(Self { listed, service, recipient })
    }
}

/// Whether no token service passed judgement on the credential, so that the next may be tried.
fn was_not_heard(error: &Error) -> bool {
    match error {
        Error::Net(NetError::Status { status, .. }) => matches!(status, 404 | 410 | 502..=504),
        Error::Net(NetError::TooLarge { .. }) => false,
        Error::Net(_) => true,
        _ => matches!(error.issuer_error(), Some(IssuerError::NoTicket { .. })),
    }
}

/// A server that has used up one time limit does not get another.
fn drop_if_stalled(untried: &mut VecDeque<TokenService>, address: &str, error: &Error) {
    let origin = |address: &str| web_address(address).ok().map(|url| url.origin());
    if let Error::Net(NetError::Timeout { .. }) = error {
        untried.retain(|later| origin(&later.endpoint.address) != origin(address));
    }
}
