use std::ops::Deref;

use cardcase_xml::ns::DS;
use cardcase_xml::signature::{Signature, Signer, SigningKey};
use cardcase_xml::{CryptoRng, Element, Error, Hash, KeyHolder, Node, PublicKey, random, time};
use jiff::Timestamp;

use crate::{AttributeStatement, Conditions, SAML};

/// An assertion's content (SAML 1.1 core §2.3.2).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Assertion {
    pub id: String,
    pub issuer: String,
    pub issued: Timestamp,
    pub conditions: Conditions,
    pub attribute_statements: Vec<AttributeStatement>,
}

/// A random identifier that is a legal `xs:ID`.
pub fn new_id(rng: &mut dyn CryptoRng) -> String {
    format!("_{}", hex::encode(random::<20>(rng)))
}

impl Assertion {
    /// The assertion with an enveloped signature (§5.4).
    pub fn sign(
        &self,
        key: &dyn KeyHolder,
        hash: Hash,
        key_info: Element,
    ) -> Result<Element, Error> {
        let element = SAML
            .element("Assertion")
            .attribute("MajorVersion", 1)
            .attribute("MinorVersion", 1)
            .attribute("AssertionID", &self.id)
            .attribute("Issuer", &self.issuer)
            .attribute("IssueInstant", time::format(self.issued))
            .child(self.conditions.to_element())
            .children(self.attribute_statements.iter().map(AttributeStatement::to_element));
        let signature =
            Signer::new(hash).envelop(&self.id, &element)?.sign(SigningKey::Rsa(key), key_info)?;
        Ok(element.child(signature))
    }

    /// Reads an assertion with no regard to its signature, to show it and never to rely on it.
    pub fn read_unverified(node: Node<'_>) -> Result<Self, Error> {
        node.expect(SAML, "Assertion")?;
        // §4.1.2: a later minor version may be read, another major version may not.
        if node.required("MajorVersion")?.trim() != "1" {
            return Err(node.bad_value("of SAML version 1"));
        }
        let conditions = node.optional(SAML, "Conditions")?.map(Conditions::read).transpose()?;
        Ok(Self {
            id: node.required("AssertionID")?.into(),
            issuer: node.required("Issuer")?.into(),
            issued: node
                .time_attribute("IssueInstant")?
                .ok_or_else(|| node.missing("the attribute IssueInstant"))?,
            conditions: conditions.unwrap_or_default(),
            attribute_statements: node
                .all(SAML, "AttributeStatement")
                .map(AttributeStatement::read)
                .collect::<Result<_, _>>()?,
        })
    }
}

/// An assertion that has a signature, not yet checked.
#[derive(Debug, Clone, Copy)]
pub struct SignedAssertion<'d> {
    node: Node<'d>,
    signature: Signature<'d>,
}

impl<'d> SignedAssertion<'d> {
    pub fn new(node: Node<'d>) -> Result<Self, Error> {
        let signature = Signature::new(node.expect(SAML, "Assertion")?.child(DS, "Signature")?)?;
        Ok(Self { node, signature })
    }

    /// Who it says it is from, to choose a key by.
    pub fn claimed_issuer(self) -> Result<&'d str, Error> {
        self.node.required("Issuer")
    }

    pub fn key_info(self) -> Result<Option<Node<'d>>, Error> {
        self.signature.key_info()
    }

    pub fn verify(self, key: &PublicKey) -> Result<VerifiedAssertion, Error> {
        Assertion::read_unverified(self.signature.verify_enveloped(key)?).map(VerifiedAssertion)
    }
}

/// An assertion read from the element that a good signature covers. Its conditions remain to be
/// checked.
#[derive(Debug, Clone)]
pub struct VerifiedAssertion(Assertion);

impl Deref for VerifiedAssertion {
    type Target = Assertion;

    fn deref(&self) -> &Assertion {
        &self.0
    }
}
