//! Path validation, by `webpki`.

use std::time::Duration;

use jiff::Timestamp;
use rustls_pki_types::{CertificateDer, ServerName, TrustAnchor, UnixTime};
use webpki::{EndEntityCert, ExtendedKeyUsageValidator, KeyPurposeIdIter, KeyUsage};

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
        let valid = self.build(chain, now, KeyUsage::server_auth())?;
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
        self.build(chain, now, AnyPurpose)
    }

    fn build(
        &self,
        chain: &[Certificate],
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
        let leaf_der = CertificateDer::from(leaf.der());
        let end_entity = EndEntityCert::try_from(&leaf_der).map_err(explain)?;
        let intermediates: Vec<_> =
            rest.iter().map(|certificate| certificate.der().into()).collect();
        let time = UnixTime::since_unix_epoch(Duration::from_secs(now.as_second().unsigned_abs()));
        let path = end_entity
            .verify_for_usage(
                webpki::ALL_VERIFICATION_ALGS,
                &self.anchors,
                &intermediates,
                time,
                usage,
                None,
                None,
            )
            .map_err(explain)?;

        let root = self
            .anchors
            .iter()
            .position(|anchor| anchor == path.anchor())
            .ok_or(ChainError::UnknownIssuer)?;
        let authorities = path.intermediate_certificates().map(|certificate| certificate.der());
        let authorities = authorities
            .chain([self.certificates[root].clone()])
            .map(|der| Certificate::from_der(&der));
        let path: Result<_, _> = [Ok(leaf.clone())].into_iter().chain(authorities).collect();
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
        other => ChainError::Invalid(other.to_string()),
    }
}
