//! The keys that sign ID tokens. They are kept in the database and read at each use, so that all
//! instances change keys at the same moment.

use anyhow::{Context as _, Result};
use der::Decode as _;
use jsonwebtoken::jwk::{Jwk, JwkSet, PublicKeyUse};
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};

use super::database::sql;
use super::secret;
use super::store::Store;

const HOUR: i64 = 3600;
/// A key is published this long before it signs, and this long after, for clients that cache.
pub(super) const OVERLAP: i64 = 24 * HOUR;
const LIFETIME: i64 = 90 * 24 * HOUR;

struct Key {
    id: String,
    key: EncodingKey,
    signs_from: i64,
}

pub(super) async fn sign(store: &Store, claims: &serde_json::Value, now: i64) -> Result<String> {
    let keys = read(store).await?;
    // If no key is old enough to sign, as when another instance's clock is ahead of ours, the
    // oldest is used.
    let key = keys.iter().rfind(|key| key.signs_from <= now).or(keys.first());
    let key = key.context("the database holds no signing key")?;
    let header = Header { kid: Some(key.id.clone()), ..Header::new(Algorithm::RS256) };
    Ok(jsonwebtoken::encode(&header, claims, &key.key)?)
}

/// Whether one of the published keys signed this token, however long ago.
pub(super) async fn has_signed(store: &Store, token: &str) -> Result<bool> {
    let keys = published(store).await?;
    let verify = || {
        let key = keys.find(&jsonwebtoken::decode_header(token).ok()?.kid?)?;
        let mut only_signature = Validation::new(Algorithm::RS256);
        (only_signature.validate_exp, only_signature.validate_aud) = (false, false);
        let key = DecodingKey::from_jwk(key).ok()?;
        jsonwebtoken::decode::<serde_json::Value>(token, &key, &only_signature).ok()
    };
    Ok(verify().is_some())
}

pub(super) async fn published(store: &Store) -> Result<JwkSet> {
    let public = |key: Key| {
        let mut jwk = Jwk::from_encoding_key(&key.key, Algorithm::RS256)?;
        jwk.common.key_id = Some(key.id);
        jwk.common.public_key_use = Some(PublicKeyUse::Signature);
        Ok(jwk)
    };
    Ok(JwkSet { keys: read(store).await?.into_iter().map(public).collect::<Result<_>>()? })
}

/// Makes the first key or a successor when one is due, and forgets keys that are long replaced.
pub(super) async fn renew(store: &Store, now: i64) -> Result<()> {
    match read(store).await?.last() {
        None => add(store, now, false).await?,
        Some(newest) if now - newest.signs_from > LIFETIME => {
            add(store, now + OVERLAP, false).await?;
        }
        // It was made while the clock was far ahead, and would put off every successor until then.
        Some(newest) if newest.signs_from > now + 2 * OVERLAP => {
            let bring_forward = "UPDATE signing_keys SET signs_from = $1 WHERE id = $2";
            let values = [(now + OVERLAP).into(), newest.id.as_str().into()];
            store.database.commit([sql(bring_forward, values)]).await?;
        }
        Some(_) => {}
    }
    let forget = "DELETE FROM signing_keys WHERE signs_from <
        (SELECT MAX(signs_from) FROM signing_keys WHERE signs_from < $1)";
    store.database.commit([sql(forget, [(now - OVERLAP).into()])]).await.map(drop)
}

/// Adds a key, and with `alone` withdraws all others.
pub(super) async fn add(store: &Store, signs_from: i64, alone: bool) -> Result<()> {
    let pkcs8 = tokio::task::spawn_blocking(|| cardcase_xml::PrivateKey::generate()?.to_pkcs8());
    let pkcs8 = pkcs8.await??;
    // `jsonwebtoken` takes PKCS #1, which is the third field of PKCS #8.
    let fields = Vec::<der::asn1::AnyRef<'_>>::from_der(&pkcs8)?;
    let pkcs1 = fields.get(2).context("the new key is not PKCS #8")?.value();
    let id = secret::identifier();
    let sealed = store.sealer.seal(&id, pkcs1.into())?;
    let mut steps = Vec::from_iter(alone.then(|| sql("DELETE FROM signing_keys", [])));
    steps.push(sql(
        "INSERT INTO signing_keys (id, sealed, signs_from) VALUES ($1, $2, $3)",
        [id.into(), sealed.into(), signs_from.into()],
    ));
    store.database.commit(steps).await.map(drop)
}

/// Oldest first.
async fn read(store: &Store) -> Result<Vec<Key>> {
    let all = "SELECT id, sealed, signs_from FROM signing_keys ORDER BY signs_from, id";
    let rows = store.database.query(sql(all, [])).await?;
    let keys = rows.iter().map(|row| {
        let id = row.text(0)?;
        let key = EncodingKey::from_rsa_der(&store.sealer.open(id, row.text(1)?)?);
        Ok(Key { id: id.into(), key, signs_from: row.number(2)? })
    });
    keys.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_key_is_published_before_it_signs_and_after() {
        let dir = tempfile::tempdir().unwrap();
        let store = crate::bridge::store::tests::store(&dir).await;
        let at = async |now| {
            renew(&store, now).await.unwrap();
            let token = sign(&store, &serde_json::json!({}), now).await.unwrap();
            let keys = published(&store).await.unwrap().keys;
            let ids = Vec::from_iter(keys.into_iter().map(|key| key.common.key_id.unwrap()));
            (jsonwebtoken::decode_header(token).unwrap().kid.unwrap(), ids)
        };
        let (old, _) = at(0).await;
        assert_eq!(at(LIFETIME).await, (old.clone(), vec![old.clone()]));
        let (signer, both) = at(LIFETIME + 1).await;
        assert_eq!((signer, both.len()), (old, 2));
        let new = both[1].clone();
        assert_eq!(at(LIFETIME + 1 + OVERLAP).await, (new.clone(), both));
        assert_eq!(at(LIFETIME + 2 + 2 * OVERLAP).await, (new.clone(), vec![new]));
    }

    #[tokio::test]
    async fn keys_go_on_changing_after_a_start_with_the_clock_years_ahead() {
        let dir = tempfile::tempdir().unwrap();
        let store = crate::bridge::store::tests::store(&dir).await;
        for now in [0, 40 * LIFETIME, HOUR, 2 * LIFETIME] {
            renew(&store, now).await.unwrap();
        }
        let starts = Vec::from_iter(read(&store).await.unwrap().iter().map(|key| key.signs_from));
        assert_eq!(starts, [HOUR + OVERLAP, 2 * LIFETIME + OVERLAP]);
    }
}
