//! From scopes to the claims asked of a card, and from a card and its account to OpenID Connect's.

use std::collections::BTreeSet;

use cardcase_site::{CardRequest, SignIn};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::profile::{self, Profile};
use crate::config::bridge::{Admit, Client, FallbackEmail, Settings};

pub(super) const OFFLINE: &str = "offline_access";
pub(super) const SCOPES: [&str; 7] =
    ["openid", "profile", "email", "address", "phone", "groups", OFFLINE];

/// Each claim that can be asked for, with its scope (Core §5.1, §5.4) and what people call it.
const CLAIMS: [(&str, &str, &str); 11] = [
    ("name", "profile", "name"),
    ("preferred_username", "profile", "user name"),
    ("given_name", "profile", "first name"),
    ("family_name", "profile", "last name"),
    ("birthdate", "profile", "date of birth"),
    ("gender", "profile", "gender"),
    ("website", "profile", "web page"),
    ("email", "email", "email address"),
    ("address", "address", "address"),
    ("phone_number", "phone", "phone number"),
    ("groups", "groups", "groups"),
];

/// A card's claim, ours, and the member of ours that it fills. Of two sources the first one wins.
const SOURCES: [(&str, &str, Option<&str>); 13] = [
    ("givenname", "given_name", None),
    ("surname", "family_name", None),
    ("dateofbirth", "birthdate", None),
    ("gender", "gender", None),
    ("webpage", "website", None),
    ("emailaddress", "email", None),
    ("streetaddress", "address", Some("street_address")),
    ("locality", "address", Some("locality")),
    ("stateorprovince", "address", Some("region")),
    ("postalcode", "address", Some("postal_code")),
    ("country", "address", Some("country")),
    ("mobilephone", "phone_number", None),
    ("homephone", "phone_number", None),
];
/// A limit on a claim's length, since anyone with a personal card can make the bridge store one.
const MAX_VALUE_CHARS: usize = 512;
/// No mail can reach it, and nobody can own it (RFC 6761 §6.4).
const MADE_UP_DOMAIN: &str = "cardcase.invalid";

pub(super) type Claims = Map<String, Value>;

/// What an application is to be told.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Wanted {
    pub(super) scopes: Vec<String>,
    /// Single claims, from the `claims` parameter and the client's `required_claims`.
    #[serde(default)]
    pub(super) named: Vec<String>,
}

/// What a card said, in OpenID Connect's terms.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct CardClaims {
    claims: Claims,
    #[serde(default)]
    pub(super) self_asserted: bool,
}

/// What the last card lacked, and the next must have.
#[derive(Default)]
pub(super) struct Lacking {
    pub(super) issuer: Option<String>,
    /// As a card names them.
    pub(super) claims: Vec<String>,
}

impl Wanted {
    pub(super) fn has_scope(&self, scope: &str) -> bool {
        self.scopes.iter().any(|own| own == scope)
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        other.scopes.iter().all(|scope| self.has_scope(scope))
            && other.named.iter().all(|name| self.covers(name))
    }

    fn is_named(&self, claim: &str) -> bool {
        self.named.iter().any(|name| name == claim)
    }

    fn covers(&self, claim: &str) -> bool {
        let claim = claim.trim_end_matches("_verified");
        self.is_named(claim)
            || CLAIMS.iter().any(|(name, scope, _)| *name == claim && self.has_scope(scope))
    }

    fn sources(&self) -> impl Iterator<Item = (&'static str, &'static str, Option<&'static str>)> {
        SOURCES.into_iter().filter(|(_, ours, _)| {
            self.covers(ours)
                || self.covers("name") && matches!(*ours, "given_name" | "family_name")
        })
    }
}

impl CardClaims {
    /// Whatever else the token holds is dropped.
    pub(super) fn read(settings: &Settings, wanted: &Wanted, token: &SignIn) -> Self {
        let (mut claims, mut address) = (Claims::new(), Claims::new());
        for (claim, ours, member) in wanted.sources() {
            if let Some(value) = token.claim(claim).and_then(|value| convert(ours, value)) {
                let into = if member.is_some() { &mut address } else { &mut claims };
                into.entry(member.unwrap_or(ours)).or_insert(value.into());
            }
        }
        if !address.is_empty() {
            claims.insert("address".into(), address.into());
        }
        let names = ["given_name", "family_name"].into_iter();
        let name = Vec::from_iter(names.filter_map(|part| claims.get(part)?.as_str())).join(" ");
        if !name.is_empty() {
            claims.insert("name".into(), name.into());
        }
        if claims.contains_key("email") {
            let vouched = settings.issuer(token.issuer()).is_some_and(|it| it.verifies_email);
            claims.insert("email_verified".into(), (vouched && !token.is_self_asserted()).into());
        }
        if claims.contains_key("phone_number") {
            claims.insert("phone_number_verified".into(), false.into());
        }
        Self { claims, self_asserted: token.is_self_asserted() }
    }

