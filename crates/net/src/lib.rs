//! The one way out to the network: HTTP with our own chain validation, and limits on time, size,
//! redirects and where an address may lead.

mod address;
#[cfg(target_os = "linux")]
mod desktop_proxy;
mod error;
mod intermediates;
pub mod privacy_notice;
mod reach;
pub mod revocation;
mod tls;

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use cardcase_pki::{Certificate, Roots};
use cardcase_xml::MAX_MESSAGE_BYTES;
use reqwest::header::LOCATION;
use reqwest::{Client, Method, StatusCode};
use url::Url;

pub use self::address::{host, looks_private, registrable_domain, web_address};
pub use self::error::{BadAddress, NetError};
pub use self::reach::{Reach, is_local, is_loopback};

const MAX_REDIRECTS: usize = 5;

static PLATFORM_ROOTS: LazyLock<Vec<rustls::pki_types::CertificateDer<'static>>> =
    LazyLock::new(|| rustls_native_certs::load_native_certs().certs);

/// Makes calls. It is cheap to clone, and dropping a call's future cancels it.
#[derive(Clone)]
pub struct Network {
    roots: Arc<LazyLock<Roots, Box<dyn FnOnce() -> Roots + Send>>>,
    /// See [`Self::leaving_trust_for_later`].
    defers_trust: bool,
}

pub struct Call {
    pub url: Url,
    /// With a body the call is a POST, and never follows a redirect: it may hold credentials.
    pub body: Option<Vec<u8>>,
    pub headers: Vec<(&'static str, String)>,
    pub follow_redirects: bool,
    pub reach: Reach,
    pub limit: usize,
    pub timeout: Duration,
}

pub struct Reply {
    pub url: Url,
    pub status: StatusCode,
    headers: reqwest::header::HeaderMap,
    pub body: Vec<u8>,
    /// The server's certificates, leaf first, with any that had to be fetched. Empty without TLS.
    pub presented: Vec<Certificate>,
}

impl Call {
    pub fn get(url: Url, reach: Reach) -> Self {
        Self {
            url,
            body: None,
            headers: Vec::new(),
            follow_redirects: true,
            reach,
            limit: MAX_MESSAGE_BYTES,
            timeout: Duration::from_secs(30),
        }
    }

    pub fn post(url: Url, reach: Reach, content_type: &str, body: Vec<u8>) -> Self {
        Self {
            body: Some(body),
            headers: vec![("content-type", content_type.into())],
            ..Self::get(url, reach)
        }
    }
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// The body of a successful reply.
    pub fn into_success(self) -> Result<Vec<u8>, NetError> {
        match self.status.is_success() {
            true => Ok(self.body),
            false => Err(NetError::Status { host: host(&self.url), status: self.status.as_u16() }),
        }
    }
}

impl Network {
    /// Starts reading the platform's roots, for a program that has other work before its first call.
    pub fn prepare() {
        // If no thread can be had, they are read when they are needed.
        std::thread::Builder::new().spawn(|| LazyLock::force(&PLATFORM_ROOTS)).ok();
    }

    /// Trusts the platform's roots, and these as well.
    pub fn new(more_roots: Vec<Certificate>) -> Self {
        let load = move || {
            let platform = PLATFORM_ROOTS.iter().map(AsRef::as_ref);
            Roots::new(more_roots.iter().map(Certificate::der).chain(platform))
        };
        Self { roots: Arc::new(LazyLock::new(Box::new(load))), defers_trust: false }
    }

    /// A network that also talks to a server whose root it does not know. It is for a call that
    /// sends nothing private, and whose caller validates [`Reply::presented`] itself.
    pub fn leaving_trust_for_later(&self) -> Self {
        Self { defers_trust: true, ..self.clone() }
    }

    pub fn roots(&self) -> &Roots {
        &self.roots
    }

