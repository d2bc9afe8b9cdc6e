//! Reading a document that is too large for one tree, a record at a time.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::NsReader;
use quick_xml::events::Event;
use quick_xml::name::ResolveResult;

use crate::outline::{self, Outline, explain};
use crate::{Document, Error, Node, Ns, text};

/// A document whose root's children are parsed one at a time.
pub struct Records<'a> {
    text: &'a str,
    children: Vec<Range<usize>>,
    emptied: Document,
    /// A start tag with the root's namespaces, and nothing else that it may have.
    scope: String,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str) -> Result<Self, Error> {
        let text = text::without_declaration(text);
        let mut children = Vec::new();
        let Outline { root_start, root_end, .. } =
            Outline::scan(text, outline::max_nodes(text), |_, place| children.push(place))?;
        let emptied = Document::parse([&text[root_start], &text[root_end]].concat())?;
        let scope = emptied.root().scope().to_string().replace("/>", ">");
        Ok(Self { text, children, emptied, scope })
    }

    pub fn count(&self) -> usize {
        self.children.len()
    }

    /// The root element, emptied.
    pub fn root(&self) -> Node<'_> {
        self.emptied.root()
    }

    /// The source text of each child of the root.
    pub fn sources(&self) -> impl Iterator<Item = &'a str> {
        self.children.iter().map(|range| &self.text[range.clone()])
    }

    /// Parses one of [`Self::sources`] where it stood, under the root and its namespaces.
    pub fn read<T, E: From<Error>>(
        &self,
        source: &str,
        read: impl FnOnce(Node<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let document = Document::parse_record(&format!("{}{source}</scope>", self.scope))?;
        read(document.root().only_child()?)
    }
}

/// A stored card's root with only the children that have one of these local names. No tree is built
/// of the rest, though it is held to the limits of [`Document::parse_record`] on its shape.
pub fn excerpt(record: &str, names: &[&str]) -> Result<Document, Error> {
    let mut kept = String::new();
    let Outline { root_start, root_end, .. } = Outline::scan(record, usize::MAX, |name, place| {
        if names.contains(&name) {
            kept.push_str(&record[place]);
        }
    })?;
    Document::parse_record(&[&record[root_start], &kept, &record[root_end]].concat())
}

/// How many spaces `text` needs inside its root to come within the limit on nodes.
pub fn padding_for(text: &str) -> Result<usize, Error> {
    let nodes = Outline::scan(text, usize::MAX, |_, _| {})?.nodes;
    Ok(outline::min_characters(nodes).saturating_sub(text.chars().count()))
}

/// The text of the one element named `name`, in a document too large for a tree.
pub fn text_of<'a>(text: &'a str, ns: Ns, name: &str) -> Result<Cow<'a, str>, Error> {
    let mut reader = NsReader::from_str(text::without_declaration(text));
    let mut value: Option<Cow<'a, str>> = None;
    loop {
        match (reader.read_resolved_event().map_err(explain)?, &mut value) {
            ((ResolveResult::Bound(found), Event::Start(tag)), None)
                if found.as_ref() == ns.uri && tag.local_name().as_ref() == name =>
            {
                value = Some(Cow::Borrowed(""));
            }
            ((_, Event::Text(part)), Some(value)) => *value += part.into_inner(),
            ((_, Event::CData(part)), Some(value)) => *value += part.into_inner(),
            ((_, Event::GeneralRef(reference)), Some(value)) => {
                value.to_mut().extend(reference.resolve_char_ref().map_err(explain)?);
            }
            ((_, Event::End(_)), Some(value)) => return Ok(std::mem::take(value)),
            ((_, Event::Eof), _) => {
                return Err(Error::Missing {
                    parent: "document".into(),
                    what: format!("<{name}>"),
                });
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_keep_the_namespaces_of_their_root() {
        let records =
            Records::new("<r xmlns:p='urn:p'> <p:a>1<b/></p:a><!-- --><p:a/></r>").unwrap();
        assert_eq!(records.sources().collect::<Vec<_>>(), ["<p:a>1<b/></p:a>", "<p:a/>"]);
        for source in records.sources() {
            records.read(source, |node| node.expect(Ns::new("", "urn:p"), "a").map(drop)).unwrap();
        }
        assert_eq!(Records::new("<r/>").unwrap().root().name(), "r");
    }

    #[test]
    fn an_excerpt_has_only_the_named_children() {
        let text = "<r xmlns:p='urn:p'><a>1</a><b><a>2</a></b>3<p:a/></r>";
        let kept = excerpt(text, &["a"]).unwrap().root().lift().to_string();
        assert_eq!(kept, r#"<r xmlns:p="urn:p"><a>1</a><p:a/></r>"#);
    }

    #[test]
    fn padding_is_just_enough() {
        let padded = |spaces| format!("<r>{}{}</r>", "<a/>".repeat(20_000), " ".repeat(spaces));
        let needed = padding_for(&padded(0)).unwrap();
        assert_eq!(Records::new(&padded(needed)).unwrap().count(), 20_000);
        assert_eq!(Records::new(&padded(needed - 1)).err(), Some(Error::TooManyNodes(20_000)));
        assert_eq!(padding_for("<r/>"), Ok(0));
    }
}
