//! Exclusive XML Canonicalization 1.0, for the two node sets that our signatures have: an element's
//! subtree, and that less one subtree inside it. The tests compare it with another implementation.

use crate::tree::{Item, Kind};
use crate::{Error, max_written_bytes};

/// The exclusive canonical form of `apex`, less the subtree `without`.
pub(crate) fn exclusive<'t>(
    apex: Item<'t>,
    without: Option<Item<'t>>,
    inclusive_prefixes: &[&str],
    comments: bool,
) -> Result<Vec<u8>, Error> {
    let source_bytes = apex.tree.source_bytes();
    let mut writer = Writer {
        apex,
        without,
        inclusive_prefixes,
        comments,
        rendered: Vec::new(),
        attributes: Vec::new(),
        out: Vec::with_capacity(source_bytes),
        limit: max_written_bytes(source_bytes),
    };
    writer.item(apex).map(|()| writer.out)
}

struct Writer<'t, 'p> {
    apex: Item<'t>,
    without: Option<Item<'t>>,
    inclusive_prefixes: &'p [&'p str],
    comments: bool,
    /// The declarations written on the open elements, outermost first.
    rendered: Vec<(&'t str, &'t str)>,
    /// Room to sort one element's attributes.
    attributes: Vec<Item<'t>>,
    out: Vec<u8>,
    /// A namespace is written again on each sibling that uses it, so the output needs a limit.
    limit: usize,
}

impl<'t> Writer<'t, '_> {
    fn item(&mut self, item: Item<'t>) -> Result<(), Error> {
        match item.kind() {
            Kind::Element if Some(item) != self.without => self.element(item),
            Kind::Text => self.escaped(item.value(), text_escape),
            Kind::Comment if self.comments => self.write(["<!--", item.value(), "-->"]),
            Kind::Instruction => {
                let space = if item.value().is_empty() { "" } else { " " };
                self.write(["<?", item.name(), space, item.value(), "?>"])
            }
            _ => Ok(()),
        }
    }

    fn element(&mut self, element: Item<'t>) -> Result<(), Error> {
        let outer = self.rendered.len();
        self.name("<", element)?;
        self.declarations(element)?;
        self.attributes(element)?;
        self.write([">"])?;
        element.content().try_for_each(|item| self.item(item))?;
        self.rendered.truncate(outer);
        self.name("</", element)?;
        self.write([">"])
    }

    /// §3: the namespaces that the tag visibly uses, and those of the listed prefixes, unless an
    /// element around it has written the same. They are in order of prefix.
    fn declarations(&mut self, element: Item<'t>) -> Result<(), Error> {
        let outer = self.rendered.len();
        let prefixed = element.attributes().filter(|attribute| !attribute.prefix().is_empty());
        for name in std::iter::once(element).chain(prefixed) {
            self.render(name.prefix(), name.namespace());
        }
        if element == self.apex && !self.inclusive_prefixes.is_empty() {
            self.render_listed(element.scope());
        } else {
            self.render_listed(element.declarations());
        }
        self.rendered[outer..].sort_unstable();
        for index in outer..self.rendered.len() {
            let (prefix, uri) = self.rendered[index];
            self.write([if prefix.is_empty() { " xmlns" } else { " xmlns:" }, prefix])?;
            self.value(uri)?;
        }
        Ok(())
    }

    fn render_listed(&mut self, declarations: impl IntoIterator<Item = (&'t str, &'t str)>) {
        for (prefix, uri) in declarations {
            let token = if prefix.is_empty() { "#default" } else { prefix };
            if self.inclusive_prefixes.contains(&token) {
                self.render(prefix, uri);
            }
        }
    }

    fn render(&mut self, prefix: &'t str, uri: &'t str) {
        let before = self.rendered.iter().rfind(|(rendered, _)| *rendered == prefix);
        // Only the default namespace can be taken back, and `xml` is never declared.
        let is_writable = prefix.is_empty() || prefix != "xml" && !uri.is_empty();
        if is_writable && before.map_or("", |(_, uri)| uri) != uri {
            self.rendered.push((prefix, uri));
        }
    }

    /// Canonical XML 1.0 §2.2: by namespace, then by local name.
    fn attributes(&mut self, element: Item<'t>) -> Result<(), Error> {
        self.attributes.clear();
        self.attributes.extend(element.attributes());
        self.attributes.sort_unstable_by_key(|attribute| (attribute.namespace(), attribute.name()));
        for index in 0..self.attributes.len() {
            let attribute = self.attributes[index];
            self.name(" ", attribute)?;
            self.value(attribute.value())?;
        }
        Ok(())
    }

    fn name(&mut self, before: &str, item: Item<'t>) -> Result<(), Error> {
        match item.prefix() {
            "" => self.write([before, item.name()]),
            prefix => self.write([before, prefix, ":", item.name()]),
        }
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        self.write(["=\""])?;
        self.escaped(value, attribute_escape)?;
        self.write(["\""])
    }

    fn escaped(
        &mut self,
        text: &str,
        escape: impl Fn(u8) -> Option<&'static str>,
    ) -> Result<(), Error> {
        let mut written = 0;
        for (at, byte) in text.bytes().enumerate() {
            if let Some(reference) = escape(byte) {
                self.write([&text[written..at], reference])?;
                written = at + 1;
            }
        }
        self.write([&text[written..]])
    }

    fn write<const N: usize>(&mut self, pieces: [&str; N]) -> Result<(), Error> {
        for piece in pieces {
            if self.out.len() + piece.len() > self.limit {
                return Err(Error::GrowsTooLarge);
            }
            self.out.extend_from_slice(piece.as_bytes());
        }
        Ok(())
    }
}

/// Canonical XML 1.0 §2.3.
fn text_escape(byte: u8) -> Option<&'static str> {
    match byte {
        b'&' => Some("&amp;"),
        b'<' => Some("&lt;"),
        b'>' => Some("&gt;"),
        b'\r' => Some("&#xD;"),
        _ => None,
    }
}

fn attribute_escape(byte: u8) -> Option<&'static str> {
    match byte {
        b'"' => Some("&quot;"),
        b'\t' => Some("&#x9;"),
        b'\n' => Some("&#xA;"),
        b'>' => None,
        _ => text_escape(byte),
    }
}

#[cfg(test)]
mod tests;
