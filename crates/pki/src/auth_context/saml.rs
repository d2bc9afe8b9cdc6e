//! The SAML context (§3).

use cardcase_xml::{Document, Element, Error, Node, Ns, time};
use jiff::Timestamp;

use super::Field;
use crate::Certificate;

pub const SAML_CONTEXT: &str = "http://id.elegnamnden.se/auth-cont/1.0/saci";
const SACI: Ns = Ns::new("saci", SAML_CONTEXT);
const SAML2: Ns = Ns::new("saml", "urn:oasis:names:tc:SAML:2.0:assertion");

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SamlContext {
    pub authentication: Option<Authentication>,
    pub mappings: Vec<Mapping>,
}

/// Who checked the subject, when and at what level (§3.1.1).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Authentication {
    pub identity_provider: String,
    pub instant: Timestamp,
    /// The `AuthnContextClassRef`.
    pub level: String,
    pub assertion: Option<String>,
    /// The service that verified the assertion.
    pub service: Option<String>,
}

/// The SAML attribute that a field of the certificate was filled from (§3.1.2).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mapping {
    pub field: Field,
    pub attribute: Option<String>,
    pub friendly_name: Option<String>,
    /// As the identity provider gave them. They may be left out.
    pub values: Vec<String>,
}

impl SamlContext {
    pub fn parse(xml: &str) -> Result<Self, Error> {
        let document = Document::parse(xml)?;
        let root = document.root().expect(SACI, "SAMLAuthContext")?;
        let mappings = root.optional(SACI, "IdAttributes")?.into_iter();
        let mappings = mappings.flat_map(|list| list.all(SACI, "AttributeMapping"));
        Ok(Self {
            authentication: root
                .optional(SACI, "AuthContextInfo")?
                .map(Authentication::read)
                .transpose()?,
            mappings: mappings.map(Mapping::read).collect::<Result<_, _>>()?,
        })
    }

    /// With no XML header and no needless white space (§3.1).
    pub fn to_xml(&self) -> String {
        let mappings = SACI
            .element("IdAttributes")
            .declare(SAML2)
            .children(self.mappings.iter().map(Mapping::to_element));
        SACI.element("SAMLAuthContext")
            .children(self.authentication.as_ref().map(Authentication::to_element))
            .children((!self.mappings.is_empty()).then_some(mappings))
            .to_string()
    }

    /// The values of a SAML attribute. Where a mapping leaves them out, they are those of its field
    /// in `certificate`, unless the field has other sources too: then no value is surely this one's.
    pub fn values(&self, attribute: &str, certificate: &Certificate) -> Vec<String> {
        let own =
            self.mappings.iter().filter(|mapping| mapping.attribute.as_deref() == Some(attribute));
        let values = own.flat_map(|mapping| {
            let sources = self.mappings.iter().filter(|other| other.field == mapping.field);
            match mapping.values.is_empty() && sources.count() == 1 {
                true => mapping.field.values(certificate),
                false => mapping.values.clone(),
            }
        });
        values.collect()
    }
}

impl Authentication {
    fn read(node: Node<'_>) -> Result<Self, Error> {
        let instant = node.time_attribute("AuthenticationInstant")?;
        Ok(Self {
            identity_provider: node.required("IdentityProvider")?.into(),
            instant: instant.ok_or_else(|| node.missing("the attribute AuthenticationInstant"))?,
            level: node.required("AuthnContextClassRef")?.trim_ascii().into(),
            assertion: node.attribute("AssertionRef").map(Into::into),
            service: node.attribute("ServiceID").map(Into::into),
        })
    }

    fn to_element(&self) -> Element {
        SACI.element("AuthContextInfo")
            .attribute("IdentityProvider", &self.identity_provider)
            .attribute("AuthenticationInstant", time::format(self.instant))
            .attribute("AuthnContextClassRef", &self.level)
            .optional_attribute("AssertionRef", self.assertion.as_ref())
            .optional_attribute("ServiceID", self.service.as_ref())
    }
}

impl Mapping {
    fn read(node: Node<'_>) -> Result<Self, Error> {
        let field = format!("{}:{}", node.required("Type")?, node.required("Ref")?).parse();
        let attribute = node.child(SAML2, "Attribute")?;
        Ok(Self {
            field: field
                .map_err(|_| node.bad_value("of type rdn, san or sda with a numeric Ref"))?,
            // The name is required, but Sweden's signing service omits it for a default value.
            attribute: attribute.attribute("Name").map(Into::into),
            friendly_name: attribute.attribute("FriendlyName").map(Into::into),
            values: attribute.all(SAML2, "AttributeValue").map(Node::text).collect(),
        })
    }

    fn to_element(&self) -> Element {
        let attribute = SAML2
            .element("Attribute")
            .optional_attribute("Name", self.attribute.as_ref())
            .optional_attribute("FriendlyName", self.friendly_name.as_ref())
            .children(self.values.iter().map(|value| SAML2.text("AttributeValue", value)));
        SACI.element("AttributeMapping")
            .attribute("Type", self.field.kind())
            .attribute("Ref", self.field.reference())
            .child(attribute)
    }
}
