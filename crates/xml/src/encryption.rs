//! XML Encryption: AES for data, RSA-OAEP for keys, and nothing else. We write CBC and SHA-1, as the
//! profiles prescribe, and also read GCM and SHA-2.

use zeroize::Zeroizing;

use crate::cipher::{self, BLOCK, Padding};
use crate::key::Oaep;
use crate::ns::{DS, XENC, cardspace};
use crate::signature::{SHA1_DIGEST, digest_uri, hash_of};
use crate::{CryptoRng, Document, Element, Error, Hash, Node, Ns, PrivateKey, PublicKey, random};

pub const TYPE_ELEMENT: &str = "http://www.w3.org/2001/04/xmlenc#Element";
pub const TYPE_CONTENT: &str = "http://www.w3.org/2001/04/xmlenc#Content";
const RSA_OAEP: &str = "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p";
const RSA_OAEP_11: &str = "http://www.w3.org/2009/xmlenc11#rsa-oaep";
const XENC11: Ns = Ns::new("xenc11", "http://www.w3.org/2009/xmlenc11#");
/// The number of wrapped keys is limited, because each costs an RSA decryption with each of our
/// keys.
const MAX_RECIPIENTS: usize = 4;
/// Each cipher with the length of its key.
const CBC: [(&str, usize); 3] = [
    ("http://www.w3.org/2001/04/xmlenc#aes128-cbc", 16),
    ("http://www.w3.org/2001/04/xmlenc#aes192-cbc", 24),
    ("http://www.w3.org/2001/04/xmlenc#aes256-cbc", 32),
];
const GCM: [(&str, usize); 3] = [
    ("http://www.w3.org/2009/xmlenc11#aes128-gcm", 16),
    ("http://www.w3.org/2009/xmlenc11#aes192-gcm", 24),
    ("http://www.w3.org/2009/xmlenc11#aes256-gcm", 32),
];

/// Encrypts a token under a fresh AES-256 key, which travels inside, wrapped for `recipient`.
/// `key_info` tells the recipient which of its keys that was. It is spelt as CardSpace spells it.
pub fn seal(
    token: &Element,
    recipient: &PublicKey,
    key_info: Element,
    rng: &mut dyn CryptoRng,
) -> Result<Element, Error> {
    let key = Zeroizing::new(random::<32>(rng));
    let sealed_key = seal_key(&*key, recipient, key_info, rng)?;
    encrypt_as(cardspace::ENCRYPTED_DATA, token, TYPE_ELEMENT, &*key, sealed_key, rng)
}

/// A `KeyInfo` for a token, with `key` wrapped for `recipient`, spelt as CardSpace spells it.
pub fn seal_key(
    key: &[u8],
    recipient: &PublicKey,
    key_info: Element,
    rng: &mut dyn CryptoRng,
) -> Result<Element, Error> {
    let wrapped = encrypted_key(&recipient.wrap_key(key, rng)?, key_info);
    let spelling = [cardspace::DS, cardspace::ENCRYPTED_KEY, cardspace::WSSE];
    Ok(spelling.into_iter().fold(DS.element("KeyInfo").child(wrapped), Element::prefixed))
}

/// Undoes [`seal`] with whichever of `keys` fits.
pub fn open(data: Node<'_>, keys: &[PrivateKey]) -> Result<Document, Error> {
    let inside = data.optional(DS, "KeyInfo")?;
    let inside = inside.filter(|key_info| key_info.all(XENC, "EncryptedKey").next().is_some());
    // SAML 2.0 may put the wrapped key beside the data. No reference to it is followed.
    let holder = inside.or(data.parent()).ok_or_else(|| data.missing("<EncryptedKey>"))?;
    decrypt(data, &open_key(holder, keys)?)
}

/// Undoes [`seal_key`]: the first `EncryptedKey` in `holder` that one of `keys` unwraps.
pub fn open_key(holder: Node<'_>, keys: &[PrivateKey]) -> Result<Zeroizing<Vec<u8>>, Error> {
    let unwrap = |encrypted: Node<'_>| {
        let padding = oaep(encrypted.child(XENC, "EncryptionMethod")?)?;
        let wrapped = cipher_value(encrypted)?;
        let key = keys.iter().find_map(|key| key.unwrap_key_with(padding, &wrapped).ok());
        key.ok_or(Error::Decryption)
    };
    let mut outcome = Err(holder.missing("<EncryptedKey>"));
    for encrypted in holder.all(XENC, "EncryptedKey").take(MAX_RECIPIENTS) {
        outcome = outcome.or_else(|_| unwrap(encrypted));
    }
    outcome
}

