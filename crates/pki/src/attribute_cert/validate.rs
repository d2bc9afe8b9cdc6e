//! Validation (§5), with revocation (§6) and the options of §7.

use cardcase_xml::PrivateKey;
use jiff::Timestamp;

use super::controls::{AA_CONTROLS, Controls};
use super::{
    Attribute, AttributeCertificate, Fetch, Kind, Party, Rule, Target, Violation, envelope,
    profile, revocation,
};
use crate::crl::RevocationTarget;
use crate::{Certificate, GeneralName, Roots, Status, ValidChain};

const SHA1_WITH_RSA: &str = "1.2.840.113549.1.1.5";

/// A server that accepts attribute certificates.
#[derive(Debug, Clone, Default)]
pub struct Verifier {
    /// For the paths of holders and of attribute authorities.
    pub roots: Roots,
    /// The attribute authorities that are directly trusted, each with its intermediates.
    pub authorities: Vec<Vec<Certificate>>,
    pub us: Party,
    /// For attributes that are encrypted to us.
    pub keys: Vec<(Certificate, PrivateKey)>,
}

/// How an attribute certificate reached us.
#[derive(Debug, Clone, Copy)]
pub struct Presentation<'a> {
    /// The certificate that the holder authenticated with, then its intermediates.
    pub holder: &'a [Certificate],
    /// The authenticated servers that passed it on, if the holder did not send it to us.
    pub proxies: &'a [Party],
    pub now: Timestamp,
}

/// What a valid attribute certificate says. Only a [`Verifier`] makes one.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Validated {
    /// Those that may be relied on, with what was encrypted to us opened.
    pub attributes: Vec<Attribute>,
    /// The types that the authority is not allowed to state.
    pub ignored: Vec<Kind>,
    /// How a log is to name it: by issuer, serial number and audit identity, never by holder.
    pub audit_label: String,
}

impl Verifier {
    pub fn validate(
        &self,
        certificate: &AttributeCertificate,
        presented: Presentation<'_>,
        fetch: Fetch<'_>,
    ) -> Result<Validated, Violation> {
        let now = presented.now;
        certificate.check_profile()?;
        let authority = self.authority_of(certificate, now)?;
        // An intermediate with controls may have issued the holder's certificate too. They limit
        // only attribute authorities, and are enforced on the authority's path below.
        let holder = self.roots.validate_enforcing(&[AA_CONTROLS], presented.holder, now);
        let holder = holder.map_err(|error| {
            Rule::HolderPath.broken(format!("the holder's certificate {error}"))
        })?;
        Rule::Holder
            .require(certificate.holder().is(holder.leaf()), "it belongs to another certificate")?;
        let (start, end) = (certificate.not_before(), certificate.not_after());
        Rule::Validity.require(now >= start, format!("it is not valid until {start}"))?;
        // Its times are whole seconds, and the last of them counts.
        Rule::Validity
            .require(now.as_second() <= end.as_second(), format!("it expired at {end}"))?;
        self.check_route(certificate, presented.proxies)?;
        let controls = Controls::of(&authority)?;

        // Revocation is checked last, so that only addresses under trusted signatures are ever
        // fetched.
        check_not_revoked(&authority, Rule::IssuerPath, fetch, now)?;
        check_not_revoked(&holder, Rule::HolderPath, fetch, now)?;
        check_revocation(certificate, authority.leaf(), fetch, now)?;

        let mut attributes = Vec::new();
        for attribute in certificate.attributes() {
            match attribute {
                Attribute::Encrypted(sealed) if controls.allow(Kind::Encrypted) => {
                    attributes.extend(self.open(certificate, sealed)?);
                }
                _ => attributes.push(attribute.clone()),
            }
        }
        let (attributes, ignored): (_, Vec<_>) =
            attributes.into_iter().partition(|attribute| controls.allow(attribute.kind()));
        let mut ignored = Vec::from_iter(ignored.iter().map(Attribute::kind));
        ignored.dedup();
        Ok(Validated { attributes, ignored, audit_label: certificate.audit_label() })
    }

    /// Rules 2 to 4. An authority may have several certificates, as when it renews one.
    fn authority_of(
        &self,
        certificate: &AttributeCertificate,
        now: Timestamp,
    ) -> Result<ValidChain, Violation> {
        let issuer = certificate.issuer();
        let named = Vec::from_iter(
            self.authorities
                .iter()
                .filter(|chain| chain.first().is_some_and(|own| own.subject_name() == *issuer)),
        );
        Rule::IssuerTrust
            .require(!named.is_empty(), format!("{issuer} is not a trusted attribute authority"))?;
        let algorithm = certificate.signature_algorithm();
        let mut outcome = Err(Rule::Signature.broken(format!(
            "it was altered, or signed with another key or by an unsupported algorithm ({algorithm})"
        )));
        for chain in named.into_iter().filter(|chain| certificate.is_signed_by(&chain[0])) {
            outcome = outcome.or_else(|_| self.check_authority(certificate, chain, now));
        }
        outcome
    }

