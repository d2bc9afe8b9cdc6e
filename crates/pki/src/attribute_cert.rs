//! Attribute certificates (RFC 5755): an authority's word on the holder of another certificate.

mod asn1;
mod attribute;
mod clearance;
mod controls;
mod draft;
mod envelope;
mod extensions;
mod holder;
mod profile;
mod revocation;
mod rule;
mod validate;

use std::fmt;
use std::sync::Arc;

use der::Decode as _;
use jiff::Timestamp;

pub use self::attribute::{Attribute, Kind, ServiceIdentity, Value, Values};
pub use self::clearance::{CLASSES, Clearance};
pub use self::draft::{Draft, Sealed};
pub use self::extensions::{Extensions, Party, Target};
pub use self::holder::{Holder, HolderForm};
pub use self::revocation::{Fetch, Lookup, revoke};
pub use self::rule::{Rule, Violation};
pub use self::validate::{Presentation, Validated, Verifier};
use crate::{Certificate, Error, X500Name, pem, signature, timestamp};

pub const PEM_LABEL: &str = "ATTRIBUTE CERTIFICATE";
/// A person has a handful of attributes; this bounds the work that one can ask for.
const MAX_BYTES: usize = 64 << 10;

/// An attribute certificate that parses. Holding one says nothing of trust: see [`Verifier`].
#[derive(Clone)]
pub struct AttributeCertificate(Arc<Parts>);

struct Parts {
    der: Vec<u8>,
    signed: asn1::Signed,
    holder: Holder,
    issuer: X500Name,
    attributes: Vec<Attribute>,
    extensions: Extensions,
}

impl AttributeCertificate {
    /// From a file, as PEM or DER.
    pub fn read(file: &[u8]) -> Result<Self, Error> {
        match &pem::blocks(file, PEM_LABEL)[..] {
            [] if Self::is_in(file) => Self::from_der(file),
            [] => Err(Error::NotFound("attribute certificate")),
            [der] => Self::from_der(der),
            _ => Err(Error::Value(
                "it holds several attribute certificates; give each a file".into(),
            )),
        }
    }

    /// Whether a file sets out to be one, even if it is broken further on.
    pub fn is_in(file: &[u8]) -> bool {
        // Two sequences open, then version 2 and a holder, whose first member is tagged.
        fn enter(der: &[u8]) -> Option<&[u8]> {
            let [0x30, length, rest @ ..] = der else { return None };
            rest.get(usize::from(length.saturating_sub(0x80))..)
        }
        let holder =
            enter(file).and_then(enter).and_then(|info| enter(info.strip_prefix(&[2, 1, 1])?));
        matches!(holder, Some([0xa0..=0xa2, ..]))
            || file.len() <= 16 * MAX_BYTES && !pem::blocks(file, PEM_LABEL).is_empty()
    }

    pub fn from_der(der: &[u8]) -> Result<Self, Error> {
        if der.len() > MAX_BYTES {
            return Err(Error::Value("it is larger than the limit of 64 KiB".into()));
        }
        let signed = asn1::Signed::from_der(der)?;
        let info = &signed.info;
        Ok(Self(Arc::new(Parts {
            der: der.into(),
            holder: Holder(info.holder.clone()),
            issuer: info
                .issuer
                .name()
                .ok_or(Error::Value("its issuer has no distinguished name".into()))?,
            attributes: Attribute::read_list(&info.attributes)?,
            extensions: Extensions::read(info.extensions.as_deref().unwrap_or_default())?,
            signed,
        })))
    }

    pub fn der(&self) -> &[u8] {
        &self.0.der
    }

    pub fn version(&self) -> u32 {
        u32::from(self.info().version) + 1
    }

    pub fn holder(&self) -> &Holder {
        &self.0.holder
    }

    pub fn issuer(&self) -> &X500Name {
        &self.0.issuer
    }

    /// In decimal.
    pub fn serial(&self) -> String {
        crate::decimal(&self.info().serial)
    }

    pub fn not_before(&self) -> Timestamp {
        timestamp(self.info().validity.start.to_date_time())
    }

    pub fn not_after(&self) -> Timestamp {
        timestamp(self.info().validity.end.to_date_time())
    }

    /// The dotted identifier.
    pub fn signature_algorithm(&self) -> String {
        self.0.signed.algorithm.oid.to_string()
    }

    /// Each value, as stated: unverified, and still encrypted where it was.
    pub fn attributes(&self) -> &[Attribute] {
        &self.0.attributes
    }

    pub fn extensions(&self) -> &Extensions {
        &self.0.extensions
    }

    /// The dotted identifier of every extension, known or not.
    pub fn extension_ids(&self) -> Vec<String> {
        self.info().extensions.iter().flatten().map(|each| each.extn_id.to_string()).collect()
    }

    /// Whether `authority`'s name and key signed this. Nothing else is looked at.
    pub fn is_signed_by(&self, authority: &Certificate) -> bool {
        *self.issuer() == authority.subject_name()
            && signature::verify_signed(self.der(), authority.key_bits()).is_ok()
    }

    /// Whether it keeps to the profile of §4, which needs no trust to judge.
    pub fn check_profile(&self) -> Result<(), Violation> {
        profile::check(self)
    }

    fn info(&self) -> &asn1::Info {
        &self.0.signed.info
    }
}

impl PartialEq for AttributeCertificate {
    fn eq(&self, other: &Self) -> bool {
        self.der() == other.der()
    }
}

impl Eq for AttributeCertificate {}

impl fmt::Debug for AttributeCertificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "AttributeCertificate({}, {})", self.issuer(), self.serial())
    }
}

#[cfg(test)]
mod tests;
