use cardcase_xml::{Element, Error, Node, Ns};

use crate::SAML;
use crate::protocol::SAMLP;

/// A qualified name that stands as a value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct QName {
    pub namespace: String,
    pub local: String,
}

impl QName {
    pub fn new(ns: Ns, local: &str) -> Self {
        Self { namespace: ns.uri.into(), local: local.into() }
    }

    pub fn is(&self, ns: Ns, local: &str) -> bool {
        self.namespace == ns.uri && self.local == local
    }

    pub(crate) fn read(node: Node<'_>, text: &str) -> Result<Self, Error> {
        let (namespace, local) =
            node.resolve(text).ok_or_else(|| node.bad_value("a name with a declared prefix"))?;
        Ok(Self { namespace: namespace.into(), local: local.into() })
    }

    /// `element` with a prefix declared for this name, and the name as it is written there.
    pub(crate) fn declared_on(&self, element: Element) -> (Element, String) {
        match [SAML, SAMLP].into_iter().find(|ns| ns.uri == self.namespace) {
            Some(ns) => (element.declare(ns), format!("{}:{}", ns.prefix, self.local)),
            None if self.namespace.is_empty() => (element, self.local.clone()),
            None => (element.attribute("xmlns:q", &self.namespace), format!("q:{}", self.local)),
        }
    }
}
