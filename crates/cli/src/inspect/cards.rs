//! Cards as the command line gives them.

use cardcase_infocard::{AppliesTo, Card, Credential, Secrets, TokenService, claim};
use cardcase_selector::files::import::Incoming;
use cardcase_xml::time;
use jiff::Timestamp;
use serde_json::{Map, Value, json};

use super::certificates::certificate;
use super::json::{joined, object};

/// No secret is in it, and no value that a PIN guards.
pub fn card(card: &Card) -> Value {
    let secrets = if let Secrets::Open(secrets) = &card.secrets { Some(secrets) } else { None };
    let uris = card
        .info
        .claims()
        .iter()
        .map(|claim| &*claim.uri)
        .chain(card.personal.then_some(claim::PPID));
    let uris = uris
        .chain(secrets.into_iter().flat_map(|secrets| secrets.values.keys().map(String::as_str)));
    let claims: Map<_, _> = uris
        .map(|uri| (uri.into(), secrets.and_then(|secrets| secrets.value(uri)).into()))
        .collect();
    let summary = json!({
        "id": card.id(),
        "version": card.info.version(),
        "name": card.info.name,
        "kind": if card.personal { "personal" } else { "managed" },
        "issuer": card.info.issuer(),
        "pin": card.has_pin(),
        "expires": card.info.expires().map(time::format),
        "expired": card.info.is_expired(Timestamp::now()),
    });
    let summary = joined(summary, object([("claims", claims.into())]));
    if card.personal {
        return summary;
    }
    let usage = card.info.usage().unwrap_or_default();
    let information = card.info.issuer_information().unwrap_or_default().into_iter();
    let information = information.map(|(name, value)| json!({ "name": name, "value": value }));
    let managed = json!({
        "issuer_name": card.issuer_name,
        "token_types": card.info.token_types(),
        "tells_issuer_the_site": usage.applies_to == AppliesTo::Required,
        "privacy_notice": usage.privacy_notice.as_ref().map(|notice| &notice.url),
        "unusable": usage.check_usable().err().map(|why| why.to_string()),
    });
    let lists = object([
        ("issuer_information", information.collect()),
        ("endpoints", usage.services.iter().map(endpoint).collect()),
    ]);
    joined(joined(summary, managed), lists)
}

/// A card from a file, with its signer.
pub fn incoming(incoming: &Incoming) -> Value {
    let Some(by) = &incoming.signed_by else { return card(&incoming.card) };
    let trust = json!({ "trusted": by.doubt.is_none(), "doubt": by.doubt.as_ref().map(|doubt| format!("the certificate {doubt}")) });
    joined(card(&incoming.card), json!({ "signer": joined(certificate(&by.certificate), trust) }))
}

fn endpoint(service: &TokenService) -> Value {
    let credential = match &service.credential {
        Credential::Password { .. } => "password",
        Credential::Kerberos => "kerberos",
        Credential::Certificate { .. } => "x509",
        Credential::PersonalCard { .. } => "personal-card",
        Credential::Unknown(name) => name,
    };
    json!({ "address": service.endpoint.address, "metadata": service.endpoint.metadata, "credential": credential })
}
