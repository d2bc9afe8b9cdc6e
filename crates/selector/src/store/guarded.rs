use cardcase_infocard::CardSecrets;
use cardcase_vault::Key;
use cardcase_xml::base64;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

/// Data that a card's PIN also protects, if it has one. The key comes from the card's master key,
/// which only the PIN releases, so changing the PIN reseals nothing.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Guarded<T> {
    Open(T),
    Sealed(#[serde(with = "base64")] Vec<u8>),
}

impl<T: Serialize + DeserializeOwned + Clone> Guarded<T> {
    /// `guard` is the card's secrets if it has a PIN.
    pub fn new(value: T, guard: Option<&CardSecrets>) -> Self {
        match guard {
            Some(secrets) => {
                let json =
                    Zeroizing::new(serde_json::to_vec(&value).expect("records are plain data"));
                Self::Sealed(key(secrets).seal(&[], &json))
            }
            None => Self::Open(value),
        }
    }

    /// `None` if it is sealed and these are not its card's secrets.
    pub fn open(&self, secrets: Option<&CardSecrets>) -> Option<T> {
        match self {
            Self::Open(value) => Some(value.clone()),
            Self::Sealed(sealed) => serde_json::from_slice(&key(secrets?).open(&[], sealed)?).ok(),
        }
    }
}

fn key(secrets: &CardSecrets) -> Key {
    Key::derive(secrets.master_key.expose(), "cardcase pin")
}