    /// What an application is told. What is known of the account outranks what the card said.
    pub(super) fn release(
        &self,
        profile: Profile,
        sub: &str,
        wanted: &Wanted,
        fallback: FallbackEmail,
    ) -> Claims {
        let mut claims = self.claims.clone();
        if let Some(name) = profile.name {
            claims.insert("name".into(), name.into());
            // Applications that join the parts would show a name that the person chose instead.
            for part in ["given_name", "family_name"] {
                if self.self_asserted && !wanted.is_named(part) {
                    claims.remove(part);
                }
            }
        }
        // No other account can have a made-up address, which is all that verified has to mean.
        let made_up =
            (fallback == FallbackEmail::MadeUp).then(|| format!("{sub}@{MADE_UP_DOMAIN}"));
        if let Some(email) = profile.email.or(made_up) {
            claims.insert("email".into(), email.into());
            claims.insert("email_verified".into(), true.into());
        } else if self.self_asserted && fallback != FallbackEmail::SelfAsserted {
            claims.retain(|name, _| !name.starts_with("email"));
        }
        claims.extend(profile.username.map(|name| ("preferred_username".into(), name.into())));
        claims.insert("groups".into(), profile.groups.into());
        claims.retain(|name, _| wanted.covers(name));
        claims.insert("sub".into(), sub.into());
        claims
    }
}

/// Every claim that an application can be told.
pub(super) fn names() -> Vec<&'static str> {
    let asked = CLAIMS.into_iter().map(|(name, ..)| name);
    ["sub", "email_verified", "phone_number_verified"].into_iter().chain(asked).collect()
}

/// What people call a claim, if it is one that can be asked for.
pub(super) fn label(claim: &str) -> Option<&'static str> {
    CLAIMS.iter().find(|(name, ..)| *name == claim).map(|(.., label)| *label)
}

/// The card's claim that would give ours.
pub(super) fn source(claim: &str) -> Option<&'static str> {
    let claim = if claim == "name" { "given_name" } else { claim };
    SOURCES.iter().find(|(_, ours, _)| *ours == claim).map(|(source, ..)| *source)
}

/// The first of the client's required claims that is not there.
pub(super) fn missing<'a>(client: &'a Client, claims: &Claims) -> Option<&'a str> {
    let is_empty = |value: &Value| value.as_array().is_some_and(Vec::is_empty);
    client
        .required_claims
        .iter()
        .map(String::as_str)
        .find(|it| claims.get(*it).is_none_or(is_empty))
}

/// What to ask a card for, on behalf of a client if there is one.
pub(super) fn request(
    settings: &Settings,
    application: Option<(&Client, &Wanted)>,
    lacking: &Lacking,
) -> CardRequest {
    let request = match (&lacking.issuer, settings.admit, &settings.issuers[..]) {
        (Some(issuer), ..) => CardRequest::new().issuer(Some(issuer)),
        (None, _, []) => CardRequest::new(),
        (None, Admit::Issuers, [only]) => CardRequest::new().issuer(Some(&only.uri)),
        _ => CardRequest::new().issuer(None),
    };
    let uri = |claim: &str| cardcase_infocard::claim::uri(claim).unwrap_or_else(|_| claim.into());
    let lacking = BTreeSet::from_iter(lacking.claims.iter().map(|claim| uri(claim)));
    let mut request = lacking.iter().fold(request, |request, claim| request.require(claim));
    let Some((client, wanted)) = application else { return request };

    let fallback = settings.fallback_email(client);
    // An invited person's name may be known already, so it is required only once it proves not to be.
    let may_be_known = |claim: &str| claim == "name" && settings.admit == Admit::Invited;
    let required = client.required_claims.iter().filter(|claim| !may_be_known(claim));
    let required = Vec::from_iter(required.filter_map(|claim| source(claim)));
    for (claim, ours, _) in wanted.sources().filter(|(claim, ..)| !lacking.contains(&uri(claim))) {
        // An email address is required where any card's would be passed on, since applications
        // that ask for one seldom manage without, and is not asked for where none would be.
        request = match (ours, fallback) {
            ("email", FallbackEmail::MadeUp) => request,
            ("email", FallbackEmail::SelfAsserted) => request.require(claim),
            ("email", _) if settings.admit == Admit::Issuers => request.require(claim),
            ("email", _) if settings.issuers.is_empty() => request,
            ("email", _) => request.optional(claim),
            _ if required.contains(&claim) => request.require(claim),
            _ => request.optional(claim),
        };
    }
    request
}

/// Applications copy claims into headers and logs, so a value is made one line.
fn convert(name: &str, value: &str) -> Option<String> {
    let lines = value.split(profile::breaks_line);
    let line = Vec::from_iter(lines.map(str::trim).filter(|line| !line.is_empty())).join(" ");
    match (name, &*line) {
        _ if line.is_empty() || line.chars().count() > MAX_VALUE_CHARS => None,
        ("email", _) if line.to_ascii_lowercase().contains(MADE_UP_DOMAIN) => None,
        ("gender", "1") => Some("male".into()),
        ("gender", "2") => Some("female".into()),
        ("gender", _) => None,
        ("birthdate", _) => Some(line.get(..10)?.parse::<jiff::civil::Date>().ok()?.to_string()),
        // Applications show this claim as a link, so it must be a web address.
        ("website", _) => url::Url::parse(&line)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"))
            .map(Into::into),
        _ => Some(line),
    }
}
