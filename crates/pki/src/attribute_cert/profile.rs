//! What §4 demands beyond the syntax. Nothing that breaks it is issued or accepted.

use std::collections::BTreeSet;
use std::mem::discriminant;

use x509_cert::attr::Attribute as RawAttribute;
use x509_cert::ext::pkix::name::GeneralName as RawName;
use x509_cert::ext::pkix::{BasicConstraints, KeyUsage};

use super::asn1::{Digested, Issuer};
use super::extensions::{self as ext, has_scheme};
use super::{Attribute, AttributeCertificate, Kind, Rule, Target, Violation};
use crate::{Certificate, GeneralName};

pub(super) fn check(certificate: &AttributeCertificate) -> Result<(), Violation> {
    let info = certificate.info();
    require(info.version == 1, "it is not of version 2")?;
    check_holder(certificate)?;
    let one_name = matches!(&info.issuer, Issuer::V2(members) if members.len() == 1)
        && info.issuer.names().len() == 1;
    require(
        one_name && !certificate.issuer().is_empty(),
        "its issuer is not given as one distinguished name in the form of version 2",
    )?;
    require(info.algorithm == certificate.0.signed.algorithm, "it names two signature algorithms")?;
    let serial = info.serial.as_bytes();
    let positive = matches!(serial, [0..0x80, ..]) && serial != [0];
    require(
        positive && serial.len() <= 20,
        "its serial number is not a positive one of at most 20 bytes",
    )?;
    check_attributes(&info.attributes, certificate.attributes())?;
    check_extensions(certificate)
}

/// §4.5, for the certificate of whoever signs attribute certificates.
pub(super) fn check_authority(authority: &Certificate) -> Result<(), Violation> {
    let is_ca = authority.extension::<BasicConstraints>().is_some_and(|basic| basic.ca);
    Rule::IssuerProfile
        .require(!is_ca, "the authority's certificate is that of a certificate authority")?;
    let stated = authority.extensions().iter().any(|each| each.extn_id == crate::oid("2.5.29.15"));
    let signs = authority
        .extension::<KeyUsage>()
        .is_some_and(|usage| usage.digital_signature() || usage.non_repudiation());
    Rule::IssuerProfile
        .require(!stated || signs, "the authority's certificate does not let its key sign")
}

pub(super) fn check_attributes(
    raw: &[RawAttribute],
    values: &[Attribute],
) -> Result<(), Violation> {
    let types = BTreeSet::from_iter(raw.iter().map(|attribute| attribute.oid));
    require(!raw.is_empty(), "it has no attribute")?;
    require(types.len() == raw.len(), "it has two attributes of one type")?;
    for attribute in raw {
        let kind = Kind::of(attribute.oid);
        require(!attribute.values.is_empty(), format!("its {kind} attribute has no value"))?;
        let single = matches!(kind, Kind::Group | Kind::ChargingIdentity);
        require(
            !single || attribute.values.len() == 1,
            format!("its {kind} attribute has several lists"),
        )?;
    }
    values.iter().try_for_each(|value| {
        check_forms(value.authority())?;
        match value {
            Attribute::Role { name, .. } => require(
                name.is_uri(),
                format!("the role {name} is not a URI, such as urn:example:editor"),
            ),
            Attribute::AccessIdentity(at) if at.secret.is_some() => {
                require(false, "an access identity holds a secret")
            }
            Attribute::AccessIdentity(at) | Attribute::AuthenticationInfo(at) => {
                check_forms([&at.service, &at.identity])
            }
            Attribute::Group(list) | Attribute::ChargingIdentity(list) => require(
                list.values.windows(2).all(|pair| discriminant(&pair[0]) == discriminant(&pair[1])),
                format!("its {} attribute mixes kinds of value", value.kind()),
            ),
            _ => Ok(()),
        }
    })
}

fn check_holder(certificate: &AttributeCertificate) -> Result<(), Violation> {
    let holder = &certificate.holder().0;
    require(!certificate.holder().forms().is_empty(), "it names no holder")?;
    if let Some(base) = &holder.certificate {
        let named = matches!(&base.issuer[..], [RawName::DirectoryName(name)] if !name.is_empty());
        require(named, "the issuer of the holder's certificate is not one distinguished name")?;
    }
    if let Some(names) = &holder.names {
        require(!names.is_empty(), "its holder has no name")?;
        check_forms(&GeneralName::list(names))?;
    }
    let usual = holder
        .digest
        .as_ref()
        .is_none_or(|digest| digest.object != Digested::Other && digest.other_type.is_none());
    require(usual, "its holder is a hash of neither a key nor a certificate")
}

fn check_extensions(certificate: &AttributeCertificate) -> Result<(), Violation> {
    let raw = certificate.info().extensions.as_deref().unwrap_or_default();
    let ids = BTreeSet::from_iter(raw.iter().map(|each| each.extn_id));
    require(ids.len() == raw.len(), "it has one extension twice")?;
    for each in raw {
        let (id, critical) = (each.extn_id, each.critical);
        match id {
            ext::AUDIT_IDENTITY | ext::TARGETING | ext::PROXYING => {
                require(critical, format!("its extension {id} is not critical"))
            }
            ext::AUTHORITY_KEY | ext::AUTHORITY_ACCESS | ext::CRL_POINTS | ext::NEVER_REVOKED => {
                require(!critical, format!("its extension {id} is critical"))
            }
            _ => Rule::CriticalExtension
                .require(!critical, format!("the critical extension {id} is not supported")),
        }?;
    }

    let read = certificate.extensions();
    let audit =
        read.audit_identity.as_ref().is_none_or(|identity| (1..=20).contains(&identity.len()));
    require(audit, "its audit identity is not of 1 to 20 bytes")?;
    let targets = read.targets.iter().chain(read.proxy_sets.iter().flatten()).flatten();
    check_forms(targets.map(|(Target::Name(name) | Target::Group(name))| name))?;
    require(
        read.ocsp.iter().all(|name| has_scheme(name, &["http", "https"])),
        "its OCSP responder is not at an HTTP address",
    )?;
    let one_list = matches!(&read.crl[..], [name] if name.directory().is_some() || has_scheme(name, &["http", "https", "ldap"]));
    require(
        one_list || !ids.contains(&ext::CRL_POINTS),
        "its list of revocations is not at one HTTP or LDAP address",
    )?;
    let points = !read.crl.is_empty() || !read.ocsp.is_empty();
    Rule::RevocationScheme.require(
        !(read.never_revoked && points),
        "it says both that it is never revoked and where to ask",
    )
}

/// §4.2 forbids two forms of name. A third, X.400, does not parse.
fn check_forms<'n>(names: impl IntoIterator<Item = &'n GeneralName>) -> Result<(), Violation> {
    let forbidden =
        |name: &GeneralName| matches!(name.0, RawName::EdiPartyName(_) | RawName::RegisteredId(_));
    require(!names.into_iter().any(forbidden), "it has a name of a form that is not allowed")
}

fn require(holds: bool, otherwise: impl ToString) -> Result<(), Violation> {
    Rule::Profile.require(holds, otherwise)
}
