//! An OpenID Connect provider whose sign-in is an Information Card.
//!
//! `authorize` takes an application's request and sends the browser to a one-time page. `sign_in`
//! checks the token posted there, and `admission` lets its card in and makes a code, which
//! `token` exchanges. An instance keeps nothing between requests: all of it is in the `store`.

mod accounts;
mod admission;
mod authorize;
mod claims;
mod cookies;
mod database;
mod grant;
mod init;
mod keys;
mod operator;
mod pages;
mod pending;
mod protocol;
mod request;
mod routes;
mod secret;
mod sign_in;
mod store;
mod token;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use axum::Router;
use cardcase_pki::pem;
use cardcase_site::Verifier;
use cardcase_xml::KeyHolder as _;

use self::cookies::Cookies;
pub(crate) use self::init::Init;
pub(crate) use self::operator::Operation;
use self::store::Store;
use crate::config::bridge::{Admit, Settings};
use crate::config::{self, Config};

const UPKEEP_INTERVAL: Duration = Duration::from_secs(60);

struct Bridge {
    /// The issuer identifier, with no slash at its end.
    origin: String,
    settings: Settings,
    store: Store,
    verifier: Verifier,
    token_certificate: String,
    cookies: Cookies,
}

/// Opens the database, starts its upkeep and gives the bridge's routes.
pub(crate) async fn start(config: &Config, settings: &Settings) -> Result<Router> {
    settings.check()?;
    let bridge = Arc::new(Bridge {
        origin: config::bridge::origin(&config.url)?,
        verifier: verifier(config, settings)?,
        token_certificate: token_certificate(config, settings)?,
        cookies: Cookies::new(&config.url),
        store: Store::open(config, settings).await?,
        settings: settings.clone(),
    });
    keys::renew(&bridge.store, now()).await?;
    tokio::spawn(upkeep(bridge.clone()));
    Ok(routes::routes(bridge))
}

async fn upkeep(bridge: Arc<Bridge>) {
    loop {
        let swept = bridge.store.sweep(now()).await;
        if let Err(error) = swept.and(keys::renew(&bridge.store, now()).await) {
            tracing::error!(error = format!("{error:#}"), "upkeep failed");
        }
        tokio::time::sleep(UPKEEP_INTERVAL).await;
    }
}

fn verifier(config: &Config, settings: &Settings) -> Result<Verifier> {
    let mut verifier = Verifier::new()
        .decrypt_with(&config.file(&settings.token_key)?)
        .with_context(|| settings.token_key.display().to_string())?;
    // A selector that does not know the well-known address encrypts to an RSA TLS certificate.
    let tls_key = config.tls.as_ref().map(|tls| config.file(&tls.key)).transpose()?;
    if let Some(key) = tls_key.filter(|key| pem::private_key(key).is_ok()) {
        verifier = verifier.decrypt_with(&key)?;
    }
    for issuer in &settings.issuers {
        for path in &issuer.certificates {
            verifier = verifier
                .trust_issuer(&issuer.uri, &config.file(path)?)
                .with_context(|| path.display().to_string())?;
        }
    }
    Ok(if settings.admit == Admit::Issuers { verifier.refuse_personal_cards() } else { verifier })
}

/// Written afresh, since the file may hold the private key too.
fn token_certificate(config: &Config, settings: &Settings) -> Result<String> {
    let read = || {
        let certificates = pem::certificates(&config.file(&settings.token_certificate)?)?;
        let keys = pem::private_keys(&config.file(&settings.token_key)?)?;
        let (key, chain) =
            pem::pair(keys, &certificates).context("it is not the certificate of token_key")?;
        ensure!(key.public().bits() >= 2048, "its key has fewer than 2048 bits");
        Ok(pem::encode("CERTIFICATE", chain[0].der()))
    };
    read().with_context(|| settings.token_certificate.display().to_string())
}

/// Seconds since 1970, as JSON Web Tokens and the database count time.
fn now() -> i64 {
    jiff::Timestamp::now().as_second()
}
