use cardcase_xml::{Element, Error, Node, time};
use jiff::Timestamp;

use crate::{QName, SAML, Subject, read_all, required_text, required_time};

/// The authentication methods of §7.1 that a card's credential can stand for.
pub mod method {
    pub const PASSWORD: &str = "urn:oasis:names:tc:SAML:1.0:am:password";
    pub const KERBEROS: &str = "urn:ietf:rfc:1510";
    pub const X509: &str = "urn:oasis:names:tc:SAML:1.0:am:X509-PKI";
    pub const XML_SIGNATURE: &str = "urn:ietf:rfc:3075";
}

/// That a subject was authenticated, how and when (§2.4.3).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct AuthenticationStatement {
    pub subject: Subject,
    pub method: String,
    pub instant: Timestamp,
    pub ip_address: Option<String>,
    pub dns_address: Option<String>,
    pub authorities: Vec<AuthorityBinding>,
}

/// Where more about the subject can be asked (§2.4.3.2).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AuthorityBinding {
    /// The kind of query that is answered there.
    pub kind: QName,
    pub location: String,
    pub binding: String,
}

impl AuthenticationStatement {
    pub(crate) fn read(node: Node<'_>) -> Result<Self, Error> {
        let locality = node.optional(SAML, "SubjectLocality")?;
        let address = |name| locality?.attribute(name).map(Into::into);
        Ok(Self {
            subject: Subject::read(node.child(SAML, "Subject")?)?,
            method: required_text(node, "AuthenticationMethod")?,
            instant: required_time(node, "AuthenticationInstant")?,
            ip_address: address("IPAddress"),
            dns_address: address("DNSAddress"),
            authorities: read_all(node, SAML, "AuthorityBinding", AuthorityBinding::read)?,
        })
    }

    pub(crate) fn to_element(&self) -> Element {
        let locality = (self.ip_address.is_some() || self.dns_address.is_some()).then(|| {
            SAML.element("SubjectLocality")
                .optional_attribute("IPAddress", self.ip_address.as_ref())
                .optional_attribute("DNSAddress", self.dns_address.as_ref())
        });
        SAML.element("AuthenticationStatement")
            .attribute("AuthenticationMethod", &self.method)
            .attribute("AuthenticationInstant", time::format(self.instant))
            .child(self.subject.to_element())
            .children(locality)
            .children(self.authorities.iter().map(AuthorityBinding::to_element))
    }
}

impl AuthorityBinding {
    fn read(node: Node<'_>) -> Result<Self, Error> {
        Ok(Self {
            kind: QName::read(node, node.required("AuthorityKind")?)?,
            location: required_text(node, "Location")?,
            binding: required_text(node, "Binding")?,
        })
    }

    fn to_element(&self) -> Element {
        let (element, kind) = self.kind.declared_on(SAML.element("AuthorityBinding"));
        element
            .attribute("AuthorityKind", kind)
            .attribute("Location", &self.location)
            .attribute("Binding", &self.binding)
    }
}
