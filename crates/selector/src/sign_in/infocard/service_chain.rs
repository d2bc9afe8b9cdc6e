//! A site's own token services. Each takes a token and gives the next; a card gives the first.

use cardcase_infocard::{AppliesTo, Endpoint, Policy, SELF_ISSUER};
use cardcase_pki::Roots;
use cardcase_vault::records::Site;
use cardcase_wstrust::{self as wstrust, RequestedKey, Scope};
use jiff::Timestamp;

use super::service::Service;
use super::{Credential, Failure, endpoint_of, metadata};
use crate::net::{Network, Reach, web_address};
use crate::{Error, Recipient, Request, Selector, Token};

const MAX_SERVICES: usize = 5;

/// The way from a card to a site.
#[derive(Debug, Clone)]
pub struct Route {
    /// From the site outwards: each service, with the request that its token answers.
    hops: Vec<(Service, Request)>,
    request: Request,
    /// Whether the issuer that `request` names has turned out to be one of cards.
    ended: bool,
}

impl Route {
    /// Straight to the site.
    pub fn new(request: Request) -> Self {
        Self { hops: Vec::new(), request, ended: false }
    }

    /// What a card must answer: the site's request, or that of the last service found.
    pub fn request(&self) -> &Request {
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
    /// who must hear nothing until the person acts, unless it [is the site's](Self::is_next_own).
    pub fn next(&self) -> Option<&str> {
        let Policy { issuer, issuer_policy, .. } = &self.request.policy;
        let named = issuer.as_ref().is_some_and(|issuer| issuer != SELF_ISSUER);
        issuer_policy.as_deref().filter(|_| named && !self.ended)
    }

    /// Whether the next metadata is at the site's own origin.
    pub fn is_next_own(&self) -> bool {
        self.next().is_some_and(|location| self.is_own(location))
    }

    /// Reads the next issuer's policy. If it takes tokens and issues no cards, it joins the route.
    pub async fn extend(&mut self, network: &Network) -> Result<(), Error> {
        let (Some(location), Some(address)) = (self.next(), &self.request.policy.issuer) else {
            return Ok(());
        };
        if self.hops.iter().any(|(service, _)| service.endpoint.address == *address) {
            return Err(Failure::Circle(address.clone()).into());
        }
        let mut ports =
            metadata::fetch(network, location, self.reach(location)).await?.ports_at(address);
        ports.retain(|port| port.wants.is_some() && !port.issues_cards);
        if ports.is_empty() {
            self.ended = true;
            return Ok(());
        }
        if self.hops.len() == MAX_SERVICES {
            return Err(Failure::TooManyServices(MAX_SERVICES).into());
        }
        ports
            .iter_mut()
            .for_each(|port| super::wsdl::distrust_stranger(&mut port.endpoint, location));
        let (listed, reach) =
            (Endpoint { address: address.clone(), ..Endpoint::default() }, self.reach(address));
        let takes_token = |token: &_| matches!(token, wstrust::Token::Issued(_));
        let service = Service::among(&ports, &listed, reach, takes_token)?;
        let wanted = ports.iter().find_map(|port| port.wants.clone()?.ok());
        let policy = Policy {
            privacy_notice: wanted
                .and_then(|wanted| wanted.privacy_notice)
                .or_else(|| self.request.policy.privacy_notice.clone()),
            ..service.wants().ok_or(Failure::NoTokenWanted)?.clone()
        };
        let recipient = Recipient::identify_within(network, address, None, reach).await?;
        let recipient = recipient.with_token_key(service.endpoint.certificates.first())?;
        let outer = Request { recipient, policy, ..self.request.clone() };
        self.hops.push((service, std::mem::replace(&mut self.request, outer)));
        Ok(())
    }

    /// Trades the card's token, service by service, for the one that the site takes.
    pub async fn deliver(&self, network: &Network, mut token: Token) -> Result<Token, Error> {
        for (service, Request { recipient, policy, .. }) in self.hops.iter().rev() {
            // Nobody is shown this step, so the token is always for the party that will get it,
            // whoever that party would like it to be for.
            let scope =
                Scope::decide(AppliesTo::Required, &Policy::default(), &endpoint_of(recipient))?;
            let request = wstrust::Request::new(policy, &[], scope, RequestedKey::Bearer);
            let credential = Credential::Token(token);
            let grant = service.call(network, &credential, &request, policy.key_type).await?;
            token = grant.into_token(recipient)?;
        }
        Ok(token)
    }

    /// See [`Recipient::revalidate`].
    pub(crate) fn revalidate(&mut self, roots: &Roots) {
        let requests = self.hops.iter_mut().map(|(_, request)| request).chain([&mut self.request]);
        requests.for_each(|request| request.recipient.revalidate(roots));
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

impl Selector {
    /// What is remembered of the site at the end of a route. A blocked one is refused.
    pub fn site_of(&mut self, route: &Route) -> Result<Site, Error> {
        let site = self.site(&route.site().origin())?.unwrap_or_default();
        if site.blocked { Err(Error::Blocked(site.origin)) } else { Ok(site) }
    }

    /// Counts a visit to the site behind token services. The card's history has the service that
    /// it was shown to.
    pub fn note_arrival(&mut self, route: &Route) -> Result<(), Error> {
        if route.hops.is_empty()
            || route.request.private
            || route.site().is_stand_in()
            || route.site().origin() == route.request.recipient.origin()
        {
            return Ok(());
        }
        self.site_of(route)?;
        self.change_site(&route.site().origin(), |site| {
            site.visits += 1;
            site.last_visit = Some(Timestamp::now());
        })
    }
}
