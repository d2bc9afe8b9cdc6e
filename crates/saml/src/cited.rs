use cardcase_xml::{Element, Error, Node};

use crate::SAML;

/// An item of advice (§2.3.2.2) or of evidence (§2.4.5.2).
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Cited {
    /// An assertion, by its ID.
    Reference(String),
    /// An assertion as it came, so that its signature still holds.
    Assertion(Element),
    /// An element of another namespace, which only advice may hold.
    Other(Element),
}

impl Cited {
    /// The items in `parent`'s child `name`.
    pub(crate) fn read_list(parent: Node<'_>, name: &str) -> Result<Vec<Self>, Error> {
        let items = parent.optional(SAML, name)?.into_iter().flat_map(Node::children);
        let read = |item: Node<'_>| match (item.namespace() == SAML.uri, item.name()) {
            (true, "AssertionIDReference") => Ok(Self::Reference(item.trimmed())),
            (true, "Assertion") => Ok(Self::Assertion(item.lift())),
            (false, _) if name == "Advice" => Ok(Self::Other(item.lift())),
            _ => Err(item.unexpected("Assertion")),
        };
        items.map(read).collect()
    }

    pub(crate) fn list(name: &str, items: &[Self]) -> Option<Element> {
        let elements = items.iter().map(|item| match item {
            Self::Reference(id) => SAML.text("AssertionIDReference", id),
            Self::Assertion(element) | Self::Other(element) => element.clone(),
        });
        (!items.is_empty()).then(|| SAML.element(name).children(elements))
    }
}