    /// The reply, whatever its status. The time limit covers redirects and the whole body.
    pub async fn send(&self, call: Call) -> Result<Reply, NetError> {
        let timeout = NetError::Timeout { host: host(&call.url), seconds: call.timeout.as_secs() };
        #[cfg(target_os = "linux")]
        let url = call.url.clone();
        let outcome = tokio::time::timeout(call.timeout, self.follow(call)).await;
        let outcome = outcome.unwrap_or(Err(timeout));
        #[cfg(target_os = "linux")]
        let outcome = outcome.map_err(|error| desktop_proxy::blame(&url, error));
        outcome
    }

    async fn follow(&self, mut call: Call) -> Result<Reply, NetError> {
        for _ in 0..=MAX_REDIRECTS {
            let reply = self.exchange_completing_chain(&call).await?;
            let follows =
                call.follow_redirects && call.body.is_none() && reply.status.is_redirection();
            let location = reply
                .headers
                .get(LOCATION)
                .and_then(|location| call.url.join(location.to_str().ok()?).ok());
            let Some(next) = location.filter(|_| follows) else { return Ok(reply) };
            if next.scheme() != "https" && next.scheme() != call.url.scheme() {
                return Err(NetError::LeavesHttps(host(&call.url)));
            }
            (call.reach, call.url) = (call.reach.onward(&call.url, &next), next);
        }
        Err(NetError::TooManyRedirects(host(&call.url)))
    }

    /// Browsers fetch an intermediate certificate that a server leaves out, so many servers do.
    async fn exchange_completing_chain(&self, call: &Call) -> Result<Reply, NetError> {
        let verifier = tls::Verifier::new(self.clone(), &call.url, Vec::new());
        let outcome = self.exchange(call, &verifier).await;
        let Some(incomplete) = verifier.chain_without_root() else { return outcome };
        let fetched = intermediates::fetch(self, &call.url, &incomplete).await;
        match outcome {
            Ok(reply) => Ok(Reply { presented: [incomplete, fetched].concat(), ..reply }),
            // The handshake failed, so the server has seen nothing of the call.
            Err(NetError::Certificate { .. }) if !fetched.is_empty() => {
                self.exchange(call, &tls::Verifier::new(self.clone(), &call.url, fetched)).await
            }
            Err(error) => Err(error),
        }
    }

    /// Each exchange has a client of its own, so its chain is seen afresh and nothing is shared
    /// that would let two servers link their visitors.
    async fn exchange(
        &self,
        call: &Call,
        verifier: &Arc<tls::Verifier>,
    ) -> Result<Reply, NetError> {
        let failure = |error: reqwest::Error| {
            verifier.refusal().unwrap_or_else(|| unreachable(&call.url, &error))
        };
        let builder = Client::builder()
            .tls_backend_preconfigured(verifier.config())
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never())
            .user_agent("Cardcase");
        #[cfg(target_os = "linux")]
        let builder = desktop_proxy::apply(builder, &call.url);
        let client = call.reach.confine(builder, &call.url).await?.build().map_err(failure)?;

        let method = if call.body.is_some() { Method::POST } else { Method::GET };
        let request = call
            .headers
            .iter()
            .fold(client.request(method, call.url.clone()), |request, (name, value)| {
                request.header(*name, value)
            });
        let request = call.body.iter().fold(request, |request, body| request.body(body.clone()));
        let mut response = request.send().await.map_err(failure)?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(failure)? {
            if body.len() + chunk.len() > call.limit {
                return Err(NetError::TooLarge { host: host(&call.url), limit: call.limit });
            }
            body.extend_from_slice(&chunk);
        }
        let presented = verifier.presented().filter(|_| call.url.scheme() == "https");
        Ok(Reply {
            url: call.url.clone(),
            status: response.status(),
            headers: std::mem::take(response.headers_mut()),
            body,
            presented: presented.unwrap_or_default(),
        })
    }
}

/// The innermost cause is the one that says something, such as "Connection refused".
fn unreachable(url: &Url, error: &(dyn std::error::Error + 'static)) -> NetError {
    let cause = std::iter::successors(Some(error), |error| error.source()).last().unwrap_or(error);
    NetError::Unreachable { host: host(url), cause: cause.to_string() }
}
