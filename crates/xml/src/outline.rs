//! A pass over XML that builds no tree: it enforces the limits, and finds the root's children.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::errors::{Error as ScanError, SyntaxError};
use quick_xml::events::{BytesStart, Event};

use crate::Error;

const MAX_DEPTH: usize = 64;
const MAX_ATTRIBUTES: usize = 256;
// Declarations are searched and copied for each element under them, so without these a small
// document could cost time and memory by its size squared.
const MAX_DECLARATION_BYTES: usize = 256;
const MAX_SCOPE_BYTES: usize = 8 << 10;
// The tree is small, but its readers make a value or a line of output for each of some nodes. Real
// documents have one node to every 35 characters or more.
const FREE_NODES: usize = 10_000;
const CHARACTERS_PER_NODE: usize = 24;

/// Where the root's tags lie, and how much is in it.
#[derive(Default)]
pub(crate) struct Outline {
    pub(crate) root_start: Range<usize>,
    pub(crate) root_end: Range<usize>,
    /// Elements, attributes, declarations, comments, processing instructions and CDATA sections.
    pub(crate) nodes: usize,
    /// The runs of text between those, of which there are at most two for each.
    pub(crate) texts: usize,
}

impl Outline {
    /// Runs in time linear in the input, so the tree builder never sees what is past a limit.
    /// `child` hears the local name and the place of each child of the root.
    pub(crate) fn scan(
        text: &str,
        max_nodes: usize,
        mut child: impl FnMut(&str, Range<usize>),
    ) -> Result<Self, Error> {
        if text.is_empty() {
            return Err(Error::Empty);
        }
        if !text.starts_with('<') {
            return Err(Error::Malformed("it does not start with a tag".into()));
        }
        let mut reader = Reader::from_str(text);
        let mut outline = Self::default();
        let (mut depth, mut child_start, mut in_text) = (0, 0, false);
        let mut scope_bytes = [0; MAX_DEPTH + 1];
        loop {
            let from = reader.buffer_position() as usize;
            let event = reader.read_event().map_err(explain)?;
            let to = reader.buffer_position() as usize;
            if let Event::Start(tag) | Event::Empty(tag) = &event {
                check(tag, depth)?;
                let (attributes, declared_bytes) = measure_attributes(tag)?;
                outline.nodes += 1 + attributes;
                scope_bytes[depth + 1] = scope_bytes[depth] + declared_bytes;
                if scope_bytes[depth + 1] > MAX_SCOPE_BYTES {
                    return Err(Error::NamespacesTooLarge);
                }
                match depth {
                    0 if !outline.root_start.is_empty() => {
                        return Err(Error::Malformed("it has more than one root".into()));
                    }
                    0 => outline.root_start = from..to,
                    1 => child_start = from,
                    _ => {}
                }
                depth += 1;
            }
            let was_in_text = in_text;
            in_text = matches!(event, Event::Text(_) | Event::GeneralRef(_));
            outline.texts += usize::from(in_text && !was_in_text);
            match event {
                Event::End(tag) if depth == 2 => {
                    depth -= 1;
                    child(tag.local_name().as_ref(), child_start..to);
                }
                Event::Empty(tag) if depth == 2 => {
                    depth -= 1;
                    child(tag.local_name().as_ref(), child_start..to);
                }
                Event::End(_) | Event::Empty(_) => {
                    depth -= 1;
                    if depth == 0 && from != outline.root_start.start {
                        outline.root_end = from..to;
                    }
                }
                Event::Comment(_) | Event::PI(_) | Event::CData(_) => outline.nodes += 1,
                Event::DocType(name) if is_html(name.split(' ').next().unwrap_or_default()) => {
                    return Err(Error::WebPage);
                }
                Event::DocType(_) => return Err(Error::Dtd),
                Event::Eof if depth > 0 || outline.root_start.is_empty() => {
                    return Err(Error::CutOff);
                }
                Event::Eof => return Ok(outline),
                _ => {}
            }
            if outline.nodes > max_nodes {
                return Err(Error::TooManyNodes(max_nodes));
            }
        }
    }
}

/// It goes by characters, of which a file has no more than it has bytes in any encoding.
pub(crate) fn max_nodes(text: &str) -> usize {
    FREE_NODES + text.chars().count() / CHARACTERS_PER_NODE
}

/// The fewest characters that a document with so many nodes may have.
pub(crate) fn min_characters(nodes: usize) -> usize {
    nodes.saturating_sub(FREE_NODES) * CHARACTERS_PER_NODE
}

fn check(tag: &BytesStart<'_>, depth: usize) -> Result<(), Error> {
    // With its prefix, so that SOAP's `s:Body` is not taken for a page's.
    if depth == 0 && is_html(tag.name().as_ref()) {
        return Err(Error::WebPage);
    }
    if depth == MAX_DEPTH { Err(Error::TooDeep(MAX_DEPTH)) } else { Ok(()) }
}

/// How many attributes `tag` has, and the size of those that declare namespaces.
fn measure_attributes(tag: &BytesStart<'_>) -> Result<(usize, usize), Error> {
    let (mut count, mut declared_bytes) = (0, 0);
    for attribute in tag.attributes().with_checks(false) {
        count += 1;
        if count > MAX_ATTRIBUTES {
            return Err(Error::TooManyAttributes(MAX_ATTRIBUTES));
        }
        if let Ok(declaration) = attribute
            && declaration.key.as_namespace_binding().is_some()
        {
            let bytes = declaration.key.as_ref().len() + declaration.value.len();
            if bytes > MAX_DECLARATION_BYTES {
                return Err(Error::NamespacesTooLarge);
            }
            declared_bytes += bytes;
        }
    }
    Ok((count, declared_bytes))
}

fn is_html(name: &str) -> bool {
    ["html", "head", "body"].iter().any(|html| name.eq_ignore_ascii_case(html))
}

pub(crate) fn explain(error: ScanError) -> Error {
    match error {
        ScanError::Syntax(SyntaxError::InvalidBangMarkup) => Error::Malformed(error.to_string()),
        // Every other syntax error is a construct that the input ended in.
        ScanError::Syntax(_) => Error::CutOff,
        _ => Error::Malformed(error.to_string()),
    }
}
