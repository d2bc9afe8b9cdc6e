//! The attribute types of §4.4.

use std::fmt;

use der::asn1::{Any, ObjectIdentifier, OctetString, SetOfVec};
use der::{Choice, Sequence};
use x509_cert::attr::Attribute as RawAttribute;
use x509_cert::ext::pkix::name::{GeneralName as RawName, GeneralNames};

use super::Clearance;
use crate::{Error, GeneralName, oid};

const CLEARANCE_OF_RFC_3281: ObjectIdentifier = oid("2.5.1.5.55");

/// One value of an attribute.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Attribute {
    AuthenticationInfo(ServiceIdentity),
    AccessIdentity(ServiceIdentity),
    ChargingIdentity(Values),
    Group(Values),
    Role {
        name: GeneralName,
        authority: Vec<GeneralName>,
    },
    Clearance(Clearance),
    /// Attributes that only their recipients can read (§7.1).
    Encrypted(Any),
    Other(ObjectIdentifier, Any),
}

/// The type of an [`Attribute`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    AuthenticationInfo,
    AccessIdentity,
    ChargingIdentity,
    Group,
    Role,
    Clearance,
    Encrypted,
    Other(ObjectIdentifier),
}

/// Who the holder is at a service.
#[derive(Clone, PartialEq, Eq)]
pub struct ServiceIdentity {
    pub service: GeneralName,
    pub identity: GeneralName,
    /// A password or the like, which is never shown.
    pub secret: Option<Vec<u8>>,
}

/// Values, and who defines them.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Values {
    pub authority: Vec<GeneralName>,
    pub values: Vec<Value>,
}

#[derive(Debug, Clone, PartialEq, Eq, Choice)]
pub enum Value {
    Octets(OctetString),
    Oid(ObjectIdentifier),
    Text(String),
}

#[derive(Sequence)]
struct RawIdentity {
    service: RawName,
    identity: RawName,
    secret: Option<OctetString>,
}

#[derive(Sequence)]
struct RawValues {
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", optional = "true")]
    authority: Option<GeneralNames>,
    values: Vec<Value>,
}

#[derive(Sequence)]
struct RawRole {
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", optional = "true")]
    authority: Option<GeneralNames>,
    #[asn1(context_specific = "1", tag_mode = "EXPLICIT")]
    name: RawName,
}

impl Kind {
    /// The six types that say something of the holder.
    pub const STANDARD: [Self; 6] = [
        Self::AuthenticationInfo,
        Self::AccessIdentity,
        Self::ChargingIdentity,
        Self::Group,
        Self::Role,
        Self::Clearance,
    ];

    pub fn oid(self) -> ObjectIdentifier {
        oid(match self {
            Self::AuthenticationInfo => "1.3.6.1.5.5.7.10.1",
            Self::AccessIdentity => "1.3.6.1.5.5.7.10.2",
            Self::ChargingIdentity => "1.3.6.1.5.5.7.10.3",
            Self::Group => "1.3.6.1.5.5.7.10.4",
            Self::Role => "2.5.4.72",
            Self::Clearance => "2.5.4.55",
            Self::Encrypted => "1.3.6.1.5.5.7.10.6",
            Self::Other(oid) => return oid,
        })
    }

    pub(super) fn of(oid: ObjectIdentifier) -> Self {
        let mut known = Self::STANDARD.into_iter().chain([Self::Encrypted]);
        match oid {
            CLEARANCE_OF_RFC_3281 => Self::Clearance,
            _ => known.find(|kind| kind.oid() == oid).unwrap_or(Self::Other(oid)),
        }
    }
}

/// Its name in files and on the command line.
impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AuthenticationInfo => "authentication-info",
            Self::AccessIdentity => "access-identity",
            Self::ChargingIdentity => "charging-identity",
            Self::Group => "group",
            Self::Role => "role",
            Self::Clearance => "clearance",
            Self::Encrypted => "encrypted",
            Self::Other(oid) => return oid.fmt(f),
        })
    }
}

/// One of the six standard names, or an object identifier.
impl std::str::FromStr for Kind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let named = Self::STANDARD.into_iter().find(|kind| kind.to_string() == text);
        named.or_else(|| crate::parse_oid(text).ok().map(Self::of)).ok_or_else(|| {
            let names = Self::STANDARD.map(|kind| kind.to_string()).join(", ");
            Error::Value(format!("{text:?} is neither an object identifier nor one of {names}"))
        })
    }
}

impl Attribute {
    pub fn kind(&self) -> Kind {
        match self {
            Self::AuthenticationInfo(_) => Kind::AuthenticationInfo,
            Self::AccessIdentity(_) => Kind::AccessIdentity,
            Self::ChargingIdentity(_) => Kind::ChargingIdentity,
            Self::Group(_) => Kind::Group,
            Self::Role { .. } => Kind::Role,
            Self::Clearance(_) => Kind::Clearance,
            Self::Encrypted(_) => Kind::Encrypted,
            Self::Other(oid, _) => Kind::Other(*oid),
        }
    }

