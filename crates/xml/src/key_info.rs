//! `ds:KeyInfo`, and the WS-Security references that go inside it.

use crate::ns::{DS, WSSE};
use crate::{Element, Error, Hash, Node, PublicKey};

pub const BASE64_BINARY: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0#Base64Binary";
pub const THUMBPRINT_SHA1: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#ThumbprintSHA1";

/// Gives the key itself.
pub fn of_key(key: &PublicKey) -> Element {
    DS.element("KeyInfo").child(key_value(key))
}

pub fn key_value(key: &PublicKey) -> Element {
    let value = DS
        .element("RSAKeyValue")
        .child(DS.binary("Modulus", key.modulus()))
        .child(DS.binary("Exponent", key.exponent()));
    DS.element("KeyValue").child(value)
}

/// Gives DER certificates.
pub fn of_certificates<C: AsRef<[u8]>>(chain: impl IntoIterator<Item = C>) -> Element {
    let certificates = chain.into_iter().map(|der| DS.binary("X509Certificate", der));
    DS.element("KeyInfo").child(DS.element("X509Data").children(certificates))
}

/// Names a DER certificate by its thumbprint.
pub fn of_thumbprint(certificate: &[u8]) -> Element {
    let identifier = key_identifier(THUMBPRINT_SHA1, &Hash::Sha1.digest(certificate));
    DS.element("KeyInfo").child(WSSE.element("SecurityTokenReference").child(identifier))
}

pub fn key_identifier(value_type: &str, value: &[u8]) -> Element {
    WSSE.binary("KeyIdentifier", value)
        .attribute("ValueType", value_type)
        .attribute("EncodingType", BASE64_BINARY)
}

/// The RSA key that a `ds:KeyInfo` spells out, if it does.
pub fn key(key_info: Node<'_>) -> Result<Option<PublicKey>, Error> {
    let Some(value) = key_info.optional(DS, "KeyValue")? else { return Ok(None) };
    let rsa = value.child(DS, "RSAKeyValue")?;
    PublicKey::new(&rsa.child(DS, "Modulus")?.binary()?, &rsa.child(DS, "Exponent")?.binary()?)
        .map(Some)
}

/// The DER certificates in a `ds:KeyInfo`, in the order given.
pub fn certificates(key_info: Node<'_>) -> Result<Vec<Vec<u8>>, Error> {
    let data = key_info.all(DS, "X509Data");
    data.flat_map(|data| data.all(DS, "X509Certificate")).map(Node::binary).collect()
}
