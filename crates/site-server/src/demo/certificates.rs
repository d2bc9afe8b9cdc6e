//! The library's authorities, which issue certificates and attribute certificates to its member.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use cardcase_site::issuer::{AttributeTrust, Certifier, Credential, Issuer, ManagedCard, TellSite};
use rcgen::{BasicConstraints, IsCa, KeyPair, KeyUsagePurpose};

use super::authority::params;
use crate::config::issuer::USUAL_FIELDS;
use crate::files;

pub(super) const LEVEL: &str = "urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport";
pub(super) const CARD_ID: &str = "urn:cardcase:demo:library:ada:certificate";
const ROLE: &str = "http://schemas.microsoft.com/ws/2008/06/identity/claims/role";
const MEMBERS: &str = "members-ca";
const ROLES: &str = "attribute-authority";

/// `site_key` is what tokens for the issuer's origin are encrypted to.
pub(super) fn add(issuer: Issuer, site_key: &str, dir: &Path) -> Result<Issuer> {
    if !dir.join(format!("{ROLES}.key.pem")).exists() {
        make_authorities(dir)?;
    }
    let read = |name, suffix| files::read(&dir.join(format!("{name}.{suffix}")));
    let members = read(MEMBERS, "pem")?;
    let certifier = Certifier::new(&read(MEMBERS, "key.pem")?, &members, Duration::from_hours(8))?
        .decrypt_with(site_key.as_bytes())?;
    let certifier = USUAL_FIELDS
        .iter()
        .try_fold(certifier, |certifier, (claim, field)| certifier.field(claim, field))?;
    let trust = AttributeTrust::new(&members)?.authority(&read(ROLES, "pem")?)?;
    Ok(issuer.issue_certificates(certifier).accept_attribute_certs(trust))
}

/// It says only what the member's certificate and attribute certificates do.
pub(super) fn card(credential: Credential, version: u32) -> Result<ManagedCard> {
    let card = ManagedCard::new(CARD_ID, "Town Library certificate", credential)
        .version(version)
        .tell_site(TellSite::Always)
        .demand_level(LEVEL);
    let card = ["givenname", "surname", "emailaddress"]
        .iter()
        .fold(card, |card, claim| card.claim_from_certificate(claim, claim));
    Ok(card.claim_from_attribute_certs(ROLE, "role")?)
}

fn make_authorities(dir: &Path) -> Result<()> {
    let new_key = || KeyPair::generate_for(&rcgen::PKCS_RSA_SHA256);
    let write = |name, certificate: rcgen::Certificate, key: &KeyPair| {
        files::write_private(&dir.join(format!("{name}.pem")), certificate.pem())?;
        files::write_private(&dir.join(format!("{name}.key.pem")), key.serialize_pem())
    };
    let (mut members, key) = (params("Town Library members", 3650), new_key()?);
    members.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    members.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    write(MEMBERS, members.self_signed(&key)?, &key)?;

    let members = rcgen::Issuer::new(members, key);
    let (mut roles, key) = (params("Town Library staff office", 3650), new_key()?);
    roles.key_usages = vec![KeyUsagePurpose::DigitalSignature, KeyUsagePurpose::CrlSign];
    write(ROLES, roles.signed_by(&key, &members)?, &key)
}
