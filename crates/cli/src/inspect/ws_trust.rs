//! Metadata and WS-Trust messages, for `inspect`.

use cardcase_infocard::{KeyType, Policy};
use cardcase_selector::{Error, IssuerError};
use cardcase_wstrust::{
    self as wstrust, Binding, Envelope, Fault, Metadata, Port, Request, RequestedKey, Response,
    Scope, Soap, Trust,
};
use cardcase_xml::ns::XENC;
use cardcase_xml::{Document, Node, time};
use serde_json::{Value, json};

use super::json::joined;

/// `None` if the document is of another kind.
pub(super) fn explain(bytes: &[u8], document: &Document) -> Result<Option<Value>, Error> {
    let mut metadata = Metadata::default();
    let added = metadata.add(None, bytes);
    if let Err(limit @ (wstrust::Error::TooManyPorts(_) | wstrust::Error::TooManyImports(_))) =
        added
    {
        return Err(IssuerError::BadMessage(limit).into());
    }
    if let Ok(links) = added {
        return Ok(Some(json!({
            "type": "metadata",
            "endpoints": Vec::from_iter(metadata.ports().iter().map(endpoint)),
            "imports": Vec::from_iter(links.iter().map(|link| link.url.as_str())),
        })));
    }
    let explained = match Envelope::read(document) {
        Ok(envelope) => message(envelope),
        Err(_) => content(document.root()),
    };
    Ok(explained.map_err(IssuerError::BadMessage)?)
}

fn endpoint(port: &Port) -> Value {
    let address = &port.endpoint.address;
    let usable = port.security(|security| security.check_address(address).is_ok());
    let usable = usable.or_else(|_| {
        let security = port.security(|_| true)?;
        Ok::<_, wstrust::Error>(security.check_address(address).map(|()| security)?)
    });
    json!({
        "name": port.name,
        "address": address,
        "binding": port.binding.map(Binding::name),
        "soap": port.soap.map(Soap::name),
        "usable": usable.is_ok(),
        "unusable": usable.as_ref().err().map(ToString::to_string),
        "credential": usable.as_ref().ok().map(|security| security.token.name()),
        "ws_trust": usable.as_ref().ok().map(|security| security.trust.name()),
        "issues_cards": port.issues_cards,
        "wants": port.wants.as_ref().and_then(|wants| wants.as_ref().ok()).map(wanted),
    })
}

fn wanted(policy: &Policy) -> Value {
    json!({
        "issuer": policy.issuer,
        "token_type": policy.token_type,
        "key_type": match policy.key_type {
            KeyType::Bearer => "bearer",
            KeyType::Symmetric { .. } => "symmetric",
            KeyType::Asymmetric => "asymmetric",
        },
        "required_claims": policy.required,
        "optional_claims": policy.optional,
        "privacy_notice": policy.privacy_notice.as_ref().map(|notice| &notice.url),
    })
}

fn message(envelope: Envelope<'_>) -> Result<Option<Value>, wstrust::Error> {
    let explained = match (Fault::read(envelope)?, envelope.body.only_child()) {
        (Some(fault), _) => Some(json!({
            "type": "fault",
            "codes": fault.written_codes,
            "reason": fault.reason,
            "meaning": fault.to_string(),
        })),
        (_, Ok(body)) if body.is(XENC, "EncryptedData") => Some(json!({
            "type": "encrypted-message",
            "note": "Only the two ends of the exchange can read its body.",
        })),
        (_, Ok(body)) => content(body)?,
        (_, Err(_)) => None,
    };
    let outside = json!({ "soap": envelope.soap.name(), "action": envelope.addressing("Action")? });
    Ok(explained.map(|explained| joined(explained, outside)))
}

fn content(node: Node<'_>) -> Result<Option<Value>, wstrust::Error> {
    let Some(trust) = Trust::of(node) else { return Ok(None) };
    let explained = match node.name() {
        "RequestSecurityToken" => request(&Request::read(node, trust)?)?,
        _ => response(&Response::read(node)?)?,
    };
    Ok(Some(joined(explained, json!({ "ws_trust": trust.name() }))))
}

fn request(request: &Request) -> Result<Value, wstrust::Error> {
    Ok(json!({
        "type": "token-request",
        "card": request.card_reference()?.map(|(id, _)| id),
        "token_type": request.token_type,
        "key_type": match request.key {
            RequestedKey::Bearer => "bearer",
            RequestedKey::Symmetric { .. } => "symmetric",
            RequestedKey::Public(_) => "asymmetric",
        },
        "requested_claims": Vec::from_iter(request.claims.iter().map(|claim| &claim.uri)),
        "site": request.scope.site()?.map(|site| site.address),
        "pseudonym": matches!(request.scope, Scope::Pseudonym(_)),
    }))
}

fn response(response: &Response) -> Result<Value, wstrust::Error> {
    let display = response.display.as_ref();
    let claims = display.into_iter().flat_map(|display| &display.claims);
    let claims = claims.map(|c| json!({ "uri": c.uri, "label": c.label, "value": c.value }));
    Ok(json!({
        "type": "token-response",
        "note": "No signature has been checked.",
        "token_type": response.token_type,
        "token_element": response.token.parse()?.root().name(),
        "expires": response.expires.map(time::format),
        "display_claims": Vec::from_iter(claims),
        "display_text": display.and_then(|display| display.text.as_ref()),
    }))
}
