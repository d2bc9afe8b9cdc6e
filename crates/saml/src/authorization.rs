use cardcase_xml::{Element, Error, Node};

use crate::{Cited, SAML, Subject};

/// Whether a subject may act on a resource (§2.4.5).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AuthorizationStatement {
    pub subject: Subject,
    pub resource: String,
    pub decision: Decision,
    pub actions: Vec<Action>,
    /// What the authority relied on.
    pub evidence: Vec<Cited>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decision {
    Permit,
    Deny,
    Indeterminate,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Action {
    pub namespace: String,
    pub name: String,
}

impl AuthorizationStatement {
    pub(crate) fn read(node: Node<'_>) -> Result<Self, Error> {
        let named = node.required("Decision")?;
        let mut decisions = [Decision::Permit, Decision::Deny, Decision::Indeterminate].into_iter();
        let bad = || Error::BadValue {
            place: "Decision".into(),
            expected: "Permit, Deny or Indeterminate",
        };
        Ok(Self {
            subject: Subject::read(node.child(SAML, "Subject")?)?,
            resource: node.required("Resource")?.into(),
            decision: decisions.find(|decision| decision.name() == named).ok_or_else(bad)?,
            actions: Action::read_list(node)?,
            evidence: Cited::read_list(node, "Evidence")?,
        })
    }

    pub(crate) fn to_element(&self) -> Element {
        SAML.element("AuthorizationDecisionStatement")
            .attribute("Resource", &self.resource)
            .attribute("Decision", self.decision.name())
            .child(self.subject.to_element())
            .children(self.actions.iter().map(Action::to_element))
            .children(Cited::list("Evidence", &self.evidence))
    }
}

impl Decision {
    pub fn name(self) -> &'static str {
        match self {
            Self::Permit => "Permit",
            Self::Deny => "Deny",
            Self::Indeterminate => "Indeterminate",
        }
    }
}

impl Action {
    /// Read, Write, Execute, Delete and Control (§7.2.1).
    pub const RWEDC: &str = "urn:oasis:names:tc:SAML:1.0:action:rwedc";
    /// The same, and each with a `~` before it for its denial. It is the default (§7.2.2).
    pub const RWEDC_NEGATION: &str = "urn:oasis:names:tc:SAML:1.0:action:rwedc-negation";
    /// GET, HEAD, PUT and POST (§7.2.3).
    pub const GHPP: &str = "urn:oasis:names:tc:SAML:1.0:action:ghpp";

    /// An action in the standard namespace that defines `name`, if one does.
    pub fn standard(name: &str) -> Option<Self> {
        let plain = name.strip_prefix('~').unwrap_or(name);
        let namespace = match (name, plain) {
            ("GET" | "HEAD" | "PUT" | "POST", _) => Self::GHPP,
            (_, "Read" | "Write" | "Execute" | "Delete" | "Control") => Self::RWEDC_NEGATION,
            _ => return None,
        };
        Some(Self { namespace: namespace.into(), name: name.into() })
    }

    /// Whether its namespace is one of the three above, and defines it.
    pub fn is_standard(&self) -> bool {
        Self::standard(&self.name).is_some_and(|standard| match &*self.namespace {
            Self::RWEDC => {
                standard.namespace == Self::RWEDC_NEGATION && !self.name.starts_with('~')
            }
            namespace => namespace == standard.namespace,
        })
    }

    pub(crate) fn read_list(parent: Node<'_>) -> Result<Vec<Self>, Error> {
        let actions = Vec::from_iter(parent.all(SAML, "Action").map(|node| Self {
            namespace: node.attribute("Namespace").unwrap_or(Self::RWEDC_NEGATION).into(),
            name: node.trimmed(),
        }));
        if actions.is_empty() { Err(parent.missing("<Action>")) } else { Ok(actions) }
    }

    pub(crate) fn to_element(&self) -> Element {
        SAML.text("Action", &self.name).attribute("Namespace", &self.namespace)
    }
}
