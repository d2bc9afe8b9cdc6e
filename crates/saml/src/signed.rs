//! The signature profile (§5.4), which assertions, requests and responses share with SAML 2.0.

use std::marker::PhantomData;
use std::ops::Deref;

use cardcase_xml::ns::DS;
use cardcase_xml::signature::{Signature, Signer, SigningKey};
use cardcase_xml::{Element, Error, Hash, KeyHolder, Node, Ns, PublicKey};

/// An element that can carry an enveloped signature.
pub trait Signable: Sized {
    const NAMESPACE: Ns;
    const NAME: &str;
    const ID_ATTRIBUTE: &str;

    /// Reads it with no regard to its signature.
    fn read(node: Node<'_>) -> Result<Self, Error>;
}

/// An element that has a signature, not yet checked.
#[derive(Debug)]
pub struct Signed<'d, T> {
    pub(crate) node: Node<'d>,
    signature: Signature<'d>,
    content: PhantomData<T>,
}

/// What was read from the very element that a good signature covers.
#[derive(Debug, Clone)]
pub struct Verified<T>(pub(crate) T);

impl<'d, T: Signable> Signed<'d, T> {
    pub fn new(node: Node<'d>) -> Result<Self, Error> {
        let signature = node.expect(T::NAMESPACE, T::NAME)?.child(DS, "Signature")?;
        Ok(Self { node, signature: Signature::new(signature)?, content: PhantomData })
    }

    pub fn key_info(self) -> Result<Option<Node<'d>>, Error> {
        self.signature.key_info()
    }

    pub fn verify(self, key: &PublicKey) -> Result<Verified<T>, Error> {
        let covered = self.signature.verify_enveloped(key)?;
        // §5.4.2: the one reference names the element by its own identifier.
        let signed_info = covered.child(DS, "Signature")?.child(DS, "SignedInfo")?;
        let target = signed_info.child(DS, "Reference")?.required("URI")?;
        if target.is_empty() {
            return Err(Error::EmptyReference(T::NAME.into()));
        }
        if target.strip_prefix('#') != Some(covered.required(T::ID_ATTRIBUTE)?) {
            return Err(Error::NotCovered(T::NAME.into()));
        }
        T::read(covered).map(Verified)
    }

    /// The content, and the first of `keys` that signed it.
    pub fn verify_with_any(self, keys: &[PublicKey]) -> Result<(Verified<T>, &PublicKey), Error> {
        let mut outcomes = keys.iter().map(|key| Ok((self.verify(key)?, key)));
        let decisive = outcomes.find(|outcome| !matches!(outcome, Err(Error::BadSignature)));
        decisive.unwrap_or(Err(Error::BadSignature))
    }
}

impl<T> Clone for Signed<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Signed<'_, T> {}

impl<T> Deref for Verified<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// `element` with a signature as its child number `place`, which each schema fixes.
pub(crate) fn envelop(
    element: Element,
    id: &str,
    place: usize,
    key: &dyn KeyHolder,
    hash: Hash,
    key_info: Element,
) -> Result<Element, Error> {
    let signer = Signer::new(hash).unprefixed().envelop(id, &element)?;
    Ok(element.insert(place, signer.sign(SigningKey::Rsa(key), key_info)?))
}