/// An `xenc:EncryptedData` of the given type.
pub fn encrypt(
    element: &Element,
    kind: &str,
    key: &[u8],
    key_info: Element,
    rng: &mut dyn CryptoRng,
) -> Result<Element, Error> {
    encrypt_as(XENC, element, kind, key, key_info, rng)
}

fn encrypt_as(
    xenc: Ns,
    element: &Element,
    kind: &str,
    key: &[u8],
    key_info: Element,
    rng: &mut dyn CryptoRng,
) -> Result<Element, Error> {
    let iv = random(rng);
    let encrypted = cipher::encrypt(key, &iv, Zeroizing::new(element.to_string()).as_bytes())?;
    let method = CBC.iter().find(|(_, length)| *length == key.len()).map(|(uri, _)| uri);
    Ok(xenc
        .element("EncryptedData")
        .attribute("Type", kind)
        .child(xenc.element("EncryptionMethod").optional_attribute("Algorithm", method))
        .child(key_info)
        .child(cipher_data(&[&iv[..], &encrypted].concat()).prefixed(xenc)))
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
    let known = CBC.iter().chain(&GCM).find(|(uri, _)| *uri == method);
    let known @ (_, length) = known.ok_or_else(|| Error::Algorithm(method.into()))?;
    let bytes = cipher_value(data)?;
    if key.len() != *length {
        return Err(Error::Decryption);
    }
    if GCM.contains(known) {
        return cipher::decrypt_gcm(key, &bytes);
    }
    let (iv, body) = bytes.split_first_chunk::<BLOCK>().ok_or(Error::Decryption)?;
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

/// The input for [`crate::KeyHolder::unwrap_key`] from an `xenc:EncryptedKey`.
pub fn wrapped_key(encrypted_key: Node<'_>) -> Result<Vec<u8>, Error> {
    let method = encrypted_key.child(XENC, "EncryptionMethod")?;
    let digest =
        method.optional(DS, "DigestMethod")?.and_then(|digest| digest.attribute("Algorithm"));
    match (method.required("Algorithm")?, digest.unwrap_or(SHA1_DIGEST)) {
        (RSA_OAEP, SHA1_DIGEST) => cipher_value(encrypted_key),
        (RSA_OAEP, other) | (other, _) => Err(Error::Algorithm(other.into())),
    }
}

/// XML Encryption 1.1 §5.5.2. Both hashes are SHA-1 unless they are named.
fn oaep(method: Node<'_>) -> Result<Oaep, Error> {
    let mask = match method.required("Algorithm")? {
        RSA_OAEP => None,
        RSA_OAEP_11 => method.optional(XENC11, "MGF")?,
        other => return Err(Error::Algorithm(other.into())),
    };
    let digest = method.optional(DS, "DigestMethod")?;
    Ok(Oaep {
        digest: digest.map_or(Ok(Hash::Sha1), |digest| hash_of(digest, digest_uri))?,
        mask: mask.map_or(Ok(Hash::Sha1), |mask| hash_of(mask, mask_uri))?,
    })
}

fn mask_uri(hash: Hash) -> &'static str {
    match hash {
        Hash::Sha1 => "http://www.w3.org/2009/xmlenc11#mgf1sha1",
        Hash::Sha256 => "http://www.w3.org/2009/xmlenc11#mgf1sha256",
        Hash::Sha512 => "http://www.w3.org/2009/xmlenc11#mgf1sha512",
    }
}

fn cipher_data(bytes: &[u8]) -> Element {
    XENC.element("CipherData").child(XENC.binary("CipherValue", bytes))
}

fn cipher_value(parent: Node<'_>) -> Result<Vec<u8>, Error> {
    parent.child(XENC, "CipherData")?.child(XENC, "CipherValue")?.binary()
}

/// The plaintext is parsed with the namespaces that were declared around the encrypted element,
/// since it may use them.
fn parse_in_scope(parent: Node<'_>, plain: &[u8]) -> Result<Document, Error> {
    let tag = parent.scope().to_string();
    let start = tag.trim_end_matches("/>");
    let text = Zeroizing::new([start.as_bytes(), b">", plain, b"</scope>"].concat());
    Document::parse(&*text)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{KeyHolder as _, base64, ns::NONE, system_rng};

    #[test]
    fn promise_26_every_failure_to_decrypt_looks_the_same() {
        let (key, other) = (PrivateKey::generate().unwrap(), PrivateKey::generate().unwrap());
        let secret = NONE.text("secret", "long enough to fill three blocks");
        let sealed = seal(&secret, key.public(), DS.element("KeyInfo"), &mut system_rng()).unwrap();
        let open_with = |text: &str, key: &PrivateKey| {
            open(Document::parse(text).unwrap().root(), std::slice::from_ref(key))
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
