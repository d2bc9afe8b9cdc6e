//! Explains a file, with no vault.

use cardcase_infocard::{AppliesTo, Card, Credential, Secrets, TokenService, claim};
use cardcase_pki::{Certificate, Roots, pem};
use cardcase_xml::ns::XENC;
use cardcase_xml::{Document, Node, time};
use jiff::Timestamp;
use secrecy::SecretString;
use serde_json::{Map, Value, json};

use crate::import::{self, FileKind, Incoming};
use crate::{Error, Selector, evidence};

/// A file's `type` and content. Without its password, a store or backup gives only its type.
pub fn file(
    bytes: &[u8],
    password: Option<&SecretString>,
    roots: impl FnOnce() -> Roots,
) -> Result<Value, Error> {
    if let Some(described) = evidence::attribute_cert(bytes)? {
        return Ok(described);
    }
    // Metadata holds certificates too, but there is more to say of it.
    let kind = FileKind::of(bytes);
    if let (Err(_), Ok(certificates)) = (&kind, pem::certificates(bytes)) {
        let described =
            certificates.iter().map(|own| evidence::add_contexts(certificate(own), own));
        return Ok(json!({ "type": "certificates", "certificates": Vec::from_iter(described) }));
    }
    let kind = kind?;
    match (kind, password) {
        (FileKind::OtherXml, _) => {
            let document = Document::parse(bytes)?;
            if let Some(described) = evidence::saml(document.root())? {
                return Ok(described);
            }
            crate::managed::explain(bytes, &document)?.map_or_else(|| xml(document.root()), Ok)
        }
        (FileKind::Backup, None) => {
            Ok(cardcase_vault::backup::check_header(bytes).map(|()| json!({ "type": "backup" }))?)
        }
        (FileKind::Backup, Some(passphrase)) => {
            let contents = Selector::read_backup(bytes, passphrase)?;
            let cards = Vec::from_iter(contents.cards.iter().map(|stored| card(&stored.card)));
            Ok(
                json!({ "type": "backup", "cards": cards, "pins": contents.pins.len(), "history": contents.visits.len() }),
            )
        }
        _ => match import::read(bytes, password, roots, &mut |_, _| {}) {
            Err(Error::NeedsPassword) => Ok(json!({ "type": "crds" })),
            Ok(cards) if kind == FileKind::Card => {
                Ok(joined(json!({ "type": "crd" }), incoming(&cards[0])))
            }
            cards => {
                Ok(json!({ "type": "crds", "cards": Vec::from_iter(cards?.iter().map(incoming)) }))
            }
        },
    }
}

/// A card as the command line gives it. No secret is in it, and no value that a PIN guards.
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
        "claims": claims,
        "pin": card.has_pin(),
        "expires": card.info.expires().map(time::format),
        "expired": card.info.is_expired(Timestamp::now()),
    });
    if card.personal {
        return summary;
    }
    let terms = card.info.terms().unwrap_or_default();
    let information = card.info.issuer_information().unwrap_or_default().into_iter();
    let information = information.map(|(name, value)| json!({ "name": name, "value": value }));
    let managed = json!({
        "issuer_information": Vec::from_iter(information),
        "issuer_name": card.issuer_name,
        "token_types": card.info.token_types(),
        "endpoints": Vec::from_iter(terms.services.iter().map(endpoint)),
        "tells_issuer_the_site": terms.applies_to == AppliesTo::Required,
        "privacy_notice": terms.privacy_notice.as_ref().map(|notice| &notice.url),
        "unusable": terms.check_usable().err().map(|why| why.to_string()),
    });
    joined(summary, managed)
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

fn certificate(certificate: &Certificate) -> Value {
    json!({
        "subject": certificate.subject().to_string(),
        "issued_by": certificate.issuer().to_string(),
        "not_before": time::format(certificate.not_before()),
        "not_after": time::format(certificate.not_after()),
    })
}

fn xml(root: Node<'_>) -> Result<Value, Error> {
    if root.is(XENC, "EncryptedData") {
        return Ok(
            json!({ "type": "encrypted-token", "note": "Only the site's key opens it: see cardcase-site verify." }),
        );
    }
    Err(Error::UnknownFile)
}

/// The members of two JSON objects in one.
pub fn joined(mut first: Value, second: Value) -> Value {
    if let (Value::Object(members), Value::Object(more)) = (&mut first, second) {
        members.extend(more);
    }
    first
}
