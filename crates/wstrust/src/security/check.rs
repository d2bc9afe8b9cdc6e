//! Decrypts a message into one tree, and checks signatures against that very tree.

use cardcase_xml::ns::{DS, WSSE, WSU, XENC};
use cardcase_xml::signature::{Signature, VerifyingKey};
use cardcase_xml::time::SKEW;
use cardcase_xml::{Document, Error as XmlError, Hash, Node, encryption};
use jiff::Timestamp;

use super::keys::{cipher_key, derived_key};
use crate::envelope::is_addressing;
use crate::{Envelope, Error, Key, Parts, Security};

/// The number of items in a header is limited, because each may cost a pass over the document.
const MAX_ITEMS: usize = 24;
const MAX_SIGNATURES: usize = 4;

/// A message in the clear, with a record of what arrived encrypted.
pub struct Received {
    document: Document,
    security: Security,
    /// Positions in the security header.
    encrypted_items: Vec<usize>,
    encrypted_body: bool,
}

impl Received {
    /// Decrypts what the header lists. `secret` is the message's key, before any derivation.
    pub fn decrypt(
        document: Document,
        security: &Security,
        secret: Option<&[u8]>,
    ) -> Result<Self, Error> {
        let envelope = Envelope::read(&document)?;
        envelope.check_understood()?;
        let items = items(envelope)?;
        let lists = items.iter().flat_map(|item| item.descendants());
        let listed: Vec<_> = lists
            .filter(|node| node.is(XENC, "DataReference"))
            .filter_map(|reference| reference.attribute("URI")?.strip_prefix('#'))
            .take(MAX_ITEMS)
            .collect();
        let is_listed = |node: &Node<'_>| {
            secret.is_some()
                && node.is(XENC, "EncryptedData")
                && id_of(*node).is_some_and(|id| listed.contains(&id))
        };
        let encrypted_items: Vec<_> =
            (0..items.len()).filter(|&at| is_listed(&items[at])).collect();
        let body = envelope.body.only_child().ok().filter(is_listed);
        let mut parts = Vec::new();
        for data in encrypted_items.iter().map(|&at| items[at]).chain(body) {
            let key = key_for(data, &items, secret.unwrap_or_default(), security.derived_keys)?;
            parts.push((data, cipher_key(&key, security.suite.key_bytes)?));
        }
        let encrypted_body = body.is_some();
        let decrypted = (!parts.is_empty()).then(|| encryption::decrypt_parts(&document, &parts));
        let document = decrypted.transpose()?.unwrap_or(document);
        Ok(Self { document, security: security.clone(), encrypted_items, encrypted_body })
    }

    pub fn envelope(&self) -> Result<Envelope<'_>, Error> {
        Envelope::read(&self.document)
    }

    /// The children of the security header that have this name.
    pub fn items(&self, ns: cardcase_xml::Ns, name: &str) -> Result<Vec<Node<'_>>, Error> {
        Ok(items(self.envelope()?)?.into_iter().filter(|item| item.is(ns, name)).collect())
    }

    pub(crate) fn check_encrypted(&self, item: Node<'_>) -> Result<(), Error> {
        let position = items(self.envelope()?)?.iter().position(|other| *other == item);
        match position.is_some_and(|at| self.encrypted_items.contains(&at)) {
            true => Ok(()),
            false => Err(Error::unprotected(format!("<{}> is not encrypted", item.name()))),
        }
    }

    /// Finds the signature by `key` over the body, the timestamp, `parts` and `also`.
    pub fn check_main_signature<'r>(
        &'r self,
        key: VerifyingKey<'_>,
        parts: &Parts,
        also: &[Node<'r>],
    ) -> Result<Node<'r>, Error> {
        if parts.encrypted_body && !self.encrypted_body {
            return Err(Error::unprotected("its body is not encrypted"));
        }
        let envelope = self.envelope()?;
        let mut targets = [&[envelope.body][..], also, &self.items(WSU, "Timestamp")?].concat();
        targets.extend(envelope.headers().filter(|&h| is_addressing(h) && parts.signs(h.name())));
        self.signature_by(key, self.security.derived_keys, &targets)
    }

    /// The signature by `key` that covers all of `targets`.
    pub(crate) fn signature_by<'r>(
        &'r self,
        key: VerifyingKey<'_>,
        must_derive: bool,
        targets: &[Node<'r>],
    ) -> Result<Node<'r>, Error> {
        let (items, signatures) = (items(self.envelope()?)?, self.items(DS, "Signature")?);
        if signatures.len() > MAX_SIGNATURES {
            return Err(Error::unprotected("it has more than four signatures"));
        }
        let check = |node: Node<'r>| {
            let covered = match key {
                VerifyingKey::Hmac(secret) => {
                    let key = key_for(node, &items, secret, must_derive)?;
                    Signature::new(node)?.verify(VerifyingKey::Hmac(&key))?
                }
                VerifyingKey::Rsa(_) => Signature::new(node)?.verify(key)?,
            };
            if let Some(bare) = targets.iter().find(|target| !covered.contains(target)) {
                return Err(XmlError::NotCovered(bare.name().into()).into());
            }
            self.check_digests(node)?;
            if self.security.encrypt_signature {
                self.check_encrypted(node)?;
            }
            Ok(node)
        };
        let mut first_failure = None;
        for signature in signatures {
            match check(signature) {
                Ok(signature) => return Ok(signature),
                Err(error) => first_failure = first_failure.or(Some(error)),
            }
        }
        Err(first_failure.unwrap_or_else(|| Error::unprotected("it is not signed")))
    }

    /// The signature method is left free: for the SHA-256 suites WCF and WSS4J disagree on it.
    fn check_digests(&self, signature: Node<'_>) -> Result<(), Error> {
        let mut methods = signature.descendants().filter(|node| node.is(DS, "DigestMethod"));
        let weak =
            |node: Node<'_>| node.attribute("Algorithm").is_some_and(|a| a.ends_with("#sha1"));
        match self.security.suite.hash != Hash::Sha1 && methods.any(weak) {
            true => Err(Error::unprotected("it uses SHA-1 where the suite has SHA-256")),
            false => Ok(()),
        }
    }
}

