//! X.500 names as text.

use std::fmt;

use der::asn1::{Any, ObjectIdentifier};
use der::{Tag, Tagged as _};

/// The attribute types that have a short name, spelt as Windows spells them.
const KEYS: [(&str, &str); 10] = [
    ("2.5.4.3", "CN"),
    ("2.5.4.11", "OU"),
    ("2.5.4.10", "O"),
    ("2.5.4.7", "L"),
    ("2.5.4.8", "S"),
    ("2.5.4.6", "C"),
    ("2.5.4.9", "STREET"),
    ("1.2.840.113549.1.9.1", "E"),
    ("0.9.2342.19200300.100.1.25", "DC"),
    ("2.5.4.5", "SERIALNUMBER"),
];

/// A distinguished name: its relative names in encoded order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Name(Vec<Vec<NameAttribute>>);

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NameAttribute {
    /// `CN`, `O` and so on, or `OID.` and dotted digits.
    pub key: String,
    pub value: String,
}

impl Name {
    /// The first value under `key`, unless it is empty.
    pub fn get(&self, key: &str) -> Option<&str> {
        let first = self.0.iter().flatten().find(|attribute| attribute.key == key)?;
        Some(&*first.value).filter(|value| !value.is_empty())
    }

    /// What to call the holder: the organisation, or failing that the common name.
    pub fn short(&self) -> String {
        self.get("O").or(self.get("CN")).map_or_else(|| self.to_string(), str::to_owned)
    }
}

impl From<&x509_cert::name::Name> for Name {
    fn from(name: &x509_cert::name::Name) -> Self {
        let attribute = |pair: &x509_cert::attr::AttributeTypeAndValue| NameAttribute {
            key: key(pair.oid),
            value: string(&pair.value),
        };
        Self(name.iter_rdn().map(|rdn| rdn.iter().map(attribute).collect()).collect())
    }
}

/// The form of profile §7.5.1. Site identifiers are hashed from it, so it must never change.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let relative = |rdn: &Vec<NameAttribute>| {
            Vec::from_iter(rdn.iter().map(|a| format!("{}={}", a.key, quoted(&a.value))))
                .join(" + ")
        };
        f.write_str(&Vec::from_iter(self.0.iter().rev().map(relative)).join(", "))
    }
}

fn quoted(value: &str) -> String {
    let special = ['\n', ',', '+', '=', '"', '<', '>', '#', ';'];
    match value.is_empty() || value.trim() != value || value.contains(special) {
        true => format!("\"{}\"", value.replace('"', "\"\"")),
        false => value.into(),
    }
}

fn key(oid: ObjectIdentifier) -> String {
    let dotted = oid.to_string();
    KEYS.iter()
        .find(|(known, _)| *known == dotted)
        .map_or(format!("OID.{dotted}"), |(_, key)| (*key).into())
}

pub(crate) fn string(value: &Any) -> String {
    let bytes = value.value();
    if value.tag() == Tag::BmpString {
        let units = bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair));
        return String::from_utf16_lossy(&Vec::from_iter(units));
    }
    // What is not UTF-8 is a TeletexString, which in practice holds Latin-1.
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}
