//! The ways in which a token's text is escaped between a browser and a site's own code.

use cardcase_xml::{Document, Error, base64, text};
use percent_encoding::percent_decode_str;

/// Enough for base64 in a form's field, escaped once more by a framework.
const MAX_ESCAPES: usize = 4;

/// Parses XML that may be escaped. If it is not, the error is that of the text as it came.
pub(super) fn parse(token: &[u8]) -> Result<Document, Error> {
    Document::parse(token).or_else(|error| {
        if matches!(error, Error::TooLarge(_)) {
            return Err(error);
        }
        let xml = text::decode(token).ok().and_then(|text| unescape(&text, MAX_ESCAPES));
        Document::parse(xml.ok_or(error)?)
    })
}

/// The XML that `text` stands for, under at most `escapes` layers.
fn unescape(text: &str, escapes: usize) -> Option<String> {
    let text = text.trim_matches(|c: char| c.is_ascii_whitespace() || c == '\u{feff}');
    if text.starts_with('<') {
        // PHP and WordPress put a backslash before each quote.
        let first_tag = text.split('>').next()?;
        let is_slashed = first_tag.contains("=\\\"") || first_tag.contains("=\\'");
        return Some(if is_slashed { without_slashes(text) } else { text.into() });
    }
    let escapes = escapes.checked_sub(1)?;
    let inner = match text.chars().next()? {
        '"' => serde_json::from_str(text).ok()?,
        '&' => Document::parse(format!("<text>{text}</text>")).ok()?.root().text(),
        _ if is_form(text) => return only_field(text, escapes),
        _ if text.contains('%') => percent_decoded(text)?,
        _ => {
            let bytes = base64::decode(&text.replace('-', "+").replace('_', "/"))?;
            text::decode(&bytes).ok()?.into_owned()
        }
    };
    unescape(&inner, escapes)
}

/// Base64 has `=` only at its end, and a field's name has no escaped `<`.
fn is_form(text: &str) -> bool {
    let field = text.trim_end_matches('=').split_once('=');
    field.is_some_and(|(name, _)| !name.to_ascii_lowercase().contains("%3c"))
}

/// The one field that holds XML. With two, the site might read one while we check the other.
fn only_field(form: &str, escapes: usize) -> Option<String> {
    let values = form.split('&').filter_map(|field| field.split_once('='));
    let found = values.filter_map(|(_, value)| unescape(&percent_decoded(value)?, escapes));
    // A random value can be the base64 of something that starts with `<`.
    let mut found = found.filter(|xml| xml.ends_with('>'));
    found.next().filter(|_| found.next().is_none())
}

/// An encoder that writes a space as `%20` may leave a `+` as it is.
fn percent_decoded(text: &str) -> Option<String> {
    let text = if text.contains("%20") { text.into() } else { text.replace('+', " ") };
    Some(percent_decode_str(&text).decode_utf8().ok()?.into_owned())
}

fn without_slashes(text: &str) -> String {
    let mut chars = text.chars();
    let unslashed = || chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) });
    std::iter::from_fn(unslashed).collect()
}
