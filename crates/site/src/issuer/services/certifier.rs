//! From a sign-in and a certificate request to a certificate that records the sign-in (RFC 7773).

use std::time::Duration;

use cardcase_pki::auth_context::{
    Authentication, CertificateRequest, Draft, Field, Mapping, SamlContext,
};
use cardcase_pki::{Signer, pem};
use cardcase_xml::time::SKEW;
use cardcase_xml::{KeyHolder as _, system_rng, text};
use jiff::{SignedDuration, Timestamp};
use url::form_urlencoded;

use super::CERTIFICATE;
use super::assertion_log::Entry;
use crate::Verifier;
use crate::issuer::answer::for_the_log;
use crate::issuer::{Answer, Directory, Issuer, SetupError};
use crate::markup::claim_uri;

const LONGEST: Duration = Duration::from_hours(7 * 24);

/// A certificate authority for short-lived certificates, which are never revoked.
///
/// A person posts a form to the endpoint `certificate`, with a PKCS #10 `request` and a `token`
/// for that address from a card that [earns one](crate::issuer::ManagedCard::earns_certificate).
/// The answer is JSON: the `certificate` as PEM, and the `card` from [`Directory::enrol`].
#[derive(Debug)]
pub struct Certifier {
    signer: Signer,
    lifetime: SignedDuration,
    fields: Vec<(String, Field)>,
    verifier: Verifier,
}

impl Certifier {
    /// From the authority's RSA key and certificate. `lifetime` is at most a week.
    pub fn new(key: &[u8], certificate: &[u8], lifetime: Duration) -> Result<Self, SetupError> {
        let signer = Signer::read(key, certificate).map_err(SetupError::new)?;
        if !signer.is_certificate_authority() {
            return Err(SetupError::new("the certificate is not that of a certificate authority"));
        }
        if lifetime.is_zero() || lifetime > LONGEST {
            return Err(SetupError::new(
                "certificates that cannot be revoked must last no more than a week, and more than nothing",
            ));
        }
        let lifetime = lifetime.try_into().map_err(SetupError::new)?;
        Ok(Self {
            signer,
            lifetime,
            fields: Vec::new(),
            verifier: Verifier::new().refuse_personal_cards(),
        })
    }

    /// Puts a claim of the token, when it has it, into a field such as `rdn:2.5.4.42`, `san:1` or
    /// `sda:1.3.6.1.5.5.7.9.1`. The user's name always ends the subject, as its common name.
    pub fn field(mut self, claim: &str, field: &str) -> Result<Self, SetupError> {
        self.fields.push((claim_uri(claim), field.parse().map_err(SetupError::new)?));
        Ok(self)
    }

    /// Adds the RSA key that selectors encrypt tokens to at the issuer's origin, as that of TLS.
    pub fn decrypt_with(self, key: &[u8]) -> Result<Self, SetupError> {
        Ok(Self { verifier: self.verifier.decrypt_with(key).map_err(SetupError::new)?, ..self })
    }

    pub(super) fn trusting(self, issuer: &Issuer) -> Self {
        Self { verifier: self.verifier.trust_key(&issuer.url, issuer.key.public().clone()), ..self }
    }

    fn context(&self, entry: &Entry, level: String) -> SamlContext {
        let Entry { assertion, .. } = entry;

        let mappings = self.fields.iter().filter_map(|(claim, field)| {
            let given = assertion.attributes().find(|attribute| attribute.claim() == *claim)?;
            Some(Mapping {
                field: *field,
                attribute: Some(claim.clone()),
                friendly_name: Some(given.name.clone()),
                values: given.values.clone(),
            })
        });
        let authentication = Authentication {
            identity_provider: assertion.issuer.clone(),
            instant: assertion.issued,
            level,
            assertion: Some(assertion.id.clone()),
            service: Some(format!("{}/{CERTIFICATE}", assertion.issuer)),
        };
        SamlContext { authentication: Some(authentication), mappings: mappings.collect() }
    }
}

impl Issuer {
    pub(crate) fn answer_certificate_request(
        &self,
        form: &[u8],
        directory: &dyn Directory,
        now: Timestamp,
    ) -> Answer {
        let Some(certifier) = &self.services.certifier else {
            return Answer::not_found();
        };
        match self.certify(certifier, form, directory, now) {
            Ok(body) => {
                Answer { status: 200, content_type: "application/json", body, refusal: None }
            }
            Err(refusal) => refusal,
        }
    }

    fn certify(
        &self,
        certifier: &Certifier,
        form: &[u8],
        directory: &dyn Directory,
        now: Timestamp,
    ) -> Result<String, Answer> {
        let field = |name| {
            let found = form_urlencoded::parse(form).find(|(key, _)| key == name);
            found
                .map(|(_, value)| value)
                .ok_or_else(|| Answer::text(400, &format!("the form has no field {name}")))
        };
        // The certificate request is checked first, so that a bad one does not use the token up.
        let request = CertificateRequest::read(field("request")?.as_bytes()).map_err(|error| {
            Answer::text(400, &format!("the certificate request is refused: {error}"))
        })?;
        // Every cause gets the same answer, for the reason given at `Refusal`.
        let refused = |cause: &str| Answer {
            refusal: Some(for_the_log(cause)),
            ..Answer::text(403, "the token was not accepted")
        };
        let address = format!("{}/{CERTIFICATE}", self.url);
        let sign_in =
            certifier.verifier.verify_at(&*field("token")?, &address, now.into(), |_| false);
        let sign_in = sign_in.map_err(|refusal| refused(&refusal.to_string()))?;
        let entry = self
            .services
            .assertion_log()
            .find(now, |entry| entry.assertion.id == sign_in.assertion_id)
            .cloned();
        let earned =
            entry.and_then(|entry| Some((entry.user.clone()?, entry.level.clone()?, entry)));
        let (user, level, entry) =
            earned.ok_or_else(|| Answer::text(403, "that sign-in does not earn a certificate"))?;

        let draft = Draft {
            request: &request,
            common_name: &user,
            context: &certifier.context(&entry, level),
            not_before: now - SKEW,
            not_after: now + certifier.lifetime,
        };
        let certificate = draft.sign(&certifier.signer, &mut system_rng());
        let certificate = certificate
            .map_err(|error| Answer::text(400, &format!("no certificate can be made: {error}")))?;
        let pem = pem::encode("CERTIFICATE", certificate.der());
        let card = directory
            .enrol(&user, &pem)
            .and_then(|card| self.sign_card(&card).map_err(|error| error.to_string()));
        let card = card.map_err(|cause| Answer {
            refusal: Some(text::inert(&cause)),
            ..Answer::text(500, "no card can be made")
        })?;
        directory.audit(&text::inert(&format!(
            "issued the certificate number {} to {user}",
            certificate.serial()
        )));
        Ok(serde_json::json!({ "certificate": pem, "card": card }).to_string())
    }
}
