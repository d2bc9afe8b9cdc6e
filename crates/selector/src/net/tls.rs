//! Has rustls validate with [`cardcase_pki::Roots`], and keeps the outcome.

use std::sync::{Arc, Mutex, PoisonError};

use cardcase_pki::{Certificate, ChainError, ValidChain};
use jiff::Timestamp;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, Error, SignatureScheme};

use super::{NetError, Network};

pub(super) struct Verifier {
    network: Network,
    provider: Arc<CryptoProvider>,
    /// Through an HTTPS proxy there are two handshakes, and the server's is the later.
    last: Mutex<Option<Result<ValidChain, NetError>>>,
}

impl Verifier {
    pub(super) fn new(network: Network) -> Arc<Self> {
        Arc::new(Self {
            network,
            provider: crypto::aws_lc_rs::default_provider().into(),
            last: Mutex::default(),
        })
    }

    pub(super) fn config(self: &Arc<Self>) -> ClientConfig {
        ClientConfig::builder_with_provider(self.provider.clone())
            .with_safe_default_protocol_versions()
            .expect("the default provider has the default versions")
            .dangerous()
            .with_custom_certificate_verifier(self.clone())
            .with_no_client_auth()
    }

    pub(super) fn last_chain(&self) -> Option<ValidChain> {
        self.last()?.ok()
    }

    pub(super) fn refusal(&self) -> Option<NetError> {
        self.last()?.err()
    }

    fn last(&self) -> Option<Result<ValidChain, NetError>> {
        self.last.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer<'_>,
        rest: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let host = name.to_str();
        let outcome = Certificate::from_der(leaf)
            .map_err(|error| ChainError::Invalid(error.to_string()))
            .and_then(|leaf| {
                let chain: Vec<_> = [leaf]
                    .into_iter()
                    .chain(rest.iter().filter_map(|der| Certificate::from_der(der).ok()))
                    .collect();
                self.network.roots().validate_server(&chain, &host, Timestamp::now())
            });
        let valid = outcome.is_ok();
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) =
            Some(outcome.map_err(|cause| NetError::Certificate { host: host.into(), cause }));
        if valid {
            Ok(ServerCertVerified::assertion())
        } else {
            Err(CertificateError::ApplicationVerificationFailure.into())
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(
            message,
            leaf,
            signature,
            &self.provider.signature_verification_algorithms,
        )
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(
            message,
            leaf,
            signature,
            &self.provider.signature_verification_algorithms,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider.signature_verification_algorithms.supported_schemes()
    }
}

impl std::fmt::Debug for Verifier {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Verifier").finish_non_exhaustive()
    }
}
