//! The `[bridge]` section.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use cardcase_infocard::claim;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use url::{Host, Url};

use crate::lenient;

pub(crate) const OPEN_WARNING: &str = "this bridge is open: anyone who can reach it can make a card \
    and sign in to its applications. To choose who may, set admit = \"invited\"";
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
    #[serde(default = "default_refresh_days")]
    pub(crate) refresh_days: NonZeroU32,
    pub(crate) passkeys: Option<bool>,
    #[serde(default = "default_requests_per_minute")]
    pub(crate) requests_per_minute: NonZeroU32,
    #[serde(default)]
    pub(crate) clients: BTreeMap<String, Client>,
    #[serde(default)]
    pub(crate) issuers: Vec<Issuer>,
}

/// Who may have an account.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, clap::ValueEnum)]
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
    #[serde(default, deserialize_with = "lenient::list")]
    post_logout_redirect_uris: Vec<String>,
    /// Whose members may enter. Absent, everyone with an account may.
    #[serde(default, deserialize_with = "lenient::optional_list")]
    groups: Option<Vec<String>>,
    #[serde(default, deserialize_with = "lenient::list")]
    pub(crate) required_claims: Vec<String>,
    fallback_email: Option<FallbackEmail>,
    sector: Option<String>,
    #[serde(default)]
    shared_session: bool,
    /// Absent, the client gets them when it asks for `offline_access`.
    pub(crate) refresh_tokens: Option<bool>,
}

/// The address that a client is told when neither the operator nor an issuer has given one.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FallbackEmail {
    None,
    MadeUp,
    SelfAsserted,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Issuer {
    pub(crate) uri: String,
    #[serde(deserialize_with = "lenient::list")]
    pub(crate) certificates: Vec<PathBuf>,
    #[serde(default)]
    pub(crate) verifies_email: bool,
    #[serde(default)]
    pub(crate) supplies: Supplies,
    /// For how long the showing of its card vouches for an account.
    #[serde(default = "default_recheck_minutes")]
    pub(crate) recheck_minutes: NonZeroU32,
}

/// The URIs of the issuer's claims that describe a person.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Supplies {
    #[serde(deserialize_with = "claim_uri")]
    pub(crate) username: Option<String>,
    /// Joined with spaces.
    #[serde(deserialize_with = "claim_uris")]
    pub(crate) name: Vec<String>,
    #[serde(deserialize_with = "claim_uri")]
    pub(crate) email: Option<String>,
    #[serde(deserialize_with = "claim_uri")]
    pub(crate) groups: Option<String>,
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
        self.check_clients()
    }

    pub(crate) fn check_clients(&self) -> Result<()> {
        self.clients
            .iter()
            .try_for_each(|(id, client)| client.check(id).with_context(|| format!("client {id:?}")))
    }

    /// What visitors are told that an application is called.
    pub(crate) fn name_of<'a>(&'a self, client: &'a str) -> &'a str {
        self.clients.get(client).and_then(|client| client.name.as_deref()).unwrap_or(client)
    }

    /// Clients of one sector know a person by one `sub`.
    pub(crate) fn sector_of<'a>(&'a self, client: &'a str) -> &'a str {
        self.clients.get(client).and_then(|client| client.sector.as_deref()).unwrap_or(client)
    }

    pub(crate) fn shares_session(&self, client: &str) -> bool {
        self.clients.get(client).is_some_and(|client| client.shared_session)
    }

    /// The names of the other applications that a sign-in to this one serves.
    pub(crate) fn sharing_session_with(&self, client: &str) -> Vec<&str> {
        let others = self.clients.keys().filter(|id| *id != client && self.shares_session(id));
        others.filter(|_| self.shares_session(client)).map(|id| self.name_of(id)).collect()
    }

    pub(crate) fn fallback_email(&self, client: &Client) -> FallbackEmail {
        client.fallback_email.unwrap_or(match self.allow_self_asserted_email {
            true => FallbackEmail::SelfAsserted,
            false => FallbackEmail::None,
        })
    }

    pub(crate) fn issuer(&self, uri: &str) -> Option<&Issuer> {
        self.issuers.iter().find(|issuer| issuer.uri == uri)
    }

    /// An operator who takes only issuers' cards has to ask for another way in.
    pub(crate) fn takes_passkeys(&self) -> bool {
        self.passkeys.unwrap_or(self.admit != Admit::Issuers)
    }
}

impl Supplies {
    pub(crate) fn claims(&self) -> impl Iterator<Item = &String> {
        self.username.iter().chain(&self.name).chain(&self.email).chain(&self.groups)
    }
}

impl Client {
    pub(crate) fn admits(&self, groups: &[String]) -> bool {
        self.groups.as_ref().is_none_or(|allowed| groups.iter().any(|own| allowed.contains(own)))
    }

    pub(crate) fn redirects_to(&self, uri: &str) -> bool {
        self.redirect_uris.iter().any(|registered| is_same_address(registered, uri))
    }

    pub(crate) fn returns_after_logout_to(&self, uri: &str) -> bool {
        self.post_logout_redirect_uris.iter().any(|registered| is_same_address(registered, uri))
    }

    fn check(&self, id: &str) -> Result<()> {
        ensure!(is_printable(id), "an ID is printable ASCII with no spaces");
        ensure!(!self.redirect_uris.is_empty(), "it has no redirect_uris");
        ensure!(
            self.secret.as_ref().is_none_or(|secret| secret.chars().count() >= MIN_SECRET_CHARS),
            "its secret has fewer than {MIN_SECRET_CHARS} characters"
        );
        ensure!(
            self.sector.as_deref().is_none_or(is_printable),
            "a sector is printable ASCII with no spaces"
        );
        for uri in self.redirect_uris.iter().chain(&self.post_logout_redirect_uris) {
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

/// Byte for byte, except that a program on the person's computer listens on whichever port is free
/// (RFC 8252 §7.3). `localhost` is often a developer's server, so a port written for it stays fixed.
fn is_same_address(registered: &str, asked: &str) -> bool {
    /// The port with its colon, and what follows it.
    fn split<'a>(uri: &'a str, start: &str) -> Option<(&'a str, &'a str)> {
        let rest = uri.strip_prefix(start)?;
        let (port, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let is_number = |it: &str| it.parse::<u16>().is_ok_and(|port| port.to_string() == it);
        (port.is_empty() || port.strip_prefix(':').is_some_and(is_number)).then_some((port, rest))
    }
    registered == asked
        || ["http://127.0.0.1", "http://[::1]", "http://localhost"].iter().any(|start| {
            split(registered, start).zip(split(asked, start)).is_some_and(
                |((port, own), (_, rest))| {
                    own == rest && (port.is_empty() || !start.ends_with("localhost"))
                },
            )
        })
}

fn claim_uri<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    claim::uri(&String::deserialize(from)?).map(Some).map_err(D::Error::custom)
}

fn claim_uris<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    let names = lenient::list::<D, String>(from)?;
    names.iter().map(|name| claim::uri(name).map_err(D::Error::custom)).collect()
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

fn default_refresh_days() -> NonZeroU32 {
    const { NonZeroU32::new(30).unwrap() }
}

fn default_recheck_minutes() -> NonZeroU32 {
    const { NonZeroU32::new(12 * 60).unwrap() }
}

fn default_requests_per_minute() -> NonZeroU32 {
    const { NonZeroU32::new(600).unwrap() }
}
