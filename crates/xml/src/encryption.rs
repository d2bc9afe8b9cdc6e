//! XML Encryption: AES-CBC for data, RSA-OAEP for keys, and nothing else.

use zeroize::Zeroizing;

use crate::cipher::{self, BLOCK, Padding};
use crate::ns::{DS, XENC};
use crate::signature::SHA1_DIGEST;
use crate::{CryptoRng, Document, Element, Error, KeyHolder, Node, PublicKey, random};

pub const TYPE_ELEMENT: &str = "http://www.w3.org/2001/04/xmlenc#Element";
pub const TYPE_CONTENT: &str = "http://www.w3.org/2001/04/xmlenc#Content";
const RSA_OAEP: &str = "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p";
/// Each cipher with the length of its key.
const CIPHERS: [(&str, usize); 3] = [
    ("http://www.w3.org/2001/04/xmlenc#aes128-cbc", 16),
    ("http://www.w3.org/2001/04/xmlenc#aes192-cbc", 24),
    ("http://www.w3.org/2001/04/xmlenc#aes256-cbc", 32),
];

/// Encrypts an element under a fresh AES-256 key, which travels inside, wrapped for `recipient`.
/// `key_info` tells the recipient which of its keys that was.
pub fn seal(
    element: &Element,
    recipient: &PublicKey,
    key_info: Element,
    rng: &mut dyn CryptoRng,
) -> Result<Element, Error> {
    let key = Zeroizing::new(random::<32>(rng));
    let wrapped = encrypted_key(&recipient.wrap_key(&*key, rng)?, key_info);
    encrypt(element, TYPE_ELEMENT, &*key, DS.element("KeyInfo").child(wrapped), rng)
}

/// Undoes [`seal`] with whichever of `keys` fits.
pub fn open<'k>(
    data: Node<'_>,
    keys: impl IntoIterator<Item = &'k dyn KeyHolder>,
) -> Result<Document, Error> {
    let wrapped = wrapped_key(data.child(DS, "KeyInfo")?.child(XENC, "EncryptedKey")?)?;
    let key = keys.into_iter().find_map(|key| key.unwrap_key(&wrapped).ok());
    decrypt(data, &key.ok_or(Error::Decryption)?)
}

/// An `xenc:EncryptedData` of the given type.
pub fn encrypt(
    element: &Element,
    kind: &str,
    key: &[u8],
    key_info: Element,
    rng: &mut dyn CryptoRng,
) -> Result<Element, Error> {
    let iv = random(rng);
    let encrypted = cipher::encrypt(key, &iv, Zeroizing::new(element.to_string()).as_bytes())?;
    let method = CIPHERS.iter().find(|(_, length)| *length == key.len()).map(|(uri, _)| uri);
    Ok(XENC
        .element("EncryptedData")
        .attribute("Type", kind)
        .child(XENC.element("EncryptionMethod").optional_attribute("Algorithm", method))
        .child(key_info)
        .child(cipher_data(&[&iv[..], &encrypted].concat())))
}

/// The element inside an `xenc:EncryptedData`, as a document of its own.
pub fn decrypt(data: Node<'_>, key: &[u8]) -> Result<Document, Error> {
    let plain = plaintext(data, key)?;
    let alone = || match data.parent() {
        Some(parent) => parse_in_scope(parent, &plain)?.root().only_child()?.lift().parse(),
        None => Document::parse(&*plain),
    };
    alone().map_err(|_| Error::Decryption)
}

