//! An element as text.

use std::fmt::{self, Write};

use super::{Content, Element, Name};
use crate::text;
use crate::tree::{Item, Kind};

impl fmt::Display for Element {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Writer { out, scope: Vec::new() }.element(self)
    }
}

/// The text of `element`, unless it is longer than `limit`.
pub(super) fn within(element: &Element, limit: usize) -> Option<String> {
    let mut writer = Writer { out: Limited { text: String::new(), limit }, scope: Vec::new() };
    writer.element(element).ok().map(|()| writer.out.text)
}

struct Writer<'a, W> {
    out: W,
    /// The declarations written on the open elements, outermost first.
    scope: Vec<(&'a str, &'a str)>,
}

impl<'a, W: Write> Writer<'a, W> {
    fn element(&mut self, element: &'a Element) -> fmt::Result {
        let inherited = element.lifted_from.iter().flat_map(|source| source.item().scope());
        let declared = element.declarations.iter().map(|(prefix, uri)| (&**prefix, &**uri));
        let attributes = element.attributes.iter().map(|(name, value)| (name.into(), &**value));
        let name = QName::from(&element.name);
        let outer = self.scope.len();
        self.start(name, inherited.chain(declared), attributes)?;
        self.finish(name, &element.content, |writer, content| match content {
            Content::Element(child) => writer.element(child),
            Content::Text(text) => writer.escaped(text, false),
            Content::Parsed(source) => writer.parsed(source.item()),
        })?;
        self.scope.truncate(outer);
        Ok(())
    }

    fn parsed(&mut self, item: Item<'a>) -> fmt::Result {
        match (item.kind(), item.value()) {
            (Kind::Element, _) => {
                let outer = self.scope.len();
                let attributes = item.attributes().map(|it| (it.into(), it.value()));
                self.start(item.into(), item.declarations(), attributes)?;
                self.finish(item.into(), item.content(), Self::parsed)?;
                self.scope.truncate(outer);
                Ok(())
            }
            (Kind::Comment, comment) => write!(self.out, "<!--{comment}-->"),
            (Kind::Instruction, "") => write!(self.out, "<?{}?>", item.name()),
            (Kind::Instruction, data) => write!(self.out, "<?{} {data}?>", item.name()),
            (_, text) => self.escaped(text, false),
        }
    }

    /// A start tag, short of its `>`.
    fn start(
        &mut self,
        name: QName<'a>,
        declared: impl Iterator<Item = (&'a str, &'a str)>,
        attributes: impl Iterator<Item = (QName<'a>, &'a str)> + Clone,
    ) -> fmt::Result {
        write!(self.out, "<{name}")?;
        let prefixed = attributes.clone().map(|(name, _)| name).filter(|it| !it.prefix.is_empty());
        let used = [name].into_iter().chain(prefixed).map(|name| (name.prefix, name.namespace));
        for (prefix, uri) in declared.chain(used) {
            let bound = self.scope.iter().rfind(|(bound, _)| *bound == prefix);
            if bound.map_or("", |(_, uri)| uri) != uri && prefix != "xml" {
                let colon = if prefix.is_empty() { "" } else { ":" };
                self.attribute(format_args!("xmlns{colon}{prefix}"), uri)?;
                self.scope.push((prefix, uri));
            }
        }
        attributes.into_iter().try_for_each(|(name, value)| self.attribute(name, value))
    }

    fn finish<T>(
        &mut self,
        name: QName<'a>,
        content: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T) -> fmt::Result,
    ) -> fmt::Result {
        let mut content = content.into_iter().peekable();
        if content.peek().is_none() {
            return self.out.write_str("/>");
        }
        self.out.write_char('>')?;
        content.try_for_each(|each| write(self, each))?;
        write!(self.out, "</{name}>")
    }

    fn attribute(&mut self, name: impl fmt::Display, value: &str) -> fmt::Result {
        write!(self.out, " {name}=\"")?;
        self.escaped(value, true)?;
        self.out.write_char('"')
    }

    /// Line ends and tabs become character references as well: parsers and HTML forms both rewrite
    /// literal ones, which would break a signature.
    fn escaped(&mut self, text: &str, in_attribute: bool) -> fmt::Result {
        let mut written = 0;
        for (at, c) in text.char_indices() {
            let escape = match c {
                '&' => "&amp;",
                '<' => "&lt;",
                '>' => "&gt;",
                '"' if in_attribute => "&quot;",
                '\t' => "&#9;",
                '\n' => "&#10;",
                '\r' => "&#13;",
                _ if !text::is_xml_char(c) => "\u{fffd}",
                _ => continue,
            };
            self.out.write_str(&text[written..at])?;
            self.out.write_str(escape)?;
            written = at + c.len_utf8();
        }
        self.out.write_str(&text[written..])
    }
}

/// The name of a built or a parsed element or attribute.
#[derive(Clone, Copy)]
struct QName<'a> {
    prefix: &'a str,
    namespace: &'a str,
    local: &'a str,
}

impl<'a> From<&'a Name> for QName<'a> {
    fn from(Name { prefix, namespace, local }: &'a Name) -> Self {
        Self { prefix, namespace, local }
    }
}

impl<'a> From<Item<'a>> for QName<'a> {
    fn from(item: Item<'a>) -> Self {
        Self { prefix: item.prefix(), namespace: item.namespace(), local: item.name() }
    }
}

impl fmt::Display for QName<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.prefix {
            "" => out.write_str(self.local),
            prefix => write!(out, "{prefix}:{}", self.local),
        }
    }
}

struct Limited {
    text: String,
    limit: usize,
}

impl Write for Limited {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        if self.text.len() + more.len() > self.limit {
            return Err(fmt::Error);
        }
        self.text.write_str(more)
    }
}
