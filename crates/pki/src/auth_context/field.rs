use std::fmt;
use std::str::FromStr;

use der::asn1::{GeneralizedTime, ObjectIdentifier};
use x509_cert::ext::pkix::SubjectDirectoryAttributes;
use x509_cert::ext::pkix::name::GeneralName as Raw;

use crate::{Certificate, Error, timestamp, x500};

/// A place in a certificate that names its subject (§3.1.2). As text it is the mapping's type and
/// reference: `rdn:2.5.4.42`, `san:1`, `sda:1.3.6.1.5.5.7.9.1`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    /// An attribute of the subject's distinguished name.
    Rdn(ObjectIdentifier),
    /// An alternative name, by the number of its form: 1 is an email address.
    San(u8),
    /// An alternative name of the form `otherName`.
    OtherName(ObjectIdentifier),
    /// A subject directory attribute.
    Sda(ObjectIdentifier),
}

impl Field {
    pub fn kind(self) -> &'static str {
        match self {
            Self::Rdn(_) => "rdn",
            Self::San(_) | Self::OtherName(_) => "san",
            Self::Sda(_) => "sda",
        }
    }

    pub fn reference(self) -> String {
        match self {
            Self::San(form) => form.to_string(),
            Self::Rdn(oid) | Self::OtherName(oid) | Self::Sda(oid) => oid.to_string(),
        }
    }

    /// What `certificate` holds there, as far as it is text or a date.
    pub fn values(self, certificate: &Certificate) -> Vec<String> {
        match self {
            Self::Rdn(oid) => {
                let pairs = certificate.tbs().subject().iter().filter(|pair| pair.oid == oid);
                pairs.filter_map(|pair| x500::text(&pair.value)).collect()
            }
            Self::San(_) | Self::OtherName(_) => {
                let names = certificate.alternative_names().into_iter();
                names
                    .filter(|name| Self::of(&name.0) == self)
                    .map(|name| name.to_string())
                    .collect()
            }
            Self::Sda(oid) => {
                let all =
                    certificate.extension::<SubjectDirectoryAttributes>().unwrap_or_default().0;
                let own = all.iter().filter(|attribute| attribute.oid == oid);
                let values =
                    own.flat_map(|attribute| attribute.values.iter()).filter_map(|value| {
                        let date = |time: GeneralizedTime| {
                            timestamp(time.to_date_time()).strftime("%F").to_string()
                        };
                        x500::text(value).or_else(|| value.decode_as().ok().map(date))
                    });
                values.collect()
            }
        }
    }

    fn of(name: &Raw) -> Self {
        Self::San(match name {
            Raw::OtherName(other) => return Self::OtherName(other.type_id),
            Raw::Rfc822Name(_) => 1,
            Raw::DnsName(_) => 2,
            Raw::DirectoryName(_) => 4,
            Raw::EdiPartyName(_) => 5,
            Raw::UniformResourceIdentifier(_) => 6,
            Raw::IpAddress(_) => 7,
            Raw::RegisteredId(_) => 8,
        })
    }

    pub(super) fn holds(self, name: &Raw) -> bool {
        Self::of(name) == self
    }
}

impl FromStr for Field {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (kind, reference) = text.split_once(':').unwrap_or_default();
        let oid = crate::parse_oid(reference).ok();
        let field = match (kind, reference.as_bytes()) {
            ("rdn", _) => oid.map(Self::Rdn),
            ("san", &[digit @ b'1'..=b'8']) => Some(Self::San(digit - b'0')),
            ("san", _) => oid.map(Self::OtherName),
            ("sda", _) => oid.map(Self::Sda),
            _ => None,
        };
        field.ok_or_else(|| {
            Error::Value(format!("{text:?} is not rdn:OID, san:NUMBER, san:OID or sda:OID"))
        })
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.kind(), self.reference())
    }
}
