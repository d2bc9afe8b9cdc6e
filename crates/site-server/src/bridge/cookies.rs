//! One cookie for each open sign-in page, and one for each application's session.

use axum::http::header::{COOKIE, SET_COOKIE};
use axum::http::{HeaderMap, HeaderName};
use axum::response::AppendHeaders;
use url::Url;

use super::secret;

pub(super) type SetCookie = AppendHeaders<[(HeaderName, String); 1]>;

pub(super) struct Cookies {
    /// With `__Host-`, no other host of the domain can plant one.
    prefix: &'static str,
    secure: &'static str,
}

impl Cookies {
    pub(super) fn new(url: &Url) -> Self {
        match url.scheme() {
            "https" => Self { prefix: "__Host-cardcase", secure: "; Secure" },
            _ => Self { prefix: "cardcase", secure: "" },
        }
    }

    pub(super) fn page_name(&self, page: &str) -> String {
        format!("{}-page-{:.12}", self.prefix, secret::digest(page))
    }

    pub(super) fn session_name(&self, client: &str) -> String {
        format!("{}-session-{:.12}", self.prefix, secret::digest(client))
    }

    /// With no `seconds` it lasts until the browser closes.
    pub(super) fn set(&self, name: &str, value: &str, seconds: Option<i64>) -> SetCookie {
        let age = seconds.map(|seconds| format!("; Max-Age={seconds}")).unwrap_or_default();
        let cookie = format!("{name}={value}; Path=/; HttpOnly; SameSite=Lax{}{age}", self.secure);
        AppendHeaders([(SET_COOKIE, cookie)])
    }

    pub(super) fn clear(&self, name: &str) -> SetCookie {
        self.set(name, "", Some(0))
    }
}

pub(super) fn get<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    all(headers).find(|(found, _)| *found == name).map(|(_, value)| value)
}

/// Split as bytes, since another host of the domain may have set a cookie that is not text.
fn all(headers: &HeaderMap) -> impl Iterator<Item = (&str, &str)> {
    let lines = headers.get_all(COOKIE).into_iter();
    let pairs = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    pairs.filter_map(|pair| str::from_utf8(pair.trim_ascii()).ok()?.split_once('='))
}
