//! Derived keys, from WS-SecureConversation.

use cardcase_xml::ns::WSU;
use cardcase_xml::signature::hmac;
use cardcase_xml::{CryptoRng, Element, Hash, Node, random};

use crate::{Error, Key, Trust};

const LABEL: &str = "WS-SecureConversationWS-SecureConversation";
/// A derived key's offset and length are limited, because the sender chooses them and the work grows
/// with them.
const MAX_END: usize = 1024;

/// The first `length` bytes of TLS 1.0's P_SHA1. No library of ours offers it on its own.
pub fn p_sha1(secret: &[u8], seed: &[u8], length: usize) -> Key {
    let mut output = Key::new(Vec::with_capacity(length + 20));
    let mut a = Key::new(seed.to_vec());
    while output.len() < length {
        a = hmac(Hash::Sha1, secret, &a).into();
        output.extend(hmac(Hash::Sha1, secret, &[&a, seed].concat()));
    }
    output.truncate(length);
    output
}

/// The key that a `DerivedKeyToken` describes.
pub fn derived_key(token: Node<'_>, secret: &[u8]) -> Result<Key, Error> {
    let mut versions = Trust::ALL.map(Trust::conversation).into_iter();
    let wsc = versions.find(|&wsc| token.is(wsc, "DerivedKeyToken"));
    let wsc = wsc.ok_or_else(|| token.unexpected("DerivedKeyToken"))?;
    if let Some(other) = token.attribute("Algorithm").filter(|uri| !uri.ends_with("/dk/p_sha1")) {
        return Err(cardcase_xml::Error::Algorithm(other.into()).into());
    }
    let number = |name| token.optional(wsc, name)?.map(Node::number::<u16>).transpose();
    let length = usize::from(number("Length")?.unwrap_or(32));
    let offset = match number("Generation")? {
        Some(generation) => usize::from(generation) * length,
        None => number("Offset")?.unwrap_or(0).into(),
    };
    if length < 16 || offset + length > MAX_END {
        return Err(token.bad_value("a key of 16 bytes or more within the first 1024").into());
    }
    let label = token.optional(wsc, "Label")?.map_or(LABEL.into(), Node::text);
    let seed = [label.as_bytes(), &token.child(wsc, "Nonce")?.binary()?].concat();
    Ok(p_sha1(secret, &seed, offset + length)[offset..].to_vec().into())
}

/// A fresh `DerivedKeyToken` for the secret that `source` names, with its key.
pub(super) fn derive(
    trust: Trust,
    id: &str,
    (secret, source): (&[u8], Element),
    length: usize,
    rng: &mut dyn CryptoRng,
) -> (Element, Key) {
    let (wsc, nonce) = (trust.conversation(), random::<16>(rng));
    let token = wsc
        .element("DerivedKeyToken")
        .attribute_in(WSU, "Id", id)
        .child(source)
        .child(wsc.text("Offset", 0))
        .child(wsc.text("Length", length))
        .child(wsc.binary("Nonce", nonce));
    (token, p_sha1(secret, &[LABEL.as_bytes(), &nonce].concat(), length))
}

/// A secret as a key for AES. A Kerberos key may be longer than the suite's.
pub(super) fn cipher_key(secret: &[u8], length: usize) -> Result<Key, Error> {
    let key = secret.get(..length).map(|key| key.to_vec().into());
    key.ok_or_else(|| Error::unprotected("its key is shorter than the algorithm suite's"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(parameters: &str) -> Result<String, Error> {
        let token = format!(
            "<DerivedKeyToken xmlns='http://schemas.xmlsoap.org/ws/2005/02/sc'>{parameters}\
             <Nonce>oKGio6SlpqeoqaqrrK2urw==</Nonce></DerivedKeyToken>"
        );
        let token = cardcase_xml::Document::parse(token).unwrap();
        derived_key(token.root(), &Vec::from_iter(0..32)).map(hex::encode)
    }

    #[test]
    fn gives_the_keys_that_wss4j_gives() {
        let first = "dc121eaed82a90bdb413d94d9467e66af0cd92bb2c278f4c";
        let next = "7b9f18882d28bbe647a8fbcf164bd1cf15aefe08778ab2a12216879d3612b269";
        assert_eq!(key("<Length>24</Length>").unwrap(), first);
        assert_eq!(key("<Offset>24</Offset>").unwrap(), next);
        assert_eq!(key("<Generation>1</Generation><Length>24</Length>").unwrap(), next[..48]);
    }

    #[test]
    fn refuses_a_short_key_and_a_far_one() {
        for parameters in ["<Length>1</Length>", "<Generation>60000</Generation>"] {
            assert!(key(parameters).is_err(), "{parameters}");
        }
    }
}
