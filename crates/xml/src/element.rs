//! The tree that is written. Values can only enter it as text, so they can never become markup.

use std::fmt::{self, Write as _};

use crate::{Document, Error, Ns, text};

/// An element under construction; `to_string` writes it, declaring namespaces where first needed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Element {
    pub(crate) name: Name,
    pub(crate) declarations: Vec<(String, String)>,
    pub(crate) attributes: Vec<(Name, String)>,
    pub(crate) content: Vec<Content>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Name {
    pub(crate) prefix: String,
    pub(crate) namespace: String,
    pub(crate) local: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Content {
    Element(Element),
    Text(String),
    /// A comment or processing instruction from a parsed document.
    Markup(String),
}

impl Element {
    fn new(ns: Ns, name: &str) -> Self {
        Self {
            name: Name::new(ns, name),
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
        self.content.extend(children.into_iter().map(Content::Element));
        self
    }

    /// Inserts a child among the others, where a schema fixes the place of a signature.
    pub fn insert(mut self, index: usize, child: Self) -> Self {
        self.content.insert(index.min(self.content.len()), Content::Element(child));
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
        self.content.retain(|content| {
            matches!(content, Content::Element(Self { name, .. }) if keep(&name.namespace, &name.local))
        });
        self
    }

    /// This element as a document to read.
    pub fn parse(&self) -> Result<Document, Error> {
        Document::parse(self.to_string())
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
            if let Content::Element(child) = content {
                child.set_prefix(ns);
            }
        }
    }

    fn write<'a>(
        &'a self,
        out: &mut fmt::Formatter<'_>,
        scope: &mut Vec<(&'a str, &'a str)>,
    ) -> fmt::Result {
        let outer = scope.len();
        write!(out, "<{}", self.name)?;
        let declared = self.declarations.iter().map(|(prefix, uri)| (&**prefix, &**uri));
        let prefixed =
            self.attributes.iter().map(|(name, _)| name).filter(|name| !name.prefix.is_empty());
        let used =
            [&self.name].into_iter().chain(prefixed).map(|name| (&*name.prefix, &*name.namespace));
        for (prefix, uri) in declared.chain(used) {
            let bound =
                scope.iter().rfind(|(bound, _)| *bound == prefix).map_or("", |(_, uri)| uri);
            if bound != uri && prefix != "xml" {
                let colon = if prefix.is_empty() { "" } else { ":" };
                write!(out, " xmlns{colon}{prefix}=\"{}\"", Escaped::attribute(uri))?;
                scope.push((prefix, uri));
            }
        }
        for (name, value) in &self.attributes {
            write!(out, " {name}=\"{}\"", Escaped::attribute(value))?;
        }
        if self.content.is_empty() {
            out.write_str("/>")?;
        } else {
            out.write_char('>')?;
            for content in &self.content {
                match content {
                    Content::Element(child) => child.write(out, scope)?,
                    Content::Text(text) => {
                        write!(out, "{}", Escaped { text, in_attribute: false })?
                    }
                    Content::Markup(markup) => out.write_str(markup)?,
                }
            }
            write!(out, "</{}>", self.name)?;
        }
        scope.truncate(outer);
        Ok(())
    }
}

impl fmt::Display for Element {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, &mut Vec::new())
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

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.prefix {
            "" => out.write_str(&self.local),
            prefix => write!(out, "{prefix}:{}", self.local),
        }
    }
}

/// Line ends and tabs become character references as well: parsers and HTML forms both rewrite
/// literal ones, which would break a signature.
struct Escaped<'a> {
    text: &'a str,
    in_attribute: bool,
}

impl<'a> Escaped<'a> {
    fn attribute(text: &'a str) -> Self {
        Self { text, in_attribute: true }
    }
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut written = 0;
        for (at, c) in self.text.char_indices() {
            let escape = match c {
                '&' => "&amp;",
                '<' => "&lt;",
                '>' => "&gt;",
                '"' if self.in_attribute => "&quot;",
                '\t' => "&#9;",
                '\n' => "&#10;",
                '\r' => "&#13;",
                _ if !text::is_xml_char(c) => "\u{fffd}",
                _ => continue,
            };
            out.write_str(&self.text[written..at])?;
            out.write_str(escape)?;
            written = at + c.len_utf8();
        }
        out.write_str(&self.text[written..])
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
