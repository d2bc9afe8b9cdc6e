//! Path validation, by `webpki`.

use std::time::Duration;

use der::asn1::ObjectIdentifier;
use jiff::Timestamp;
use rustls_pki_types::{CertificateDer, ServerName, TrustAnchor, UnixTime};
use webpki::{EndEntityCert, ExtendedKeyUsageValidator, KeyPurposeIdIter, KeyUsage, VerifiedPath};

use crate::critical::{OriginalsVerifier, StandIn};
use crate::{Certificate, ChainError};

/// The certificates that are trusted. One that is no authority's vouches only for itself.
#[derive(Debug, Clone, Default)]
pub struct Roots {
    anchors: Vec<TrustAnchor<'static>>,
    certificates: Vec<CertificateDer<'static>>,
}

impl Roots {
    /// Passes over what cannot be read: platform stores hold the odd broken certificate.
    pub fn new<C: AsRef<[u8]>>(certificates: impl IntoIterator<Item = C>) -> Self {
        let usable = certificates.into_iter().filter_map(|der| {
            let der = CertificateDer::from(der.as_ref().to_vec());
            Some((webpki::anchor_from_trusted_cert(&der).ok()?.to_owned(), der))
        });
        let (anchors, certificates) = usable.unzip();
        Self { anchors, certificates }
    }

    /// Validates what a TLS server presented, leaf first, for `host`.
    pub fn validate_server(
        &self,
        chain: &[Certificate],
        host: &str,
        now: Timestamp,
    ) -> Result<ValidChain, ChainError> {
        let valid = self.build(chain, &[], now, KeyUsage::server_auth())?;
        let wrong_host = || ChainError::WrongHost(host.into());
        let name = ServerName::try_from(host.trim_matches(['[', ']'])).map_err(|_| wrong_host())?;
        let leaf = CertificateDer::from(valid.leaf().der());
        let leaf = EndEntityCert::try_from(&leaf).map_err(explain)?;
        leaf.verify_is_valid_for_subject_name(&name).map_err(|_| wrong_host())?;
        Ok(valid)
    }

    /// Validates a chain, leaf first, whatever its purpose: issuers sign cards with TLS
    /// certificates and document certificates alike.
    pub fn validate(
        &self,
        chain: &[Certificate],
        now: Timestamp,
    ) -> Result<ValidChain, ChainError> {
        self.validate_enforcing(&[], chain, now)
    }

    /// As [`Self::validate`], for a caller that itself enforces these `extensions`, which may
    /// therefore be critical.
    pub(crate) fn validate_enforcing(
        &self,
        extensions: &[ObjectIdentifier],
        chain: &[Certificate],
        now: Timestamp,
    ) -> Result<ValidChain, ChainError> {
        self.build(chain, &StandIn::all(chain, extensions), now, AnyPurpose)
    }

    fn build(
        &self,
        chain: &[Certificate],
        stand_ins: &[StandIn],
        now: Timestamp,
        usage: impl ExtendedKeyUsageValidator,
    ) -> Result<ValidChain, ChainError> {
        let (leaf, rest) =
            chain.split_first().ok_or(ChainError::Invalid("there is none".into()))?;
        // The dates come first, as the likeliest cause and the one a person can make sense of.
        if now > leaf.not_after() {
            return Err(ChainError::Expired(leaf.not_after()));
        }
        if now < leaf.not_before() {
            return Err(ChainError::NotYetValid(leaf.not_before()));
        }
        let shown = |certificate: &Certificate| {
            let stand_in = stand_ins.iter().find(|stand_in| stand_in.original == *certificate);
            CertificateDer::from(stand_in.map_or(certificate.der(), |it| &it.der).to_vec())
        };
        let original = |der: CertificateDer<'_>| match stand_ins.iter().find(|it| it.der == *der) {
            Some(stand_in) => Ok(stand_in.original.clone()),
            None => Certificate::from_der(&der),
        };
        let leaf_der = shown(leaf);
        let end_entity = EndEntityCert::try_from(&leaf_der).map_err(explain)?;
        let intermediates: Vec<_> = rest.iter().map(shown).collect();
        let algorithms = webpki::ALL_VERIFICATION_ALGS.iter();
        let algorithms: Vec<_> =
            algorithms.map(|&algorithm| OriginalsVerifier { algorithm, stand_ins }).collect();
        let algorithms: Vec<_> = algorithms.iter().map(|algorithm| algorithm as _).collect();
        let time = UnixTime::since_unix_epoch(Duration::from_secs(now.as_second().unsigned_abs()));
        // `webpki` takes any anchor for an authority, and system stores hold some that are not.
        let may_vouch = |path: &VerifiedPath<'_>| match self.root_of(path) {
            Some(root) if root.is_authority() || root == *leaf => Ok(()),
            _ => Err(webpki::Error::UnknownIssuer),
        };
        let path = end_entity
            .verify_for_usage(
                &algorithms,
                &self.anchors,
                &intermediates,
                time,
                usage,
                None,
                Some(&may_vouch),
            )
            .map_err(explain)?;

        let root = self.root_of(&path).ok_or(ChainError::UnknownIssuer)?;
        let authorities = path.intermediate_certificates().map(|certificate| certificate.der());
        let authorities = authorities.chain([root.der().into()]);
        let path: Result<_, _> =
            [leaf_der.clone()].into_iter().chain(authorities).map(original).collect();
        path.map(ValidChain).map_err(|error| ChainError::Invalid(error.to_string()))
    }

    /// The root that a path ends at. It is found by its anchor's address in memory, since two
    /// certificates with one name and key give equal anchors.
    fn root_of(&self, path: &VerifiedPath<'_>) -> Option<Certificate> {
        let at = self.anchors.iter().position(|anchor| std::ptr::eq(anchor, path.anchor()))?;
        Certificate::from_der(&self.certificates[at]).ok()
    }
}

