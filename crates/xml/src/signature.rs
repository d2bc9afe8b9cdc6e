//! XML Signature: exclusive canonicalization, references by ID within the document, and RSA or
//! HMAC as the caller's key dictates.

use hmac::{Hmac, KeyInit as _, Mac as _};
use sha1::Sha1;
use sha2::{Sha256, Sha512};

use crate::ns::{DS, cardspace};
use crate::{Element, Error, Hash, KeyHolder, Node, Ns, PublicKey};

pub(crate) const SHA1_DIGEST: &str = "http://www.w3.org/2000/09/xmldsig#sha1";
const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
const EXCLUSIVE_WITH_COMMENTS: &str = "http://www.w3.org/2001/10/xml-exc-c14n#WithComments";
const ENVELOPED: &str = "http://www.w3.org/2000/09/xmldsig#enveloped-signature";
const EC: Ns = Ns::new("ec", EXCLUSIVE);
/// The number of references is limited, because each costs a pass over the document.
const MAX_REFERENCES: usize = 32;

/// A key that makes signatures.
#[derive(Clone, Copy)]
pub enum SigningKey<'k> {
    Rsa(&'k dyn KeyHolder),
    Hmac(&'k [u8]),
}

/// A key that checks signatures. Its kind, not the document, decides between RSA and HMAC.
#[derive(Clone, Copy)]
pub enum VerifyingKey<'k> {
    Rsa(&'k PublicKey),
    Hmac(&'k [u8]),
}

/// Collects references, then signs them.
pub struct Signer {
    hash: Hash,
    spelling: Ns,
    references: Vec<Element>,
}

impl Signer {
    pub fn new(hash: Hash) -> Self {
        Self { hash, spelling: DS, references: Vec::new() }
    }

    /// Writes the signature with no prefix, as CardSpace does in a token.
    pub fn unprefixed(self) -> Self {
        Self { spelling: cardspace::DS, ..self }
    }

    /// Covers an element that has the ID `id` and stands apart from the signature, or inside it.
    pub fn cover(self, id: &str, element: &Element) -> Result<Self, Error> {
        self.reference(id, element, &[EXCLUSIVE])
    }

    /// Covers an element that the signature will be put into.
    pub fn envelop(self, id: &str, element: &Element) -> Result<Self, Error> {
        self.reference(id, element, &[ENVELOPED, EXCLUSIVE])
    }

    /// The `ds:Signature`.
    pub fn sign(self, key: SigningKey<'_>, key_info: Element) -> Result<Element, Error> {
        let method = match key {
            SigningKey::Rsa(_) => rsa_uri(self.hash),
            SigningKey::Hmac(_) => hmac_uri(self.hash),
        };
        let signed_info = DS
            .element("SignedInfo")
            .child(algorithm("CanonicalizationMethod", EXCLUSIVE))
            .child(algorithm("SignatureMethod", method))
            .children(self.references)
            .prefixed(self.spelling);
        let value = match key {
            SigningKey::Rsa(key) => key.sign(self.hash, &signed_info.canonical()?)?,
            SigningKey::Hmac(key) => hmac(self.hash, key, &signed_info.canonical()?),
        };
        Ok(DS
            .element("Signature")
            .child(signed_info)
            .child(DS.binary("SignatureValue", value))
            .child(key_info)
            .prefixed(self.spelling))
    }

    fn reference(
        mut self,
        id: &str,
        element: &Element,
        transforms: &[&str],
    ) -> Result<Self, Error> {
        let transforms = transforms.iter().map(|uri| algorithm("Transform", uri));
        let reference = DS
            .element("Reference")
            .attribute("URI", format!("#{id}"))
            .child(DS.element("Transforms").children(transforms))
            .child(algorithm("DigestMethod", digest_uri(self.hash)))
            .child(DS.binary("DigestValue", self.hash.digest(&element.canonical()?)));
        self.references.push(reference);
        Ok(self)
    }
}

/// A `ds:Signature` that has not been checked.
#[derive(Debug, Clone, Copy)]
pub struct Signature<'d>(Node<'d>);

impl<'d> Signature<'d> {
    pub fn new(node: Node<'d>) -> Result<Self, Error> {
        node.expect(DS, "Signature").map(Self)
    }

    /// The signer's hint at the key, which the signature does not protect.
    pub fn key_info(self) -> Result<Option<Node<'d>>, Error> {
        self.0.optional(DS, "KeyInfo")
    }

    pub fn value(self) -> Result<Vec<u8>, Error> {
        self.0.child(DS, "SignatureValue")?.binary()
    }

    /// Checks the signature and its digests, and gives the elements that it covers.
    pub fn verify(self, key: VerifyingKey<'_>) -> Result<Vec<Node<'d>>, Error> {
        self.signed_references(key)?.into_iter().map(|reference| reference.check(self.0)).collect()
    }

    /// Checks a signature that must cover `element` and nothing else, and digests nothing else.
    pub fn verify_only(self, element: Node<'d>, key: &PublicKey) -> Result<Node<'d>, Error> {
        match <[_; 1]>::try_from(self.signed_references(VerifyingKey::Rsa(key))?) {
            Ok([only]) if only.target == element => only.check(self.0),
            _ => Err(Error::NotCovered(element.name().into())),
        }
    }

    /// Checks a signature that must cover exactly the element that it is in.
    pub fn verify_enveloped(self, key: &PublicKey) -> Result<Node<'d>, Error> {
        self.verify_only(self.0.parent().ok_or_else(|| self.0.unexpected("a signed element"))?, key)
    }

    fn signed_references(self, key: VerifyingKey<'_>) -> Result<Vec<Reference<'d>>, Error> {
        let ids = self.0.document().ids()?;
        let signed_info = self.0.child(DS, "SignedInfo")?;
        let references: Vec<_> = signed_info
            .all(DS, "Reference")
            .map(|reference| {
                let uri = reference.required("URI")?;
                let target = match uri {
                    "" => Some(reference.document().root()),
                    _ => uri.strip_prefix('#').and_then(|id| ids.get(id)).copied(),
                };
                Reference::read(reference, target.ok_or_else(|| Error::Reference(uri.into()))?)
            })
            .collect::<Result<_, _>>()?;
        if !(1..=MAX_REFERENCES).contains(&references.len()) {
            return Err(signed_info.bad_value("a list of 1 to 32 references"));
        }
        self.check_value(signed_info, key).map(|()| references)
    }

    fn check_value(self, signed_info: Node<'_>, key: VerifyingKey<'_>) -> Result<(), Error> {
        let canonicalization = signed_info.child(DS, "CanonicalizationMethod")?;
        let comments = canonicalization.attribute("Algorithm") == Some(EXCLUSIVE_WITH_COMMENTS);
        let message =
            signed_info.canonical(None, &inclusive_prefixes(canonicalization)?, comments)?;
        let method = signed_info.child(DS, "SignatureMethod")?;
        match key {
            VerifyingKey::Rsa(key) => {
                key.verify(hash_of(method, rsa_uri)?, &message, &self.value()?)
            }
            // The whole code is compared, so `HMACOutputLength` cannot shorten it.
            VerifyingKey::Hmac(key) => {
                let expected = hmac(hash_of(method, hmac_uri)?, key, &message);
                aws_lc_rs::constant_time::verify_slices_are_equal(&expected, &self.value()?)
                    .map_err(|_| Error::BadSignature)
            }
        }
    }
}

struct Reference<'d> {
    target: Node<'d>,
    enveloped: bool,
    prefixes: Vec<&'d str>,
    hash: Hash,
    digest: Vec<u8>,
}

impl<'d> Reference<'d> {
    fn read(reference: Node<'d>, target: Node<'d>) -> Result<Self, Error> {
        let list = reference.child(DS, "Transforms")?;
        let mut transforms = list.children().peekable();
        let enveloped =
            transforms.next_if(|first| first.attribute("Algorithm") == Some(ENVELOPED)).is_some();
        let last = transforms.next().ok_or_else(|| list.missing("exclusive canonicalization"))?;
        let prefixes = inclusive_prefixes(last)?;
        if let Some(extra) = transforms.next() {
            return Err(Error::Algorithm(extra.required("Algorithm")?.into()));
        }
        let hash = hash_of(reference.child(DS, "DigestMethod")?, digest_uri)?;
        Ok(Self {
            target,
            enveloped,
            prefixes,
            hash,
            digest: reference.child(DS, "DigestValue")?.binary()?,
        })
    }

    fn check(self, signature: Node<'d>) -> Result<Node<'d>, Error> {
        // Removing a signature from a target inside it would leave nothing to digest.
        let mut around_target = std::iter::successors(Some(self.target), |node| node.parent());
        if self.enveloped && around_target.any(|node| node == signature) {
            return Err(Error::NotCovered(self.target.name().into()));
        }
        let canonical =
            self.target.canonical(self.enveloped.then_some(signature), &self.prefixes, false)?;
        if self.hash.digest(&canonical) == self.digest {
            Ok(self.target)
        } else {
            Err(Error::Altered)
        }
    }
}

pub fn hmac(hash: Hash, key: &[u8], message: &[u8]) -> Vec<u8> {
    let code = match hash {
        Hash::Sha1 => Hmac::<Sha1>::new_from_slice(key)
            .map(|mac| mac.chain_update(message).finalize().into_bytes().to_vec()),
        Hash::Sha256 => Hmac::<Sha256>::new_from_slice(key)
            .map(|mac| mac.chain_update(message).finalize().into_bytes().to_vec()),
        Hash::Sha512 => Hmac::<Sha512>::new_from_slice(key)
            .map(|mac| mac.chain_update(message).finalize().into_bytes().to_vec()),
    };
    code.expect("HMAC takes a key of any length")
}

/// The prefix list of an exclusive canonicalization. Any other algorithm is refused.
fn inclusive_prefixes(method: Node<'_>) -> Result<Vec<&str>, Error> {
    let uri = method.required("Algorithm")?;
    if ![EXCLUSIVE, EXCLUSIVE_WITH_COMMENTS].contains(&uri) {
        return Err(Error::Algorithm(uri.into()));
    }
    let list =
        method.optional(EC, "InclusiveNamespaces")?.and_then(|list| list.attribute("PrefixList"));
    let prefixes: Vec<_> = list.unwrap_or_default().split_ascii_whitespace().collect();
    // Each prefix is copied and looked up at every element.
    if prefixes.len() > 64 || prefixes.iter().any(|prefix| prefix.len() > 64) {
        return Err(method.bad_value("a list of at most 64 prefixes of at most 64 bytes"));
    }
    Ok(prefixes)
}

fn algorithm(name: &str, uri: &str) -> Element {
    DS.element(name).attribute("Algorithm", uri)
}

pub(crate) fn hash_of(method: Node<'_>, uri_of: fn(Hash) -> &'static str) -> Result<Hash, Error> {
    let uri = method.required("Algorithm")?;
    let mut accepted = [Hash::Sha1, Hash::Sha256, Hash::Sha512].into_iter();
    accepted.find(|&hash| uri_of(hash) == uri).ok_or_else(|| Error::Algorithm(uri.into()))
}

pub(crate) fn digest_uri(hash: Hash) -> &'static str {
    match hash {
        Hash::Sha1 => SHA1_DIGEST,
        Hash::Sha256 => "http://www.w3.org/2001/04/xmlenc#sha256",
        Hash::Sha512 => "http://www.w3.org/2001/04/xmlenc#sha512",
    }
}

fn rsa_uri(hash: Hash) -> &'static str {
    match hash {
        Hash::Sha1 => "http://www.w3.org/2000/09/xmldsig#rsa-sha1",
        Hash::Sha256 => "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256",
        Hash::Sha512 => "http://www.w3.org/2001/04/xmldsig-more#rsa-sha512",
    }
}

fn hmac_uri(hash: Hash) -> &'static str {
    match hash {
        Hash::Sha1 => "http://www.w3.org/2000/09/xmldsig#hmac-sha1",
        Hash::Sha256 => "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256",
        Hash::Sha512 => "http://www.w3.org/2001/04/xmldsig-more#hmac-sha512",
    }
}

#[cfg(test)]
mod tests;
