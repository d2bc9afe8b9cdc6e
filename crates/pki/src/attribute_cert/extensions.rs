//! The extensions of §4.3 and §7.2.

use std::fmt;

use der::asn1::{Ia5String, Null, ObjectIdentifier, OctetString};
use der::{Choice, Decode as _};
use x509_cert::ext::Extension;
use x509_cert::ext::pkix::AccessDescription;
use x509_cert::ext::pkix::crl::dp::DistributionPoint;
use x509_cert::ext::pkix::name::{DistributionPointName, GeneralName as RawName};

use crate::certificate::OCSP_ACCESS;
use crate::signer::extension;
use crate::{Error, GeneralName, oid};

pub(super) const AUDIT_IDENTITY: ObjectIdentifier = oid("1.3.6.1.5.5.7.1.4");
pub(super) const TARGETING: ObjectIdentifier = oid("2.5.29.55");
pub(super) const PROXYING: ObjectIdentifier = oid("1.3.6.1.5.5.7.1.10");
pub(super) const AUTHORITY_KEY: ObjectIdentifier = oid("2.5.29.35");
pub(super) const AUTHORITY_ACCESS: ObjectIdentifier = oid("1.3.6.1.5.5.7.1.1");
pub(super) const CRL_POINTS: ObjectIdentifier = oid("2.5.29.31");
pub(super) const NEVER_REVOKED: ObjectIdentifier = oid("2.5.29.56");

/// What an attribute certificate says of its own use.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Extensions {
    /// What logs are to call the holder, in place of a name.
    pub audit_identity: Option<Vec<u8>>,
    /// The only servers that may accept it, if it names any.
    pub targets: Option<Vec<Target>>,
    /// Sets of servers, within each of which it may be passed on.
    pub proxy_sets: Option<Vec<Vec<Target>>>,
    pub never_revoked: bool,
    /// Where its list of revocations is.
    pub crl: Vec<GeneralName>,
    /// The addresses of its OCSP responders.
    pub ocsp: Vec<GeneralName>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Target {
    Name(GeneralName),
    Group(GeneralName),
}

/// A server, as targets name it.
#[derive(Debug, Clone, Default)]
pub struct Party {
    pub names: Vec<GeneralName>,
    pub groups: Vec<GeneralName>,
}

/// `targetCert`, which the profile forbids, does not parse.
#[derive(Choice)]
enum RawTarget {
    #[asn1(context_specific = "0", tag_mode = "EXPLICIT", constructed = "true")]
    Name(RawName),
    #[asn1(context_specific = "1", tag_mode = "EXPLICIT", constructed = "true")]
    Group(RawName),
}

impl Extensions {
    pub(super) fn read(extensions: &[Extension]) -> Result<Self, Error> {
        let mut read = Self::default();
        for each in extensions {
            read.add(each.extn_id, each.extn_value.as_bytes()).map_err(|error| {
                Error::Value(format!("its extension {} is broken: {error}", each.extn_id))
            })?;
        }
        Ok(read)
    }

    fn add(&mut self, id: ObjectIdentifier, value: &[u8]) -> der::Result<()> {
        match id {
            AUDIT_IDENTITY => {
                self.audit_identity = Some(OctetString::from_der(value)?.as_bytes().into())
            }
            // Several lists of targets count as one.
            TARGETING => self.targets = Some(read_sets(value)?.concat()),
            PROXYING => self.proxy_sets = Some(read_sets(value)?),
            NEVER_REVOKED => self.never_revoked = Null::from_der(value).map(|Null| true)?,
            CRL_POINTS => {
                for point in Vec::<DistributionPoint>::from_der(value)? {
                    if let Some(DistributionPointName::FullName(names)) = point.distribution_point {
                        self.crl.extend(GeneralName::list(&names));
                    }
                }
            }
            AUTHORITY_ACCESS => {
                let access = Vec::<AccessDescription>::from_der(value)?.into_iter();
                let ocsp = access.filter(|access| access.access_method == OCSP_ACCESS);
                self.ocsp.extend(ocsp.map(|access| GeneralName(access.access_location)));
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn write(&self) -> Result<Vec<Extension>, Error> {
        let point = |name: &GeneralName| DistributionPoint {
            distribution_point: Some(DistributionPointName::FullName(vec![name.0.clone()])),
            reasons: None,
            crl_issuer: None,
        };
        let access = |name: &GeneralName| AccessDescription {
            access_method: OCSP_ACCESS,
            access_location: name.0.clone(),
        };
        let audit = self.audit_identity.clone().map(OctetString::new).transpose()?;
        let written = [
            audit.map(|identity| extension(AUDIT_IDENTITY, true, &identity)),
            self.targets.as_ref().map(|targets| extension(TARGETING, true, &[write_set(targets)])),
            self.proxy_sets.as_ref().map(|sets| {
                extension(PROXYING, true, &Vec::from_iter(sets.iter().map(|set| write_set(set))))
            }),
            self.never_revoked.then(|| extension(NEVER_REVOKED, false, &Null)),
            (!self.crl.is_empty())
                .then(|| extension(CRL_POINTS, false, &Vec::from_iter(self.crl.iter().map(point)))),
            (!self.ocsp.is_empty()).then(|| {
                extension(AUTHORITY_ACCESS, false, &Vec::from_iter(self.ocsp.iter().map(access)))
            }),
        ];
        written.into_iter().flatten().collect()
    }
}

impl Party {
    /// §4.3.2.
    pub(super) fn is_among(&self, targets: &[Target]) -> bool {
        targets.iter().any(|target| match target {
            Target::Name(name) => self.names.contains(name),
            Target::Group(group) => self.groups.contains(group),
        })
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => name.fmt(f),
            Self::Group(group) => write!(f, "the group {group}"),
        }
    }
}

/// Whether it is a URL of one of these schemes.
pub(super) fn has_scheme(name: &GeneralName, schemes: &[&str]) -> bool {
    let scheme = |uri: &Ia5String| {
        uri.as_str().split_once("://").map(|(scheme, _)| scheme.to_ascii_lowercase())
    };
    matches!(&name.0, RawName::UniformResourceIdentifier(uri) if scheme(uri).is_some_and(|own| schemes.contains(&&*own)))
}

fn read_sets(value: &[u8]) -> der::Result<Vec<Vec<Target>>> {
    let target = |raw| match raw {
        RawTarget::Name(name) => Target::Name(GeneralName(name)),
        RawTarget::Group(group) => Target::Group(GeneralName(group)),
    };
    // pyasn1-modules leaves the outer sequence out.
    let bare = |error| Vec::from_der(value).map(|only| vec![only]).map_err(|_| error);
    let sets = Vec::<Vec<RawTarget>>::from_der(value).or_else(bare)?;
    Ok(sets.into_iter().map(|set| set.into_iter().map(target).collect()).collect())
}

fn write_set(targets: &[Target]) -> Vec<RawTarget> {
    let raw = |target: &Target| match target {
        Target::Name(name) => RawTarget::Name(name.0.clone()),
        Target::Group(group) => RawTarget::Group(group.0.clone()),
    };
    targets.iter().map(raw).collect()
}
