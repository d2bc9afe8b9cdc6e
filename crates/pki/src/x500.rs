//! Distinguished names as X.500 compares them, and as RFC 4514 writes them.

use std::fmt;
use std::str::FromStr;

use der::asn1::{Any, Ia5StringRef, ObjectIdentifier, PrintableStringRef};
use der::{Decode as _, Encode as _, Tag, Tagged as _};
use unicode_normalization::UnicodeNormalization as _;
use x509_cert::attr::AttributeTypeAndValue;
use x509_cert::name::{Name, RdnSequence};

use crate::{Error, name};

/// The keys that every reader of RFC 4514 knows. Other types are written as numbers.
const WRITTEN_KEYS: [&str; 9] = ["CN", "L", "ST", "O", "OU", "C", "STREET", "DC", "UID"];
const KEYS: [(&str, &str); 18] = [
    ("CN", "2.5.4.3"),
    ("L", "2.5.4.7"),
    ("ST", "2.5.4.8"),
    ("O", "2.5.4.10"),
    ("OU", "2.5.4.11"),
    ("C", "2.5.4.6"),
    ("STREET", "2.5.4.9"),
    ("DC", "0.9.2342.19200300.100.1.25"),
    ("UID", "0.9.2342.19200300.100.1.1"),
    ("S", "2.5.4.8"),
    ("SN", "2.5.4.4"),
    ("SERIALNUMBER", "2.5.4.5"),
    ("T", "2.5.4.12"),
    ("G", "2.5.4.42"),
    ("GN", "2.5.4.42"),
    ("E", "1.2.840.113549.1.9.1"),
    ("EMAIL", "1.2.840.113549.1.9.1"),
    ("EMAILADDRESS", "1.2.840.113549.1.9.1"),
];
const MAX_TEXT: usize = 16 << 10;

/// A distinguished name. Two are equal whatever their case, string types and spacing
/// (RFC 5280 §7.1), and whatever the order within a relative name.
#[derive(Debug, Clone)]
pub struct X500Name(pub(crate) Name);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Comparable {
    Text(String),
    Other(Vec<u8>),
}

impl X500Name {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// For showing to a person.
    pub fn readable(&self) -> crate::Name {
        (&self.0).into()
    }

    /// From its relative names, most general first.
    pub(crate) fn new(
        parts: impl IntoIterator<Item = Vec<AttributeTypeAndValue>>,
    ) -> Result<Self, Error> {
        let mut sequence = RdnSequence::default();
        for part in parts {
            sequence.push(part.try_into()?);
        }
        Ok(Self(Name::hazmat_from_rdn_sequence(sequence)))
    }

    fn comparable(&self) -> Vec<Vec<(ObjectIdentifier, Comparable)>> {
        let value = |any: &Any| match text(any) {
            Some(text) => {
                let folded = String::from_iter(text.nfkc()).to_lowercase();
                Comparable::Text(Vec::from_iter(folded.split_whitespace()).join(" "))
            }
            None => Comparable::Other(any.to_der().unwrap_or_default()),
        };
        let relative = self.0.iter_rdn().map(|rdn| {
            let mut pairs = Vec::from_iter(rdn.iter().map(|pair| (pair.oid, value(&pair.value))));
            pairs.sort();
            pairs
        });
        relative.collect()
    }
}

impl PartialEq for X500Name {
    fn eq(&self, other: &Self) -> bool {
        self.comparable() == other.comparable()
    }
}

impl Eq for X500Name {}

impl fmt::Display for X500Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pair = |pair: &AttributeTypeAndValue| {
            let dotted = pair.oid.to_string();
            let key = KEYS.iter().find(|(key, oid)| *oid == dotted && WRITTEN_KEYS.contains(key));
            match (key, text(&pair.value)) {
                (Some((key, _)), Some(text)) => format!("{key}={}", escaped(&text)),
                _ => format!("{dotted}=#{}", hex::encode(pair.value.to_der().unwrap_or_default())),
            }
        };
        let mut parts = Vec::from_iter(
            self.0.iter_rdn().map(|rdn| Vec::from_iter(rdn.iter().map(pair)).join("+")),
        );
        parts.reverse();
        f.write_str(&parts.join(","))
    }
}

/// RFC 4514, with the spaces, semicolons and quotes of its forerunners, which Java and .NET write.
impl FromStr for X500Name {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let bad = || Error::Value(format!("{text:.200} is not a distinguished name"));
        if text.len() > MAX_TEXT {
            return Err(bad());
        }
        let relative = |part| split(part, &['+']).into_iter().map(parse_pair).collect();
        let parts: Option<Vec<_>> =
            split(text, &[',', ';']).into_iter().rev().map(relative).collect();
        Self::new(parts.ok_or_else(bad)?)
    }
}

/// A value in the string type that its attribute calls for.
pub(crate) fn pair(oid: ObjectIdentifier, value: &str) -> der::Result<AttributeTypeAndValue> {
    let value = match &*oid.to_string() {
        "2.5.4.5" | "2.5.4.6" | "2.5.4.46" => Any::encode_from(&PrintableStringRef::new(value)?),
        "1.2.840.113549.1.9.1" | "0.9.2342.19200300.100.1.25" => {
            Any::encode_from(&Ia5StringRef::new(value)?)
        }
        _ => Any::new(Tag::Utf8String, value.as_bytes()),
    };
    Ok(AttributeTypeAndValue { oid, value: value? })
}

