//! From scopes to the claims asked of a card, and from a card's claims to OpenID Connect's.

use cardcase_site::{CardRequest, SignIn};
use serde_json::{Map, Value};

use crate::config::bridge::{Admit, Settings};

pub(super) const SCOPES: [&str; 5] = ["openid", "profile", "email", "address", "phone"];

/// The scope, the card's claim, and ours (Core §5.1, §5.4). Of two sources the first one wins.
const CLAIMS: [(&str, &str, &str); 13] = [
    ("profile", "givenname", "given_name"),
    ("profile", "surname", "family_name"),
    ("profile", "dateofbirth", "birthdate"),
    ("profile", "gender", "gender"),
    ("profile", "webpage", "website"),
    ("email", "emailaddress", "email"),
    ("address", "streetaddress", "street_address"),
    ("address", "locality", "locality"),
    ("address", "stateorprovince", "region"),
    ("address", "postalcode", "postal_code"),
    ("address", "country", "country"),
    ("phone", "mobilephone", "phone_number"),
    ("phone", "homephone", "phone_number"),
];
/// A limit on a claim's length, since anyone with a personal card can make the bridge store one.
const MAX_VALUE_CHARS: usize = 512;

pub(super) type Claims = Map<String, Value>;

/// Every claim that [`release`] can give.
pub(super) fn names() -> Vec<&'static str> {
    let mapped = CLAIMS.map(|(scope, _, name)| if scope == "address" { scope } else { name });
    let mut names = vec!["sub", "name", "email_verified", "phone_number_verified"];
    names.extend(mapped);
    names.dedup();
    names
}

/// An email address is required where any card's would be passed on, since applications that ask
/// for one seldom manage without, and is not asked for where none would be.
pub(super) fn request(settings: &Settings, scopes: &[String]) -> CardRequest {
    let mut request = match (settings.admit, &settings.issuers[..]) {
        (_, []) => CardRequest::new(),
        (Admit::Issuers, [only]) => CardRequest::new().issuer(Some(&only.uri)),
        _ => CardRequest::new().issuer(None),
    };
    let any_email = settings.allow_self_asserted_email || settings.admit == Admit::Issuers;
    for (scope, claim, _) in within(scopes) {
        request = match scope {
            "email" if any_email => request.require(claim),
            "email" if settings.issuers.is_empty() => request,
            _ => request.optional(claim),
        };
    }
    request
}

/// What an application is told. Whatever else the token holds is dropped.
pub(super) fn release(settings: &Settings, scopes: &[String], token: &SignIn) -> Claims {
    let (mut claims, mut address) = (Claims::new(), Claims::new());
    for (scope, claim, name) in within(scopes) {
        if let Some(value) = token.claim(claim).and_then(|value| convert(name, value)) {
            let into = if scope == "address" { &mut address } else { &mut claims };
            into.entry(name).or_insert(value.into());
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
    if token.is_self_asserted() && !settings.allow_self_asserted_email {
        claims.remove("email");
    }
    if claims.contains_key("email") {
        let vouched =
            settings.issuers.iter().any(|it| it.verifies_email && it.uri == token.issuer());
        claims.insert("email_verified".into(), (vouched && !token.is_self_asserted()).into());
    }
    if claims.contains_key("phone_number") {
        claims.insert("phone_number_verified".into(), false.into());
    }
    claims
}

/// Drops the claims that these scopes do not cover.
pub(super) fn narrow(claims: &mut Claims, scopes: &[String]) {
    claims.retain(|name, _| {
        let source = match name.trim_end_matches("_verified") {
            "name" => "given_name",
            "address" => "street_address",
            other => other,
        };
        within(scopes).any(|(.., name)| name == source)
    });
}

fn within(scopes: &[String]) -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    CLAIMS.into_iter().filter(|(scope, ..)| scopes.iter().any(|asked| asked == scope))
}

/// Applications copy claims into headers and logs, so a value is made one line.
fn convert(name: &str, value: &str) -> Option<String> {
    let lines = value.split(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'));
    let line = Vec::from_iter(lines.map(str::trim).filter(|line| !line.is_empty())).join(" ");
    match (name, &*line) {
        _ if line.is_empty() || line.chars().count() > MAX_VALUE_CHARS => None,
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
