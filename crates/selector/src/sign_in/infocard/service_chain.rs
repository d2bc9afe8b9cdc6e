//! A site's own token services. Each takes a token and gives the next; a card gives the first.

use cardcase_infocard::{AppliesTo, Endpoint, Policy, SELF_ISSUER};
use cardcase_ipc::{CardRequest, Token};
use cardcase_net::{NetError, Network, Reach, web_address};
use cardcase_pki::Certificate;
use cardcase_wstrust::{self as wstrust, RequestedKey, Scope};
use jiff::Timestamp;

use super::managed::credential::Credential;
use super::managed::metadata;
use super::managed::service::Service;
use super::recipient::Recipient;
use super::request::{TokenRequest, contact};
use crate::error::{Error, IssuerError};
use crate::store::records::Site;
use crate::store::{Store, StoreAccess, authority, sites};

const MAX_SERVICES: usize = 5;

/// The way from a card to a site: through its token services, if it has any.
#[derive(Debug, Clone)]
pub struct ServiceChain {
    /// From the site outwards: each service, with the request that its token answers.
    hops: Vec<(Service, TokenRequest)>,
    request: TokenRequest,
    /// Whether the issuer that `request` names has turned out to be one of cards.
    ended: bool,
}

impl ServiceChain {
    pub(crate) async fn identify(message: &CardRequest, network: &Network) -> Result<Self, Error> {
        let presented = contact(message, network).await?;
        TokenRequest::check(message, network, presented).await.map(Self::direct)
    }

    /// The site's log must not show whether the vault is locked, or when it opens. So the site is
    /// contacted at once, and the person's own roots, which are in the vault, are consulted after.
    pub(crate) async fn identify_at_once(
        message: &CardRequest,
        own_roots: impl Future<Output = Result<Vec<Certificate>, Error>>,
    ) -> Result<Self, Error> {
        let public = authority::network_trusting(Vec::new())?;
        let presented = contact(message, &public.leaving_trust_for_later()).await?;
        let mut chain = match TokenRequest::check(message, &public, presented.clone()).await {
            // Reading this site's token services now would show when the vault opened. The picker
            // offers to do it.
            Err(Error::Net(NetError::Certificate { .. })) => {
                let network = authority::network_trusting(own_roots.await?)?;
                return TokenRequest::check(message, &network, presented).await.map(Self::direct);
            }
            request => Self::direct(request?),
        };
        // After a failure a card may fit all the same; if none does, the picker offers to ask again.
        while chain.next().is_some_and(|location| chain.is_own(location))
            && chain.extend(&public).await.is_ok()
        {}
        let own_roots = own_roots.await?;
        if !own_roots.is_empty() {
            let network = authority::network_trusting(own_roots)?;
            let earlier = chain.hops.iter_mut().map(|(_, request)| request);
            for request in earlier.chain([&mut chain.request]) {
                request.recipient.revalidate(network.roots());
            }
        }
        Ok(chain)
    }

    fn direct(request: TokenRequest) -> Self {
        Self { hops: Vec::new(), request, ended: false }
    }

    /// What a card must answer: the site's request, or that of the last service found.
    pub fn request(&self) -> &TokenRequest {
        &self.request
    }

    /// Who asked, and gets the token in the end.
    pub fn site(&self) -> &Recipient {
        &self.hops.first().map_or(&self.request, |(_, first)| first).recipient
    }

    /// The services that the token passes through, from the card to the site.
    pub fn services(&self) -> impl Iterator<Item = &url::Url> {
        self.hops.iter().rev().map(|(service, _)| &service.url)
    }

    /// The metadata address that [`Self::extend`] would fetch. It may be that of a card's issuer,
    /// who must hear nothing until the person acts, unless it is at the site's own origin.
    pub fn next(&self) -> Option<&str> {
        let Policy { issuer, issuer_policy, .. } = &self.request.policy;
        let named = issuer.as_ref().is_some_and(|issuer| issuer != SELF_ISSUER);
        issuer_policy.as_deref().filter(|_| named && !self.ended)
    }

