//! TLS settings, for serving and for the few calls that go out.

use std::sync::Arc;

use anyhow::{Context as _, Result};
use cardcase_pki::{Certificate, Roots, pem};
use jiff::Timestamp;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, WebPkiSupportedAlgorithms, aws_lc_rs};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, Error, ServerConfig, SignatureScheme};

/// Serves the first of `keys` that one of `certificates` is for, with that one's chain.
pub(crate) fn server(
    certificates: &[Certificate],
    keys: Vec<PrivateKeyDer<'static>>,
) -> Result<ServerConfig> {
    let provider = aws_lc_rs::default_provider();
    let mut refusal = "the TLS key does not fit its certificate";
    let fitting = keys.into_iter().find_map(|key| {
        let Ok(loaded) = provider.key_provider.load_private_key(key.clone_key()) else {
            refusal = "the TLS key is not RSA of 2048 bits or more, ECDSA or Ed25519";
            return None;
        };
        let public = loaded.public_key()?;
        let fits = |own: &Certificate| own.spki().is_ok_and(|own| own == *public);
        Some((pem::chain_for(certificates, fits)?, key))
    });
    let (chain, key) = fitting.context(refusal)?;
    ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain.iter().map(|own| own.der().to_vec().into()).collect(), key)
        .context("the TLS certificate cannot be served")
}

/// How much of a server's certificate is checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Check {
    /// The connection is only encrypted.
    Nothing,
    Authority,
    AuthorityAndHost,
}

/// Trusts the system's roots, and `extra`.
pub(crate) fn client(extra: &[Certificate]) -> Result<ClientConfig> {
    let system = rustls_native_certs::load_native_certs().certs;
    let roots = system.iter().map(AsRef::as_ref).chain(extra.iter().map(Certificate::der));
    client_with(Roots::new(roots), Vec::new(), Check::AuthorityAndHost)
}

/// Trusts these roots alone, or without any the system's, as libpq does.
pub(crate) fn database_client(roots: Option<&[Certificate]>, check: Check) -> Result<ClientConfig> {
    match (roots, check) {
        (None, Check::AuthorityAndHost) => client(&[]),
        _ => {
            let roots = roots.unwrap_or_default();
            client_with(Roots::new(roots.iter().map(Certificate::der)), roots.into(), check)
        }
    }
}

fn client_with(roots: Roots, named: Vec<Certificate>, check: Check) -> Result<ClientConfig> {
    let provider = aws_lc_rs::default_provider();
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Verifier { roots, named, check, algorithms };
    Ok(ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier))
        .with_no_client_auth())
}

/// Validates with [`Roots`], since rustls lets every root vouch for others, authority or not.
#[derive(Debug)]
struct Verifier {
    roots: Roots,
    /// The roots that the operator named. PostgreSQL's manual makes a server certificate that is its
    /// own authority, which no path would accept.
    named: Vec<Certificate>,
    check: Check,
    algorithms: WebPkiSupportedAlgorithms,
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
        if self.check == Check::Nothing {
            return Ok(ServerCertVerified::assertion());
        }
        let leaf = Certificate::from_der(leaf).or(Err(rustls::CertificateError::BadEncoding))?;
        let rest = rest.iter().filter_map(|der| Certificate::from_der(der).ok());
        let chain = Vec::from_iter([leaf].into_iter().chain(rest));
        let now = Timestamp::now();
        let valid = match self.check {
            Check::Authority if self.named.contains(&chain[0]) && chain[0].is_current(now) => {
                Ok(())
            }
            Check::Authority => self.roots.validate(&chain, now).map(drop),
            _ => self.roots.validate_server(&chain, &name.to_str(), now).map(drop),
        };
        match valid {
            Ok(()) => Ok(ServerCertVerified::assertion()),
            Err(cause) => Err(Error::General(format!("the server's certificate {cause}"))),
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, leaf, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, leaf, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
