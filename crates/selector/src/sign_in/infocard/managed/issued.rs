//! An issuer's token, while the person reads what it says (§4.3.6).

use std::sync::Arc;

use cardcase_ipc::Token;
use cardcase_saml::Assertion;
use cardcase_wstrust::{Request, Response, Scope};
use cardcase_xml::Node;
use cardcase_xml::time::SKEW;
use jiff::Timestamp;
use serde::Serialize;

use super::service::{Grant, is_encrypted};
use crate::error::{Error, IssuerError};
use crate::sign_in::Warning;
use crate::sign_in::infocard::offer::Offer;
use crate::sign_in::infocard::record::record;
use crate::sign_in::infocard::service_chain::ServiceChain;
use crate::store::Store;

/// A token that the site has not been given yet.
#[derive(Clone)]
pub struct Issued {
    offer: Offer,
    token: Token,
    expires: Option<Timestamp>,
    claims: Vec<ShownClaim>,
    text: Option<String>,
    /// It has neither proof key nor audience, so the site could use it at another.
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
            token: grant.into_token(&offer.request().recipient)?,
        })
    }

    pub fn claims(&self) -> &[ShownClaim] {
        &self.claims
    }

    /// The issuer's account of the token in words, if it gives one.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    pub fn warnings(&self) -> Vec<Warning> {
        Vec::from_iter(self.good_anywhere.then_some(Warning::GoodAnywhere))
    }

    pub(crate) fn chain(&self) -> Arc<ServiceChain> {
        self.offer.chain.clone()
    }

    /// Records the sign-in, and gives the token.
    pub(crate) fn release(self, store: &mut Store) -> Result<Token, Error> {
        if self.expires.is_some_and(|end| Timestamp::now().duration_since(end) > SKEW) {
            return Err(IssuerError::TokenExpired.into());
        }
        let claims = self.claims.into_iter().map(|c| (c.uri, c.value.unwrap_or_default()));
        store.write(|vault| record(vault, &self.offer, claims.collect()))?;
        Ok(self.token)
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
