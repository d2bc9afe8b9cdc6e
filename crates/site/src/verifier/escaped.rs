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
        Document::parse_text(&xml.ok_or(error)?)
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

/// A form's encoder writes a space as `+`, and a `+` as `%2B`. Others leave a `+` as it is: those
/// that write a space as `%20`, and those that escape only the padding of base64.
fn percent_decoded(text: &str) -> Option<String> {
    let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=%\r\n".contains(&byte);
    let plus_is_literal = text.contains("%20")
        || !text.to_ascii_uppercase().contains("%2B") && percent_decode_str(text).all(is_base64);
    let text = if plus_is_literal { text.into() } else { text.replace('+', " ") };
    // A browser escapes text as UTF-8, whatever it declares. A program may escape a file's bytes.
    String::from_utf8(percent_decode_str(&text).collect())
        .or_else(|error| text::decode(error.as_bytes()).map(String::from))
        .ok()
}

fn without_slashes(text: &str) -> String {
    let mut chars = text.chars();
    let unslashed = || chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) });
    std::iter::from_fn(unslashed).collect()
}

#[cfg(test)]
mod tests {
    use percent_encoding::{NON_ALPHANUMERIC, percent_encode};

    use super::*;

    fn content(token: impl AsRef<[u8]>) -> String {
        parse(token.as_ref()).unwrap().root().text()
    }

    fn escaped(bytes: impl AsRef<[u8]>) -> String {
        percent_encode(bytes.as_ref(), NON_ALPHANUMERIC).to_string()
    }

    #[test]
    fn a_declared_encoding_is_applied_once() {
        let text = "<?xml version='1.0' encoding='ISO-8859-1'?><a b='c'>Zoë</a>";
        let latin = |text: &str| Vec::from_iter(text.chars().map(|c| u8::try_from(c).unwrap()));
        for token in [
            base64::encode(latin(text)),
            escaped(latin(text)),
            escaped(text),
            serde_json::to_string(text).unwrap(),
            text.replace('<', "&lt;"),
        ] {
            assert_eq!(content(&token), "Zoë", "{token}");
        }
        assert_eq!(content(latin(text)), "Zoë");
    }

    #[test]
    fn a_plus_in_base64_is_no_space() {
        let plain = base64::encode("<a>~~~~~~</a>");
        assert!(plain.contains('+') && plain.ends_with('='));
        let padded = plain.replace('=', "%3D");
        for token in [
            format!("token={padded}&go="),
            format!("token={plain}"),
            plain.replace('=', "%253D"),
            format!("++{}", escaped(&plain)),
            padded,
        ] {
            assert_eq!(content(&token), "~~~~~~", "{token}");
        }
        assert_eq!(content("%3Ca%3Eb+c%3C%2Fa%3E"), "b c");
    }
}
