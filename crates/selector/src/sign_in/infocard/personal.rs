//! From consent to a token, and the record that it leaves.

use cardcase_infocard::self_issued::{self, Proof};
use cardcase_infocard::{KeyType, Secret};
use cardcase_pki::Certificate;
use cardcase_vault::records::{CachedKey, PinnedIdentity, Site, StoredCard, Visit};
use cardcase_vault::{Guarded, Transaction};
use cardcase_wstrust::security::assertion_reference;
use cardcase_xml::{KeyHolder as _, PrivateKey, random, system_rng};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::offer::questions;
use crate::{
    Basis, Consent, Error, Identity, KeySource, Offer, OpenCard, Request, Selector, note_backup_due,
};

/// What the site is sent.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Token {
    pub xml: String,
    /// For a holder-of-key token: the shared secret, or the RSA private key as PKCS #8.
    pub proof_key: Option<Secret>,
    /// The `wsse:SecurityTokenReference` that names it in a message that carries it.
    pub attached_reference: Option<String>,
    /// The one for a message that does not.
    pub unattached_reference: Option<String>,
}

impl Selector {
    /// Issues a personal card's token. It is handed over only once the vault has recorded it.
    pub fn issue(&mut self, consent: Consent) -> Result<Token, Error> {
        let Consent { offer, claims } = consent;
        if !offer.card.stored.card.personal {
            return Err(Error::Managed);
        }
        let claims: Vec<_> = claims
            .into_iter()
            .filter_map(|uri| offer.value(&uri).map(|value| (uri, value)))
            .collect();
        let key = offer.signing_key()?;
        let Request { recipient, policy, .. } = &offer.request;
        let certificate = recipient.token_key().map(|key| &key.certificate);
        let token =
            self_issue(recipient.address().as_str(), certificate, policy.key_type, &claims, &key)?;
        self.write(|vault| {
            record(vault, &offer, claims)?;
            if !offer.has_cached_key() && !offer.request.private {
                let pkcs8 = Guarded::new(key.to_pkcs8()?.to_vec().into(), offer.card.guard());
                vault.put(&CachedKey {
                    card: offer.card.id().into(),
                    identifier: offer.identity.site.identifier,
                    pkcs8,
                })?;
            }
            Ok(token)
        })
    }
}

pub(crate) fn self_issue(
    audience: &str,
    recipient: Option<&Certificate>,
    key_type: KeyType,
    claims: &[(String, String)],
    key: &PrivateKey,
) -> Result<Token, Error> {
    let rng = &mut system_rng();
    let (secret, pair);
    let (proof, proof_key) = match key_type {
        KeyType::Bearer => (Proof::Bearer, None),
        KeyType::Symmetric { bytes } => {
            secret = Secret::from(Vec::from_iter(random::<64>(rng).into_iter().take(bytes)));
            (Proof::Symmetric(secret.expose()), Some(secret.clone()))
        }
        KeyType::Asymmetric => {
            pair = PrivateKey::generate()?;
            (Proof::Asymmetric(pair.public()), Some(pair.to_pkcs8()?.to_vec().into()))
        }
    };
    let id = &cardcase_saml::new_id(rng);
    let token = self_issued::Token { id, audience, claims, proof, recipient };
    let reference = Some(assertion_reference(id).to_string());
    Ok(Token {
        xml: token.issue(key, Timestamp::now(), rng)?.to_string(),
        proof_key,
        attached_reference: reference.clone(),
        unattached_reference: reference,
    })
}

/// Writes the history, pins the identity and remembers the site. Of a private window's sign-in
/// only the identity is kept, since the account depends on it.
pub(crate) fn record(
    vault: &mut Transaction<'_>,
    offer: &Offer,
    claims: Vec<(String, String)>,
) -> Result<(), Error> {
    ensure_current(vault, offer)?;
    let Request { recipient, private, .. } = &offer.request;
    let now = (!private).then(Timestamp::now);
    if !recipient.is_stand_in() {
        pin_identity(vault, offer, now)?;
    }
    let Some(now) = now else { return Ok(()) };
    if !recipient.is_stand_in() {
        remember_site(vault, offer, now)?;
    }
    Ok(vault.put(&visit(&offer.card, recipient.origin(), claims, now))?)
}

fn pin_identity(
    vault: &mut Transaction<'_>,
    offer: &Offer,
    since: Option<Timestamp>,
) -> Result<(), Error> {
    let Identity { site: identity, rules, basis } = offer.identity.clone();
    let recipient = &offer.request.recipient;
    let (origin, organisation) = (recipient.origin(), recipient.organisation());
    match basis {
        Basis::Pinned(pin) if pin.organisation != organisation => {
            Ok(vault.put(&PinnedIdentity { organisation, ..pin })?)
        }
        Basis::Pinned(_) | Basis::Overridden => Ok(()),
        Basis::New | Basis::Separated { .. } | Basis::Former => {
            let card = offer.card.id().into();
            vault.put(&PinnedIdentity { card, origin, rules, identity, organisation, since })?;
            note_backup_due(vault)
        }
    }
}

fn remember_site(vault: &mut Transaction<'_>, offer: &Offer, now: Timestamp) -> Result<(), Error> {
    let Request { recipient, policy, .. } = &offer.request;
    let (origin, source) = (recipient.origin(), recipient.token_key().map(|key| key.source));
    let before = vault.get::<Site>(&origin)?.unwrap_or_default();
    Ok(vault.put(&Site {
        origin,
        visits: before.visits + 1,
        last_visit: Some(now),
        last_card: Some(offer.card.id().into()),
        asked: [&policy.required[..], &policy.optional].concat(),
        required: policy.required.clone(),
        privacy_version: policy
            .privacy_notice
            .as_ref()
            .and_then(|notice| notice.version)
            .or(before.privacy_version),
        had_key: source.is_some(),
        published_key: match source {
            Some(KeySource::Metadata) => before.published_key,
            source => source == Some(KeySource::WellKnown),
        },
        ..before
    })?)
}

/// A history entry: what a card told an origin.
pub(crate) fn visit(
    card: &OpenCard,
    origin: String,
    claims: Vec<(String, String)>,
    time: Timestamp,
) -> Visit {
    let (claims, values) = claims.into_iter().unzip();
    Visit {
        id: hex::encode(random::<16>(&mut system_rng())),
        time,
        card: card.id().into(),
        card_name: card.stored.card.info.name.clone().unwrap_or_default(),
        origin,
        claims,
        values: Guarded::new(values, card.guard()),
    }
}

/// Another program may have edited the card, or pinned an identity, while the person was reading.
fn ensure_current(vault: &Transaction<'_>, offer: &Offer) -> Result<(), Error> {
    let stored = vault.get::<StoredCard>(offer.card.id())?;
    let recipient = &offer.request.recipient;
    let identity = Identity::find(vault, offer.card.id(), recipient, offer.request.rules)?;
    let questions = questions(vault, recipient, &identity)?;
    let current = stored.is_some_and(|stored| stored.revision == offer.card.stored.revision)
        && identity.or_chosen(&offer.which, recipient)?.site == offer.identity.site
        && questions.iter().all(|question| offer.questions.contains(question));
    if current { Ok(()) } else { Err(Error::Stale) }
}
