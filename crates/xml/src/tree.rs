//! A parsed document, kept small: one list of entries in document order, and one string.
//!
//! An entry takes 24 bytes and its own text. A name points to its namespace's declaration and never
//! repeats it, so the tree grows in step with its source however the namespaces are arranged.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::iter::successors;

use uppsala::QName;
use uppsala::pull::{PullEvent, PullParser};

use crate::{Error, Ns, ns};

/// The entries that every tree starts with: two declarations that need no writing, then the root.
const NO_NAMESPACE: u32 = 0;
const XML_NAMESPACE: u32 = 1;
const ROOT: u32 = 2;

pub(crate) struct Tree {
    entries: Vec<Entry>,
    /// The name and then the value of each entry, end to end.
    strings: String,
    source_bytes: usize,
}

/// An element's entry is followed by its declarations, its attributes and then its content.
struct Entry {
    kind: Kind,
    parent: u32,
    /// The first entry that is not part of this one.
    end: u32,
    declaration: u32,
    name_start: u32,
    value_start: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Element,
    /// Its name is the prefix, and its value the namespace.
    Declaration,
    Attribute,
    Text,
    Comment,
    Instruction,
}

impl Tree {
    /// `entries` is how many to expect. The limits on `text` keep every offset within 32 bits.
    pub(crate) fn build(text: &str, entries: usize) -> Result<Self, Error> {
        let tree = Self {
            entries: Vec::with_capacity(ROOT as usize + entries),
            strings: String::with_capacity(ns::XML.prefix.len() + ns::XML.uri.len() + text.len()),
            source_bytes: text.len(),
        };
        let mut builder = Builder { tree, open: None, scope: vec![NO_NAMESPACE, XML_NAMESPACE] };
        for Ns { prefix, uri } in [ns::NONE, ns::XML] {
            builder.push(Kind::Declaration, NO_NAMESPACE, prefix, uri);
        }
        let text = with_line_feeds(text);
        for event in PullParser::new(&text).with_forbid_dtd(true) {
            builder.take(event.map_err(|error| Error::Malformed(error.to_string()))?)?;
        }
        Some(builder.tree).filter(|tree| tree.len() > ROOT).ok_or(Error::Empty)
    }

    pub(crate) fn root(&self) -> Item<'_> {
        self.item(ROOT)
    }

    pub(crate) fn item(&self, index: u32) -> Item<'_> {
        Item { tree: self, index }
    }

    pub(crate) fn source_bytes(&self) -> usize {
        self.source_bytes
    }

    fn len(&self) -> u32 {
        self.entries.len() as u32
    }
}

/// An entry of a tree.
#[derive(Clone, Copy)]
pub(crate) struct Item<'t> {
    pub(crate) tree: &'t Tree,
    pub(crate) index: u32,
}

impl<'t> Item<'t> {
    pub(crate) fn kind(self) -> Kind {
        self.entry().kind
    }

    pub(crate) fn is_element(self) -> bool {
        self.kind() == Kind::Element
    }

    /// The local name.
    pub(crate) fn name(self) -> &'t str {
        let entry = self.entry();
        &self.tree.strings[entry.name_start as usize..entry.value_start as usize]
    }

    pub(crate) fn value(self) -> &'t str {
        let next = self.tree.entries.get(self.index as usize + 1);
        let end = next.map_or(self.tree.strings.len(), |next| next.name_start as usize);
        &self.tree.strings[self.entry().value_start as usize..end]
    }

    pub(crate) fn prefix(self) -> &'t str {
        self.tree.item(self.entry().declaration).name()
    }

    pub(crate) fn namespace(self) -> &'t str {
        self.tree.item(self.entry().declaration).value()
    }

    pub(crate) fn parent(self) -> Option<Self> {
        (self.index > ROOT).then(|| self.tree.item(self.entry().parent))
    }

    /// Whether `other` is this entry or a part of it.
    pub(crate) fn contains(self, other: Self) -> bool {
        (self.index..self.entry().end).contains(&other.index)
    }

    /// This entry and all its parts at any depth, in document order.
    pub(crate) fn subtree(self) -> impl Iterator<Item = Self> + use<'t> {
        (self.index..self.entry().end).map(move |index| self.tree.item(index))
    }

    /// Each prefix that this element declares, with its namespace.
    pub(crate) fn declarations(self) -> impl Iterator<Item = (&'t str, &'t str)> + use<'t> {
        let own = self.parts().take_while(|part| part.kind() == Kind::Declaration);
        own.map(|declaration| (declaration.name(), declaration.value()))
    }

    /// Innermost first, so a prefix may come again with a meaning that it no longer has.
    pub(crate) fn declarations_in_scope(self) -> impl Iterator<Item = (&'t str, &'t str)> {
        successors(Some(self), |element| element.parent()).flat_map(Self::declarations)
    }

    /// What each prefix means here.
    pub(crate) fn scope(self) -> BTreeMap<&'t str, &'t str> {
        let mut scope = BTreeMap::new();
        for (prefix, uri) in self.declarations_in_scope() {
            scope.entry(prefix).or_insert(uri);
        }
        scope
    }

    pub(crate) fn attributes(self) -> impl Iterator<Item = Self> + Clone + use<'t> {
        let after = self.parts().skip_while(|part| part.kind() == Kind::Declaration);
        after.take_while(|part| part.kind() == Kind::Attribute)
    }

    pub(crate) fn content(self) -> impl Iterator<Item = Self> + use<'t> {
        self.parts().skip_while(|part| matches!(part.kind(), Kind::Declaration | Kind::Attribute))
    }

    fn parts(self) -> impl Iterator<Item = Self> + Clone + use<'t> {
        let end = self.entry().end;
        let within = move |index| (index < end).then_some(self.tree.item(index));
        successors(within(self.index + 1), move |part| within(part.entry().end))
    }

    fn entry(self) -> &'t Entry {
        &self.tree.entries[self.index as usize]
    }
}

