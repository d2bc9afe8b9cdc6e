//! Certificates, attribute certificates and authentication contexts.

use cardcase_pki::Certificate;
use cardcase_pki::attribute_cert::{AttributeCertificate, Extensions, Target};
use cardcase_pki::auth_context::SamlContext;
use cardcase_selector::Error;
use cardcase_selector::store::attribute_certs::AttributeCertView;
use cardcase_xml::{base64, time};
use serde_json::{Map, Value, json};

use super::json::joined;

pub(super) fn certificate(certificate: &Certificate) -> Value {
    json!({
        "subject": certificate.subject().to_string(),
        "issued_by": certificate.issuer().to_string(),
        "not_before": time::format(certificate.not_before()),
        "not_after": time::format(certificate.not_after()),
    })
}

/// `None` if the file is something else.
pub(super) fn attribute_cert(file: &[u8]) -> Result<Option<Value>, Error> {
    if !AttributeCertificate::is_in(file) {
        return Ok(None);
    }
    let certificate = AttributeCertificate::read(file)?;
    let (view, extensions) = (AttributeCertView::new(&certificate, &[]), certificate.extensions());
    let names = |set: &Vec<Target>| Vec::from_iter(set.iter().map(Target::to_string)).join(", ");
    Ok(Some(json!({
        "type": "attribute-certificate",
        "summary": format!("{} gives {} to {}.", view.authority, view.summary(), view.holder),
        "note": "The signature has not been checked: see cardcase-site attribute-cert verify.",
        "authority": view.authority,
        "holder": view.holder,
        "serial": certificate.serial(),
        "not_before": view.not_before,
        "not_after": view.not_after,
        "attributes": Map::from_iter(view.attributes.into_iter().map(|each| (each.kind, each.values.into()))),
        "only_for": view.targets,
        "may_be_passed_on_among": Vec::from_iter(extensions.proxy_sets.iter().flatten().map(names)),
        "audit_identity": extensions.audit_identity.as_ref().map(base64::encode),
        "revocation": revocation(extensions),
        "fault": certificate.check_profile().err().map(|violation| format!("it fails the rule {violation}")),
    })))
}

fn revocation(extensions: &Extensions) -> String {
    let sources =
        Vec::from_iter(extensions.ocsp.iter().chain(&extensions.crl).map(ToString::to_string));
    match (extensions.never_revoked, sources.is_empty()) {
        (true, _) => "it is never revoked".into(),
        (false, true) => "it names no source, so it cannot be accepted".into(),
        (false, false) => format!("ask at {}", sources.join(" or ")),
    }
}

/// `described`, with how the certificate's subject was checked and any cause to refuse it.
pub(super) fn add_contexts(described: Value, certificate: &Certificate) -> Value {
    let refusal = |error: cardcase_pki::Error| json!({ "fault": error.to_string() });
    let contexts = match certificate.auth_contexts() {
        Ok(None) => return described,
        Ok(Some(contexts)) => contexts,
        Err(error) => return joined(described, refusal(error)),
    };
    let read = json!({
        "authentication_contexts": Vec::from_iter(contexts.saml.iter().map(|context| saml_context(context, certificate))),
        "unknown_contexts": contexts.unknown,
    });
    joined(joined(described, read), certificate.saml_contexts().err().map(refusal).into())
}

fn saml_context(context: &SamlContext, certificate: &Certificate) -> Value {
    let mappings = context.mappings.iter().map(|mapping| {
        let values = if mapping.values.is_empty() { mapping.field.values(certificate) } else { mapping.values.clone() };
        json!({ "field": mapping.field.to_string(), "attribute": mapping.attribute, "name": mapping.friendly_name, "values": values })
    });
    let check = context.authentication.as_ref().map(|check| {
        let at = time::format(check.instant);
        json!({
            "summary": format!("{} checked the subject at {at}, at the level {}.", check.identity_provider, check.level),
            "checked_by": check.identity_provider,
            "checked_at": at,
            "level": check.level,
            "assertion": check.assertion,
            "service": check.service,
        })
    });
    joined(json!({ "mappings": Vec::from_iter(mappings) }), check.into())
}
