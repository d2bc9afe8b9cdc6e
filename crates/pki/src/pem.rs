//! The one reader for files of keys and certificates.
//!
//! It takes PEM in any text encoding, DER, bare base64, PKCS #7 and federation metadata, with any
//! number of things to a file. A list that it gives is never empty: the error names what the file
//! holds instead.

mod armor;
mod item;

use cardcase_xml::{KeyHolder as _, PrivateKey, PublicKey, base64, text};
use rustls_pki_types::PrivateKeyDer;

pub(crate) use self::item::Item;
use crate::{Certificate, Error, leaves, order};

/// Every certificate in a file, in the file's order.
pub fn certificates(file: &[u8]) -> Result<Vec<Certificate>, Error> {
    pick(file, "certificate", "CERTIFICATE", |item| match item {
        Item::Certificate(certificate) => Some(certificate.clone()),
        _ => None,
    })
}

/// As [`certificates`], for a caller that reads XML itself: federation metadata is refused.
pub fn certificates_unless_xml(file: &[u8]) -> Result<Vec<Certificate>, Error> {
    if text::decode(file).is_ok_and(|text| text.trim_start().starts_with('<')) {
        return Err(Error::OtherKind { wanted: "certificate", found: "XML or a web page" });
    }
    certificates(file)
}

/// Every certificate in a file: the first leaf, then its authorities from the nearest up.
pub fn chain(file: &[u8]) -> Result<Vec<Certificate>, Error> {
    let all = certificates(file)?;
    Ok(order::chain_from(leaves(&all).first().copied().unwrap_or(&all[0]), &all))
}

/// The first leaf in a file.
pub fn certificate(file: &[u8]) -> Result<Certificate, Error> {
    Ok(chain(file)?.swap_remove(0))
}

/// Every private key in a file, of whatever algorithm.
pub fn any_private_keys(file: &[u8]) -> Result<Vec<PrivateKeyDer<'static>>, Error> {
    let keys = pick(file, "private key", "PRIVATE KEY", |item| match item {
        Item::PrivateKey(key) => Some(Some(key.clone_key())),
        Item::EncryptedKey => Some(None),
        _ => None,
    })?;
    usable(keys.into_iter().map(|key| key.ok_or(Error::EncryptedKey)))
}

/// Every RSA private key in a file.
pub fn private_keys(file: &[u8]) -> Result<Vec<PrivateKey>, Error> {
    usable(any_private_keys(file)?.iter().map(|key| Ok(PrivateKey::from_der(key.secret_der())?)))
}

/// The first RSA private key in a file.
pub fn private_key(file: &[u8]) -> Result<PrivateKey, Error> {
    Ok(private_keys(file)?.swap_remove(0))
}

/// The RSA keys that may sign for a file's owner: its public keys, and those of its leaves.
pub fn public_keys(file: &[u8]) -> Result<Vec<PublicKey>, Error> {
    let bare = pick(file, "public key", "PUBLIC KEY", |item| match item {
        Item::PublicKey(key) => Some(PublicKey::from_der(key.bytes()).map_err(Error::from)),
        _ => None,
    });
    // Beside a bare key, an authority's certificate is not the owner's own.
    let is_own = |leaf: &&Certificate| bare.is_err() || !leaf.is_authority();
    let certified = certificates(file).map(|all| {
        Vec::from_iter(leaves(&all).into_iter().filter(is_own).map(Certificate::rsa_key))
    });
    match bare {
        Ok(bare) => usable(bare.into_iter().chain(certified.into_iter().flatten())),
        Err(_) => usable(certified?),
    }
}

/// The first RSA key that one of `certificates` is for, and the chain from that one up.
pub fn pair(
    keys: Vec<PrivateKey>,
    certificates: &[Certificate],
) -> Option<(PrivateKey, Vec<Certificate>)> {
    keys.into_iter().find_map(|key| {
        let chain = chain_for(certificates, |own| own.rsa_key().as_ref() == Ok(key.public()))?;
        Some((key, chain))
    })
}

/// The chain from the first of `certificates` that `fits`.
pub fn chain_for(
    certificates: &[Certificate],
    fits: impl Fn(&Certificate) -> bool,
) -> Option<Vec<Certificate>> {
    Some(order::chain_from(certificates.iter().find(|own| fits(own))?, certificates))
}

pub fn encode(label: &str, der: &[u8]) -> String {
    let lines: String = der.chunks(48).map(|chunk| base64::encode(chunk) + "\n").collect();
    format!("-----BEGIN {label}-----\n{lines}-----END {label}-----\n")
}

/// The contents of each PEM block whose label ends with `label`.
pub(crate) fn blocks(file: &[u8], label: &str) -> Vec<Vec<u8>> {
    let text = text::decode(file).unwrap_or_else(|_| String::from_utf8_lossy(file));
    let blocks = armor::blocks(&text).into_iter().filter(|block| block.label.ends_with(label));
    blocks.map(|block| block.content.to_vec()).collect()
}

/// What `take` takes from a file. A damaged block of that kind is an error, even beside good ones.
fn pick<T>(
    file: &[u8],
    wanted: &'static str,
    label: &'static str,
    take: impl Fn(&Item) -> Option<T>,
) -> Result<Vec<T>, Error> {
    let items = Item::all(file)?;
    if items.iter().any(|item| matches!(item, Item::Damaged(found) if found.ends_with(label))) {
        return Err(Error::Damaged(wanted));
    }
    let taken = Vec::from_iter(items.iter().filter_map(take));
    match (taken.is_empty(), items.first()) {
        (false, _) => Ok(taken),
        (true, Some(other)) => Err(Error::OtherKind { wanted, found: other.name() }),
        (true, None) => Err(Error::NotFound(wanted)),
    }
}

/// The keys that can be used. If none can, the error is that of the first.
fn usable<T>(keys: impl IntoIterator<Item = Result<T, Error>>) -> Result<Vec<T>, Error> {
    let (good, bad): (Vec<_>, Vec<_>) = keys.into_iter().partition(Result::is_ok);
    match (good.is_empty(), bad.is_empty()) {
        (false, _) => good.into_iter().collect(),
        (true, false) => bad.into_iter().collect(),
        (true, true) => Err(Error::NotFound("usable key")),
    }
}

#[cfg(test)]
mod tests;
