//! Where a managed card's tokens come from, and what the issuer wants as proof (§4.1.1.2, §5).

use cardcase_pki::Certificate;
use cardcase_xml::ns::{DS, WSSE};
use cardcase_xml::{Element, Node, key_info};

use crate::{Error, IC, WSA, WSID, WSX};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TokenService {
    pub endpoint: Endpoint,
    pub hint: Option<String>,
    pub credential: Credential,
}

/// A `wsa:EndpointReference`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Endpoint {
    pub address: String,
    pub metadata: Option<String>,
    pub certificates: Vec<Certificate>,
    /// The Kerberos service or user principal.
    pub principal: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Credential {
    Password {
        user: Option<String>,
    },
    Kerberos,
    Certificate {
        thumbprint: Vec<u8>,
    },
    PersonalCard {
        ppid: Vec<u8>,
    },
    /// One that we cannot supply, by its element's name.
    Unknown(String),
}

impl TokenService {
    pub(crate) fn read(node: Node<'_>) -> Result<Self, Error> {
        let user = node.child(IC, "UserCredential")?;
        let descriptor = user.children().find(|child| !child.is(IC, "DisplayCredentialHint"));
        let endpoint = node.children().find(|child| child.name() == "EndpointReference");
        Ok(Self {
            endpoint: Endpoint::read(endpoint.ok_or_else(|| node.missing("<EndpointReference>"))?)?,
            hint: user.optional_text(IC, "DisplayCredentialHint")?,
            credential: descriptor
                .map_or(Ok(Credential::Unknown(String::new())), Credential::read)?,
        })
    }

    pub(crate) fn to_element(&self) -> Element {
        let hint = self.hint.as_ref().map(|hint| IC.text("DisplayCredentialHint", hint));
        let user = IC.element("UserCredential").children(hint).child(self.credential.to_element());
        IC.element("TokenService").child(self.endpoint.to_element()).child(user)
    }
}

impl Endpoint {
    /// Reads any element of the endpoint-reference type, in either version of WS-Addressing.
    pub fn read(node: Node<'_>) -> Result<Self, Error> {
        let address = |parent: Node<'_>| {
            parent.children().find(|child| child.name() == "Address").map(Node::trimmed)
        };
        let identity = node.optional(WSID, "Identity")?;
        let mut names = identity.into_iter().flat_map(Node::children);
        let key_info =
            identity.map(|identity| identity.optional(DS, "KeyInfo")).transpose()?.flatten();
        let certificates = key_info.map(key_info::certificates).transpose()?.unwrap_or_default();
        Ok(Self {
            address: address(node).ok_or_else(|| node.missing("<Address>"))?,
            metadata: node
                .descendants()
                .find(|below| below.is(WSX, "MetadataReference"))
                .and_then(address),
            certificates: certificates
                .iter()
                .map(|der| Certificate::from_der(der))
                .collect::<Result<_, _>>()?,
            principal: names
                .find(|name| name.is(WSID, "Spn") || name.is(WSID, "Upn"))
                .map(Node::trimmed),
        })
    }

    pub fn to_element(&self) -> Element {
        let metadata = self.metadata.as_ref().map(|address| {
            let reference = WSX.element("MetadataReference").child(WSA.text("Address", address));
            let section =
                WSX.element("MetadataSection").attribute("Dialect", WSX.uri).child(reference);
            WSA.element("Metadata").child(WSX.element("Metadata").child(section))
        });
        let principal = self.principal.as_ref().map(|name| WSID.text("Spn", name));
        let key_info =
            (!self.certificates.is_empty()).then(|| key_info::of_certificates(&self.certificates));
        let identity = principal.or(key_info).map(|claim| WSID.element("Identity").child(claim));
        WSA.element("EndpointReference")
            .child(WSA.text("Address", &self.address))
            .children(metadata)
            .children(identity)
    }
}

impl Credential {
    /// The name of the element that describes it.
    pub fn name(&self) -> &str {
        match self {
            Self::Password { .. } => "UsernamePasswordCredential",
            Self::Kerberos => "KerberosV5Credential",
            Self::Certificate { .. } => "X509V3Credential",
            Self::PersonalCard { .. } => "SelfIssuedCredential",
            Self::Unknown(name) => name,
        }
    }

    fn read(node: Node<'_>) -> Result<Self, Error> {
        let unknown = Self::Unknown(node.name().into());
        Ok(match node.name() {
            _ if node.namespace() != IC.uri => unknown,
            "UsernamePasswordCredential" => {
                Self::Password { user: node.optional_text(IC, "Username")? }
            }
            "KerberosV5Credential" => Self::Kerberos,
            "X509V3Credential" => {
                match node.descendants().find(|below| below.is(WSSE, "KeyIdentifier")) {
                    Some(identifier) => Self::Certificate { thumbprint: identifier.binary()? },
                    None => unknown,
                }
            }
            "SelfIssuedCredential" => {
                Self::PersonalCard { ppid: node.child(IC, "PrivatePersonalIdentifier")?.binary()? }
            }
            _ => unknown,
        })
    }

    fn to_element(&self) -> Element {
        IC.element(self.name()).children(match self {
            Self::Password { user } => user.as_ref().map(|user| IC.text("Username", user)),
            Self::Certificate { thumbprint } => Some(
                DS.element("X509Data")
                    .child(key_info::key_identifier(key_info::THUMBPRINT_SHA1, thumbprint)),
            ),
            Self::PersonalCard { ppid } => Some(IC.binary("PrivatePersonalIdentifier", ppid)),
            Self::Kerberos | Self::Unknown(_) => None,
        })
    }
}
