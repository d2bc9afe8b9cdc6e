//! The demo's API, which takes an assertion only from the holder of its certificate. It has a port
//! of its own, since asking for a client certificate would make browsers prompt.

use std::sync::Arc;
use std::time::SystemTime;

use anyhow::Result;
use axum::body::Bytes;
use axum::extract::DefaultBodyLimit;
use axum::http::StatusCode;
use axum::response::{IntoResponse as _, Response};
use axum::routing::post;
use axum::{Extension, Json, Router};
use cardcase_site::Verifier;
use cardcase_xml::text::inert;
use rustls::client::danger::HandshakeSignatureValid;
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{DigitallySignedStruct, DistinguishedName, Error, ServerConfig, SignatureScheme};
use tokio::net::TcpListener;

use crate::listen::{self, ClientChain};

/// Serves it in the background, with the certificate of `site`, and gives its address.
pub(super) async fn start(
    site: &ServerConfig,
    verifier: Verifier,
    published: Option<String>,
) -> Result<String> {
    let provider = site.crypto_provider().clone();
    let clients = Arc::new(AnyHolder(provider.signature_verification_algorithms));
    let tls = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_client_cert_verifier(clients)
        .with_cert_resolver(site.cert_resolver.clone());
    let tcp = TcpListener::bind((std::net::Ipv4Addr::LOCALHOST, 0)).await?;
    let url = format!("https://localhost:{}/api", tcp.local_addr()?.port());
    let (verifier, audience) = (Arc::new(verifier), url.clone());
    let call = async move |Extension(client), token| answer(&verifier, &audience, &client, &token);
    let routes = Router::new()
        .route("/api", post(call))
        .route(
            "/.well-known/information-card",
            axum::routing::get(published.ok_or(StatusCode::NOT_FOUND)),
        )
        .layer(DefaultBodyLimit::max(cardcase_xml::MAX_MESSAGE_BYTES));
    tokio::spawn(listen::serve(tcp, Some(tls), routes));
    Ok(url)
}

fn answer(verifier: &Verifier, audience: &str, client: &ClientChain, token: &Bytes) -> Response {
    match verifier.verify_holder_of_key(token, audience, &client.0, SystemTime::now()) {
        Ok(caller) => {
            Json(serde_json::json!({ "issuer": caller.issuer(), "claims": caller.claims() }))
                .into_response()
        }
        // The cause is for the operator alone: see `Refusal`.
        Err(refusal) => {
            eprintln!("refused: {}", inert(&refusal.to_string()));
            (StatusCode::FORBIDDEN, "That assertion was not accepted.\n").into_response()
        }
    }
}

/// TLS proves that the client has the certificate's key. Whose certificate it is, the assertion
/// says, so any is let in, and none: a selector connects only to see who the site is.
#[derive(Debug)]
struct AnyHolder(WebPkiSupportedAlgorithms);

impl ClientCertVerifier for AnyHolder {
    fn client_auth_mandatory(&self) -> bool {
        false
    }

    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        Ok(ClientCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
