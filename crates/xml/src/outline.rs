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

/// Where the root's tags and children lie.
#[derive(Default)]
pub(crate) struct Outline {
    pub(crate) root_start: Range<usize>,
    pub(crate) root_end: Range<usize>,
    pub(crate) children: Vec<Range<usize>>,
}

impl Outline {
    /// Runs in time linear in the input, so the tree builder never sees what is past a limit.
    pub(crate) fn scan(text: &str) -> Result<Self, Error> {
        if text.is_empty() {
            return Err(Error::Empty);
        }
        if !text.starts_with('<') {
            return Err(Error::Malformed("it does not start with a tag".into()));
        }
        let mut reader = Reader::from_str(text);
        let mut outline = Self::default();
        let (mut depth, mut child_start) = (0, 0);
        let mut scope_bytes = [0; MAX_DEPTH + 1];
        loop {
            let from = reader.buffer_position() as usize;
            let event = reader.read_event().map_err(explain)?;
            let to = reader.buffer_position() as usize;
            if let Event::Start(tag) | Event::Empty(tag) = &event {
                check(tag, depth)?;
                scope_bytes[depth + 1] = scope_within(tag, scope_bytes[depth])?;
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
            match event {
                Event::End(_) | Event::Empty(_) => {
                    depth -= 1;
                    match depth {
                        0 if from != outline.root_start.start => outline.root_end = from..to,
                        1 => outline.children.push(child_start..to),
                        _ => {}
                    }
                }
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
        }
    }
}

fn check(tag: &BytesStart<'_>, depth: usize) -> Result<(), Error> {
    // With its prefix, so that SOAP's `s:Body` is not taken for a page's.
    if depth == 0 && is_html(tag.name().as_ref()) {
        return Err(Error::WebPage);
    }
    if depth == MAX_DEPTH {
        return Err(Error::TooDeep(MAX_DEPTH));
    }
    match tag.attributes().with_checks(false).nth(MAX_ATTRIBUTES) {
        Some(_) => Err(Error::TooManyAttributes(MAX_ATTRIBUTES)),
        None => Ok(()),
    }
}

/// The size of the namespace declarations in scope inside `tag`.
fn scope_within(tag: &BytesStart<'_>, outside: usize) -> Result<usize, Error> {
    let mut attributes = tag.attributes();
    let declarations = attributes.with_checks(false).flatten();
    declarations
        .filter(|attribute| attribute.key.as_namespace_binding().is_some())
        .map(|declaration| declaration.key.as_ref().len() + declaration.value.len())
        .try_fold(outside, |total, bytes| {
            Some(total + bytes)
                .filter(|&total| bytes <= MAX_DECLARATION_BYTES && total <= MAX_SCOPE_BYTES)
        })
        .ok_or(Error::NamespacesTooLarge)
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