/// The document as it was before these parts of it were encrypted, each with its key. Each must
/// hold one element, so that every element keeps its position among its siblings.
pub fn decrypt_parts<'d>(
    document: &'d Document,
    parts: &[(Node<'d>, Zeroizing<Vec<u8>>)],
) -> Result<Document, Error> {
    let mut replacements = Vec::new();
    for (data, key) in parts {
        let plain = plaintext(*data, key)?;
        let scope = data.parent().and_then(|parent| parse_in_scope(parent, &plain).ok());
        let scope = scope.filter(|scope| scope.root().only_child().is_ok());
        replacements.push((*data, scope.ok_or(Error::Decryption)?.root().lift()));
    }
    document.root().copy_replacing(&replacements).parse().map_err(|_| Error::Decryption)
}

fn plaintext(data: Node<'_>, key: &[u8]) -> Result<Zeroizing<Vec<u8>>, Error> {
    let method = data.child(XENC, "EncryptionMethod")?.required("Algorithm")?;
    let (_, length) = CIPHERS
        .iter()
        .find(|(uri, _)| *uri == method)
        .ok_or_else(|| Error::Algorithm(method.into()))?;
    let bytes = cipher_value(data)?;
    let (iv, body) = bytes
        .split_first_chunk::<BLOCK>()
        .filter(|_| key.len() == *length)
        .ok_or(Error::Decryption)?;
    cipher::decrypt(key, iv, body.to_vec(), Padding::LastByte)
}

/// An `xenc:EncryptedKey` around the output of [`PublicKey::wrap_key`].
pub fn encrypted_key(wrapped: &[u8], key_info: Element) -> Element {
    let method = XENC
        .element("EncryptionMethod")
        .attribute("Algorithm", RSA_OAEP)
        .child(DS.element("DigestMethod").attribute("Algorithm", SHA1_DIGEST));
    XENC.element("EncryptedKey").child(method).child(key_info).child(cipher_data(wrapped))
}

/// The input for [`KeyHolder::unwrap_key`] from an `xenc:EncryptedKey`.
pub fn wrapped_key(encrypted_key: Node<'_>) -> Result<Vec<u8>, Error> {
    let method = encrypted_key.child(XENC, "EncryptionMethod")?;
    let digest =
        method.optional(DS, "DigestMethod")?.and_then(|digest| digest.attribute("Algorithm"));
    match (method.required("Algorithm")?, digest.unwrap_or(SHA1_DIGEST)) {
        (RSA_OAEP, SHA1_DIGEST) => cipher_value(encrypted_key),
        (RSA_OAEP, other) | (other, _) => Err(Error::Algorithm(other.into())),
    }
}

fn cipher_data(bytes: &[u8]) -> Element {
    XENC.element("CipherData").child(XENC.binary("CipherValue", bytes))
}

fn cipher_value(parent: Node<'_>) -> Result<Vec<u8>, Error> {
    parent.child(XENC, "CipherData")?.child(XENC, "CipherValue")?.binary()
}

/// Plaintext may lean on namespaces that were declared around the encrypted element.
fn parse_in_scope(parent: Node<'_>, plain: &[u8]) -> Result<Document, Error> {
    let tag = parent.scope().to_string();
    let start = tag.trim_end_matches("/>");
    let text = Zeroizing::new([start.as_bytes(), b">", plain, b"</scope>"].concat());
    Document::parse(&*text)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{PrivateKey, base64, ns::NONE, system_rng};

    #[test]
    fn promise_26_every_failure_to_decrypt_looks_the_same() {
        let (key, other) = (PrivateKey::generate().unwrap(), PrivateKey::generate().unwrap());
        let secret = NONE.text("secret", "long enough to fill three blocks");
        let sealed = seal(&secret, key.public(), DS.element("KeyInfo"), &mut system_rng()).unwrap();
        let open_with = |text: &str, key: &PrivateKey| {
            open(Document::parse(text).unwrap().root(), [key as &dyn KeyHolder])
                .map(|plain| plain.root().lift())
        };
        let text = sealed.to_string();
        assert_eq!(open_with(&text, &key), Ok(secret));
        assert_eq!(open_with(&text, &other), Err(Error::Decryption));

        let bytes = cipher_value(sealed.parse().unwrap().root()).unwrap();
        let flipped = |at: usize| {
            let mut bytes = bytes.clone();
            bytes[at] ^= 0x40;
            bytes
        };
        let (bad_xml, bad_padding) = (flipped(0), flipped(bytes.len() - BLOCK - 1));
        for broken in
            [&bad_xml[..], &bad_padding, &bytes[..bytes.len() - 1], &bytes[..BLOCK], &bytes[..3]]
        {
            let text = text.replace(&base64::encode(&bytes), &base64::encode(broken));
            assert_eq!(open_with(&text, &key), Err(Error::Decryption));
        }
    }
}
