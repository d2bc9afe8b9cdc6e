//! The token for a request whose sender holds the card.

use cardcase_infocard::self_issued::{self, LIFETIME, Proof};
use cardcase_infocard::{Endpoint, claim};
use cardcase_saml::{Assertion, Attribute, AttributeStatement, Conditions, Subject, TOKEN_TYPES};
use cardcase_wstrust::security::assertion_reference;
use cardcase_wstrust::service::Opened;
use cardcase_wstrust::{
    DisplayClaim, DisplayToken, Error, FaultCode, IssuedKey, Key, Request, RequestedKey, Response,
    Scope,
};
use cardcase_xml::signature::{VerifyingKey, hmac};
use cardcase_xml::{Element, Hash, KeyHolder as _, base64, key_info, random, system_rng};
use jiff::Timestamp;

use super::answer::Refused;
use super::card::label;
use super::{Issuer, ManagedCard, SymmetricKeys, TellSite};

impl Issuer {
    pub(super) fn issue(
        &self,
        card: &ManagedCard,
        request: &Request,
        opened: &Opened<'_>,
        now: Timestamp,
    ) -> Result<Response, Refused> {
        let token_type = request.token_type.as_deref().unwrap_or(TOKEN_TYPES[0]);
        if !TOKEN_TYPES.contains(&token_type) {
            return Err(Refused::new(
                FaultCode::InvalidRequest,
                format!("token type {token_type}"),
            ));
        }
        let site = request.scope.site()?;
        let recipient = site.as_ref().and_then(|site| site.certificates.first());
        let recipient = recipient.filter(|certificate| certificate.rsa_key().is_ok());
        // A symmetric key must reach the site inside the token, wrapped for its certificate.
        let symmetric = matches!(request.key, RequestedKey::Symmetric { .. });
        if site.is_none() && card.tell_site == TellSite::Always || symmetric && recipient.is_none()
        {
            return Err(Refused::new(FaultCode::MissingAppliesTo, &card.id));
        }
        let claims = self.claims(card, request, site.as_ref())?;
        let key = self.contribute(&request.key);
        let secret = key.secret(&request.key)?;
        let proof = match (&request.key, &secret) {
            (RequestedKey::Public(key), _) if opened.is_endorsed_by(VerifyingKey::Rsa(key)) => {
                Proof::Asymmetric(key)
            }
            (RequestedKey::Public(_), _) => Err(Error::ProofKey("it did not sign the request"))?,
            (_, Some(secret)) => Proof::Symmetric(secret),
            (_, None) => Proof::Bearer,
        };

        let rng = &mut system_rng();
        let subject = proof.subject(recipient, rng).map_err(Error::from)?;
        let (assertion, mut token) = self.assert(subject, &claims, site.as_ref(), now)?;
        self.note_token(card, &assertion, &token, None);
        if let Some(recipient) = recipient {
            token = self_issued::encrypt_for(recipient, &token, rng).map_err(Error::from)?;
        }
        Ok(Response {
            token,
            token_type: Some(token_type.into()),
            key_type: None,
            key,
            attached_reference: Some(assertion_reference(&assertion.id)),
            unattached_reference: Some(assertion_reference(&assertion.id)),
            expires: assertion.conditions.not_on_or_after,
            display: request.wants_display_token.then(|| display(claims)),
        })
    }

    /// A SAML 1.1 assertion of these claims, and its signed form.
    pub(super) fn assert(
        &self,
        subject: Subject,
        claims: &[(String, Vec<String>)],
        site: Option<&Endpoint>,
        now: Timestamp,
    ) -> Result<(Assertion, Element), Error> {
        let attributes =
            claims.iter().map(|(uri, values)| Attribute::of_claim(uri, values.clone())).collect();
        let assertion = Assertion {
            id: cardcase_saml::new_id(&mut system_rng()),
            issuer: self.url.clone(),
            issued: now,
            conditions: Conditions::new(now, LIFETIME, site.map(|site| &*site.address)),
            attribute_statements: vec![AttributeStatement { subject, attributes }],
            ..Assertion::default()
        };
        // The libraries that need SHA-1 also look for the key itself, and not for a certificate.
        let key = (self.token_hash == Hash::Sha1).then(|| key_info::key_value(self.key.public()));
        let signed = assertion.sign(&self.key, self.token_hash, self.key_info().children(key))?;
        Ok((assertion, signed))
    }

