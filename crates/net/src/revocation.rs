//! Asking a certificate's issuer whether it still stands. If no answer comes, the person is told,
//! and the sign-in goes on.

use std::time::Duration;

use cardcase_pki::{ChainError, Status, ValidChain, check_crl, ocsp};
use jiff::Timestamp;

use crate::{Call, Network, Reach, web_address};

/// The person is waiting, and a failure costs only the reassurance.
const TIME_PER_SOURCE: Duration = Duration::from_secs(4);
const MAX_CRL_BYTES: usize = 32 << 20;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Revocation {
    Good,
    /// The certificate names no source.
    NotOffered,
    Unknown(String),
}

/// Checks the leaf: by OCSP, and failing that by CRL.
pub async fn check(network: &Network, chain: &ValidChain) -> Result<Revocation, ChainError> {
    let responder = chain.leaf().ocsp_urls().into_iter().take(1).map(|url| (url, true));
    let lists = chain
        .leaf()
        .crl_urls()
        .into_iter()
        .filter(|url| url.starts_with("http"))
        .take(2)
        .map(|url| (url, false));
    let mut outcome = Revocation::NotOffered;
    for (url, is_ocsp) in responder.chain(lists).collect::<Vec<_>>() {
        match ask(network, chain, &url, is_ocsp).await {
            Ok(Status::Good) => return Ok(Revocation::Good),
            Ok(Status::Revoked) => return Err(ChainError::Revoked),
            Err(why) => outcome = Revocation::Unknown(why),
        }
    }
    Ok(outcome)
}

async fn ask(
    network: &Network,
    chain: &ValidChain,
    url: &str,
    is_ocsp: bool,
) -> Result<Status, String> {
    let (leaf, issuer) = (chain.leaf(), chain.issuer());
    let fetch = async {
        // A trusted authority wrote the address, not the page, and a company's own is private.
        let call = match is_ocsp {
            true => Call::post(
                web_address(url)?,
                Reach::Any,
                "application/ocsp-request",
                ocsp::request(leaf, issuer)?,
            ),
            false => Call { limit: MAX_CRL_BYTES, ..Call::get(web_address(url)?, Reach::Any) },
        };
        Ok::<_, Box<dyn std::error::Error + Send + Sync>>(
            network.send(Call { timeout: TIME_PER_SOURCE, ..call }).await?.into_success()?,
        )
    };
    let answer = fetch.await.map_err(|error| error.to_string())?;
    let check = if is_ocsp { ocsp::check } else { check_crl };
    check(&answer, leaf, issuer, Timestamp::now())
        .map_err(|error| format!("the answer from {url} was refused: {error}"))
}
