//! `sp:IssuedToken`: the token that a service wants (§3.1).

use cardcase_infocard::{Endpoint, IC, KeyType, Policy};
use cardcase_xml::{Document, Element, Node};

use crate::request::key_type;
use crate::{Error, Trust, Unsupported};

/// Parameters that only the selector may put in a request. They are dropped from a site's template,
/// since the site could otherwise speak for the person.
const RESERVED: [&str; 7] =
    ["RequestType", "Entropy", "UseKey", "SecondaryParameters", "OnBehalfOf", "ActAs", "KeySize"];

pub(crate) fn issued_token(token: Node<'_>) -> Result<Policy, Error> {
    let child = |name| token.children().find(|child| child.name() == name);
    let issuer = child("Issuer").map(Endpoint::read).transpose()?;
    let template = child("RequestSecurityTokenTemplate").into_iter().flat_map(Node::children);
    let mut parameters: Vec<_> = template.chain(child("Claims")).collect();
    // A policy that was copied from a WCF client's settings has this one a level down.
    let is_key_wrap = |node: &Node<'_>| node.name() == "KeyWrapAlgorithm";
    if !parameters.iter().any(is_key_wrap) {
        let secondary = parameters.iter().filter(|node| node.name() == "SecondaryParameters");
        let nested = secondary.flat_map(|node| node.children()).find(is_key_wrap);
        parameters.extend(nested);
    }
    let parameter = |name| {
        parameters.iter().copied().find(|&node| Trust::of(node).is_some() && node.name() == name)
    };
    let mut policy = Policy {
        issuer_policy: issuer.as_ref().and_then(|issuer| issuer.metadata.clone()),
        issuer: issuer.map(|issuer| issuer.address),
        // §3.1.2
        key_type: key_type(parameter("KeyType"), parameter("KeySize"))?
            .unwrap_or(KeyType::Asymmetric),
        ..Policy::default()
    };
    for &node in &parameters {
        match (Trust::of(node).is_some(), node.name()) {
            (true, "TokenType") => policy.token_type = Some(node.trimmed()),
            (true, "Claims") => read_claims(node, &mut policy)?,
            (true, "KeyType") => {}
            (_, "AppliesTo") => policy.applies_to = Some(node.lift()),
            (_, "KeyWrapAlgorithm") => {
                policy.template.push(Trust::V1_3.ns().text(node.name(), node.trimmed()))
            }
            (_, name) if RESERVED.contains(&name) || node.namespace() == IC.uri => {}
            _ => policy.template.push(without_context(node)?),
        }
    }
    Ok(policy.normalized())
}

/// A copy without the namespaces declared around it, one of which is usually the site's address.
fn without_context(node: Node<'_>) -> Result<Element, Error> {
    Ok(Document::parse(node.lift().canonical()?)?.root().lift())
}

/// Claims in any other form could not be shown to the person, so they are not passed on.
fn read_claims(claims: Node<'_>, policy: &mut Policy) -> Result<(), Error> {
    for claim in claims.children() {
        if claim.name() != "ClaimType" {
            return Err(Unsupported::Combination("Claims".into(), claim.name().into()).into());
        }
        let list = if claim.flag("Optional") { &mut policy.optional } else { &mut policy.required };
        list.push(claim.required("Uri")?.trim().into());
    }
    Ok(())
}
