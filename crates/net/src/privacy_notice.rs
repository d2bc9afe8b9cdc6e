//! Privacy notices, fetched only when the person asks and shown as plain text.

use url::Url;

use crate::{Call, NetError, Network, Reach};

const MAX_BYTES: usize = 1 << 20;
/// The window wraps the lines itself.
const LINE_WIDTH: usize = 100_000;

pub async fn fetch(network: &Network, address: Url, reach: Reach) -> Result<String, NetError> {
    let call = Call {
        limit: MAX_BYTES,
        headers: vec![("accept", "text/plain, text/html;q=0.5".into())],
        ..Call::get(address, reach)
    };
    let body = network.send(call).await?.into_success()?;
    let text = cardcase_xml::text::decode(&body).unwrap_or_else(|_| String::from_utf8_lossy(&body));
    Ok(if text.trim_start().starts_with('<') { words_of(&text) } else { text.into() })
}

/// Makes a page readable. Safety does not rest on this: the result is only ever shown as text.
fn words_of(page: &str) -> String {
    let plain = html2text::config::with_decorator(html2text::render::TrivialDecorator::new());
    let words = plain.raw_mode(true).string_from_read(page.as_bytes(), LINE_WIDTH);
    words.map_or_else(|_| page.into(), |words| words.trim().into())
}

#[cfg(test)]
mod tests {
    use super::words_of;

    #[test]
    fn a_page_becomes_its_words() {
        let page = "<html><style>p { }</style><h1>Privacy</h1><p>We keep\n<b>nothing</b> &amp; sell less.<script>go()</script>";
        assert_eq!(words_of(page), "Privacy\n\nWe keep nothing & sell less.");
        assert_eq!(words_of("<p>Caf&eacute; &#8364;5"), "Café €5");
    }

    #[test]
    fn deep_nesting_does_not_exhaust_the_stack() {
        assert!(words_of(&format!("{}deep", "<span>".repeat(20_000))).ends_with("deep"));
    }
}
