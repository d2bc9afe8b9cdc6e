//! A personal card as the credential of a managed one (§5.4). The token service is then its site.

use cardcase_infocard::identity::{Rules, SiteIdentity, SiteTrust};
use cardcase_infocard::{self as infocard, claim};
use jiff::Timestamp;

use super::credential::{Credential, PersonalKey};
use super::exchange::Exchange;
use crate::error::{Error, IssuerError};
use crate::store::Store;
use crate::store::cards::{self, OpenCard};
use crate::store::history::visit;
use crate::store::records::{Account, CachedKey, StoredCard};

/// The personal card whose identifier at the token service is the one in the managed card.
pub(super) fn find(store: &mut Store, exchange: &Exchange) -> Result<StoredCard, Error> {
    let (identities, cards) = (identities(store, exchange)?, cards::all(store)?);
    let mut personal = cards.into_iter().filter(|stored| stored.card.personal);
    let found = personal.find(|stored| named(exchange, &identities, stored.card.id()).is_some());
    Ok(found.ok_or(IssuerError::NoPersonalCard)?)
}

/// That card as the credential. Its history records the use.
pub(super) fn vouch(
    store: &mut Store,
    exchange: &Exchange,
    card: &OpenCard,
) -> Result<Credential, Error> {
    let identity = named(exchange, &identities(store, exchange)?, card.id());
    let identity = identity.ok_or(IssuerError::NoPersonalCard)?;
    let ppid = identity.ppid(card.id()).to_string();
    let cached = store.write(|vault| {
        let (origin, told) =
            (exchange.address().origin(), vec![(claim::PPID.into(), ppid.clone())]);
        if !exchange.offer.request().private {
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
fn identities(store: &mut Store, exchange: &Exchange) -> Result<Vec<SiteIdentity>, Error> {
    let Some(recipient) = &exchange.current.recipient else { return Ok(Vec::new()) };
    let certificates = &exchange.current.service.endpoint.certificates;
    let chain = certificates
        .first()
        .and_then(|_| exchange.network.roots().validate(certificates, Timestamp::now()).ok());
    let own =
        chain.as_ref().map(SiteTrust::from).or(certificates.first().map(SiteTrust::Untrusted));
    let derived = [recipient.credentials()].into_iter().chain(own).flat_map(|credentials| {
        Rules::ALL.map(|rules| SiteIdentity::derive(rules, recipient.host(), credentials))
    });
    let accounts: Vec<Account> = store.read(|vault| Ok(vault.about(&recipient.origin())?))?;
    Ok(accounts.into_iter().map(|account| account.identity).chain(derived.flatten()).collect())
}

/// The identity under which this card has the identifier that the managed card names.
fn named(exchange: &Exchange, identities: &[SiteIdentity], card: &str) -> Option<SiteIdentity> {
    let infocard::Credential::PersonalCard { ppid } = &exchange.current.listed.credential else {
        return None;
    };
    identities.iter().copied().find(|identity| identity.ppid(card).0[..] == **ppid)
}
