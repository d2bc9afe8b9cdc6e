//! The file in which a site lists the other origins that may use its RP ID (§5.11).

use serde_json::Value;
use url::Url;

use super::Scope;
use crate::{Error, ErrorName};

pub const MAX_RELATED_ORIGINS_BYTES: usize = 256 << 10;

/// The least that §5.11 allows, so that few brands can share one identity for a person.
const MAX_LABELS: usize = 5;

/// A check of an RP ID that waits for the file. Fetch it without cookies or a referrer, and follow
/// redirects only to HTTPS.
#[derive(Debug)]
pub struct RelatedOrigins {
    url: Url,
    unproven: Scope,
}

impl RelatedOrigins {
    pub(super) fn new(url: Url, unproven: Scope) -> Self {
        Self { url, unproven }
    }

    pub fn url(&self) -> &Url {
        &self.url
    }

    /// Judges the last response, after any redirects (§5.11.1).
    pub fn judge(
        self,
        status: u16,
        content_type: Option<&str>,
        body: &[u8],
    ) -> Result<Scope, Error> {
        if status != 200 {
            return Err(self.unavailable());
        }
        let media_type = content_type.and_then(|value| value.split(';').next()).unwrap_or("");
        if !media_type.trim().eq_ignore_ascii_case("application/json") {
            return Err(self.refusal("is not served as application/json"));
        }
        if body.len() > MAX_RELATED_ORIGINS_BYTES {
            return Err(self.refusal("is larger than 256 KiB"));
        }
        let origins = read(body).ok_or_else(|| self.refusal("is not a list of origins"))?;
        match lists(&origins, self.unproven.caller.origin()) {
            true => Ok(self.unproven),
            false => Err(self.refusal("does not list it among its first five sites")),
        }
    }

    /// The refusal for a fetch that failed. It gives no cause, since the page chose the address
    /// and could otherwise probe the network with it.
    pub fn unavailable(&self) -> Error {
        self.refusal("could not be fetched")
    }

    fn refusal(&self, fault: &str) -> Error {
        let Scope { caller, rp_id } = &self.unproven;
        let (origin, url) = (caller.origin(), &self.url);
        ErrorName::Security
            .because(format!("{origin} may not use the RP ID {rp_id}: {url} {fault}."))
    }
}

fn read(body: &[u8]) -> Option<Vec<String>> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    let mut file: Value = serde_json::from_slice(body).ok()?;
    serde_json::from_value(file.get_mut("origins")?.take()).ok()
}

fn lists(origins: &[String], caller: &str) -> bool {
    let mut labels: Vec<String> = Vec::new();
    for url in origins.iter().filter_map(|origin| Url::parse(origin).ok()) {
        let site = url.domain().and_then(psl::domain_str);
        let Some((label, _)) = site.and_then(|site| site.split_once('.')) else { continue };
        if !labels.iter().any(|seen| seen == label) {
            if labels.len() == MAX_LABELS {
                continue;
            }
            labels.push(label.into());
        }
        if url.origin().ascii_serialization() == caller {
            return true;
        }
    }
    false
}