    /// Who defines the value: one body's "administrator" is not another's.
    pub fn authority(&self) -> &[GeneralName] {
        match self {
            Self::Role { authority, .. }
            | Self::Group(Values { authority, .. })
            | Self::ChargingIdentity(Values { authority, .. }) => authority,
            _ => &[],
        }
    }

    /// What it says, as text, with who defines it in brackets. No secret is in it.
    pub fn texts(&self) -> Vec<String> {
        let authority = String::from_iter(self.authority().iter().map(|name| format!(" ({name})")));
        self.bare_texts().into_iter().map(|text| text + &authority).collect()
    }

    fn bare_texts(&self) -> Vec<String> {
        match self {
            Self::AuthenticationInfo(at) | Self::AccessIdentity(at) => {
                vec![format!("{} at {}", at.identity, at.service)]
            }
            Self::ChargingIdentity(list) | Self::Group(list) => {
                list.values.iter().map(Value::to_string).collect()
            }
            Self::Role { name, .. } => vec![name.to_string()],
            Self::Clearance(clearance) => clearance.texts(),
            Self::Encrypted(_) => Vec::new(),
            Self::Other(_, value) => vec![crate::x500::text_or_hex(value)],
        }
    }

    pub(super) fn read_list(attributes: &[RawAttribute]) -> Result<Vec<Self>, Error> {
        let values = attributes.iter().flat_map(|attribute| {
            let kind = Kind::of(attribute.oid);
            attribute.values.iter().map(move |value| {
                Self::read(kind, value).map_err(|error| {
                    Error::Value(format!("its {kind} attribute is broken: {error}"))
                })
            })
        });
        values.collect()
    }

    /// The values of one type go into one attribute (§4.2.7).
    pub(super) fn write_list(values: &[Self]) -> der::Result<Vec<RawAttribute>> {
        let mut attributes = Vec::<RawAttribute>::new();
        for value in values {
            let (oid, value) = (value.kind().oid(), value.to_any()?);
            match attributes.iter_mut().find(|attribute| attribute.oid == oid) {
                Some(attribute) if attribute.values.as_slice().contains(&value) => {}
                Some(attribute) => attribute.values.insert(value)?,
                None => attributes.push(RawAttribute { oid, values: SetOfVec::try_from([value])? }),
            }
        }
        Ok(attributes)
    }

    fn read(kind: Kind, value: &Any) -> der::Result<Self> {
        let names = |names: Option<GeneralNames>| GeneralName::list(&names.unwrap_or_default());
        let identity = || {
            value.decode_as().map(|RawIdentity { service, identity, secret }| ServiceIdentity {
                service: GeneralName(service),
                identity: GeneralName(identity),
                secret: secret.map(|secret| secret.as_bytes().into()),
            })
        };
        let values = || {
            value.decode_as().map(|RawValues { authority, values }| Values {
                authority: names(authority),
                values,
            })
        };
        Ok(match kind {
            Kind::AuthenticationInfo => Self::AuthenticationInfo(identity()?),
            Kind::AccessIdentity => Self::AccessIdentity(identity()?),
            Kind::ChargingIdentity => Self::ChargingIdentity(values()?),
            Kind::Group => Self::Group(values()?),
            Kind::Role => {
                let RawRole { authority, name } = value.decode_as()?;
                Self::Role { name: GeneralName(name), authority: names(authority) }
            }
            Kind::Clearance => Self::Clearance(Clearance::read(value)?),
            Kind::Encrypted => Self::Encrypted(value.clone()),
            Kind::Other(oid) => Self::Other(oid, value.clone()),
        })
    }

    fn to_any(&self) -> der::Result<Any> {
        let authority = Some(Vec::from_iter(self.authority().iter().map(|name| name.0.clone())));
        let authority = authority.filter(|names| !names.is_empty());
        match self {
            Self::AuthenticationInfo(at) | Self::AccessIdentity(at) => {
                Any::encode_from(&RawIdentity {
                    service: at.service.0.clone(),
                    identity: at.identity.0.clone(),
                    secret: at.secret.clone().map(OctetString::new).transpose()?,
                })
            }
            Self::ChargingIdentity(list) | Self::Group(list) => {
                Any::encode_from(&RawValues { authority, values: list.values.clone() })
            }
            Self::Role { name, .. } => {
                Any::encode_from(&RawRole { authority, name: name.0.clone() })
            }
            Self::Clearance(clearance) => clearance.to_any(),
            Self::Encrypted(value) | Self::Other(_, value) => Ok(value.clone()),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Octets(octets) => write!(f, "#{}", hex::encode(octets.as_bytes())),
            Self::Oid(oid) => oid.fmt(f),
            Self::Text(text) => f.write_str(text),
        }
    }
}

impl fmt::Debug for ServiceIdentity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ServiceIdentity({} at {})", self.identity, self.service)
    }
}