/// The text of a value of any string type.
pub(crate) fn text(value: &Any) -> Option<String> {
    use Tag::{
        BmpString, Ia5String, NumericString, PrintableString, TeletexString, Utf8String,
        VisibleString,
    };
    let strings = [
        BmpString,
        Ia5String,
        NumericString,
        PrintableString,
        TeletexString,
        Utf8String,
        VisibleString,
    ];
    strings.contains(&value.tag()).then(|| name::string(value))
}

/// Any value, for showing.
pub(crate) fn text_or_hex(value: &Any) -> String {
    text(value).unwrap_or_else(|| format!("#{}", hex::encode(value.value())))
}

fn escaped(text: &str) -> String {
    let escape = |(at, c): (usize, char)| match c {
        '"' | '+' | ',' | ';' | '<' | '>' | '\\' => format!("\\{c}"),
        '#' if at == 0 => "\\#".into(),
        ' ' if at == 0 || at + 1 == text.len() => "\\20".into(),
        _ if c.is_ascii_control() => format!("\\{:02x}", u32::from(c)),
        _ => c.into(),
    };
    text.char_indices().map(escape).collect()
}

/// Splits at each separator that is neither escaped nor quoted.
fn split<'t>(text: &'t str, separators: &[char]) -> Vec<&'t str> {
    let (mut parts, mut start, mut escaped, mut quoted) = (Vec::new(), 0, false, false);
    for (at, c) in text.char_indices() {
        match c {
            _ if escaped => escaped = false,
            '\\' => escaped = true,
            '"' => quoted = !quoted,
            _ if !quoted && separators.contains(&c) => {
                parts.push(&text[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}

fn parse_pair(text: &str) -> Option<AttributeTypeAndValue> {
    let (key, value) = text.split_once('=')?;
    let (key, value) = (key.trim().to_ascii_uppercase(), value.trim());
    let dotted = KEYS.iter().find(|(known, _)| *known == key).map(|(_, oid)| *oid);
    let oid = ObjectIdentifier::new(dotted.unwrap_or(key.trim_start_matches("OID.")));
    let oid = oid.ok().or_else(|| der::oid::db::DB.by_name(&key).copied())?;
    if let Some(encoded) = value.strip_prefix('#') {
        return Some(AttributeTypeAndValue {
            oid,
            value: Any::from_der(&hex::decode(encoded).ok()?).ok()?,
        });
    }
    let value = match value.strip_prefix('"') {
        Some(quoted) => unescaped(&quoted.strip_suffix('"')?.replace("\"\"", "\"")),
        None => unescaped(value),
    }?;
    let any_text = || {
        Some(AttributeTypeAndValue {
            oid,
            value: Any::new(Tag::Utf8String, value.as_bytes()).ok()?,
        })
    };
    pair(oid, &value).ok().or_else(any_text)
}

fn unescaped(text: &str) -> Option<String> {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let Some((&first, after)) = rest.split_first() {
        let coded = || hex::decode(after.get(..2)?).ok();
        let (byte, used) = match first {
            // At the very end it escaped a space, which has been trimmed.
            b'\\' => coded().map_or((*after.first().unwrap_or(&b' '), 1), |byte| (byte[0], 2)),
            _ => (first, 0),
        };
        bytes.push(byte);
        rest = after.get(used..).unwrap_or_default();
    }
    String::from_utf8(bytes).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name(text: &str) -> X500Name {
        text.parse().unwrap()
    }

    #[test]
    fn names_are_compared_as_x500_names() {
        let ada = name(r"E=ada@x.example,CN=Ada Lovelace+UID=ada,O=Engines\, Ltd,C=GB");
        for same in [
            "emailAddress=ADA@x.example, uid=ada + cn=ada\n  LOVELACE; o=\"Engines, Ltd\", c=gb",
            r"OID.1.2.840.113549.1.9.1=ada@x.example,commonName=Ａda Lovelace+UID=ada,O=Engines\2C Ltd,2.5.4.6=#1e0400470042",
            &ada.to_string(),
        ] {
            assert_eq!(name(same), ada, "{same}");
        }
        for other in [
            r"C=GB,O=Engines\, Ltd,CN=Ada Lovelace+UID=ada,E=ada@x.example",
            r"E=ada@x.example,CN=Ada Lovelace,UID=ada,O=Engines\, Ltd,C=GB",
            r"E=ada@x.example,CN=AdaLovelace+UID=ada,O=Engines\, Ltd,C=GB",
            r"E=ada@x.example,CN=Ada Lovelace+UID=ada,OU=Engines\, Ltd,C=GB",
            r"E=ada@x.example,CN=Ada Lovelace+UID=ada,O=Engines\, Ltd,C=#04024742",
        ] {
            assert_ne!(name(other), ada, "{other}");
        }
    }

    #[test]
    fn a_value_cannot_pass_for_more_of_the_name() {
        for value in ["x,O=Bank", "x+O=Bank", r"x\", r"x\\,O=Bank", "#0c0178", "\"x\"", "x;O=Bank"]
        {
            let own = X500Name::new([vec![pair(crate::oid("2.5.4.3"), value).unwrap()]]).unwrap();
            assert_eq!(name(&own.to_string()).0, own.0, "{value}");
        }
        for bad in ["", "CN", "CN=a,", "NOSUCH=a", "CN=#zz", "CN=\"a", r"CN=\ff"] {
            assert!(bad.parse::<X500Name>().is_err(), "{bad}");
        }
    }
}
