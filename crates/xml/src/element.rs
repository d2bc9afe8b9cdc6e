//! The tree that is written. Values can only enter it as text, so they can never become markup.

mod write;

use std::fmt;
use std::sync::Arc;

use crate::tree::{Item, Tree};
use crate::{Document, Error, MAX_MESSAGE_BYTES, Ns};

/// An element under construction; `to_string` writes it, declaring namespaces where first needed.
/// Two are equal when they are written the same.
#[derive(Clone)]
pub struct Element {
    pub(crate) name: Name,
    /// The parsed element whose namespaces in scope this one declares, before its own.
    pub(crate) lifted_from: Option<Source>,
    pub(crate) declarations: Vec<(String, String)>,
    pub(crate) attributes: Vec<(Name, String)>,
    pub(crate) content: Vec<Content>,
}

#[derive(Clone)]
pub(crate) struct Name {
    pub(crate) prefix: String,
    pub(crate) namespace: String,
    pub(crate) local: String,
}

#[derive(Clone)]
pub(crate) enum Content {
    Element(Box<Element>),
    Text(String),
    /// An element, text, comment or processing instruction that is written as it was read.
    Parsed(Source),
}

/// A part of a parsed document, which is shared and not copied.
#[derive(Clone)]
pub(crate) struct Source {
    pub(crate) tree: Arc<Tree>,
    pub(crate) index: u32,
}

impl Element {
    fn new(ns: Ns, name: &str) -> Self {
        Self {
            name: Name::new(ns, name),
            lifted_from: None,
            declarations: vec![],
            attributes: vec![],
            content: vec![],
        }
    }

    pub fn attribute(self, name: &str, value: impl ToString) -> Self {
        self.attribute_in(crate::ns::NONE, name, value)
    }

    pub fn optional_attribute(self, name: &str, value: Option<impl ToString>) -> Self {
        value.into_iter().fold(self, |element, value| element.attribute(name, value))
    }

    pub fn attribute_in(mut self, ns: Ns, name: &str, value: impl ToString) -> Self {
        self.attributes.push((Name::new(ns, name), value.to_string()));
        self
    }

    /// Declares a namespace here, for a QName in the content or to save repeating it below.
    pub fn declare(mut self, ns: Ns) -> Self {
        self.declarations.push((ns.prefix.into(), ns.uri.into()));
        self
    }

    pub fn text(mut self, text: impl ToString) -> Self {
        self.content.push(Content::Text(text.to_string()));
        self
    }

    pub fn child(self, child: Self) -> Self {
        self.children([child])
    }

    /// Appends each child; an `Option` serves for one that may be absent.
    pub fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.content.extend(children.into_iter().map(Box::new).map(Content::Element));
        self
    }

    /// Inserts a child among the others, where a schema fixes the place of a signature.
    pub fn insert(mut self, index: usize, child: Self) -> Self {
        self.content.insert(index.min(self.content.len()), Content::Element(child.into()));
        self
    }

    /// The same element under another local name.
    pub fn renamed(mut self, name: &str) -> Self {
        self.name.local = name.into();
        self
    }

    /// The same tree, with every element of `ns` written under the prefix of `ns`. A signature
    /// covers prefixes, so this comes before signing.
    pub fn prefixed(mut self, ns: Ns) -> Self {
        self.set_prefix(ns);
        self
    }

    /// Keeps only the child elements for which `keep(namespace, name)` holds, and no text.
    pub fn retain(mut self, keep: impl Fn(&str, &str) -> bool) -> Self {
        self.content.retain(|content| match content {
            Content::Element(child) => keep(&child.name.namespace, &child.name.local),
            Content::Parsed(source) => {
                let item = source.item();
                item.is_element() && keep(item.namespace(), item.name())
            }
            Content::Text(_) => false,
        });
        self
    }

    /// This element as a document to read.
    pub fn parse(&self) -> Result<Document, Error> {
        let text = self.to_string_within(MAX_MESSAGE_BYTES);
        Document::parse_text(&text.ok_or(Error::TooLarge(MAX_MESSAGE_BYTES))?)
    }

    /// As `to_string`, unless that is longer than `limit`. Escapes can make parsed text six times
    /// as long as it was read.
    pub fn to_string_within(&self, limit: usize) -> Option<String> {
        write::within(self, limit)
    }

    /// The exclusive canonical form, which is the same wherever the element is later placed.
    pub fn canonical(&self) -> Result<Vec<u8>, Error> {
        self.parse()?.root().canonical(None, &[], false)
    }

    fn set_prefix(&mut self, ns: Ns) {
        if self.name.namespace == ns.uri {
            self.name.prefix = ns.prefix.into();
        }
        for content in &mut self.content {
            if let Content::Parsed(source) = content
                && source.item().subtree().any(|it| it.is_element() && it.namespace() == ns.uri)
            {
                *content = Content::Element(source.open().into());
            }
            if let Content::Element(child) = content {
                child.set_prefix(ns);
            }
        }
    }
}

impl PartialEq for Element {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl Eq for Element {}

impl fmt::Debug for Element {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Source {
    pub(crate) fn item(&self) -> Item<'_> {
        self.tree.item(self.index)
    }

    /// The element with a tag of its own, which can be changed. Its content stays shared.
    pub(crate) fn open(&self) -> Element {
        let item = self.item();
        let name = |item: Item<'_>| Name {
            prefix: item.prefix().into(),
            namespace: item.namespace().into(),
            local: item.name().into(),
        };
        let shared = |item: Item<'_>| Self { tree: self.tree.clone(), index: item.index };
        let mut content = Vec::with_capacity(item.content().count());
        content.extend(item.content().map(shared).map(Content::Parsed));
        Element {
            name: name(item),
            lifted_from: None,
            declarations: item
                .declarations()
                .map(|(name, uri)| (name.into(), uri.into()))
                .collect(),
            attributes: item.attributes().map(|it| (name(it), it.value().into())).collect(),
            content,
        }
    }
}

impl Ns {
    /// An empty element in this namespace.
    pub fn element(self, name: &str) -> Element {
        Element::new(self, name)
    }

    /// An element in this namespace that holds only text.
    pub fn text(self, name: &str, text: impl ToString) -> Element {
        self.element(name).text(text)
    }

    /// An element in this namespace that holds bytes as base64.
    pub fn binary(self, name: &str, bytes: impl AsRef<[u8]>) -> Element {
        self.text(name, crate::base64::encode(bytes))
    }
}

impl Name {
    fn new(ns: Ns, local: &str) -> Self {
        Self { prefix: ns.prefix.into(), namespace: ns.uri.into(), local: local.into() }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use crate::Ns;
    use crate::ns::{DS, NONE};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_value_comes_back_as_it_went(value in "[\\PC\t\r\n<>&\"'\\]]{0,40}") {
            let document = DS.text("a", &value).attribute("b", &value).parse().unwrap();
            prop_assert_eq!(document.root().text(), &*value);
            prop_assert_eq!(document.root().attribute("b"), Some(&*value));
        }
    }

    #[test]
    fn a_child_does_not_fall_into_its_parents_default_namespace() {
        let element = Ns::new("", "urn:d").element("a").child(NONE.element("b"));
        assert_eq!(element.to_string(), r#"<a xmlns="urn:d"><b xmlns=""/></a>"#);
    }
}
