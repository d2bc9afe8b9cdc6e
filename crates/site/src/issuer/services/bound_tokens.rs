//! Tokens that are of no use to a thief: a SAML 2.0 assertion bound to the card's certificate, and
//! an artifact that only its site can exchange for the assertion.

use cardcase_infocard::Endpoint;
use cardcase_infocard::self_issued::LIFETIME;
use cardcase_saml::protocol::{self, SAMLP};
use cardcase_saml::v2::{self, Bind, Confirmation};
use cardcase_saml::{ARTIFACT, Conditions, Subject};
use cardcase_wstrust::{Error, FaultCode, IssuedKey, Request, RequestedKey, Response};
use cardcase_xml::time::SKEW;
use cardcase_xml::{Element, Hash, system_rng};
use jiff::Timestamp;

use super::certificate_claims::refuse;
use crate::issuer::answer::Refused;
use crate::issuer::card::Holder;
use crate::issuer::token::display;
use crate::issuer::{Issuer, ManagedCard, TellSite};

const BY_CERTIFICATE: &str = "urn:oasis:names:tc:SAML:2.0:ac:classes:X509";

type Claims = [(String, Vec<String>)];

impl Issuer {
    /// `None` if the request is for neither.
    pub(in crate::issuer) fn issue_bound(
        &self,
        card: &ManagedCard,
        request: &Request,
        now: Timestamp,
    ) -> Result<Option<Response>, Refused> {
        let asked = request.token_type.as_deref().unwrap_or_default();
        if asked != ARTIFACT && !v2::TOKEN_TYPES.contains(&asked) {
            return Ok(None);
        }
        if !matches!(request.key, RequestedKey::Bearer) {
            Err(Error::ProofKey("a token of this type takes no further proof key"))?;
        }
        let site = request.scope.site()?;
        if site.is_none() && card.tell_site == TellSite::Always {
            return Err(Refused::new(FaultCode::MissingAppliesTo, &card.id));
        }
        let claims = self.claims(card, request, site.as_ref())?;
        let token = match asked {
            ARTIFACT => self.artifact(card, &claims, site.as_ref(), now)?,
            _ => self.holder_of_key(card, &claims, site.as_ref(), now)?,
        };
        Ok(Some(Response {
            token,
            token_type: Some(asked.into()),
            key_type: None,
            key: IssuedKey::Implied,
            attached_reference: None,
            unattached_reference: None,
            expires: now.checked_add(LIFETIME).ok(),
            display: request.wants_display_token.then(|| display(claims)),
        }))
    }

    fn holder_of_key(
        &self,
        card: &ManagedCard,
        claims: &Claims,
        site: Option<&Endpoint>,
        now: Timestamp,
    ) -> Result<Element, Refused> {
        let Holder::Certificate(own) = &card.credential.0 else {
            return Err(refuse("only a card with a certificate gets a SAML 2.0 token"));
        };
        let forms =
            if card.rules.bind.is_empty() { &[Bind::Certificate] } else { &card.rules.bind[..] };
        let confirmation = Confirmation::holder_of_key(own, forms);
        let mut confirmation = confirmation
            .ok_or_else(|| refuse("the certificate lacks what the token would be bound to"))?;
        // §2.4: times are for a site that trusts the certificate's issuer, as names require.
        if forms.iter().any(|form| matches!(form, Bind::SubjectName | Bind::IssuerSerial)) {
            confirmation = confirmation.during(own, now - SKEW, now + LIFETIME + SKEW);
        }
        let lifetime = LIFETIME.min(own.not_after().duration_since(now));
        let assertion = v2::Assertion {
            id: cardcase_saml::new_id(&mut system_rng()),
            issuer: self.url.clone(),
            issued: now,
            name: None,
            confirmations: vec![confirmation],
            conditions: Conditions::new(now, lifetime, site.map(|site| &*site.address)),
            authentication: Some(v2::Authentication {
                instant: now,
                class: Some(BY_CERTIFICATE.into()),
            }),
            attributes: claims.into(),
        };
        self.note_sign_in(card, now);
        Ok(assertion.sign(&self.key, Hash::Sha256, self.key_info()).map_err(Error::from)?)
    }

    fn artifact(
        &self,
        card: &ManagedCard,
        claims: &Claims,
        site: Option<&Endpoint>,
        now: Timestamp,
    ) -> Result<Element, Refused> {
        let site = site.ok_or_else(|| Refused::new(FaultCode::MissingAppliesTo, &card.id))?;
        let user = card.rules.user.as_deref();
        if !self
            .services
            .callers
            .iter()
            .any(|caller| caller.is_at(&site.address) && caller.may_know(user))
        {
            return Err(refuse("the issuer does not answer this site's questions about you"));
        }
        let subject = Subject { confirmation_methods: vec![ARTIFACT.into()], ..Subject::default() };
        let (assertion, signed) = self.assert(subject, claims, Some(site), now)?;
        let artifact = protocol::new_artifact(&self.url, &mut system_rng());
        self.note_token(card, &assertion, &signed, Some(artifact.clone()));
        Ok(SAMLP.text("AssertionArtifact", artifact))
    }
}
