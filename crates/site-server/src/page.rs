//! The frame of every page that the bridge or the issuer shows: the operator's name and logo above
//! it, and their contact and the way to Cardcase below.

use std::sync::LazyLock;

use anyhow::{Context as _, Result, bail, ensure};
use axum::http::{HeaderValue, header};
use axum::response::{Html, IntoResponse as _, Response};
use cardcase_site::escape_html;
use cardcase_xml::{Hash, base64};

use crate::config::{Config, Operator};

pub(crate) const GET_CARDCASE: &str = "/get-cardcase";
const SCRIPT: &str = include_str!("page/script.js");
/// It is part of every page.
const MAX_LOGO_BYTES: usize = 32 << 10;

/// There is no `form-action`: browsers apply it to every redirect that follows a form, and an
/// application may redirect anywhere.
static POLICY: LazyLock<HeaderValue> = LazyLock::new(|| {
    let policy = format!(
        "default-src 'none'; script-src 'sha256-{}'; connect-src 'self'; style-src 'unsafe-inline'; \
         img-src data:; base-uri 'none'; frame-ancestors 'none'",
        base64::encode(Hash::Sha256.digest(SCRIPT.as_bytes()))
    );
    HeaderValue::try_from(policy).expect("base64 is fit for a header")
});

pub(crate) struct Frame {
    header: String,
    footer: String,
    download: Option<url::Url>,
}

impl Frame {
    /// `base` is the path under which the service answers [`GET_CARDCASE`].
    pub(crate) fn new(config: &Config, base: &str) -> Result<Self> {
        let Operator { name, logo, contact, get_cardcase } = &config.operator;
        let logo = logo.as_ref().map(|path| {
            image(&config.file(path)?).with_context(|| format!("the logo {}", path.display()))
        });
        let header = logo.transpose()?.unwrap_or_default()
            + &escape_html(name.as_deref().unwrap_or_default());
        ensure!(
            get_cardcase.as_ref().is_none_or(|url| matches!(url.scheme(), "http" | "https")),
            "get_cardcase must be a web address"
        );
        let contact = contact.as_deref().map(contact_line).unwrap_or_default();
        let base = escape_html(base);
        Ok(Self {
            header: if header.is_empty() { header } else { format!("<header>{header}</header>") },
            footer: format!("<a href=\"{base}{GET_CARDCASE}\">How to get Cardcase</a>\n{contact}"),
            download: get_cardcase.clone(),
        })
    }

    pub(crate) fn page(&self, title: &str, body: &str) -> Response {
        let (Self { header, footer, .. }, title) = (self, escape_html(title));
        let page = format!(
            "<!DOCTYPE html>
<html lang=\"en\">
<meta charset=\"utf-8\">
<meta name=\"viewport\" content=\"width=device-width\">
<title>{title}</title>
<style>{}</style>
{header}
<main>
<h1>{title}</h1>
{body}
</main>
<footer>{footer}</footer>
</html>",
            include_str!("page/style.css")
        );
        Html(page).into_response()
    }

    pub(crate) fn get_cardcase(&self) -> Response {
        let source = match &self.download {
            Some(url) => format!("<a href=\"{}\">Download Cardcase</a>", escape_html(url.as_str())),
            None => "Get Cardcase from this service’s operator".into(),
        };
        let body = format!(
            "<p>Cardcase is a program for your computer. It keeps your cards, and you sign in by
picking one.</p>
<ol>
<li>{source}, and install it.</li>
<li>Open it. Under <b>Get started</b>, make a card, or import the one that you were issued.</li>
<li>Choose <b>Connect browsers</b>, and add the extension to this browser.</li>
<li>Go back, and load the page again.</li>
</ol>
<p>There is no Cardcase for phones. Where the sign-in page offers a passkey, use that.</p>"
        );
        self.page("How to get Cardcase", &body)
    }
}

pub(crate) fn notice(text: Option<&str>) -> String {
    let notice = |text| format!("<p id=\"notice\" role=\"status\">{}</p>", escape_html(text));
    text.map(notice).unwrap_or_default()
}

/// The only script that [`guard`] lets a page run.
pub(crate) fn script() -> String {
    format!("<script type=\"module\">{SCRIPT}</script>")
}

pub(crate) async fn guard(mut response: Response) -> Response {
    response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, POLICY.clone());
    for (name, value) in [
        (header::CACHE_CONTROL, "no-store"),
        (header::PRAGMA, "no-cache"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

fn image(file: &[u8]) -> Result<String> {
    ensure!(file.len() <= MAX_LOGO_BYTES, "it is larger than the limit of 32 KiB");
    let kind = match file {
        [0x89, b'P', b'N', b'G', ..] => "png",
        [0xff, 0xd8, ..] => "jpeg",
        [b'G', b'I', b'F', ..] => "gif",
        _ if file.get(8..12) == Some(b"WEBP") => "webp",
        _ if String::from_utf8_lossy(file).contains("<svg") => "svg+xml",
        _ => bail!("it is not PNG, JPEG, GIF, WebP or SVG"),
    };
    Ok(format!("<img alt=\"\" src=\"data:image/{kind};base64,{}\">", base64::encode(file)))
}

fn contact_line(contact: &str) -> String {
    let (text, is_word) = (escape_html(contact), !contact.contains(char::is_whitespace));
    let line = if is_word && ["https://", "http://"].iter().any(|it| contact.starts_with(it)) {
        format!("<a href=\"{text}\">{text}</a>")
    } else if is_word && contact.contains('@') {
        format!("<a href=\"mailto:{0}\">{0}</a>", text.trim_start_matches("mailto:"))
    } else {
        text
    };
    format!("<span id=\"contact\">Help: {line}</span>")
}
