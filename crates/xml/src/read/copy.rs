//! From the tree that was read to one that can be written.

use std::collections::BTreeMap;

use uppsala::NodeKind;

use super::Node;
use crate::Element;
use crate::element::{Content, Name};

impl Node<'_> {
    /// A copy that can stand anywhere: it carries the namespace declarations that it inherited, so
    /// QNames in its content and signatures over it still hold.
    pub fn lift(self) -> Element {
        Element { declarations: self.scope().declarations, ..self.copy() }
    }

    /// An empty `<scope>` that declares every namespace in force here.
    pub(crate) fn scope(self) -> Element {
        let mut declarations = BTreeMap::new();
        for (prefix, uri) in self.declarations_in_scope() {
            declarations.entry(prefix.to_owned()).or_insert_with(|| uri.to_owned());
        }
        let namespace = declarations.get("").cloned().unwrap_or_default();
        Element {
            name: Name { prefix: String::new(), namespace, local: "scope".into() },
            declarations: declarations.into_iter().collect(),
            attributes: Vec::new(),
            content: Vec::new(),
        }
    }

    fn copy(self) -> Element {
        self.copy_replacing(&[])
    }

    /// A copy in which each of the given elements gives way to the content of its partner.
    pub(crate) fn copy_replacing(self, replacements: &[(Self, Element)]) -> Element {
        let name = |name: &uppsala::QName<'_>| Name {
            prefix: name.prefix.as_deref().unwrap_or_default().into(),
            namespace: name.namespace_uri.as_deref().unwrap_or_default().into(),
            local: name.local_name.to_string(),
        };
        let tree = &self.document.tree;
        let mut content = Vec::new();
        for id in tree.children_iter(self.id) {
            match (Self::new(self.document, id), tree.node_kind(id)) {
                (Some(child), _) => match replacements.iter().find(|(old, _)| *old == child) {
                    Some((_, new)) => content.extend_from_slice(&new.content),
                    None => content.push(Content::Element(child.copy_replacing(replacements))),
                },
                (_, Some(NodeKind::Text(text) | NodeKind::CData(text))) => {
                    content.push(Content::Text(text.to_string()));
                }
                (_, Some(NodeKind::Comment(_) | NodeKind::ProcessingInstruction(_))) => {
                    content.push(Content::Markup(tree.node_to_xml(id)));
                }
                _ => {}
            }
        }
        let uppsala::Element { attributes, namespace_declarations, .. } = self.element;
        Element {
            name: name(&self.element.name),
            declarations: namespace_declarations
                .iter()
                .map(|(prefix, uri)| (prefix.to_string(), uri.to_string()))
                .collect(),
            attributes: attributes.iter().map(|a| (name(&a.name), a.value.to_string())).collect(),
            content,
        }
    }
}
