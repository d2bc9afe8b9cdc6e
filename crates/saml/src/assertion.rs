use cardcase_xml::{CryptoRng, Element, Error, Hash, KeyHolder, Node, Ns, random, time};
use jiff::Timestamp;

use crate::{
    AttributeStatement, AuthenticationStatement, AuthorizationStatement, Cited, Conditions, SAML,
    Signable, Signed, Subject, Verified, Version, check_parts, read_all, required_text,
    required_time, signed,
};

/// An assertion's content (SAML 1.1 core §2.3.2).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Assertion {
    pub version: Version,
    pub id: String,
    pub issuer: String,
    pub issued: Timestamp,
    pub conditions: Conditions,
    /// What the issuer adds, and a reader may pass over.
    pub advice: Vec<Cited>,
    pub authentication_statements: Vec<AuthenticationStatement>,
    pub authorization_statements: Vec<AuthorizationStatement>,
    pub attribute_statements: Vec<AttributeStatement>,
    /// `<Statement>` and `<SubjectStatement>`, whose types other schemas define.
    pub other_statements: Vec<Element>,
}

/// An assertion that has a signature, not yet checked.
pub type SignedAssertion<'d> = Signed<'d, Assertion>;

/// An assertion whose signature has held. Its conditions remain to be checked.
pub type VerifiedAssertion = Verified<Assertion>;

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
        signed::envelop(self.to_element(), &self.id, usize::MAX, key, hash, key_info)
    }

    /// The assertion with no signature, to go inside something signed (§5.3).
    pub fn to_element(&self) -> Element {
        self.version
            .mark(SAML.element("Assertion"))
            .attribute("AssertionID", &self.id)
            .attribute("Issuer", &self.issuer)
            .attribute("IssueInstant", time::format(self.issued))
            .child(self.conditions.to_element())
            .children(Cited::list("Advice", &self.advice))
            .children(
                self.authentication_statements.iter().map(AuthenticationStatement::to_element),
            )
            .children(self.authorization_statements.iter().map(AuthorizationStatement::to_element))
            .children(self.attribute_statements.iter().map(AttributeStatement::to_element))
            .children(self.other_statements.iter().cloned())
    }

    /// Reads an assertion with no regard to its signature, to show it and never to rely on it.
    pub fn read_unverified(node: Node<'_>) -> Result<Self, Error> {
        let version = Version::read_supported(node.expect(SAML, "Assertion")?)?;
        check_parts(node)?;
        let conditions = node.optional(SAML, "Conditions")?.map(Conditions::read).transpose()?;
        let others = node.all(SAML, "Statement").chain(node.all(SAML, "SubjectStatement"));
        let assertion = Self {
            version,
            id: required_text(node, "AssertionID")?,
            issuer: required_text(node, "Issuer")?,
            issued: required_time(node, "IssueInstant")?,
            conditions: conditions.unwrap_or_default(),
            advice: Cited::read_list(node, "Advice")?,
            authentication_statements: read_all(
                node,
                SAML,
                "AuthenticationStatement",
                AuthenticationStatement::read,
            )?,
            authorization_statements: read_all(
                node,
                SAML,
                "AuthorizationDecisionStatement",
                AuthorizationStatement::read,
            )?,
            attribute_statements: read_all(
                node,
                SAML,
                "AttributeStatement",
                AttributeStatement::read,
            )?,
            other_statements: others.map(Node::lift).collect(),
        };
        if assertion.subjects().next().is_none() && assertion.other_statements.is_empty() {
            return Err(node.missing("a statement"));
        }
        Ok(assertion)
    }

    pub fn attributes(&self) -> impl Iterator<Item = &crate::Attribute> {
        self.attribute_statements.iter().flat_map(|statement| &statement.attributes)
    }

    /// The subject of each statement of the three standard kinds.
    pub fn subjects(&self) -> impl Iterator<Item = &Subject> {
        (self.authentication_statements.iter().map(|statement| &statement.subject))
            .chain(self.authorization_statements.iter().map(|statement| &statement.subject))
            .chain(self.attribute_statements.iter().map(|statement| &statement.subject))
    }
}

impl Signable for Assertion {
    const NAMESPACE: Ns = SAML;
    const NAME: &str = "Assertion";
    const ID_ATTRIBUTE: &str = "AssertionID";

    fn read(node: Node<'_>) -> Result<Self, Error> {
        Self::read_unverified(node)
    }
}

impl<'d> SignedAssertion<'d> {
    /// Who it says it is from, to choose a key by.
    pub fn claimed_issuer(self) -> Result<&'d str, Error> {
        self.node.required("Issuer")
    }
}
