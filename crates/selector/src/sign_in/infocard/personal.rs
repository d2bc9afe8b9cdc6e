//! From consent to a personal card's token.

use cardcase_ipc::Token;

use super::offer::Consent;
use super::record::record;
use super::request::TokenRequest;
use super::self_issued::self_issue;
use crate::error::Error;
use crate::store::records::CachedKey;
use crate::store::{Guarded, Store};

/// Issues a personal card's token. It is handed over only once the vault has recorded it.
pub(crate) fn issue(store: &mut Store, consent: Consent) -> Result<Token, Error> {
    let Consent { offer, claims } = consent;
    if !offer.card.stored.card.personal {
        return Err(Error::Managed);
    }
    let claims: Vec<_> =
        claims.into_iter().filter_map(|uri| offer.value(&uri).map(|value| (uri, value))).collect();
    let key = offer.signing_key()?;
    let TokenRequest { recipient, policy, .. } = offer.request();
    let certificate = recipient.token_key().map(|key| &key.certificate);
    let token =
        self_issue(recipient.address().as_str(), certificate, policy.key_type, &claims, &key)?;
    store.write(|vault| {
        record(vault, &offer, claims)?;
        if !offer.has_cached_key() && !offer.request().private {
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
