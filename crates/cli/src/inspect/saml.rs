//! What `inspect` says of SAML messages, attribute certificates and authentication contexts.

use cardcase_pki::Certificate;
use cardcase_pki::attribute_cert::{AttributeCertificate, Extensions, Target};
use cardcase_pki::auth_context::SamlContext;
use cardcase_saml::protocol::{self, Query, Request, Response, SAMLP};
use cardcase_saml::v2::{self, SAML2, X509Data};
use cardcase_saml::{Assertion, Cited, Conditions, SAML, Signable as _, Subject};
use cardcase_wstrust::Envelope;
use cardcase_xml::ns::DS;
use cardcase_xml::{Node, base64, time};
use serde_json::{Map, Value, json};

use super::AttributeCertView;
use crate::Error;
use crate::inspect::joined;

/// `None` if the file is something else.
pub(crate) fn attribute_cert(file: &[u8]) -> Result<Option<Value>, Error> {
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
pub(crate) fn add_contexts(described: Value, certificate: &Certificate) -> Value {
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

/// A SAML message, bare or in its SOAP envelope, or the SAML 2.0 assertion that a SOAP message
/// is sent with. `None` if it is something else.
pub(crate) fn saml(root: Node<'_>) -> Result<Option<Value>, Error> {
    let security = Envelope::read(root.document()).and_then(Envelope::security).ok().flatten();
    let credential = security.and_then(|header| header.child(SAML2, "Assertion").ok());
    let node = credential.or(protocol::message(root).ok()).unwrap_or(root);
    let described = match node {
        _ if node.is(SAML, "Assertion") => assertion(&Assertion::read(node)?),
        _ if node.is(SAML2, "Assertion") => assertion_v2(&v2::Assertion::read(node)?),
        _ if node.is(SAMLP, "Request") => request(&Request::read(node)?),
        _ if node.is(SAMLP, "Response") => response(&Response::read(node)?)?,
        _ if node.is(SAMLP, "AssertionArtifact") => {
            let summary = "It stands for an assertion, which its site can fetch once: see cardcase-site query.";
            return Ok(Some(
                json!({ "type": "saml-artifact", "summary": summary, "artifact": node.trimmed() }),
            ));
        }
        _ => return Ok(None),
    };
    let note = match (node.optional(DS, "Signature")?, node.name()) {
        (None, _) => "It is not signed.",
        (_, "Assertion") => "The signature has not been checked: see cardcase-site verify.",
        _ => "The signature has not been checked.",
    };
    Ok(Some(joined(
        described,
        json!({ "note": note, "found_in": credential.map(|_| "a SOAP message's security header") }),
    )))
}

fn assertion(assertion: &Assertion) -> Value {
    let sign_ins = assertion.authentication_statements.iter().map(|it| {
        format!("{} signed in at {} by {}", who(&it.subject), time::format(it.instant), it.method)
    });
    let decisions = assertion.authorization_statements.iter().map(|it| {
        let actions = Vec::from_iter(it.actions.iter().map(|action| &*action.name)).join(", ");
        let evidence = String::from_iter(
            it.evidence.iter().map(|item| format!(", relying on {}", cited(item))),
        );
        format!(
            "{}: {actions} on {:?} for {}{evidence}",
            it.decision.name(),
            it.resource,
            who(&it.subject)
        )
    });

    let subjects = std::collections::BTreeSet::from_iter(assertion.subjects().map(who));
    let methods = std::collections::BTreeSet::from_iter(
        assertion.subjects().flat_map(|subject| &subject.confirmation_methods),
    );
    let own = json!({
        "saml": assertion.version.to_string(),
        "id": assertion.id,
        "issuer": assertion.issuer,
        "summary": format!("{} makes statements about {}.", assertion.issuer, Vec::from_iter(subjects).join(" and ")),
        "confirmation": methods,
        "sign_ins": Vec::from_iter(sign_ins),
        "decisions": Vec::from_iter(decisions),
        "advice": Vec::from_iter(assertion.advice.iter().map(cited)),
    });
    token(
        own,
        &assertion.conditions,
        assertion.attributes().map(|attribute| (attribute.claim(), &attribute.values)),
    )
}

fn assertion_v2(assertion: &v2::Assertion) -> Value {
    let keys = assertion.confirmations.iter().flat_map(|confirmation| &confirmation.keys);
    let bound = Vec::from_iter(keys.map(|key| match key {
        X509Data::Certificate(der) => match Certificate::from_der(der) {
            Ok(own) => format!("the certificate of {} from {}", own.subject(), own.issuer()),
            Err(_) => "a certificate that is not in DER".into(),
        },
        X509Data::KeyIdentifier(identifier) => {
            format!("a certificate with the key identifier {}", base64::encode(identifier))
        }
        X509Data::SubjectName(name) => format!("a trusted certificate of {name}"),
        X509Data::IssuerSerial(issuer, serial) => {
            format!("the trusted certificate number {serial} from {issuer}")
        }
    }));
    let holder = match bound.is_empty() {
        true => "It is bound to no certificate".into(),
        false => format!("Only the holder of {} can use it", bound.join(", or of ")),
    };
    let subject = assertion.name.as_deref().unwrap_or("its holder");
    let sign_in = assertion.authentication.iter().map(|it| {
        format!(
            "{subject} signed in at {} by {}",
            time::format(it.instant),
            it.class.as_deref().unwrap_or("unstated means")
        )
    });
    let own = json!({
        "saml": "2.0",
        "id": assertion.id,
        "issuer": assertion.issuer,
        "summary": format!("{} makes statements about {subject}. {holder}.", assertion.issuer),
        "confirmation": Vec::from_iter(assertion.confirmations.iter().map(|confirmation| &confirmation.method)),
        "sign_ins": Vec::from_iter(sign_in),
    });
    token(
        own,
        &assertion.conditions,
        assertion.attributes.iter().map(|(name, values)| (name.clone(), values)),
    )
}

fn token<'a>(
    own: Value,
    conditions: &Conditions,
    stated: impl Iterator<Item = (String, &'a Vec<String>)>,
) -> Value {
    let mut claims = std::collections::BTreeMap::<_, Vec<_>>::new();
    stated.for_each(|(uri, values)| claims.entry(uri).or_default().extend(values));
    let shared = json!({
        "type": "token",
        "audiences": conditions.audience_restrictions.concat(),
        "not_before": conditions.not_before.map(time::format),
        "not_on_or_after": conditions.not_on_or_after.map(time::format),
        "do_not_cache": conditions.do_not_cache,
        "unknown_conditions": conditions.unknown,
        "claims": claims,
    });
    joined(own, shared)
}

fn request(request: &Request) -> Value {
    let question = match &request.query {
        Query::Authentication { subject, method } => {
            format!(
                "when {} signed in by {}",
                who(subject),
                method.as_deref().unwrap_or("any method")
            )
        }
        Query::Attribute { subject, designators, .. } if designators.is_empty() => {
            format!("for all attributes of {}", who(subject))
        }
        Query::Attribute { subject, designators, .. } => {
            format!(
                "for the {} of {}",
                Vec::from_iter(designators.iter().map(|it| &*it.name)).join(", "),
                who(subject)
            )
        }
        Query::Authorization { subject, resource, actions, .. } => {
            format!(
                "whether {} may {} {resource:?}",
                who(subject),
                Vec::from_iter(actions.iter().map(|it| &*it.name)).join(", ")
            )
        }
        Query::AssertionIds(ids) => format!("for the assertions {}", ids.join(", ")),
        Query::Artifacts(artifacts) => {
            format!("for the assertions behind the artifacts {}", artifacts.join(", "))
        }
        Query::Other(_) => "a question that another schema defines".into(),
    };
    json!({ "type": "saml-request", "id": request.id, "issued": time::format(request.issued), "summary": format!("It asks {question}.") })
}

fn response(response: &Response) -> Result<Value, Error> {
    let assertions = response
        .assertions
        .iter()
        .map(|element| Ok(assertion(&Assertion::read(element.parse()?.root())?)));
    Ok(json!({
        "type": "saml-response",
        "id": response.id,
        "in_response_to": response.in_response_to,
        "recipient": response.recipient,
        "status": response.status.to_string(),
        "assertions": assertions.collect::<Result<Vec<_>, Error>>()?,
    }))
}

fn who(subject: &Subject) -> &str {
    subject.name.as_ref().map_or("its presenter", |name| &name.value)
}

fn cited(item: &Cited) -> String {
    match item {
        Cited::Reference(id) => format!("the assertion {id}"),
        Cited::Assertion(_) => "an enclosed assertion".into(),
        Cited::Other(_) => "an element of another schema".into(),
    }
}
