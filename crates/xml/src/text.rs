//! Text from outside: the encodings that editors save it in, and what is safe to do with it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Error;

/// Decodes a file by its byte-order mark, its shape or its XML declaration, in that order.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (declared_encoding(bytes).unwrap_or(UTF_8), 0),
    });
    encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        .ok_or_else(|| Error::Encoding(encoding.name().into()))
}

/// Whether XML 1.0 can carry `text` at all.
pub fn is_representable(text: &str) -> bool {
    text.chars().all(is_xml_char)
}

/// Text from outside, made safe for a terminal, a log or a window: whatever would move the cursor,
/// break the line, hide itself or turn the text around is spelt out as an escape.
pub fn inert(text: &str) -> String {
    // With room for the line end that most callers add, which would otherwise double it.
    let mut inert = String::with_capacity(inert_len(text) + 1);
    for c in text.chars() {
        if is_active(c) { inert.extend(c.escape_default()) } else { inert.push(c) }
    }
    inert
}

/// The length of what [`inert`] gives.
pub fn inert_len(text: &str) -> usize {
    text.chars().map(|c| if is_active(c) { c.escape_default().len() } else { c.len_utf8() }).sum()
}

/// The same JSON, safe for a terminal. JSON itself escapes only the characters below the space.
pub fn inert_json(json: &str) -> String {
    let length = |c: char| if c > ' ' && is_active(c) { r"\u0000".len() } else { c.len_utf8() };
    let mut inert = String::with_capacity(json.chars().map(length).sum::<usize>() + 1);
    for c in json.chars() {
        match c > ' ' && is_active(c) {
            true => inert.push_str(&format!("\\u{:04x}", u32::from(c))),
            false => inert.push(c),
        }
    }
    inert
}

fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

pub(crate) fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// The document without its declaration, which may name the encoding that the file had before it
/// was last saved, and without the blank lines that may have gathered around it.
pub(crate) fn without_declaration(text: &str) -> &str {
    let text = text.trim_matches(|c: char| c.is_ascii_whitespace() || c == '\u{feff}');
    text.strip_prefix("<?xml")
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_whitespace()))
        .and_then(|rest| rest.split_once("?>"))
        .map_or(text, |(_, rest)| rest.trim_ascii_start())
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let end = head.iter().take(128).position(|&byte| byte == b'>')?;
    let (_, rest) = str::from_utf8(&head[..end]).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    // A declaration that reads as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_saved_form_gives_the_same_text() {
        let text = "<a>Zoë</a>";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"\r\n<?xml version='1.0' encoding='ISO-8859-1'?>\n<a>Zo\xeb</a>\n".to_vec(),
            "<?xml version='1.0' encoding='utf-16'?><a>Zoë</a>".into(),
        ] {
            assert_eq!(without_declaration(&decode(&bytes).unwrap()), text);
        }
    }

    #[test]
    fn an_undeclared_code_page_is_not_guessed() {
        assert_eq!(decode(b"<a>Zo\xeb</a>"), Err(Error::Encoding("UTF-8".into())));
    }
}
