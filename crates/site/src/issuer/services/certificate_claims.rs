//! Fills a card's claims from its holder's certificate and attribute certificates.

use cardcase_pki::Certificate;
use cardcase_pki::attribute_cert::{Attribute, AttributeCertificate, Lookup, Presentation};
use cardcase_pki::auth_context::SamlContext;
use cardcase_wstrust::{FaultCode, Request};
use cardcase_xml::text::inert;
use jiff::Timestamp;

use crate::issuer::answer::Refused;
use crate::issuer::card::{CertificateRules, Holder};
use crate::issuer::{Directory, Issuer, ManagedCard};

/// The most attribute certificates in one request. Each may cost calls to revocation sources.
const MAX_ATTRIBUTE_CERTS: usize = 8;

impl Issuer {
    /// `card`, whose holder has been authenticated, with the claims that their certificates support.
    pub(in crate::issuer) fn add_certificate_claims(
        &self,
        mut card: ManagedCard,
        request: &Request,
        directory: &dyn Directory,
        now: Timestamp,
    ) -> Result<ManagedCard, Refused> {
        let Holder::Certificate(own) = card.credential.0.clone() else {
            return match card.rules.levels.is_empty() && request.attribute_certificates.is_empty() {
                true => Ok(card),
                false => Err(refuse(
                    "levels and attribute certificates need a certificate as the credential",
                )),
            };
        };
        let contexts = contexts(&card.rules, &own)?;
        for (claim, attribute) in &card.rules.from_context.clone() {
            let values = contexts.iter().flat_map(|context| context.values(attribute, &own));
            add_values(&mut card, claim, values);
        }
        let attributes =
            self.validate_all(&request.attribute_certificates, &own, directory, now)?;
        for (claim, kind) in &card.rules.from_attribute_certs.clone() {
            let own = attributes.iter().filter(|attribute| attribute.kind() == *kind);
            add_values(&mut card, claim, own.flat_map(Attribute::texts));
        }
        Ok(card)
    }

    fn validate_all(
        &self,
        presented: &[Vec<u8>],
        holder: &Certificate,
        directory: &dyn Directory,
        now: Timestamp,
    ) -> Result<Vec<Attribute>, Refused> {
        if presented.len() > MAX_ATTRIBUTE_CERTS {
            return Err(refuse("more attribute certificates were sent than the limit of 8"));
        }
        let presentation = Presentation { holder: std::slice::from_ref(holder), proxies: &[], now };
        let fetch = |lookup: Lookup<'_>| match lookup {
            Lookup::Crl { url } => directory.fetch_revocation(url, None),
            Lookup::Ocsp { url, request } => directory.fetch_revocation(url, Some(request)),
        };
        let mut attributes = Vec::new();
        for der in presented {
            let certificate = AttributeCertificate::from_der(der).map_err(|error| {
                refuse(format!("an attribute certificate cannot be read: {error}"))
            })?;
            let valid = self.services.attribute_certs.validate(&certificate, presentation, &fetch);
            let valid = valid.map_err(|violation| {
                refuse(format!("an attribute certificate fails the rule {violation}"))
            })?;
            directory.audit(&inert(&format!(
                "accepted the attribute certificate {}",
                valid.audit_label
            )));
            attributes.extend(valid.attributes);
        }
        Ok(attributes)
    }
}

/// The authentication contexts that may fill the card's claims. If it demands a level, they are
/// only those at that level.
fn contexts(
    rules: &CertificateRules,
    certificate: &Certificate,
) -> Result<Vec<SamlContext>, Refused> {
    let unusable = |error| refuse(format!("the certificate is refused: {error}"));
    certificate.check_critical_extensions().map_err(unusable)?;
    if rules.levels.is_empty() && rules.from_context.is_empty() {
        return Ok(Vec::new());
    }
    let mut contexts = certificate.saml_contexts().map_err(unusable)?;
    if rules.levels.is_empty() {
        return Ok(contexts);
    }
    contexts.retain(|context| {
        context.authentication.as_ref().is_some_and(|at| rules.levels.contains(&at.level))
    });
    match contexts.is_empty() {
        true => Err(refuse(format!(
            "the certificate records no sign-in at the level {}",
            rules.levels.join(" or ")
        ))),
        false => Ok(contexts),
    }
}

fn add_values(card: &mut ManagedCard, claim: &str, more: impl Iterator<Item = String>) {
    let Some((_, values)) = card.claims.iter_mut().find(|(uri, _)| uri == claim) else { return };
    for value in more {
        if !values.contains(&value) {
            values.push(value);
        }
    }
}

/// A refusal that tells the sender its cause, which is safe because they have been authenticated.
pub(super) fn refuse(cause: impl ToString) -> Refused {
    let mut refused = Refused::new(FaultCode::InvalidRequest, cause.to_string());
    refused.fault.reason = cause.to_string();
    refused
}
