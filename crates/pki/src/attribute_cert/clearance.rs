//! The clearance attribute (§4.4.6).

use std::str::FromStr;

use der::asn1::{Any, BitString, ObjectIdentifier, SetOfVec};
use der::{Decode as _, Encode as _, Sequence, Tag, TagNumber, ValueOrd};

use crate::{Error, parse_oid};

/// The basic classes, by their bit.
pub const CLASSES: [&str; 6] =
    ["unmarked", "unclassified", "restricted", "confidential", "secret", "top-secret"];
const UNCLASSIFIED: usize = 1;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Clearance {
    /// The security policy, which gives the rest its meaning.
    pub policy: ObjectIdentifier,
    /// The bits that are set, rising. A policy may define more than [`CLASSES`].
    pub classes: Vec<usize>,
    /// Each category's type and value.
    pub categories: Vec<(ObjectIdentifier, Any)>,
}

#[derive(Sequence)]
struct Raw {
    policy: ObjectIdentifier,
    classes: Option<BitString>,
    categories: Option<SetOfVec<Category>>,
}

/// RFC 3281 tagged the members by mistake. That form is read, and never written.
#[derive(Sequence)]
#[asn1(tag_mode = "IMPLICIT")]
struct Tagged {
    #[asn1(context_specific = "0")]
    policy: ObjectIdentifier,
    #[asn1(context_specific = "1", optional = "true")]
    classes: Option<BitString>,
    #[asn1(context_specific = "2", optional = "true")]
    categories: Option<SetOfVec<Category>>,
}

#[derive(Clone, Sequence, ValueOrd)]
struct Category {
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT")]
    kind: ObjectIdentifier,
    /// With its explicit tag, which pyasn1-modules marks as primitive.
    tagged: Any,
}

impl Clearance {
    /// One `POLICY:CLASS` for each class. Categories narrow or widen it as the policy says, so they
    /// follow in the same text.
    pub(super) fn texts(&self) -> Vec<String> {
        let categories = String::from_iter(
            self.categories
                .iter()
                .map(|(kind, value)| format!(";{kind}={}", crate::x500::text_or_hex(value))),
        );
        let class = |&bit: &usize| CLASSES.get(bit).map_or(bit.to_string(), |&name| name.into());
        self.classes
            .iter()
            .map(|bit| format!("{}:{}{categories}", self.policy, class(bit)))
            .collect()
    }

    pub(super) fn read(value: &Any) -> der::Result<Self> {
        let untag = |Tagged { policy, classes, categories }| Raw { policy, classes, categories };
        let raw = value
            .decode_as::<Raw>()
            .or_else(|error| value.decode_as().map(untag).map_err(|_| error))?;
        if raw.classes.as_ref().is_some_and(|bits| bits.bit_len() > 64) {
            return Err(der::ErrorKind::Overlength.into());
        }
        let set = |bits: BitString| {
            bits.bits().enumerate().filter_map(|(bit, set)| set.then_some(bit)).collect()
        };
        let categories = raw.categories.map(SetOfVec::into_vec).unwrap_or_default();
        Ok(Self {
            policy: raw.policy,
            classes: raw.classes.map_or(vec![UNCLASSIFIED], set),
            categories: categories
                .into_iter()
                .map(|Category { kind, tagged }| Ok((kind, Any::from_der(tagged.value())?)))
                .collect::<der::Result<_>>()?,
        })
    }

    pub(super) fn to_any(&self) -> der::Result<Any> {
        // DER drops trailing zero bits, and a member that has its default value.
        let length = self.classes.iter().max().map_or(0, |top| top + 1);
        let mut bytes = vec![0; length.div_ceil(8)];
        self.classes.iter().for_each(|bit| bytes[bit / 8] |= 0x80 >> (bit % 8));
        let classes = BitString::new((bytes.len() * 8 - length) as u8, bytes)?;
        let tag = Tag::ContextSpecific { constructed: true, number: TagNumber(1) };
        let categories = self.categories.iter().map(|(kind, value)| {
            Ok(Category { kind: *kind, tagged: Any::new(tag, value.to_der()?)? })
        });
        let categories = SetOfVec::try_from(categories.collect::<der::Result<Vec<_>>>()?)?;
        Any::encode_from(&Raw {
            policy: self.policy,
            classes: (self.classes != [UNCLASSIFIED]).then_some(classes),
            categories: (!categories.is_empty()).then_some(categories),
        })
    }
}

/// `POLICY:CLASS[,CLASS]…[;CATEGORY=TEXT]…`, where the policy and the categories are identifiers.
impl FromStr for Clearance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let bad = || {
            Error::Value(format!(
                "write a clearance as POLICY-OID:CLASS, with a class from {}",
                CLASSES.join(", ")
            ))
        };
        let mut parts = text.split(';');
        let (policy, names) =
            parts.next().and_then(|first| first.split_once(':')).ok_or_else(bad)?;
        let names = Vec::from_iter(names.split(',').map(str::trim));
        if !names.iter().all(|name| CLASSES.contains(name)) {
            return Err(bad());
        }
        let categories = parts.map(|part| {
            let (kind, value) = part.split_once('=').ok_or_else(bad)?;
            Ok((parse_oid(kind)?, Any::new(Tag::Utf8String, value.as_bytes())?))
        });
        Ok(Self {
            policy: parse_oid(policy)?,
            classes: (0..CLASSES.len()).filter(|&bit| names.contains(&CLASSES[bit])).collect(),
            categories: categories.collect::<Result<_, Error>>()?,
        })
    }
}
