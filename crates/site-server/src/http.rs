//! The few calls that go out: SAML queries, and revocation data for attribute certificates.

use std::time::Duration;

use anyhow::{Result, ensure};
use cardcase_pki::Certificate;
use reqwest::header::CONTENT_TYPE;
use reqwest::{Client, RequestBuilder, StatusCode};

const TIME: Duration = Duration::from_secs(30);
/// The issuer has 30 seconds for its whole answer, and may have several sources to ask.
const TIME_PER_SOURCE: Duration = Duration::from_secs(5);
const MAX_LIST_BYTES: usize = 32 << 20;

/// Posts a SOAP 1.1 message, trusting `roots` as well as the system's. A fault is an answer too.
pub(crate) fn soap(url: &url::Url, envelope: String, roots: &[Certificate]) -> Result<Vec<u8>> {
    let request = client(roots)?
        .post(url.clone())
        .header(CONTENT_TYPE, "text/xml; charset=utf-8")
        .header("SOAPAction", "\"http://www.oasis-open.org/committees/security\"")
        .body(envelope);
    let (status, body) = send(request.timeout(TIME), cardcase_xml::MAX_MESSAGE_BYTES)?;
    ensure!(matches!(status.as_u16(), 200 | 500), "it answered {status}");
    Ok(body)
}

/// Gets a list of revocations, or with a `request` asks an OCSP responder.
pub(crate) fn revocation(url: &str, request: Option<&[u8]>) -> Result<Vec<u8>, String> {
    let fetch = || {
        ensure!(url.to_ascii_lowercase().starts_with("http"), "only HTTP addresses are followed");
        let call = match request {
            Some(der) => client(&[])?
                .post(url)
                .header(CONTENT_TYPE, "application/ocsp-request")
                .body(der.to_vec()),
            None => client(&[])?.get(url),
        };
        let (status, body) = send(call.timeout(TIME_PER_SOURCE), MAX_LIST_BYTES)?;
        ensure!(status.is_success(), "it answered {status}");
        Ok(body)
    };
    fetch().map_err(|error| error.root_cause().to_string())
}

fn client(roots: &[Certificate]) -> Result<Client> {
    Ok(Client::builder()
        .tls_backend_preconfigured(crate::tls::client(roots)?)
        .redirect(reqwest::redirect::Policy::none())
        .build()?)
}

/// Blocks, so it is for a command or for a thread that may block.
#[tokio::main(flavor = "current_thread")]
async fn send(request: RequestBuilder, limit: usize) -> Result<(StatusCode, Vec<u8>)> {
    let (mut response, mut body) = (request.send().await?, Vec::new());
    while let Some(chunk) = response.chunk().await? {
        body.extend(chunk);
        ensure!(body.len() <= limit, "its answer is larger than the limit of {} MiB", limit >> 20);
    }
    Ok((response.status(), body))
}
