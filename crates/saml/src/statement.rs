use cardcase_xml::ns::DS;
use cardcase_xml::{Element, Error, Node};

use crate::SAML;

pub const ARTIFACT: &str = "urn:oasis:names:tc:SAML:1.0:cm:artifact";
pub const BEARER: &str = "urn:oasis:names:tc:SAML:1.0:cm:bearer";
pub const HOLDER_OF_KEY: &str = "urn:oasis:names:tc:SAML:1.0:cm:holder-of-key";

/// Namespaces that say only that an attribute's name is a whole URI: Shibboleth's, CAS's, and the
/// one that SAML 2.0 defines.
const NAMED_BY_URI: [&str; 3] = [
    "urn:mace:shibboleth:1.0:attributeNamespace:uri",
    "http://www.ja-sig.org/products/cas/",
    "urn:oasis:names:tc:SAML:2.0:attrname-format:uri",
];

/// Attributes of a subject (§2.4.4).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AttributeStatement {
    pub subject: Subject,
    pub attributes: Vec<Attribute>,
}

/// Whom a statement is about, and how they show that it is them (§2.4.2.1).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Subject {
    pub name: Option<NameIdentifier>,
    pub confirmation_methods: Vec<String>,
    /// The `<SubjectConfirmationData>`, whose content the method defines.
    pub confirmation_data: Option<Element>,
    /// The `ds:KeyInfo` of a holder-of-key confirmation.
    pub key_info: Option<Element>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NameIdentifier {
    pub value: String,
    pub qualifier: Option<String>,
    pub format: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Attribute {
    pub namespace: String,
    pub name: String,
    pub values: Vec<String>,
}

impl AttributeStatement {
    pub(crate) fn read(node: Node<'_>) -> Result<Self, Error> {
        Ok(Self {
            subject: Subject::read(node.child(SAML, "Subject")?)?,
            attributes: node
                .all(SAML, "Attribute")
                .map(Attribute::read)
                .collect::<Result<_, _>>()?,
        })
    }

    pub(crate) fn to_element(&self) -> Element {
        SAML.element("AttributeStatement")
            .child(self.subject.to_element())
            .children(self.attributes.iter().map(Attribute::to_element))
    }
}

impl Subject {
    pub fn bearer() -> Self {
        Self { confirmation_methods: vec![BEARER.into()], ..Self::default() }
    }

    pub fn holder_of_key(key_info: Element) -> Self {
        Self {
            confirmation_methods: vec![HOLDER_OF_KEY.into()],
            key_info: Some(key_info),
            ..Self::default()
        }
    }

    pub fn named(name: &str) -> Self {
        let name = NameIdentifier { value: name.into(), qualifier: None, format: None };
        Self { name: Some(name), ..Self::default() }
    }

    /// Whether this subject has every name and confirmation that `asked` has (§3.4.4).
    pub fn strongly_matches(&self, asked: &Self) -> bool {
        let confirmation = |subject: &Self| {
            let parts = [&subject.confirmation_data, &subject.key_info];
            (
                subject.confirmation_methods.clone(),
                parts.map(|part| part.as_ref().map(Element::canonical)),
            )
        };
        (asked.name.is_none() || self.name == asked.name)
            && (asked.confirmation_methods.is_empty() || confirmation(self) == confirmation(asked))
    }

    pub fn is_confirmed_by(&self, method: &str) -> bool {
        self.confirmation_methods.iter().any(|named| named == method)
    }

    pub(crate) fn read(node: Node<'_>) -> Result<Self, Error> {
        let name = node.optional(SAML, "NameIdentifier")?.map(|name| NameIdentifier {
            value: name.trimmed(),
            qualifier: name.attribute("NameQualifier").map(Into::into),
            format: name.attribute("Format").map(Into::into),
        });
        let Some(confirmation) = node.optional(SAML, "SubjectConfirmation")? else {
            let name = name.ok_or_else(|| node.missing("a name or a confirmation"))?;
            return Ok(Self { name: Some(name), ..Self::default() });
        };
        if confirmation.all(SAML, "ConfirmationMethod").next().is_none() {
            return Err(confirmation.missing("<ConfirmationMethod>"));
        }
        Ok(Self {
            name,
            confirmation_data: confirmation
                .optional(SAML, "SubjectConfirmationData")?
                .map(Node::lift),
            confirmation_methods: confirmation
                .all(SAML, "ConfirmationMethod")
                .map(Node::trimmed)
                .collect(),
            key_info: confirmation.optional(DS, "KeyInfo")?.map(Node::lift),
        })
    }

    pub(crate) fn to_element(&self) -> Element {
        let name = self.name.as_ref().map(|name| {
            SAML.text("NameIdentifier", &name.value)
                .optional_attribute("NameQualifier", name.qualifier.as_ref())
                .optional_attribute("Format", name.format.as_ref())
        });
        let confirmation = (!self.confirmation_methods.is_empty()).then(|| {
            SAML.element("SubjectConfirmation")
                .children(
                    self.confirmation_methods
                        .iter()
                        .map(|method| SAML.text("ConfirmationMethod", method)),
                )
                .children(self.confirmation_data.clone())
                .children(self.key_info.clone())
        });
        SAML.element("Subject").children(name).children(confirmation)
    }
}

impl Attribute {
    /// Splits a claim's URI at its last `/` (profile §7.2). The whole URI is the name if it has no
    /// `/`, or if [`Self::claim`] would read the two parts as another URI.
    pub fn of_claim(uri: &str, values: Vec<String>) -> Self {
        let (namespace, name) = uri.rsplit_once('/').unwrap_or(("", uri));
        let split = Self { namespace: namespace.into(), name: name.into(), values };
        match split.claim() == uri {
            true => split,
            false => Self { namespace: String::new(), name: uri.into(), ..split },
        }
    }

    /// Undoes [`Self::of_claim`]. It also reads attributes whose name is the whole URI, and those
    /// whose namespace ends with the `/`.
    pub fn claim(&self) -> String {
        let Self { namespace, name, .. } = self;
        // The last segment of a URI can look like a URN, but it cannot hold a `/`.
        let is_whole_uri = name.contains("://")
            || name.starts_with("urn:") && NAMED_BY_URI.contains(&&**namespace);
        if namespace.is_empty() || is_whole_uri {
            return name.clone();
        }
        match namespace.ends_with('/') && !namespace.ends_with(":/") {
            true => format!("{namespace}{name}"),
            false => format!("{namespace}/{name}"),
        }
    }

    fn read(node: Node<'_>) -> Result<Self, Error> {
        let name = node.required("AttributeName")?;
        Ok(Self {
            namespace: node.required("AttributeNamespace")?.into(),
            name: name.into(),
            values: node.all(SAML, "AttributeValue").map(|value| read_value(name, value)).collect(),
        })
    }

    fn to_element(&self) -> Element {
        SAML.element("Attribute")
            .attribute("AttributeName", &self.name)
            .attribute("AttributeNamespace", &self.namespace)
            .children(self.values.iter().map(|value| SAML.text("AttributeValue", value)))
    }
}

/// Shibboleth writes `robin@campus.example` as `robin` with a `Scope`, and two scopes may each have
/// a `robin`. A private personal identifier stays as it is written, since accounts hang on it.
pub(crate) fn read_value(attribute: &str, value: Node<'_>) -> String {
    match value.attribute("Scope").filter(|scope| !scope.is_empty()) {
        Some(scope) if !attribute.ends_with("privatepersonalidentifier") => {
            format!("{}@{scope}", value.trimmed())
        }
        _ => value.text(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_claim_is_read_as_it_was_written() {
        for uri in [
            "https://corp.example/claims/role",
            "https://corp.example/claims/urn:oid:2.5.4.3",
            "https://corp.example/claims//role",
            "https://corp.example/claims/",
            "https://corp.example",
            "urn:oid:2.5.4.3",
            "urn:mace:shibboleth:1.0:attributeNamespace:uri/urn:oid:2.5.4.3",
            "/role",
        ] {
            assert_eq!(Attribute::of_claim(uri, Vec::new()).claim(), uri);
        }
    }

    #[test]
    fn a_urn_stands_alone_only_under_a_namespace_that_says_so() {
        let claim = |namespace: &str| {
            Attribute { namespace: namespace.into(), name: "urn:a".into(), values: vec![] }.claim()
        };
        assert_eq!(NAMED_BY_URI.map(claim), ["urn:a"; 3]);
        assert_eq!(claim("https://corp.example/claims"), "https://corp.example/claims/urn:a");
    }
}
