//! SAML 2.0 assertions, as far as the Holder-of-Key Assertion Profile needs them.

mod confirmation;
mod presenter;
mod x509_data;

use cardcase_xml::{Element, Error, Hash, KeyHolder, Node, Ns, time};
use jiff::Timestamp;

pub use self::confirmation::{Confirmation, HOLDER_OF_KEY};
pub use self::presenter::{Presenter, Unconfirmed};
pub use self::x509_data::{Bind, X509Data};
pub use crate::SAML2;
use crate::statement::read_value;
use crate::{
    Conditions, Signable, Signed, Verified, read_all, required_text, required_time, signed,
};

/// The two names by which sites and cards ask for a SAML 2.0 token.
pub const TOKEN_TYPES: [&str; 2] =
    [SAML2.uri, "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0"];

const NAMED_BY_URI: &str = "urn:oasis:names:tc:SAML:2.0:attrname-format:uri";

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Assertion {
    pub id: String,
    pub issuer: String,
    pub issued: Timestamp,
    /// The subject's `<NameID>`.
    pub name: Option<String>,
    pub confirmations: Vec<Confirmation>,
    /// `<OneTimeUse>` stands as `do_not_cache`.
    pub conditions: Conditions,
    pub authentication: Option<Authentication>,
    /// Names with their values.
    pub attributes: Vec<(String, Vec<String>)>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Authentication {
    pub instant: Timestamp,
    pub class: Option<String>,
}

impl Assertion {
    pub fn sign(
        &self,
        key: &dyn KeyHolder,
        hash: Hash,
        key_info: Element,
    ) -> Result<Element, Error> {
        let subject = SAML2
            .element("Subject")
            .children(self.name.as_ref().map(|name| SAML2.text("NameID", name)))
            .children(self.confirmations.iter().map(Confirmation::to_element));
        let attributes = self.attributes.iter().map(|(name, values)| {
            SAML2
                .element("Attribute")
                .attribute("Name", name)
                .attribute("NameFormat", NAMED_BY_URI)
                .children(values.iter().map(|value| SAML2.text("AttributeValue", value)))
        });
        let statement = SAML2.element("AttributeStatement").children(attributes);
        let element = SAML2
            .element("Assertion")
            .attribute("Version", "2.0")
            .attribute("ID", &self.id)
            .attribute("IssueInstant", time::format(self.issued))
            .child(SAML2.text("Issuer", &self.issuer))
            .child(subject)
            .child(self.conditions.to_element_in(&Conditions::SAML_2))
            .children(self.authentication.as_ref().map(Authentication::to_element))
            .children((!self.attributes.is_empty()).then_some(statement));
        signed::envelop(element, &self.id, 1, key, hash, key_info)
    }
}

impl Signable for Assertion {
    const NAMESPACE: Ns = SAML2;
    const NAME: &str = "Assertion";
    const ID_ATTRIBUTE: &str = "ID";

    fn read(node: Node<'_>) -> Result<Self, Error> {
        if node.expect(SAML2, "Assertion")?.required("Version")? != "2.0" {
            return Err(node.bad_value("of SAML version 2.0"));
        }
        let subject = node.child(SAML2, "Subject")?;
        let conditions = node.optional(SAML2, "Conditions")?;
        let conditions = conditions.map(|list| Conditions::read_in(list, &Conditions::SAML_2));
        let statements = node.all(SAML2, "AttributeStatement");
        let attributes =
            statements.flat_map(|list| list.all(SAML2, "Attribute")).map(|attribute| {
                let name = required_text(attribute, "Name")?;
                let values = attribute.all(SAML2, "AttributeValue");
                let values = values.map(|value| read_value(&name, value)).collect();
                Ok((name, values))
            });
        Ok(Self {
            id: required_text(node, "ID")?,
            issuer: node.child(SAML2, "Issuer")?.trimmed(),
            issued: required_time(node, "IssueInstant")?,
            name: subject.optional_text(SAML2, "NameID")?,
            confirmations: read_all(subject, SAML2, "SubjectConfirmation", Confirmation::read)?,
            conditions: conditions.transpose()?.unwrap_or_default(),
            authentication: node
                .all(SAML2, "AuthnStatement")
                .next()
                .map(Authentication::read)
                .transpose()?,
            attributes: attributes.collect::<Result<_, Error>>()?,
        })
    }
}

impl Signed<'_, Assertion> {
    /// Who it says it is from, to choose a key by.
    pub fn claimed_issuer(self) -> Result<String, Error> {
        Ok(self.node.child(SAML2, "Issuer")?.trimmed())
    }
}

impl Verified<Assertion> {
    /// The first confirmation that the presenter satisfies (profile §2.5). The conditions remain to
    /// be checked.
    pub fn confirm(&self, presenter: &Presenter<'_>) -> Result<&Confirmation, Unconfirmed> {
        let mut worst = Unconfirmed::NotHolderOfKey;
        for confirmation in &self.confirmations {
            match confirmation.check(presenter) {
                Ok(()) => return Ok(confirmation),
                Err(cause) => worst = worst.max(cause),
            }
        }
        Err(worst)
    }
}

impl Authentication {
    fn read(node: Node<'_>) -> Result<Self, Error> {
        Ok(Self {
            instant: required_time(node, "AuthnInstant")?,
            class: node
                .child(SAML2, "AuthnContext")?
                .optional_text(SAML2, "AuthnContextClassRef")?,
        })
    }

    fn to_element(&self) -> Element {
        let class =
            self.class.as_deref().unwrap_or("urn:oasis:names:tc:SAML:2.0:ac:classes:unspecified");
        SAML2
            .element("AuthnStatement")
            .attribute("AuthnInstant", time::format(self.instant))
            .child(SAML2.element("AuthnContext").child(SAML2.text("AuthnContextClassRef", class)))
    }
}

#[cfg(test)]
mod tests;