    fn check_authority(
        &self,
        certificate: &AttributeCertificate,
        chain: &[Certificate],
        now: Timestamp,
    ) -> Result<ValidChain, Violation> {
        let own = &chain[0];
        let weak = certificate.signature_algorithm() == SHA1_WITH_RSA
            || own.rsa_key().is_ok_and(|key| key.bits() < 2048);
        Rule::Signature.require(
            !weak,
            "it is signed with SHA-1, or with an RSA key of fewer than 2048 bits",
        )?;
        profile::check_authority(own)?;
        let same_id = certificate.info().issuer_unique_id == *own.tbs().subject_unique_id();
        Rule::Profile
            .require(same_id, "its issuer's unique identifier is not that of the authority")?;
        let path = self.roots.validate_enforcing(&[AA_CONTROLS], chain, now);
        path.map_err(|error| {
            Rule::IssuerPath.broken(format!("the authority's certificate {error}"))
        })
    }

    /// Rule 6, and §7.2.
    fn check_route(
        &self,
        certificate: &AttributeCertificate,
        proxies: &[Party],
    ) -> Result<(), Violation> {
        if let Some(targets) = &certificate.extensions().targets {
            let named = Vec::from_iter(targets.iter().map(Target::to_string)).join(", ");
            Rule::Targeting
                .require(self.us.is_among(targets), format!("it is meant only for {named}"))?;
        }
        let Some(sets) = &certificate.extensions().proxy_sets else {
            return Rule::Proxying.require(proxies.is_empty(), "it may not be passed on");
        };
        let mut ours = sets.iter().filter(|set| self.us.is_among(set));
        Rule::Proxying.require(
            ours.any(|set| proxies.iter().all(|proxy| proxy.is_among(set))),
            "none of its sets holds both this server and all that passed it on",
        )
    }

    fn open(
        &self,
        certificate: &AttributeCertificate,
        sealed: &der::Any,
    ) -> Result<Vec<Attribute>, Violation> {
        let failed = |error: crate::Error| {
            Rule::Decryption.broken(format!("an encrypted attribute: {error}"))
        };
        let Some(clear) = envelope::open(sealed, &self.keys).map_err(failed)? else {
            return Ok(Vec::new());
        };
        let own = GeneralName(clear.issuer).directory().as_ref() == Some(certificate.issuer())
            && clear.serial == certificate.info().serial;
        Rule::Decryption
            .require(own, "an encrypted attribute was copied from another certificate")?;
        let attributes = Attribute::read_list(&clear.attributes).map_err(failed)?;
        profile::check_attributes(&clear.attributes, &attributes)?;
        Ok(attributes)
    }
}

impl AttributeCertificate {
    /// §4.3.1.
    fn audit_label(&self) -> String {
        let identity = self.extensions().audit_identity.as_ref();
        let identity =
            identity.map(|identity| format!(", audit identity {}", hex::encode(identity)));
        format!("number {} from {}{}", self.serial(), self.issuer(), identity.unwrap_or_default())
    }
}

fn check_revocation(
    certificate: &AttributeCertificate,
    authority: &Certificate,
    fetch: Fetch<'_>,
    now: Timestamp,
) -> Result<(), Violation> {
    if certificate.extensions().never_revoked {
        return Ok(());
    }
    let target = certificate.revocation_target();
    Rule::RevocationScheme.require(
        target.has_pointer(),
        "it says neither that it is never revoked nor where to ask",
    )?;
    let status = revocation::status(&target, authority, fetch, now);
    let status = status.map_err(|cause| Rule::RevocationUnknown.broken(cause))?;
    Rule::Revoked.require(status == Status::Good, "its authority has revoked it")
}

/// Checks that the leaf of a path is not revoked, if it names a revocation source.
fn check_not_revoked(
    path: &ValidChain,
    rule: Rule,
    fetch: Fetch<'_>,
    now: Timestamp,
) -> Result<(), Violation> {
    let target = RevocationTarget::of(path.leaf());
    if !target.has_pointer() {
        return Ok(());
    }
    match revocation::status(&target, path.issuer(), fetch, now) {
        Ok(status) => rule.require(status == Status::Good, "the certificate has been revoked"),
        Err(cause) => {
            Err(rule.broken(format!("whether the certificate is revoked cannot be told: {cause}")))
        }
    }
}
