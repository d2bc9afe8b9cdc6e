//! The `[bridge]` section.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use serde::Deserialize;
use url::{Host, Url};

use crate::lenient;

const MIN_SECRET_CHARS: usize = 16;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    pub(crate) admit: Admit,
    /// An SQLite file, or a PostgreSQL URL.
    #[serde(default = "default_database")]
    pub(crate) database: String,
    pub(crate) database_key: PathBuf,
    pub(crate) token_certificate: PathBuf,
    pub(crate) token_key: PathBuf,
    #[serde(default)]
    pub(crate) allow_self_asserted_email: bool,
    #[serde(default = "default_session_minutes")]
    pub(crate) session_minutes: u32,
    #[serde(default = "default_requests_per_minute")]
    pub(crate) requests_per_minute: NonZeroU32,
    #[serde(default)]
    pub(crate) clients: BTreeMap<String, Client>,
    #[serde(default)]
    pub(crate) issuers: Vec<Issuer>,
}

/// Who may have an account.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Admit {
    Anyone,
    Invited,
    Issuers,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Client {
    name: Option<String>,
    #[serde(deserialize_with = "lenient::list")]
    pub(crate) redirect_uris: Vec<String>,
    /// A public client has none.
    pub(crate) secret: Option<String>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Issuer {
    pub(crate) uri: String,
    #[serde(deserialize_with = "lenient::list")]
    pub(crate) certificates: Vec<PathBuf>,
    #[serde(default)]
    pub(crate) verifies_email: bool,
}

impl Settings {
    pub(crate) fn check(&self) -> Result<()> {
        ensure!(
            self.admit != Admit::Issuers || !self.issuers.is_empty(),
            "admit = \"issuers\" needs at least one [[bridge.issuers]]"
        );
        for issuer in &self.issuers {
            ensure!(!issuer.certificates.is_empty(), "issuer {} has no certificates", issuer.uri);
        }
        self.clients
            .iter()
            .try_for_each(|(id, client)| client.check(id).with_context(|| format!("client {id:?}")))
    }

    /// What visitors are told that an application is called.
    pub(crate) fn name_of<'a>(&'a self, client: &'a str) -> &'a str {
        self.clients.get(client).and_then(|client| client.name.as_deref()).unwrap_or(client)
    }
}

impl Client {
    fn check(&self, id: &str) -> Result<()> {
        ensure!(is_printable(id), "an ID is printable ASCII with no spaces");
        ensure!(!self.redirect_uris.is_empty(), "it has no redirect_uris");
        ensure!(
            self.secret.as_ref().is_none_or(|secret| secret.chars().count() >= MIN_SECRET_CHARS),
            "its secret has fewer than {MIN_SECRET_CHARS} characters"
        );
        for uri in &self.redirect_uris {
            let url = Url::parse(uri).ok().filter(|url| !url.cannot_be_a_base());
            ensure!(
                is_printable(uri) && url.is_some_and(|url| url.fragment().is_none()),
                "{uri:?} is no redirect URI: write an absolute address in ASCII, with no fragment"
            );
        }
        Ok(())
    }
}

/// The issuer identifier for `url`. Selectors know a site by its origin, so a bridge takes a whole one.
pub(crate) fn origin(url: &Url) -> Result<String> {
    ensure!(
        url.scheme() == "https" || url.scheme() == "http" && is_loopback(url),
        "the bridge's url must start with https://, unless it is on localhost"
    );
    let origin = url.origin().ascii_serialization();
    ensure!(url.as_str() == format!("{origin}/"), "the bridge's url must be just {origin}");
    Ok(origin)
}

pub(crate) fn is_loopback(url: &Url) -> bool {
    url.host().is_some_and(|host| match host {
        Host::Domain(name) => name == "localhost" || name.ends_with(".localhost"),
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    })
}

fn is_printable(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic())
}

fn default_database() -> String {
    "bridge.sqlite".into()
}

fn default_session_minutes() -> u32 {
    60
}

fn default_requests_per_minute() -> NonZeroU32 {
    const { NonZeroU32::new(600).unwrap() }
}
