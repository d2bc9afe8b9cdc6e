//! What the Secret Service's collections ask of us, beyond storing and finding an item.

use secret_service::EncryptionType;
use secret_service::blocking::SecretService;

use crate::Error;

/// A new item goes into the default collection, and a fresh login may have none.
pub(super) fn ensure_default() -> Result<(), Error> {
    match connect()?.get_default_collection() {
        Err(secret_service::Error::NoResult) => {
            Err(Error::Keyring("it has no default collection to keep a key in".into()))
        }
        found => found.map(drop).map_err(explain),
    }
}

/// KeePassXC hides the items of a locked collection, so a key is gone only once every collection
/// has been open without it.
pub(super) fn look_in_locked<T>(look_up: impl Fn() -> Result<T, Error>) -> Result<T, Error> {
    let service = connect()?;
    let mut collections = service.get_all_collections().map_err(explain)?;
    if collections.is_empty() {
        return Err(Error::Keyring("it has no collection open".into()));
    }
    let default = service.get_default_collection().ok().map(|default| default.collection_path);
    collections.sort_by_key(|collection| Some(&collection.collection_path) != default.as_ref());
    for collection in collections {
        if collection.is_locked().map_err(explain)? {
            collection.unlock().map_err(explain)?;
            match look_up() {
                Err(Error::KeyGone) => {}
                found => return found,
            }
        }
    }
    Err(Error::KeyGone)
}

fn connect() -> Result<SecretService<'static>, Error> {
    // No secret travels on this connection.
    SecretService::connect(EncryptionType::Plain).map_err(explain)
}

fn explain(error: secret_service::Error) -> Error {
    Error::Keyring(error.to_string())
}