/// A path from a leaf to a trusted root. Only [`Roots`] makes one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ValidChain(Vec<Certificate>);

impl ValidChain {
    pub fn leaf(&self) -> &Certificate {
        &self.0[0]
    }

    /// The authority that signed the leaf.
    pub fn issuer(&self) -> &Certificate {
        &self.0[1]
    }

    /// Leaf first, root last.
    pub fn certificates(&self) -> &[Certificate] {
        &self.0
    }
}

struct AnyPurpose;

impl ExtendedKeyUsageValidator for AnyPurpose {
    fn validate(&self, _: KeyPurposeIdIter<'_, '_>) -> Result<(), webpki::Error> {
        Ok(())
    }
}

fn explain(error: webpki::Error) -> ChainError {
    let time = |time: UnixTime| {
        Timestamp::from_second(time.as_secs().cast_signed()).unwrap_or(Timestamp::MAX)
    };
    match error {
        webpki::Error::CertExpired { not_after, .. } => ChainError::Expired(time(not_after)),
        webpki::Error::CertNotValidYet { not_before, .. } => {
            ChainError::NotYetValid(time(not_before))
        }
        // The second is how a self-signed certificate from `openssl req` fails, and the third is
        // for a chain that comes with a signer that is no authority.
        webpki::Error::UnknownIssuer
        | webpki::Error::CaUsedAsEndEntity
        | webpki::Error::EndEntityUsedAsCa => ChainError::UnknownIssuer,
        webpki::Error::UnsupportedCriticalExtension => {
            ChainError::Invalid("it has a critical extension that is not understood".into())
        }
        webpki::Error::RequiredEkuNotFoundContext(_) => {
            ChainError::Invalid("it is not meant for a web server".into())
        }
        webpki::Error::UnsupportedSignatureAlgorithmContext(_) => ChainError::Invalid(
            "it is signed with SHA-1 or another algorithm that is not accepted".into(),
        ),
        webpki::Error::InvalidSignatureForPublicKey
        | webpki::Error::UnsupportedSignatureAlgorithmForPublicKeyContext(_) => {
            ChainError::Invalid("the authority that it names did not sign it".into())
        }
        other => ChainError::Invalid(other.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use rcgen::{CertificateParams, IsCa, KeyUsagePurpose, SanType};

    use super::*;
    use crate::testing::{Ca, NOW, custom};

    fn for_host(params: &mut CertificateParams, host: &str) {
        params.subject_alt_names = vec![SanType::DnsName(host.try_into().unwrap())];
    }

    #[test]
    fn a_root_that_is_no_authority_vouches_only_for_itself() {
        for is_ca in [IsCa::ExplicitNoCa, IsCa::NoCa] {
            let pinned = Ca::new("own.example", None, |params| {
                params.is_ca = is_ca;
                for_host(params, "own.example");
            });
            let (roots, own) = (pinned.roots(), [pinned.certificate.clone()]);
            assert_eq!(roots.validate_server(&own, "own.example", NOW).unwrap().leaf(), &own[0]);

            let middle = Ca::new("Middle", Some(&pinned), |_| {});
            for signer in [&pinned, &middle] {
                let other = signer.issue("bank", 0, |params| for_host(params, "bank.example"));
                let chain = [other.certificate, signer.certificate.clone()];
                let refused = Err(ChainError::UnknownIssuer);
                assert_eq!(roots.validate_server(&chain, "bank.example", NOW), refused);
                assert_eq!(roots.validate(&chain, NOW), refused);
            }
        }
    }

    #[test]
    fn a_root_needs_a_key_that_may_sign_certificates() {
        for (usage, vouches) in
            [(KeyUsagePurpose::KeyCertSign, true), (KeyUsagePurpose::DigitalSignature, false)]
        {
            let root = Ca::new("Root", None, |params| params.key_usages = vec![usage]);
            let leaf = root.issue("leaf", 0, |_| {}).certificate;
            assert_eq!(root.roots().validate(&[leaf], NOW).is_ok(), vouches);
        }
    }

    #[test]
    fn critical_aa_controls_pass_only_where_they_are_enforced() {
        let root = Ca::new("Root", None, |_| {});
        let aa_controls = crate::oid("1.3.6.1.5.5.7.1.6");
        let controls = custom(aa_controls, true, vec![0x30, 0]);
        let chain =
            [root.issue("AA", 0, |params| params.custom_extensions.push(controls)).certificate];
        root.roots().validate_enforcing(&[aa_controls], &chain, NOW).unwrap();
        let refusal = root.roots().validate(&chain, NOW).unwrap_err();
        assert!(refusal.to_string().contains("critical extension"), "{refusal}");
        assert!(matches!(
            chain[0].check_critical_extensions(),
            Err(crate::Error::UnknownCritical(_))
        ));
    }
}