    /// Whether a token would cross a network in the clear.
    pub fn is_exposed(&self) -> bool {
        self.site().is_exposed() || self.request.recipient.is_exposed()
    }

    /// Reads the next issuer's policy. If it takes tokens and issues no cards, it joins the chain.
    pub async fn extend(&mut self, network: &Network) -> Result<(), Error> {
        let (Some(location), Some(address)) = (self.next(), &self.request.policy.issuer) else {
            return Ok(());
        };
        if self.hops.iter().any(|(service, _)| service.endpoint.address == *address) {
            return Err(IssuerError::Circle(address.clone()).into());
        }
        let mut ports =
            metadata::fetch(network, location, self.reach(location)).await?.ports_at(address);
        ports.retain(|port| port.wants.is_some() && !port.issues_cards);
        if ports.is_empty() {
            self.ended = true;
            return Ok(());
        }
        if self.hops.len() == MAX_SERVICES {
            return Err(IssuerError::TooManyServices(MAX_SERVICES).into());
        }
        ports.iter_mut().for_each(|port| metadata::distrust_stranger(&mut port.endpoint, location));
        let (listed, reach) =
            (Endpoint { address: address.clone(), ..Endpoint::default() }, self.reach(address));
        let takes_token = |token: &_| matches!(token, wstrust::Token::Issued(_));
        let service = Service::among(&ports, &listed, reach, takes_token)?;
        let wanted = ports.iter().find_map(|port| port.wants.clone()?.ok());
        let policy = Policy {
            privacy_notice: wanted
                .and_then(|wanted| wanted.privacy_notice)
                .or_else(|| self.request.policy.privacy_notice.clone()),
            ..service.wants().ok_or(IssuerError::NoTokenWanted)?.clone()
        };
        let recipient = Recipient::identify_within(network, address, None, reach).await?;
        let recipient = recipient.with_token_key(service.endpoint.certificates.first())?;
        let outer = TokenRequest { recipient, policy, ..self.request.clone() };
        self.hops.push((service, std::mem::replace(&mut self.request, outer)));
        Ok(())
    }

    /// Trades the card's token, service by service, for the one that the site takes.
    pub(crate) async fn deliver(
        &self,
        store: &impl StoreAccess,
        mut token: Token,
    ) -> Result<Token, Error> {
        if self.hops.is_empty() {
            return Ok(token);
        }
        let network = &store.with_store(authority::network)?;
        for (service, TokenRequest { recipient, policy, .. }) in self.hops.iter().rev() {
            // Nobody is shown this step, so the token is always for the party that will get it,
            // whoever that party would like it to be for.
            let scope =
                Scope::decide(AppliesTo::Required, &Policy::default(), &recipient.endpoint())?;
            let request = wstrust::Request::new(policy, &[], scope, RequestedKey::Bearer);
            let credential = Credential::Token(token);
            let grant = service.call(network, &credential, &request, policy.key_type).await?;
            token = grant.into_token(recipient)?;
        }
        store.with_store(|store| self.note_arrival(store))?;
        Ok(token)
    }

    /// Counts a visit to the site behind the services. The card's history has the service that it
    /// was shown to.
    fn note_arrival(&self, store: &mut Store) -> Result<(), Error> {
        let origin = self.site().origin();
        if self.request.private
            || self.site().is_stand_in()
            || origin == self.request.recipient.origin()
        {
            return Ok(());
        }
        store.write(|vault| {
            let site = sites::read_unblocked(vault, &origin)?;
            Ok(vault.put(&Site {
                visits: site.visits + 1,
                last_visit: Some(Timestamp::now()),
                ..site
            })?)
        })
    }

    fn is_own(&self, address: &str) -> bool {
        web_address(address).is_ok_and(|url| url.origin() == self.site().address().origin())
    }

    /// A site on a private network may name itself: its certificate shows that it is the same.
    fn reach(&self, address: &str) -> Reach {
        match self.is_own(address) && self.site().address().scheme() == "https" {
            true => Reach::Any,
            false => Reach::of_page(self.site().address()),
        }
    }
}