impl PartialEq for Item<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && self.index == other.index
    }
}

/// XML 1.0 §2.11. The parser does not apply it to attributes, comments and processing instructions,
/// so a signature would not outlast saving its file with other line ends.
fn with_line_feeds(text: &str) -> Cow<'_, str> {
    if !text.contains('\r') {
        return text.into();
    }
    let (mut lines, mut changed) = (text.split('\r'), String::with_capacity(text.len()));
    changed.extend(lines.next());
    changed.extend(lines.flat_map(|line| ["\n", line.strip_prefix('\n').unwrap_or(line)]));
    changed.into()
}

struct Builder {
    tree: Tree,
    /// The element whose end tag comes next.
    open: Option<u32>,
    /// The declarations in scope, outermost first.
    scope: Vec<u32>,
}

impl Builder {
    fn take(&mut self, event: PullEvent<'_>) -> Result<(), Error> {
        match (event, self.open) {
            (PullEvent::StartElement { name, attributes, namespace_declarations, .. }, _) => {
                let element = self.tree.len();
                self.push(Kind::Element, NO_NAMESPACE, &name.local_name, "");
                self.open = Some(element);
                for (prefix, uri) in &namespace_declarations {
                    self.scope.push(self.tree.len());
                    self.push(Kind::Declaration, NO_NAMESPACE, prefix, uri);
                }
                self.tree.entries[element as usize].declaration = self.declaration_of(&name)?;
                for uppsala::Attribute { name, value } in &attributes {
                    let declaration = match name.prefix {
                        Some(_) => self.declaration_of(name)?,
                        None => NO_NAMESPACE,
                    };
                    self.push(Kind::Attribute, declaration, &name.local_name, value);
                }
            }
            (PullEvent::EndElement { .. }, Some(element)) => {
                self.tree.entries[element as usize].end = self.tree.len();
                self.open = self.tree.item(element).parent().map(|parent| parent.index);
                while self.scope.pop_if(|declaration| *declaration > element).is_some() {}
            }
            (PullEvent::Text { content, .. } | PullEvent::CData { content, .. }, Some(_)) => {
                self.push(Kind::Text, NO_NAMESPACE, "", &content);
            }
            (PullEvent::Comment { content, .. }, Some(_)) => {
                self.push(Kind::Comment, NO_NAMESPACE, "", &content);
            }
            (PullEvent::ProcessingInstruction { pi, .. }, Some(_)) => {
                let data = pi.data.unwrap_or_default();
                self.push(Kind::Instruction, NO_NAMESPACE, &pi.target, &data);
            }
            // Nothing outside the root is ever read or signed.
            _ => {}
        }
        Ok(())
    }

    fn declaration_of(&self, name: &QName<'_>) -> Result<u32, Error> {
        let prefix = name.prefix.as_deref().unwrap_or_default();
        let found = self.scope.iter().rfind(|&&index| self.tree.item(index).name() == prefix);
        // `xmlns:p=""` has no canonical form, so it could move a signed element out of sight.
        let found =
            found.filter(|&&index| prefix.is_empty() || !self.tree.item(index).value().is_empty());
        found.copied().ok_or_else(|| Error::Malformed(format!("{prefix:?} is not declared")))
    }

    fn push(&mut self, kind: Kind, declaration: u32, name: &str, value: &str) {
        let name_start = self.tree.strings.len() as u32;
        self.tree.strings.push_str(name);
        self.tree.strings.push_str(value);
        self.tree.entries.push(Entry {
            kind,
            parent: self.open.unwrap_or_default(),
            end: self.tree.len() + 1,
            declaration,
            name_start,
            value_start: name_start + name.len() as u32,
        });
    }
}
