use cardcase_xml::ns::DS;
use cardcase_xml::{Element, Error, Hash, KeyHolder, Node, Ns, time};
use jiff::Timestamp;

use super::SAMLP;
use crate::{
    Action, Cited, QName, SAML, Signable, Subject, Version, check_parts, read_all, required_text,
    required_time, signed,
};

/// §3.2.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Request {
    pub version: Version,
    pub id: String,
    pub issued: Timestamp,
    /// The kinds of statement that the requester can take; none means any.
    pub respond_with: Vec<QName>,
    pub query: Query,
}

/// What is asked (§3.2.2, §3.3).
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Query {
    Authentication {
        subject: Subject,
        method: Option<String>,
    },
    /// With no designators, every attribute is meant.
    Attribute {
        subject: Subject,
        resource: Option<String>,
        designators: Vec<Designator>,
    },
    Authorization {
        subject: Subject,
        resource: String,
        actions: Vec<Action>,
        evidence: Vec<Cited>,
    },
    AssertionIds(Vec<String>),
    Artifacts(Vec<String>),
    /// A `<Query>` or `<SubjectQuery>`, whose type another schema defines.
    Other(Element),
}

/// Names an attribute (§2.4.4.1).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Designator {
    pub namespace: String,
    pub name: String,
}

impl Request {
    pub fn sign(
        &self,
        key: &dyn KeyHolder,
        hash: Hash,
        key_info: Element,
    ) -> Result<Element, Error> {
        let respond_with = self.respond_with.iter().map(|kind| {
            let (element, name) = kind.declared_on(SAMLP.element("RespondWith"));
            element.text(name)
        });
        let element = (self.version.mark(SAMLP.element("Request")))
            .attribute("RequestID", &self.id)
            .attribute("IssueInstant", time::format(self.issued))
            .children(respond_with)
            .children(self.query.to_elements());
        signed::envelop(element, &self.id, self.respond_with.len(), key, hash, key_info)
    }

    /// Whether the requester can take each of its standard statements (§3.2.1.1).
    pub fn can_take(&self, assertion: &crate::Assertion) -> bool {
        let absent = [
            ("AuthenticationStatement", assertion.authentication_statements.is_empty()),
            ("AuthorizationDecisionStatement", assertion.authorization_statements.is_empty()),
            ("AttributeStatement", assertion.attribute_statements.is_empty()),
        ];
        let listed = |name| self.respond_with.iter().any(|kind| kind.is(SAML, name));
        self.respond_with.is_empty()
            || absent.into_iter().all(|(name, absent)| absent || listed(name))
    }
}

impl Signable for Request {
    const NAMESPACE: Ns = SAMLP;
    const NAME: &str = "Request";
    const ID_ATTRIBUTE: &str = "RequestID";

    fn read(node: Node<'_>) -> Result<Self, Error> {
        check_parts(node.expect(SAMLP, "Request")?)?;
        Ok(Self {
            version: Version::read_supported(node)?,
            id: required_text(node, "RequestID")?,
            issued: required_time(node, "IssueInstant")?,
            respond_with: read_all(node, SAMLP, "RespondWith", |kind| {
                QName::read(kind, &kind.text())
            })?,
            query: Query::read(node)?,
        })
    }
}

impl Query {
    /// Whom it is about. A look-up is about nobody.
    pub fn subject(&self) -> Option<&Subject> {
        match self {
            Self::Authentication { subject, .. }
            | Self::Attribute { subject, .. }
            | Self::Authorization { subject, .. } => Some(subject),
            _ => None,
        }
    }

    fn read(request: Node<'_>) -> Result<Self, Error> {
        let is_query =
            |part: &Node<'_>| !part.is(SAMLP, "RespondWith") && !part.is(DS, "Signature");
        let parts = Vec::from_iter(request.children().filter(is_query));
        let all = |ns, name| !parts.is_empty() && parts.iter().all(|part| part.is(ns, name));
        let texts = || parts.iter().map(|part| part.trimmed()).collect();
        match parts[..] {
            _ if all(SAML, "AssertionIDReference") => Ok(Self::AssertionIds(texts())),
            _ if all(SAMLP, "AssertionArtifact") => Ok(Self::Artifacts(texts())),
            [query] if query.namespace() == SAMLP.uri => Self::read_single(query),
            _ => Err(request.missing("one query, or a list of IDs or of artifacts")),
        }
    }

    fn read_single(node: Node<'_>) -> Result<Self, Error> {
        let subject = || Subject::read(node.child(SAML, "Subject")?);
        let optional = |name| node.attribute(name).map(Into::into);
        Ok(match node.name() {
            "AuthenticationQuery" => Self::Authentication {
                subject: subject()?,
                method: optional("AuthenticationMethod"),
            },
            "AttributeQuery" => Self::Attribute {
                subject: subject()?,
                resource: optional("Resource"),
                designators: read_all(node, SAML, "AttributeDesignator", Designator::read)?,
            },
            "AuthorizationDecisionQuery" => Self::Authorization {
                subject: subject()?,
                resource: node.required("Resource")?.into(),
                actions: Action::read_list(node)?,
                evidence: Cited::read_list(node, "Evidence")?,
            },
            "Query" | "SubjectQuery" => Self::Other(node.lift()),
            _ => return Err(node.unexpected("Query")),
        })
    }

    fn to_elements(&self) -> Vec<Element> {
        let about = |name, subject: &Subject| SAMLP.element(name).child(subject.to_element());
        let list =
            |ns: Ns, name, items: &[String]| items.iter().map(|item| ns.text(name, item)).collect();
        vec![match self {
            Self::AssertionIds(ids) => return list(SAML, "AssertionIDReference", ids),
            Self::Artifacts(artifacts) => return list(SAMLP, "AssertionArtifact", artifacts),
            Self::Authentication { subject, method } => about("AuthenticationQuery", subject)
                .optional_attribute("AuthenticationMethod", method.as_ref()),
            Self::Attribute { subject, resource, designators } => about("AttributeQuery", subject)
                .optional_attribute("Resource", resource.as_ref())
                .children(designators.iter().map(Designator::to_element)),
            Self::Authorization { subject, resource, actions, evidence } => {
                about("AuthorizationDecisionQuery", subject)
                    .attribute("Resource", resource)
                    .children(actions.iter().map(Action::to_element))
                    .children(Cited::list("Evidence", evidence))
            }
            Self::Other(element) => element.clone(),
        }]
    }
}

impl Designator {
    pub fn of_claim(uri: &str) -> Self {
        let crate::Attribute { namespace, name, .. } = crate::Attribute::of_claim(uri, Vec::new());
        Self { namespace, name }
    }

    fn read(node: Node<'_>) -> Result<Self, Error> {
        Ok(Self {
            namespace: node.required("AttributeNamespace")?.into(),
            name: required_text(node, "AttributeName")?,
        })
    }

    fn to_element(&self) -> Element {
        SAML.element("AttributeDesignator")
            .attribute("AttributeName", &self.name)
            .attribute("AttributeNamespace", &self.namespace)
    }
}
