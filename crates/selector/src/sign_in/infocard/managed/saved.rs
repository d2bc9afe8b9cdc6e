//! What the person chose to have remembered of a card's credential. The profile would have the
//! password asked for every time (§5.1); here that is the default, and the person decides.

use cardcase_vault::records::SavedCredential;
use secrecy::ExposeSecret as _;

use super::{Credential, Exchange, KeyStore, Need};
use crate::cards::stored;
use crate::{Error, Selector};

impl Selector {
    /// The remembered password, if it suits this endpoint.
    pub fn saved_password(&mut self, exchange: &Exchange) -> Result<Option<Credential>, Error> {
        let saved = self
            .saved(exchange)?
            .password
            .filter(|_| matches!(exchange.need(), Need::Password { .. }));
        let credential = saved.map(|(user, password)| Credential::Password {
            user,
            password: String::from_utf8_lossy(password.expose()).as_ref().into(),
        });
        Ok(credential.filter(|credential| exchange.need().check(credential).is_ok()))
    }

    /// Remembers a password that the issuer has accepted. No other credential is ever kept.
    pub fn save_password(&mut self, exchange: &Exchange, given: &Credential) -> Result<(), Error> {
        let Credential::Password { user, password } = given else { return Ok(()) };
        let password = Some((user.clone(), password.expose_secret().as_bytes().to_vec().into()));
        let saved = SavedCredential { password, ..self.saved(exchange)? };
        self.save(exchange, &saved)
    }

    /// Gives whether there was one.
    pub fn forget_password(&mut self, card: &str) -> Result<bool, Error> {
        self.write(|vault| match vault.get::<SavedCredential>(card)? {
            Some(saved) if saved.password.is_some() => {
                vault.put(&SavedCredential { password: None, ..saved })?;
                Ok(true)
            }
            _ => Ok(false),
        })
    }

    /// Where the card's certificate was last found.
    pub fn saved_key_store(&mut self, exchange: &Exchange) -> Result<KeyStore, Error> {
        Ok(self.saved(exchange)?.certificate_file.map_or(KeyStore::SmartCard, KeyStore::File))
    }

    pub fn save_key_store(&mut self, exchange: &Exchange, store: &KeyStore) -> Result<(), Error> {
        let certificate_file = match store {
            // The vault holds only Unicode.
            KeyStore::File(path) => std::path::absolute(path).ok().filter(|p| p.to_str().is_some()),
            KeyStore::SmartCard => None,
        };
        let saved = self.saved(exchange)?;
        match saved.certificate_file == certificate_file {
            true => Ok(()),
            false => self.save(exchange, &SavedCredential { certificate_file, ..saved }),
        }
    }

    pub(crate) fn save_certificate(
        &mut self,
        exchange: &Exchange,
        certificate: &cardcase_pki::Certificate,
    ) -> Result<(), Error> {
        let saved = self.saved(exchange)?;
        match saved.certificate == certificate.der() {
            true => Ok(()),
            false => self.save(
                exchange,
                &SavedCredential { certificate: certificate.der().into(), ..saved },
            ),
        }
    }

    fn saved(&mut self, exchange: &Exchange) -> Result<SavedCredential, Error> {
        let card = exchange.offer.card.id();
        let saved = self.read(|vault| Ok(vault.get(card)?))?;
        Ok(saved.unwrap_or_else(|| SavedCredential { card: card.into(), ..Default::default() }))
    }

    /// A card that has taken this one's place in the meantime must not inherit its password.
    fn save(&mut self, exchange: &Exchange, saved: &SavedCredential) -> Result<(), Error> {
        self.write(|vault| match stored(vault, &saved.card)? == exchange.offer.card.stored {
            true => Ok(vault.put(saved)?),
            false => Err(Error::Stale),
        })
    }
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
