//! Has rustls validate with [`cardcase_pki::Roots`], and keeps the outcome.

use std::sync::{Arc, Mutex, PoisonError};

use cardcase_pki::{Certificate, ChainError};
use jiff::Timestamp;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, Error, SignatureScheme};
use url::Url;

use super::{NetError, Network};

pub(super) struct Verifier {
    network: Network,
    /// Whom the call is for. Any other server in a handshake is a proxy.
    server: String,
    provider: Arc<CryptoProvider>,
    /// Intermediates that the server is known to leave out.
    fetched: Vec<Certificate>,
    /// Through an HTTPS proxy there are two handshakes, and the server's is the later.
    last: Mutex<Option<Handshake>>,
}

#[derive(Clone)]
struct Handshake {
    host: String,
    presented: Vec<Certificate>,
    fault: Option<ChainError>,
}

impl Verifier {
    pub(super) fn new(network: Network, url: &Url, fetched: Vec<Certificate>) -> Arc<Self> {
        Arc::new(Self {
            network,
            server: super::host(url).trim_matches(['[', ']']).into(),
            provider: crypto::aws_lc_rs::default_provider().into(),
            fetched,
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

    pub(super) fn presented(&self) -> Option<Vec<Certificate>> {
        Some(self.last()?.presented)
    }

    /// What the server presented, if it leads to no root that we know.
    pub(super) fn chain_without_root(&self) -> Option<Vec<Certificate>> {
        let last = self.last()?;
        (last.fault == Some(ChainError::UnknownIssuer)).then_some(last.presented)
    }

    pub(super) fn refusal(&self) -> Option<NetError> {
        let Handshake { host, fault, .. } = self.last()?;
        // A proxy may be sent a password, so it must be trusted now.
        let deferred = self.network.defers_trust
            && host == self.server
            && fault == Some(ChainError::UnknownIssuer);
        Some(NetError::Certificate { host, cause: fault.filter(|_| !deferred)? })
    }

    fn last(&self) -> Option<Handshake> {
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
        let (host, mut presented) = (name.to_str().into_owned(), Vec::new());
        let outcome = Certificate::from_der(leaf)
            .map_err(|error| ChainError::Invalid(error.to_string()))
            .and_then(|leaf| {
                presented.push(leaf);
                presented.extend(rest.iter().filter_map(|der| Certificate::from_der(der).ok()));
                presented.extend_from_slice(&self.fetched);
                self.network.roots().validate_server(&presented, &host, Timestamp::now())
            });
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) =
            Some(Handshake { host, presented, fault: outcome.err() });
        match self.refusal() {
            None => Ok(ServerCertVerified::assertion()),
            Some(_) => Err(CertificateError::ApplicationVerificationFailure.into()),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trust_is_left_for_later_only_for_the_server_itself() {
        let network = Network::new(Vec::new()).leaving_trust_for_later();
        let is_refused = |host: &str| {
            let url = "https://shop.example/".parse().unwrap();
            let verifier = Verifier::new(network.clone(), &url, Vec::new());
            let fault = Some(ChainError::UnknownIssuer);
            *verifier.last.lock().unwrap() =
                Some(Handshake { host: host.into(), presented: Vec::new(), fault });
            verifier.refusal().is_some()
        };
        assert_eq!(["shop.example", "proxy.example"].map(is_refused), [false, true]);
    }
}
