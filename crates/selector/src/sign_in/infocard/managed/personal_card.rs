//! A personal card as the credential of a managed one (§5.4). The token service is then its site.

use cardcase_infocard::identity::{Evidence, Rules, SiteIdentity};
use cardcase_infocard::{self as infocard, Secret, claim, x931};
use cardcase_pki::Certificate;
use cardcase_vault::records::{CachedKey, PinnedIdentity, StoredCard};
use cardcase_xml::PrivateKey;
use jiff::Timestamp;

use super::service::Service;
use super::{Credential, Exchange, Failure};
use crate::issue::{self_issue, visit};
use crate::{Error, OpenCard, Selector, Token};

/// What a personal card needs to sign in at one token service.
#[derive(Clone)]
pub struct PersonalKey {
    ppid: String,
    master_key: Secret,
    identifier: [u8; 32],
    cached_key: Option<Secret>,
    /// To encrypt for, if the service's identity has no certificate.
    fallback: Option<Certificate>,
}

impl Selector {
    /// The personal card whose identifier at the token service is the one in the managed card.
    pub fn personal_card_for(&mut self, exchange: &Exchange) -> Result<StoredCard, Error> {
        let (identities, cards) = (self.identities(exchange)?, self.cards()?);
        let mut personal = cards.into_iter().filter(|stored| stored.card.personal);
        let found = personal.find(|stored| exchange.named(&identities, stored.card.id()).is_some());
        Ok(found.ok_or(Failure::NoPersonalCard)?)
    }

    /// That card as the credential. Its history records the use.
    pub fn vouch(&mut self, exchange: &Exchange, card: &OpenCard) -> Result<Credential, Error> {
        let identity = exchange.named(&self.identities(exchange)?, card.id());
        let identity = identity.ok_or(Failure::NoPersonalCard)?;
        let ppid = identity.ppid(card.id()).to_string();
        let cached = self.write(|vault| {
            let (origin, told) =
                (exchange.address().origin(), vec![(claim::PPID.into(), ppid.clone())]);
            if !exchange.offer.request.private {
                vault.put(&visit(card, origin.ascii_serialization(), told, Timestamp::now()))?;
            }
            Ok(vault.get::<CachedKey>(&CachedKey::name_of(card.id(), &identity.identifier))?)
        })?;
        let key = exchange.current.recipient.as_ref().and_then(|service| service.token_key());
        Ok(Credential::PersonalCard(PersonalKey {
            ppid,
            master_key: card.secrets.master_key.clone(),
            identifier: identity.identifier,
            cached_key: cached.and_then(|key| key.pkcs8.open(Some(&card.secrets))),
            fallback: key.map(|key| key.certificate.clone()),
        }))
    }

    /// All that the service can have been to a card: the person may have registered under any rule
    /// set, at its web site or by the certificate of its endpoint.
    fn identities(&mut self, exchange: &Exchange) -> Result<Vec<SiteIdentity>, Error> {
        let Some(recipient) = &exchange.current.recipient else { return Ok(Vec::new()) };
        let certificates = &exchange.current.service.endpoint.certificates;
        let chain = certificates
            .first()
            .and_then(|_| exchange.network.roots().validate(certificates, Timestamp::now()).ok());
        let own =
            chain.as_ref().map(Evidence::from).or(certificates.first().map(Evidence::Untrusted));
        let derived = [recipient.evidence()].into_iter().chain(own).flat_map(|evidence| {
            Rules::ALL.map(|rules| SiteIdentity::derive(rules, recipient.host(), evidence))
        });
        let pins: Vec<PinnedIdentity> =
            self.read(|vault| Ok(vault.of_site(&recipient.origin())?))?;
        Ok(pins.into_iter().map(|pin| pin.identity).chain(derived.flatten()).collect())
    }
}

impl Exchange {
    /// The identity under which this card has the identifier that the managed card names.
    fn named(&self, identities: &[SiteIdentity], card: &str) -> Option<SiteIdentity> {
        let infocard::Credential::PersonalCard { ppid } = &self.current.listed.credential else {
            return None;
        };
        identities.iter().copied().find(|identity| identity.ppid(card).0[..] == **ppid)
    }
}

impl PersonalKey {
    /// It holds the identifier alone, whatever the service's policy asks: nobody approved more.
    pub(super) fn token_for(&self, service: &Service) -> Result<Token, Error> {
        let key = match &self.cached_key {
            Some(pkcs8) => PrivateKey::from_der(pkcs8.expose())?,
            None => x931::signing_key(self.master_key.expose(), &self.identifier)?,
        };
        self_issue(
            &service.endpoint.address,
            service.endpoint.certificates.first().or(self.fallback.as_ref()),
            service.wants().ok_or(Failure::OtherCredential)?.key_type,
            &[(claim::PPID.into(), self.ppid.clone())],
            &key,
        )
    }
}
