//! Privacy notices, fetched only when the person asks and shown as plain text.

use crate::Error;
use crate::net::{Call, Network, Reach, web_address};

const MAX_BYTES: usize = 1 << 20;

impl Network {
    pub async fn privacy_notice(&self, address: &str, reach: Reach) -> Result<String, Error> {
        let call = Call {
            limit: MAX_BYTES,
            headers: vec![("accept", "text/plain, text/html;q=0.5".into())],
            ..Call::get(web_address(address)?, reach)
        };
        let body = self.send(call).await?.into_success()?;
        let text =
            cardcase_xml::text::decode(&body).unwrap_or_else(|_| String::from_utf8_lossy(&body));
        Ok(if text.trim_start().starts_with('<') { words_of(&text) } else { text.into() })
    }
}

/// Drops the tags from a page, to make it readable. Safety does not rest on this: the result is
/// only ever shown as text.
fn words_of(page: &str) -> String {
    const BLOCKS: [&str; 12] =
        ["p", "br", "div", "li", "tr", "h1", "h2", "h3", "h4", "title", "section", "dt"];
    let mut text = String::new();
    let mut hidden = false;
    for (tag, after) in page.split('<').filter_map(|piece| piece.split_once('>')) {
        match &*tag
            .split([' ', '\t', '\r', '\n'])
            .next()
            .unwrap_or_default()
            .trim_end_matches('/')
            .to_ascii_lowercase()
        {
            "script" | "style" => hidden = true,
            "/script" | "/style" => hidden = false,
            name if BLOCKS.contains(&name) => text.push('\n'),
            _ => {}
        }
        if !hidden {
            text.push_str(&after.replace(['\r', '\n'], " "));
        }
    }
    let lines = text
        .lines()
        .map(|line| Vec::from_iter(line.split_whitespace()).join(" "))
        .filter(|line| !line.is_empty());
    let entities = [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&#39;", "'"),
        ("&nbsp;", " "),
        ("&amp;", "&"),
    ];
    entities.iter().fold(Vec::from_iter(lines).join("\n\n"), |text, (entity, plain)| {
        text.replace(entity, plain)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_page_becomes_its_words() {
        let page = "<html><style>p { }</style><h1>Privacy</h1><p>We keep\n<b>nothing</b> &amp; sell less.<script>go()</script>";
        assert_eq!(super::words_of(page), "Privacy\n\nWe keep nothing & sell less.");
    }
}
