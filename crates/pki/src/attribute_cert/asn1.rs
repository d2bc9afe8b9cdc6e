//! The outer structures of Appendix B, whose tags are implicit.

use der::asn1::{Any, BitString, GeneralizedTime, ObjectIdentifier};
use der::{Choice, Enumerated, Sequence};
use x509_cert::attr::Attribute;
use x509_cert::certificate::Raw;
use x509_cert::ext::Extensions;
use x509_cert::ext::pkix::name::{GeneralName, GeneralNames};
use x509_cert::serial_number::SerialNumber;
use x509_cert::spki::AlgorithmIdentifierOwned;

use crate::X500Name;

#[derive(Sequence)]
pub(super) struct Signed {
    pub(super) info: Info,
    pub(super) algorithm: AlgorithmIdentifierOwned,
    pub(super) signature: BitString,
}

#[derive(Clone, Sequence)]
pub(super) struct Info {
    pub(super) version: u8,
    pub(super) holder: Holder,
    pub(super) issuer: Issuer,
    pub(super) algorithm: AlgorithmIdentifierOwned,
    pub(super) serial: SerialNumber<Raw>,
    pub(super) validity: Period,
    pub(super) attributes: Vec<Attribute>,
    pub(super) issuer_unique_id: Option<BitString>,
    pub(super) extensions: Option<Extensions>,
}

#[derive(Clone, Sequence)]
pub(super) struct Period {
    pub(super) start: GeneralizedTime,
    pub(super) end: GeneralizedTime,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Sequence)]
#[asn1(tag_mode = "IMPLICIT")]
pub(super) struct Holder {
    #[asn1(context_specific = "0", optional = "true")]
    pub(super) certificate: Option<IssuerSerial>,
    #[asn1(context_specific = "1", optional = "true")]
    pub(super) names: Option<GeneralNames>,
    #[asn1(context_specific = "2", optional = "true")]
    pub(super) digest: Option<ObjectDigest>,
}

#[derive(Debug, Clone, PartialEq, Eq, Sequence)]
pub(super) struct IssuerSerial {
    pub(super) issuer: GeneralNames,
    pub(super) serial: SerialNumber<Raw>,
    pub(super) issuer_unique_id: Option<BitString>,
}

#[derive(Debug, Clone, PartialEq, Eq, Sequence)]
pub(super) struct ObjectDigest {
    pub(super) object: Digested,
    pub(super) other_type: Option<ObjectIdentifier>,
    pub(super) algorithm: AlgorithmIdentifierOwned,
    pub(super) digest: BitString,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Enumerated)]
#[repr(u8)]
pub(super) enum Digested {
    PublicKey = 0,
    Certificate = 1,
    Other = 2,
}

#[derive(Clone, Choice)]
pub(super) enum Issuer {
    V1(GeneralNames),
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", constructed = "true")]
    V2(Vec<Any>),
}

impl Issuer {
    pub(super) fn new(name: X500Name) -> der::Result<Self> {
        Ok(Self::V2(vec![Any::encode_from(&[GeneralName::DirectoryName(name.0)])?]))
    }

    pub(super) fn names(&self) -> GeneralNames {
        match self {
            Self::V1(names) => names.clone(),
            Self::V2(members) => {
                members.first().and_then(|names| names.decode_as().ok()).unwrap_or_default()
            }
        }
    }

    pub(super) fn name(&self) -> Option<X500Name> {
        self.names().into_iter().find_map(|name| crate::GeneralName(name).directory())
    }
}