    pub(super) fn key_info(&self) -> Element {
        key_info::of_certificates(&self.chain[..1])
    }

    /// The values of the claims that the request asks for, and of no others.
    pub(super) fn claims(
        &self,
        card: &ManagedCard,
        request: &Request,
        site: Option<&Endpoint>,
    ) -> Result<Vec<(String, Vec<String>)>, Refused> {
        let ppid =
            self.ppid(card, &request.scope, site).map(|ppid| (claim::PPID.into(), vec![ppid]));
        let asked = |uri: &str| request.claims.iter().any(|claim| claim.uri == uri);
        let known = card.claims.iter().cloned().chain(ppid);
        let given: Vec<_> =
            known.filter(|(uri, values)| asked(uri) && !values.is_empty()).collect();
        let required = request.claims.iter().filter(|claim| !claim.optional).map(|c| c.uri.clone());
        let lacking: Vec<_> =
            required.filter(|uri| given.iter().all(|(has, _)| has != uri)).collect();
        match lacking.is_empty() && !given.is_empty() {
            true => Ok(given),
            false => Err(Refused::about_claims(FaultCode::FailedRequiredClaims, lacking)),
        }
    }

    fn ppid(&self, card: &ManagedCard, scope: &Scope, site: Option<&Endpoint>) -> Option<String> {
        match scope {
            Scope::Pseudonym(pseudonym) => Some(self.derive_ppid(&card.id, "pseudonym", pseudonym)),
            _ => Some(self.ppid_at(&card.id, &site?.address)),
        }
    }

    /// The [`crate::SignIn::account`] that a card gives at a site, when it tells the issuer the site.
    /// With it, a site that you also run can tell whose account that is.
    pub fn account_at(&self, card_id: &str, site: &str) -> String {
        crate::sign_in::managed_account(&self.url, &self.ppid_at(card_id, site))
    }

    fn ppid_at(&self, card_id: &str, address: &str) -> String {
        let origin = url::Url::parse(address).ok().map(|url| url.origin());
        let origin = origin.filter(url::Origin::is_tuple).map(|o| o.ascii_serialization());
        self.derive_ppid(card_id, "site", origin.as_deref().unwrap_or(address).as_bytes())
    }

    /// The identifier is derived from the card's ID too, because a selector can send any pseudonym,
    /// another person's included. Sites file accounts under it, so it must never change.
    fn derive_ppid(&self, card_id: &str, kind: &str, value: &[u8]) -> String {
        let for_card = Key::new(hmac(Hash::Sha256, &self.secret, card_id.as_bytes()));
        let message = [kind.as_bytes(), b":", value].concat();
        base64::encode(hmac(Hash::Sha256, &for_card, &message))
    }

    fn contribute(&self, requested: &RequestedKey) -> IssuedKey {
        let RequestedKey::Symmetric { bytes, entropy } = requested else {
            return IssuedKey::Implied;
        };
        let fresh = Key::new(random::<64>(&mut system_rng())[..*bytes].into());
        match (self.symmetric_keys, entropy) {
            (SymmetricKeys::Issuer, _) | (_, None) => IssuedKey::Given(fresh),
            (SymmetricKeys::Computed, _) => {
                IssuedKey::Computed { entropy: fresh, bytes: Some(*bytes) }
            }
            (SymmetricKeys::Selector, _) => IssuedKey::Implied,
        }
    }
}

pub(super) fn display(claims: Vec<(String, Vec<String>)>) -> DisplayToken {
    let shown = claims.into_iter().map(|(uri, values)| DisplayClaim {
        label: Some(label(&uri)),
        value: Some(values.join(", ")),
        uri,
    });
    DisplayToken { claims: shown.collect(), text: None }
}
