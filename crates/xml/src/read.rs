//! The tree that is read, and verified.

mod copy;

use std::collections::HashMap;
use std::str::FromStr;
use std::sync::Arc;

use jiff::Timestamp;

use crate::outline::{self, Outline};
use crate::tree::{Item, Kind, Tree};
use crate::{Error, Ns, base64, canonical, ns, text, time};

/// The limit on a card, a token, and a SOAP or metadata message.
pub const MAX_MESSAGE_BYTES: usize = 4 << 20;
/// The limit on a card once it is stored, which leaves the largest one room for its secrets.
pub const MAX_RECORD_BYTES: usize = 8 << 20;

/// A parsed document that is within the limits and has no DTD.
pub struct Document {
    tree: Arc<Tree>,
}

impl Document {
    /// From a file or a message, in whatever encoding it has.
    pub fn parse(bytes: impl AsRef<[u8]>) -> Result<Self, Error> {
        if bytes.as_ref().len() > MAX_MESSAGE_BYTES {
            return Err(Error::TooLarge(MAX_MESSAGE_BYTES));
        }
        Self::parse_message(&text::decode(bytes.as_ref())?)
    }

    /// From text that has been decoded already, so that the encoding it declares no longer applies.
    pub fn parse_text(text: &str) -> Result<Self, Error> {
        if text.len() > MAX_MESSAGE_BYTES {
            return Err(Error::TooLarge(MAX_MESSAGE_BYTES));
        }
        Self::parse_message(text)
    }

    /// As [`Self::parse_text`], for a stored card. Its nodes are not counted: that was done for the
    /// file that it came in, or it came before there was a limit and must still open.
    pub fn parse_record(text: &str) -> Result<Self, Error> {
        if text.len() > MAX_RECORD_BYTES {
            return Err(Error::TooLarge(MAX_RECORD_BYTES));
        }
        Self::parse_within(text::without_declaration(text), usize::MAX)
    }

    fn parse_message(text: &str) -> Result<Self, Error> {
        let text = text::without_declaration(text);
        Self::parse_within(text, outline::max_nodes(text))
    }

    fn parse_within(text: &str, max_nodes: usize) -> Result<Self, Error> {
        let outline = Outline::scan(text, max_nodes, |_, _| {})?;
        Ok(Self { tree: Tree::build(text, outline.nodes + outline.texts)?.into() })
    }

    pub fn root(&self) -> Node<'_> {
        Node { document: self, index: self.tree.root().index }
    }

    /// Every element that has an ID. Refuses a document that gives one ID to two elements, the
    /// start of every signature-wrapping attack.
    pub fn ids(&self) -> Result<HashMap<&str, Node<'_>>, Error> {
        let mut ids = HashMap::new();
        for node in self.root().descendants() {
            for id in node.ids() {
                if ids.insert(id, node).is_some_and(|other| other != node) {
                    return Err(Error::DuplicateId(id.into()));
                }
            }
        }
        Ok(ids)
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Document").field(&self.root()).finish()
    }
}

/// An element of a [`Document`]. Two are equal when they are the same element.
#[derive(Clone, Copy)]
pub struct Node<'d> {
    document: &'d Document,
    index: u32,
}

