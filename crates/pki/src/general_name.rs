use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use der::asn1::{Any, Ia5String, ObjectIdentifier};
use x509_cert::ext::pkix::name::{GeneralName as Raw, OtherName};

use crate::{Error, X500Name, oid, x500};

const SRV_NAME: ObjectIdentifier = oid("1.3.6.1.5.5.7.8.7");

/// A name of any form (RFC 5280 §4.2.1.6), compared by that form's rules.
#[derive(Debug, Clone)]
pub struct GeneralName(pub(crate) Raw);

impl GeneralName {
    pub fn is_uri(&self) -> bool {
        matches!(self.0, Raw::UniformResourceIdentifier(_))
    }

    pub(crate) fn directory(&self) -> Option<X500Name> {
        match &self.0 {
            Raw::DirectoryName(name) => Some(X500Name(name.clone())),
            _ => None,
        }
    }

    pub(crate) fn list(names: &[Raw]) -> Vec<Self> {
        names.iter().cloned().map(Self).collect()
    }
}

impl From<X500Name> for GeneralName {
    fn from(name: X500Name) -> Self {
        Self(Raw::DirectoryName(name.0))
    }
}

impl PartialEq for GeneralName {
    fn eq(&self, other: &Self) -> bool {
        let mailbox = |address: &Ia5String| {
            let (user, host) = address.as_str().rsplit_once('@').unwrap_or(("", address.as_str()));
            (user.to_owned(), host.to_ascii_lowercase())
        };
        match (&self.0, &other.0) {
            (Raw::DirectoryName(_), Raw::DirectoryName(_)) => self.directory() == other.directory(),
            (Raw::DnsName(ours), Raw::DnsName(theirs)) => {
                ours.as_str().eq_ignore_ascii_case(theirs.as_str())
            }
            (Raw::Rfc822Name(ours), Raw::Rfc822Name(theirs)) => mailbox(ours) == mailbox(theirs),
            (Raw::OtherName(ours), Raw::OtherName(theirs))
                if [ours.type_id, theirs.type_id] == [SRV_NAME; 2] =>
            {
                ours.value.value().eq_ignore_ascii_case(theirs.value.value())
            }
            (ours, theirs) => ours == theirs,
        }
    }
}

impl Eq for GeneralName {}

/// The form follows from the text: `192.0.2.1`, `CN=Ada,O=Engines`, `urn:role:editor`,
/// `ada@mail.example`, `_ldap.corp.example` or `corp.example`.
impl FromStr for GeneralName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let ascii = || {
            let plain = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic());
            Ia5String::new(text).ok().filter(|_| plain).ok_or_else(|| {
                Error::Value(format!("{text:?} is not a host, address, URI or distinguished name"))
            })
        };
        if let Ok(address) = text.parse::<IpAddr>() {
            return Ok(Self(address.into()));
        }
        Ok(Self(match text.chars().find(|c| ['=', ':', '@'].contains(c)) {
            Some('=') => Raw::DirectoryName(text.parse::<X500Name>()?.0),
            Some(':') => Raw::UniformResourceIdentifier(ascii()?),
            Some(_) => Raw::Rfc822Name(ascii()?),
            None if text.starts_with('_') => {
                Raw::OtherName(OtherName { type_id: SRV_NAME, value: Any::encode_from(&ascii()?)? })
            }
            None => Raw::DnsName(ascii()?),
        }))
    }
}

impl fmt::Display for GeneralName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Raw::Rfc822Name(text) | Raw::DnsName(text) | Raw::UniformResourceIdentifier(text) => {
                text.fmt(f)
            }
            Raw::DirectoryName(name) => X500Name(name.clone()).fmt(f),
            Raw::IpAddress(octets) => {
                let bytes = octets.as_bytes();
                let v4 = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
                match v4.or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from)) {
                    Ok(address) => address.fmt(f),
                    Err(_) => write!(f, "#{}", hex::encode(bytes)),
                }
            }
            Raw::OtherName(other) => match x500::text(&other.value) {
                Some(text) => f.write_str(&text),
                None => write!(f, "{}=#{}", other.type_id, hex::encode(other.value.value())),
            },
            Raw::RegisteredId(id) => id.fmt(f),
            Raw::EdiPartyName(_) => f.write_str("an EDI party"),
        }
    }
}
