use cardcase_pki::Certificate;
use cardcase_xml::ns::{DS, XSI};
use cardcase_xml::{Element, Error, Node, time};
use jiff::Timestamp;

use super::{Bind, Presenter, SAML2, Unconfirmed, X509Data};
use crate::{read_all, required_text};

pub const HOLDER_OF_KEY: &str = "urn:oasis:names:tc:SAML:2.0:cm:holder-of-key";

/// A `<SubjectConfirmation>`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Confirmation {
    pub method: String,
    /// Who attests for the subject, when it is someone else (§2.4).
    pub delegate: Option<String>,
    pub not_before: Option<Timestamp>,
    pub not_on_or_after: Option<Timestamp>,
    /// The one address that the assertion may be presented at.
    pub recipient: Option<String>,
    /// From every `<ds:KeyInfo>`. Any one of them confirms.
    pub keys: Vec<X509Data>,
}

impl Confirmation {
    /// Binds to `certificate` in each of the forms that it allows; `None` if it allows none.
    pub fn holder_of_key(certificate: &Certificate, forms: &[Bind]) -> Option<Self> {
        let keys = Vec::from_iter(forms.iter().filter_map(|&form| X509Data::of(certificate, form)));
        (!keys.is_empty()).then(|| Self { method: HOLDER_OF_KEY.into(), keys, ..Self::default() })
    }

    /// Limits it to a period, which is cut to the certificate's own (§2.4).
    pub fn during(self, certificate: &Certificate, start: Timestamp, end: Timestamp) -> Self {
        Self {
            not_before: Some(start.max(certificate.not_before())),
            not_on_or_after: Some(end.min(certificate.not_after())),
            ..self
        }
    }

    pub(super) fn check(&self, presenter: &Presenter<'_>) -> Result<(), Unconfirmed> {
        if self.method != HOLDER_OF_KEY {
            return Err(Unconfirmed::NotHolderOfKey);
        }
        let misses: Option<Vec<_>> =
            self.keys.iter().map(|key| key.check(presenter).err()).collect();
        if let Some(misses) = misses {
            return Err(misses.into_iter().max().unwrap_or(Unconfirmed::OtherCertificate));
        }
        // §2.5 asks for the times only of a party that trusts the issuer, and lets the last instant
        // pass. SAML 2.0 core asks for them always, and does not; the stricter rule serves both.
        if self.not_before.is_some_and(|start| presenter.now < start) {
            return Err(Unconfirmed::TooEarly);
        }
        if self.not_on_or_after.is_some_and(|end| presenter.now >= end) {
            return Err(Unconfirmed::TooLate);
        }
        match &self.recipient {
            Some(recipient) if recipient != presenter.address => Err(Unconfirmed::OtherRecipient),
            _ => Ok(()),
        }
    }

    pub(super) fn read(node: Node<'_>) -> Result<Self, Error> {
        let bare = Self {
            method: required_text(node, "Method")?,
            delegate: node.optional_text(SAML2, "NameID")?,
            ..Self::default()
        };
        let Some(data) = node.optional(SAML2, "SubjectConfirmationData")? else { return Ok(bare) };
        let keys = match &*bare.method {
            HOLDER_OF_KEY => read_all(data, DS, "KeyInfo", X509Data::read_list)?.concat(),
            _ => Vec::new(),
        };
        Ok(Self {
            not_before: data.time_attribute("NotBefore")?,
            not_on_or_after: data.time_attribute("NotOnOrAfter")?,
            recipient: data.attribute("Recipient").map(Into::into),
            keys,
            ..bare
        })
    }

    pub(super) fn to_element(&self) -> Element {
        let x509 = DS.element("X509Data").children(self.keys.iter().map(X509Data::to_element));
        let data = SAML2
            .element("SubjectConfirmationData")
            .attribute_in(XSI, "type", "saml2:KeyInfoConfirmationDataType")
            .optional_attribute("NotBefore", self.not_before.map(time::format))
            .optional_attribute("NotOnOrAfter", self.not_on_or_after.map(time::format))
            .optional_attribute("Recipient", self.recipient.as_ref())
            .child(DS.element("KeyInfo").child(x509));
        SAML2
            .element("SubjectConfirmation")
            .attribute("Method", &self.method)
            .children(self.delegate.as_ref().map(|name| SAML2.text("NameID", name)))
            .children((!self.keys.is_empty()).then_some(data))
    }
}
