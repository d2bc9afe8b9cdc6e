//! Path validation, by `webpki`.

use std::time::Duration;

use jiff::Timestamp;
use rustls_pki_types::{CertificateDer, ServerName, TrustAnchor, UnixTime};
use webpki::{EndEntityCert, ExtendedKeyUsageValidator, KeyPurposeIdIter, KeyUsage};

use crate::critical::{OverOriginals, StandIn};
use crate::{Certificate, ChainError};

/// The authorities that are trusted.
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
        self.build(chain, &Vec::from_iter(chain.iter().filter_map(StandIn::of)), now, AnyPurpose)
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
            algorithms.map(|&algorithm| OverOriginals { algorithm, stand_ins }).collect();
        let algorithms: Vec<_> = algorithms.iter().map(|algorithm| algorithm as _).collect();
        let time = UnixTime::since_unix_epoch(Duration::from_secs(now.as_second().unsigned_abs()));
        let path = end_entity
            .verify_for_usage(&algorithms, &self.anchors, &intermediates, time, usage, None, None)
            .map_err(explain)?;

        let root = self
            .anchors
            .iter()
            .position(|anchor| anchor == path.anchor())
            .ok_or(ChainError::UnknownIssuer)?;
        let authorities = path.intermediate_certificates().map(|certificate| certificate.der());
        let authorities = authorities.chain([self.certificates[root].clone()]);
        let path: Result<_, _> =
            [leaf_der.clone()].into_iter().chain(authorities).map(original).collect();
        path.map(ValidChain).map_err(|error| ChainError::Invalid(error.to_string()))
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
        // The second is how a self-signed certificate from `openssl req` fails.
        webpki::Error::UnknownIssuer | webpki::Error::CaUsedAsEndEntity => {
            ChainError::UnknownIssuer
        }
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
