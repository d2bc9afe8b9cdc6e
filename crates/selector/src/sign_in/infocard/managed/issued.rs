//! An issuer's token, while the person reads what it says (§4.3.6).

use cardcase_infocard::self_issued::encrypt_for;
use cardcase_saml::Assertion;
use cardcase_wstrust::security::assertion_reference;
use cardcase_wstrust::{Request, Response, Scope};
use cardcase_xml::ns::XENC;
use cardcase_xml::time::SKEW;
use cardcase_xml::{Element, Node, system_rng};
use jiff::Timestamp;
use serde::Serialize;

use super::Failure;
use super::service::Grant;
use crate::issue::record;
use crate::{Error, Offer, Recipient, Selector, Token};

/// A token that the site has not been given yet.
#[derive(Clone)]
pub struct Issued {
    offer: Offer,
    token: Token,
    expires: Option<Timestamp>,
    claims: Vec<ShownClaim>,
    text: Option<String>,
    good_anywhere: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS)]
pub struct ShownClaim {
    pub uri: String,
    /// What the issuer calls it.
    pub label: Option<String>,
    /// Absent where the issuer does not show it.
    pub value: Option<String>,
}

impl Issued {
    pub(super) fn new(offer: &Offer, request: &Request, grant: Grant) -> Result<Self, Error> {
        let (response, document) = (&grant.response, grant.response.token.parse()?);
        let has_audience = match is_encrypted(document.root()) {
            true => matches!(request.scope, Scope::Site(_)),
            false => document.root().descendants().any(|node| node.name() == "Audience"),
        };
        Ok(Self {
            offer: offer.clone(),
            expires: response.expires,
            claims: shown_claims(request, response, document.root()),
            text: response.display.as_ref().and_then(|display| display.text.clone()),
            good_anywhere: grant.proof_key.is_none() && !has_audience && !is_bound(document.root()),
            token: grant.into_token(&offer.request.recipient)?,
        })
    }

    pub fn claims(&self) -> &[ShownClaim] {
        &self.claims
    }

    /// The issuer's account of the token in words, if it gives one.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// Whether it has neither proof key nor audience, so that the site could use it at another.
    pub fn is_good_anywhere(&self) -> bool {
        self.good_anywhere
    }
}

impl Selector {
    /// The token that the person has read and approved. It is handed over only once the vault has
    /// recorded it.
    pub fn release(&mut self, issued: Issued) -> Result<Token, Error> {
        if issued.expires.is_some_and(|end| Timestamp::now().duration_since(end) > SKEW) {
            return Err(Failure::TokenExpired.into());
        }
        let claims = issued.claims.into_iter().map(|c| (c.uri, c.value.unwrap_or_default()));
        self.write(|vault| record(vault, &issued.offer, claims.collect()))?;
        Ok(issued.token)
    }
}

impl Grant {
    /// The token as its recipient gets it: untouched, and encrypted if it came readable.
    pub(super) fn into_token(self, recipient: &Recipient) -> Result<Token, Error> {
        let Response { token, attached_reference, unattached_reference, .. } = self.response;
        let document = token.parse()?;
        let by_id = document.root().attribute("AssertionID").map(assertion_reference);
        let text = |given: Option<Element>| given.or(by_id.clone()).map(|to| to.to_string());
        let token = match recipient.token_key().filter(|_| !is_encrypted(document.root())) {
            Some(key) => encrypt_for(&key.certificate, &token, &mut system_rng())?,
            None => token,
        };
        Ok(Token {
            xml: token.to_string(),
            proof_key: self.proof_key,
            attached_reference: text(attached_reference),
            unattached_reference: text(unattached_reference),
        })
    }
}

/// Whether only its site, or only the holder of a certificate, can make use of it.
fn is_bound(token: Node<'_>) -> bool {
    use cardcase_saml::{Signable as _, v2};
    let by_key = |each: &v2::Confirmation| each.method == v2::HOLDER_OF_KEY;
    token.is(cardcase_saml::protocol::SAMLP, "AssertionArtifact")
        || v2::Assertion::read(token).is_ok_and(|read| {
            !read.confirmations.is_empty() && read.confirmations.iter().all(by_key)
        })
}

fn is_encrypted(token: Node<'_>) -> bool {
    token.is(XENC, "EncryptedData") || token.name() == "EncryptedAssertion"
}

/// The display token's claims, and any more that we can see in the token itself. With neither to
/// go by, those that were asked for.
fn shown_claims(request: &Request, response: &Response, token: Node<'_>) -> Vec<ShownClaim> {
    let displayed = response.display.iter().flat_map(|display| display.claims.iter().cloned());
    let mut shown: Vec<_> =
        displayed.map(|c| ShownClaim { uri: c.uri, label: c.label, value: c.value }).collect();
    let displayed = std::collections::HashSet::<_>::from_iter(shown.iter().map(|c| c.uri.clone()));
    let assertion = Assertion::read_unverified(token).ok();
    for attribute in assertion.iter().flat_map(Assertion::attributes) {
        let (uri, value) = (attribute.claim(), Some(attribute.values.join(", ")));
        if !displayed.contains(&uri) {
            shown.push(ShownClaim { uri, label: None, value });
        }
    }
    if shown.is_empty() {
        let asked = request.claims.iter().map(|claim| claim.uri.clone());
        shown.extend(asked.map(|uri| ShownClaim { uri, label: None, value: None }));
    }
    shown
}
