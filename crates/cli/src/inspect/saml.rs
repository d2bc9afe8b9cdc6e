//! SAML assertions and messages.

use cardcase_pki::Certificate;
use cardcase_saml::protocol::{self, Query, Request, Response, SAMLP};
use cardcase_saml::v2::{self, SAML2, X509Data};
use cardcase_saml::{Assertion, Cited, Conditions, SAML, Signable as _, Subject};
use cardcase_selector::Error;
use cardcase_wstrust::Envelope;
use cardcase_xml::ns::DS;
use cardcase_xml::{Node, base64, time};
use serde_json::{Value, json};

use super::json::joined;

/// A SAML message, bare or in its SOAP envelope, or the SAML 2.0 assertion that a SOAP message
/// is sent with. `None` if it is something else.
pub(super) fn explain(root: Node<'_>) -> Result<Option<Value>, Error> {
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
