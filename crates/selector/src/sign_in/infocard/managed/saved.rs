//! What the person chose to have remembered of a card's credential. The profile would have the
//! password asked for every time (§5.1); here that is the default, and the person decides.

use secrecy::ExposeSecret as _;

use super::credential::Credential;
use super::exchange::Exchange;
use super::key_store::KeyStore;
use super::need::Need;
use crate::error::Error;
use crate::store::records::SavedCredential;
use crate::store::{Store, cards};

/// The remembered password, if it suits this endpoint.
pub(super) fn password(
    store: &mut Store,
    exchange: &Exchange,
) -> Result<Option<Credential>, Error> {
    let saved = read(store, exchange)?
        .password
        .filter(|_| matches!(exchange.need(), Need::Password { .. }));
    let credential = saved.map(|(user, password)| Credential::Password {
        user,
        password: String::from_utf8_lossy(password.expose()).as_ref().into(),
    });
    Ok(credential.filter(|credential| exchange.need().check(credential).is_ok()))
}

/// Remembers a password that the issuer has accepted. No other credential is ever kept.
pub(super) fn save_password(
    store: &mut Store,
    exchange: &Exchange,
    given: &Credential,
) -> Result<(), Error> {
    let Credential::Password { user, password } = given else { return Ok(()) };
    let password = Some((user.clone(), password.expose_secret().as_bytes().to_vec().into()));
    let saved = SavedCredential { password, ..read(store, exchange)? };
    save(store, exchange, &saved)
}

/// Where the card's certificate was last found.
pub(super) fn key_store(store: &mut Store, exchange: &Exchange) -> Result<KeyStore, Error> {
    Ok(read(store, exchange)?.certificate_file.map_or(KeyStore::SmartCard, KeyStore::File))
}

pub(super) fn save_key_store(
    store: &mut Store,
    exchange: &Exchange,
    keys: &KeyStore,
) -> Result<(), Error> {
    let certificate_file = match keys {
        // The vault holds only Unicode.
        KeyStore::File(path) => std::path::absolute(path).ok().filter(|p| p.to_str().is_some()),
        KeyStore::SmartCard => None,
    };
    let saved = read(store, exchange)?;
    match saved.certificate_file == certificate_file {
        true => Ok(()),
        false => save(store, exchange, &SavedCredential { certificate_file, ..saved }),
    }
}

pub(super) fn save_certificate(
    store: &mut Store,
    exchange: &Exchange,
    certificate: &cardcase_pki::Certificate,
) -> Result<(), Error> {
    let saved = read(store, exchange)?;
    match saved.certificate == certificate.der() {
        true => Ok(()),
        false => save(
            store,
            exchange,
            &SavedCredential { certificate: certificate.der().into(), ..saved },
        ),
    }
}

fn read(store: &mut Store, exchange: &Exchange) -> Result<SavedCredential, Error> {
    let card = exchange.offer.card.id();
    let saved = store.read(|vault| Ok(vault.get(card)?))?;
    Ok(saved.unwrap_or_else(|| SavedCredential { card: card.into(), ..Default::default() }))
}

/// A card that has taken this one's place in the meantime must not inherit its password.
fn save(store: &mut Store, exchange: &Exchange, saved: &SavedCredential) -> Result<(), Error> {
    store.write(|vault| {
        if cards::read(vault, &saved.card)? != exchange.offer.card.stored {
            return Err(Error::Stale);
        }
        if exchange.offer.request().private {
            vault.leave_undated();
        }
        Ok(vault.put(saved)?)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stored_form_stays_readable() {
        let stored = r#"{"card":"urn:a","password":["ada","Wm/Dqw=="],"certificate_file":"/a.p12","certificate":"MAA="}"#;
        let expected = SavedCredential {
            card: "urn:a".into(),
            password: Some(("ada".into(), Vec::from("Zoë").into())),
            certificate_file: Some("/a.p12".into()),
            certificate: vec![0x30, 0],
        };
        assert_eq!(serde_json::from_str::<SavedCredential>(stored).unwrap(), expected);
    }
}