/// Checks the timestamp, and gives the time after which the message is no longer accepted.
pub(crate) fn check_time(
    envelope: Envelope<'_>,
    required: bool,
    now: Timestamp,
) -> Result<Option<Timestamp>, Error> {
    let timestamp = envelope.security()?.map(|header| header.optional(WSU, "Timestamp"));
    let Some(timestamp) = timestamp.transpose()?.flatten() else {
        return if required { Err(Error::unprotected("it has no timestamp")) } else { Ok(None) };
    };
    let created = timestamp.child(WSU, "Created")?.time()?;
    let expires = timestamp.optional(WSU, "Expires")?.map(Node::time).transpose()?;
    let lifetime = expires.map_or(SKEW, |end| end.duration_since(created).min(SKEW));
    let age = now.duration_since(created);
    if age < -SKEW || age > lifetime + SKEW {
        return Err(Error::Clock(age));
    }
    Ok(Some(created.checked_add(lifetime + SKEW).unwrap_or(Timestamp::MAX)))
}

/// The bytes in the header's `xenc:EncryptedKey`, if it has one.
pub(crate) fn wrapped_key(envelope: Envelope<'_>) -> Result<Option<Vec<u8>>, Error> {
    let key = envelope.security()?.map(|header| header.optional(XENC, "EncryptedKey"));
    Ok(key.transpose()?.flatten().map(encryption::wrapped_key).transpose()?)
}

fn items(envelope: Envelope<'_>) -> Result<Vec<Node<'_>>, Error> {
    let items: Vec<_> = envelope.security()?.into_iter().flat_map(Node::children).collect();
    match items.len() > MAX_ITEMS {
        true => Err(Error::unprotected("its security header has more than 24 items")),
        false => Ok(items),
    }
}

/// The key for a signature or encrypted part. The policy has already settled which secret it must
/// come from, so the reference matters only for finding a derivation.
fn key_for(
    user: Node<'_>,
    items: &[Node<'_>],
    secret: &[u8],
    must_derive: bool,
) -> Result<Key, Error> {
    let mut inside = user.optional(DS, "KeyInfo")?.into_iter().flat_map(Node::descendants);
    let reference = inside.find(|node| node.is(WSSE, "Reference"));
    let id = reference.and_then(|reference| reference.attribute("URI")?.strip_prefix('#'));
    let token = items
        .iter()
        .find(|item| item.name() == "DerivedKeyToken" && id.is_some() && id_of(**item) == id);
    match token {
        Some(token) => derived_key(*token, secret),
        None if must_derive => Err(Error::unprotected("its keys are not derived")),
        None => Ok(secret.to_vec().into()),
    }
}

fn id_of(node: Node<'_>) -> Option<&str> {
    node.attribute_in(WSU, "Id").or_else(|| node.attribute("Id"))
}
