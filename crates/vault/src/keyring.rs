//! The system's keyring. Each call connects afresh, so a window outlives a keyring that starts late
//! or restarts; the `keyring` crate's own `Entry` would keep its first connection, or first failure.

#[cfg(all(unix, not(target_os = "macos")))]
mod collections;

#[cfg(target_os = "macos")]
use apple_native_keyring_store::keychain::Store;
use cardcase_xml::base64;
use keyring_core::api::CredentialStoreApi as _;
use keyring_core::{Entry, Error as KeyringError};
#[cfg(windows)]
use windows_native_keyring_store::Store;
#[cfg(all(unix, not(target_os = "macos")))]
use zbus_secret_service_keyring_store::Store;
use zeroize::Zeroizing;

use crate::Error;
use crate::keys::Key;

const SERVICE: &str = "Cardcase";

/// Whether there is a keyring that could take a key.
pub fn keyring_status() -> Result<(), Error> {
    #[cfg(all(unix, not(target_os = "macos")))]
    collections::ensure_default()?;
    Store::new().map(drop).map_err(explain)
}

/// As text, since KWallet keeps nothing else.
pub(crate) fn put(name: &str, key: &Key) -> Result<(), Error> {
    keyring_status()?;
    entry(name)?.set_password(&Zeroizing::new(base64::encode(key.expose()))).map_err(explain)
}

pub(crate) fn get(name: &str) -> Result<Key, Error> {
    let look_up = || entry(name)?.get_password().map_err(explain);
    let text = Zeroizing::new(match look_up() {
        #[cfg(all(unix, not(target_os = "macos")))]
        Err(Error::KeyGone) => collections::look_in_locked(look_up)?,
        found => found?,
    });
    let bytes = base64::decode(&text).map(Zeroizing::new);
    bytes.and_then(|bytes| Key::from_slice(&bytes)).ok_or(Error::KeyMismatch)
}

pub(crate) fn remove(name: &str) -> Result<(), Error> {
    entry(name)?.delete_credential().map_err(explain)
}

fn entry(name: &str) -> Result<Entry, Error> {
    Store::new().and_then(|store| store.build(SERVICE, name, None)).map_err(explain)
}

fn explain(error: KeyringError) -> Error {
    match error {
        KeyringError::NoEntry => Error::KeyGone,
        KeyringError::BadEncoding(_) => Error::KeyMismatch,
        KeyringError::Ambiguous(_) => Error::Keyring("it holds this vault's key twice".into()),
        KeyringError::PlatformFailure(cause) | KeyringError::NoStorageAccess(cause) => {
            Error::Keyring(cause.to_string())
        }
        other => Error::Keyring(other.to_string()),
    }
}
