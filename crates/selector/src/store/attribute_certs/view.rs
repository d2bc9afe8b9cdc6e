//! Certificates as the window and the command line show them. All their text is inert.

use cardcase_pki::Certificate;
use cardcase_pki::attribute_cert::{AttributeCertificate, Target};
use cardcase_pki::auth_context::SamlContext;
use cardcase_xml::text::inert;
use cardcase_xml::time;
use jiff::Timestamp;
use serde::Serialize;

use crate::store::records::StoredCard;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS)]
pub struct AttributeCertView {
    pub id: String,
    /// As the certificate names it. Only an issuer checks that.
    pub authority: String,
    pub holder: String,
    /// The cards whose certificate it is known to belong to.
    pub cards: Vec<CertifiedCard>,
    pub attributes: Vec<AttributeView>,
    /// The only servers that may accept it, if it names any.
    pub targets: Vec<String>,
    pub not_before: String,
    pub not_after: String,
    /// Whether now is within those two.
    pub current: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS)]
pub struct AttributeView {
    /// `role`, `clearance` and so on, `encrypted`, or an object identifier.
    pub kind: String,
    pub values: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS)]
pub struct CertifiedCard {
    pub id: String,
    pub name: Option<String>,
    /// Of its certificate.
    pub subject: String,
    pub issued_by: String,
}

/// The certificate that a card is about to be used with.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS)]
pub struct CertificateReview {
    pub subject: String,
    pub issued_by: String,
    pub checks: Vec<IdentityCheck>,
    /// The current ones that belong to it. None is sent unless the person chooses it.
    pub attribute_certs: Vec<AttributeCertView>,
}

/// Who checked the person before their certificate was issued, when and at what level.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS)]
pub struct IdentityCheck {
    pub by: String,
    pub at: String,
    pub level: String,
}

impl AttributeCertView {
    pub fn new(certificate: &AttributeCertificate, cards: &[(StoredCard, Certificate)]) -> Self {
        let own =
            cards.iter().filter(|(_, own)| certificate.holder().is(own)).map(|(stored, own)| {
                CertifiedCard {
                    id: stored.card.id().into(),
                    name: stored.card.info.name.as_deref().map(inert),
                    subject: subject(own),
                    issued_by: inert(&own.issuer().short()),
                }
            });
        let mut attributes = Vec::<AttributeView>::new();
        for attribute in certificate.attributes() {
            let (kind, values) = (
                attribute.kind().to_string(),
                attribute.texts().into_iter().map(|text| inert(&text)),
            );
            match attributes.last_mut().filter(|last| last.kind == kind) {
                Some(last) => last.values.extend(values),
                None => attributes.push(AttributeView { kind, values: values.collect() }),
            }
        }
        let targets = certificate.extensions().targets.iter().flatten();
        Self {
            id: super::id_of(certificate),
            authority: inert(&certificate.issuer().readable().to_string()),
            holder: inert(&certificate.holder().to_string()),
            cards: own.collect(),
            attributes,
            targets: targets.map(|target: &Target| inert(&target.to_string())).collect(),
            not_before: time::format(certificate.not_before()),
            not_after: time::format(certificate.not_after()),
            current: (certificate.not_before()..=certificate.not_after())
                .contains(&Timestamp::now()),
        }
    }

    /// As `role urn:example:editor; group staff, night shift`.
    pub fn summary(&self) -> String {
        let each = self.attributes.iter().map(|attribute| match attribute.values.is_empty() {
            true => format!("{} attributes", attribute.kind),
            false => {
                format!("{} {}", attribute.kind.replace('-', " "), attribute.values.join(", "))
            }
        });
        Vec::from_iter(each).join("; ")
    }
}

impl CertificateReview {
    /// Whether there is nothing for the person to read or choose.
    pub fn is_empty(&self) -> bool {
        self.checks.is_empty() && self.attribute_certs.is_empty()
    }

    pub(crate) fn new(
        certificate: &Certificate,
        contexts: &[SamlContext],
        own: &[AttributeCertificate],
    ) -> Self {
        let checks =
            contexts.iter().filter_map(|context| context.authentication.as_ref()).map(|check| {
                IdentityCheck {
                    by: inert(&check.identity_provider),
                    at: time::format(check.instant),
                    level: inert(&check.level),
                }
            });
        Self {
            subject: subject(certificate),
            issued_by: inert(&certificate.issuer().short()),
            checks: checks.collect(),
            attribute_certs: own
                .iter()
                .map(|each| AttributeCertView::new(each, &[]))
                .filter(|view| view.current)
                .collect(),
        }
    }
}

fn subject(certificate: &Certificate) -> String {
    let name = certificate.subject();
    inert(&name.get("CN").map_or_else(|| name.to_string(), Into::into))
}
