//! From the tree that was read to one that can be written.

use super::Node;
use crate::element::{Content, Source};
use crate::{Element, ns};

impl Node<'_> {
    /// A copy that can stand anywhere: it carries the namespace declarations that it inherited, so
    /// QNames in its content and signatures over it still hold. It shares the document's memory.
    pub fn lift(self) -> Element {
        Element { lifted_from: Some(self.source()), declarations: vec![], ..self.source().open() }
    }

    /// An empty `<scope>` that declares every namespace in force here.
    pub(crate) fn scope(self) -> Element {
        let mut scope = ns::NONE.element("scope");
        scope.name.namespace = self.resolve("scope").unwrap_or_default().0.into();
        Element { lifted_from: Some(self.source()), ..scope }
    }

    /// A copy in which each of the given elements gives way to the content of its partner.
    pub(crate) fn copy_replacing(self, replacements: &[(Self, Element)]) -> Element {
        let mut content = Vec::new();
        for item in self.item().content() {
            let child = self.at(item);
            if let Some((_, new)) = replacements.iter().find(|(old, _)| *old == child) {
                content.extend_from_slice(&new.content);
            } else if replacements.iter().any(|(old, _)| item.contains(old.item())) {
                content.push(Content::Element(child.copy_replacing(replacements).into()));
            } else {
                content.push(Content::Parsed(child.source()));
            }
        }
        Element { content, ..self.source().open() }
    }

    fn source(self) -> Source {
        Source { tree: self.document.tree.clone(), index: self.index }
    }
}