impl<'d> Node<'d> {
    pub fn document(self) -> &'d Document {
        self.document
    }

    /// The local name.
    pub fn name(self) -> &'d str {
        self.item().name()
    }

    /// The namespace, empty if there is none.
    pub fn namespace(self) -> &'d str {
        self.item().namespace()
    }

    pub fn is(self, ns: Ns, name: &str) -> bool {
        self.name() == name && self.namespace() == ns.uri
    }

    pub fn expect(self, ns: Ns, name: &str) -> Result<Self, Error> {
        if self.is(ns, name) { Ok(self) } else { Err(self.unexpected(name)) }
    }

    pub fn parent(self) -> Option<Self> {
        self.item().parent().map(|parent| self.at(parent))
    }

    pub fn children(self) -> impl Iterator<Item = Self> + use<'d> {
        self.item().content().filter(|item| item.is_element()).map(move |item| self.at(item))
    }

    /// This element and all below it, in document order.
    pub fn descendants(self) -> impl Iterator<Item = Self> + use<'d> {
        self.item().subtree().filter(|item| item.is_element()).map(move |item| self.at(item))
    }

    /// About how many bytes it takes to copy all of it, if no name is shared.
    pub fn size(self) -> usize {
        let size = |it: Item<'_>| it.name().len() + it.namespace().len() + it.value().len();
        self.item().subtree().map(|item| 3 * size_of::<String>() + size(item)).sum()
    }

    pub fn all(self, ns: Ns, name: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.is(ns, name))
    }

    /// The child of that name. A second is an error: two readers might not pick the same one.
    pub fn optional(self, ns: Ns, name: &str) -> Result<Option<Self>, Error> {
        let mut found = self.all(ns, name);
        match (found.next(), found.next()) {
            (first, None) => Ok(first),
            _ => Err(Error::Repeated { parent: self.name().into(), child: name.into() }),
        }
    }

    pub fn child(self, ns: Ns, name: &str) -> Result<Self, Error> {
        self.optional(ns, name)?.ok_or_else(|| self.missing(format!("<{name}>")))
    }

    /// The trimmed text of the child of that name, if it is there and not blank.
    pub fn optional_text(self, ns: Ns, name: &str) -> Result<Option<String>, Error> {
        Ok(self.optional(ns, name)?.map(Self::trimmed).filter(|text| !text.is_empty()))
    }

    pub fn only_child(self) -> Result<Self, Error> {
        let mut children = self.children();
        match (children.next(), children.next()) {
            (Some(only), None) => Ok(only),
            _ => Err(self.missing("a single child element")),
        }
    }

    /// An attribute with no namespace.
    pub fn attribute(self, name: &str) -> Option<&'d str> {
        self.attribute_in(ns::NONE, name)
    }

    pub fn attribute_in(self, ns: Ns, name: &str) -> Option<&'d str> {
        let mut attributes = self.item().attributes();
        attributes.find(|it| it.name() == name && it.namespace() == ns.uri).map(Item::value)
    }

    pub fn required(self, attribute: &str) -> Result<&'d str, Error> {
        self.attribute(attribute).ok_or_else(|| self.missing(format!("the attribute {attribute}")))
    }

    /// An `xs:boolean` attribute that is false when absent.
    pub fn flag(self, attribute: &str) -> bool {
        matches!(self.attribute(attribute).map(str::trim_ascii), Some("true" | "1"))
    }

    pub fn time_attribute(self, name: &str) -> Result<Option<Timestamp>, Error> {
        let bad = || Error::BadValue { place: name.into(), expected: "a date and time" };
        self.attribute(name).map(|text| time::parse(text).ok_or_else(bad)).transpose()
    }

    /// All text within, joined: a comment cannot cut a value short.
    pub fn text(self) -> String {
        let pieces = || self.item().subtree().filter(|it| it.kind() == Kind::Text).map(Item::value);
        let mut text = String::with_capacity(pieces().map(str::len).sum());
        text.extend(pieces());
        text
    }

    pub fn trimmed(self) -> String {
        self.text().trim_ascii().into()
    }

    pub fn binary(self) -> Result<Vec<u8>, Error> {
        base64::decode(&self.text()).ok_or_else(|| self.bad_value("base64"))
    }

    pub fn number<T: FromStr>(self) -> Result<T, Error> {
        self.trimmed().parse().map_err(|_| self.bad_value("a number in range"))
    }

    pub fn time(self) -> Result<Timestamp, Error> {
        time::parse(&self.text()).ok_or_else(|| self.bad_value("a date and time"))
    }

    /// The namespace and local name that a QName means here.
    pub fn resolve<'q>(self, qname: &'q str) -> Option<(&'d str, &'q str)> {
        let qname = qname.trim_ascii();
        let (prefix, local) = qname.split_once(':').unwrap_or(("", qname));
        let found = self.item().declarations_in_scope().find(|(declared, _)| *declared == prefix);
        found.map(|(_, uri)| uri).or(prefix.is_empty().then_some("")).map(|uri| (uri, local))
    }

    pub fn missing(self, what: impl Into<String>) -> Error {
        Error::Missing { parent: self.name().into(), what: what.into() }
    }

    pub fn unexpected(self, expected: &str) -> Error {
        Error::Unexpected { expected: expected.into(), found: self.name().into() }
    }

    pub fn bad_value(self, expected: &'static str) -> Error {
        Error::BadValue { place: format!("<{}>", self.name()), expected }
    }

    /// The exclusive canonical form, less the subtree `without`.
    pub(crate) fn canonical(
        self,
        without: Option<Self>,
        inclusive_prefixes: &[&str],
        comments: bool,
    ) -> Result<Vec<u8>, Error> {
        canonical::exclusive(self.item(), without.map(Self::item), inclusive_prefixes, comments)
    }

    fn ids(self) -> impl Iterator<Item = &'d str> {
        const NAMES: [&str; 6] = ["Id", "ID", "id", "AssertionID", "RequestID", "ResponseID"];
        self.item().attributes().filter(|it| NAMES.contains(&it.name())).map(Item::value)
    }

    fn item(self) -> Item<'d> {
        self.document.tree.item(self.index)
    }

    fn at(self, item: Item<'d>) -> Self {
        Self { index: item.index, ..self }
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.item() == other.item()
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "<{}>", self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(text: impl AsRef<[u8]>) -> Error {
        Document::parse(text).unwrap_err()
    }

    #[test]
    fn promise_22_a_dtd_is_refused_unexpanded() {
        assert_eq!(refusal("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>"), Error::Dtd);
        assert_eq!(refusal("<?xml version='1.0'?><!DOCTYPE a SYSTEM 'a.dtd'><a/>"), Error::Dtd);
        assert!(matches!(refusal("<a>&e;</a>"), Error::Malformed(_)));
        let undeclared = r#"<p:a xmlns:p="urn:p"><p:b xmlns:p=""/></p:a>"#;
        assert!(matches!(refusal(undeclared), Error::Malformed(_)));
    }

    #[test]
    fn promise_23_limits_hold_exactly() {
        let nested = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);
        assert!(Document::parse(nested(64)).is_ok());
        assert_eq!(refusal(nested(65)), Error::TooDeep(64));
        assert_eq!(refusal(nested(500_000)), Error::TooDeep(64));

        let wide =
            |count| format!("<a{}/>", String::from_iter((0..count).map(|n| format!(" a{n}=''"))));
        assert!(Document::parse(wide(256)).is_ok());
        assert_eq!(refusal(wide(257)), Error::TooManyAttributes(256));
        assert_eq!(refusal(wide(300_000)), Error::TooManyAttributes(256));

        let declaring = |bytes: usize| format!("<a xmlns='{}'>", "u".repeat(bytes - "xmlns".len()));
        let scoped = |bytes, depth| declaring(bytes).repeat(depth) + &"</a>".repeat(depth);
        assert!(Document::parse(scoped(256, 32)).is_ok());
        assert!(Document::parse(format!("<r>{}</r>", scoped(256, 32).repeat(2))).is_ok());
        assert_eq!(refusal(scoped(257, 1)), Error::NamespacesTooLarge);
        assert_eq!(refusal(scoped(256, 33)), Error::NamespacesTooLarge);

        let long = |bytes: usize| format!("<a>{}</a>", "x".repeat(bytes - 7));
        assert!(Document::parse(long(MAX_MESSAGE_BYTES)).is_ok());
        assert_eq!(refusal(long(MAX_MESSAGE_BYTES + 1)), Error::TooLarge(MAX_MESSAGE_BYTES));
    }

    #[test]
    fn nodes_of_every_kind_count_against_the_length() {
        let kinds = ["<a/>", "<!---->", "<?a?>", "<![CDATA[]]>", "<a b=''/>", "<a xmlns=''/>"];
        for (markup, nodes) in kinds.into_iter().zip([1, 1, 1, 1, 2, 2]) {
            // With the root, 30,001 nodes. A character counts once, whatever its bytes.
            let content = markup.repeat(30_000 / nodes);
            let padded = |length: usize| {
                format!("<r>{content}{}</r>", "€".repeat(length - content.len() - 7))
            };
            assert!(Document::parse(padded(20_001 * 24)).is_ok(), "{markup}");
            let short = padded(20_001 * 24 - 1);
            assert_eq!(refusal(&short), Error::TooManyNodes(30_000), "{markup}");
            assert!(Document::parse_record(&short).is_ok(), "{markup}");
        }
    }

    #[test]
    fn common_accidents_are_named() {
        assert_eq!(refusal(" \n"), Error::Empty);
        assert_eq!(refusal("<!doctype html><title>Log in</title>"), Error::WebPage);
        assert_eq!(refusal("<HTML><p>Log in"), Error::WebPage);
        for cut in ["<a><b>text", "<a><b c='1", "<a></a", "<?xml version='1.0'?><a"] {
            assert_eq!(refusal(cut), Error::CutOff, "{cut}");
        }
    }

    #[test]
    fn a_lifted_element_keeps_what_it_inherited() {
        let document =
            Document::parse("<r xmlns='urn:d' xmlns:q='urn:q'><a>q:b<?p i?></a></r>").unwrap();
        let lifted = document.root().only_child().unwrap().lift();
        assert_eq!(lifted.to_string(), r#"<a xmlns="urn:d" xmlns:q="urn:q">q:b<?p i?></a>"#);
    }
}
