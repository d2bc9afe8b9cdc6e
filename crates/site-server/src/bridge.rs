//! An OpenID Connect provider whose sign-in is an Information Card or a passkey.
//!
//! `authorize` takes an application's request and sends the browser to a one-time page. `sign_in`
//! checks what is posted there, and `admission` lets it in and makes a code, which `token`
//! exchanges. Each step asks `standing` whether the person may still be given anything. An instance
//! keeps nothing between requests: all of it is in the `store`.

mod accounts;
mod admission;
mod authorize;
mod claims;
mod client_auth;
mod cookies;
mod credentials;
mod database;
mod grant;
mod init;
mod invitations;
mod keys;
mod operator;
mod own_account;
mod pages;
mod passkeys;
mod pending;
mod profile;
mod protocol;
mod refresh;
mod request;
mod routes;
mod secret;
mod sessions;
mod sign_in;
mod standing;
mod store;
mod subjects;
mod token;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};
use axum::Router;
use cardcase_pki::pem;
use cardcase_site::Verifier;
use cardcase_webauthn::site::RelyingParty;
use cardcase_xml::KeyHolder as _;

use self::cookies::Cookies;
use self::database::Database;
pub(crate) use self::init::Init;
pub(crate) use self::operator::Operation;
use self::store::Store;
use crate::config::bridge::{Admit, OPEN_WARNING, Settings};
use crate::config::{self, Config};
use crate::issuer::Members;
use crate::page::Frame;

const UPKEEP_INTERVAL: Duration = Duration::from_secs(60);

struct Bridge {
    /// The issuer identifier, with no slash at its end.
    origin: String,
    settings: Settings,
    store: Arc<Store>,
    verifier: Arc<Verifier>,
    token_certificate: String,
    cookies: Cookies,
    frame: Frame,
    /// Absent where passkeys are not taken.
    relying_party: Option<RelyingParty>,
    /// The people of an issuer that runs in this process.
    members: Option<Members>,
}

/// The open database. It outlasts a reload of the configuration.
#[derive(Clone)]
pub(crate) struct Storage(Arc<Store>);

impl Storage {
    /// Starts its upkeep too.
    pub(crate) async fn open(config: &Config, settings: &Settings) -> Result<Self> {
        check_settings(config, settings)?;
        let store = Arc::new(Store::open(config, settings).await?);
        keys::renew(&store, now()).await?;
        tokio::spawn(upkeep(store.clone()));
        Ok(Self(store))
    }

    pub(crate) async fn probe(&self) -> Result<()> {
        self.0.database.probe().await
    }
}

impl Bridge {
    fn members_of(&self, issuer: &str) -> Option<&Members> {
        self.members.as_ref().filter(|members| members.issuer() == issuer)
    }

    /// No client's ID has a space, so none has the shared cookie's name by chance.
    fn session_cookie(&self, client: &str) -> String {
        let is_shared = self.settings.shares_session(client);
        self.cookies.session_name(if is_shared { "shared session" } else { client })
    }
}

/// The bridge's routes.
pub(crate) fn start(
    config: &Config,
    settings: &Settings,
    storage: &Storage,
    members: Option<Members>,
) -> Result<Router> {
    check_settings(config, settings)?;
    let origin = config::bridge::origin(&config.url)?;
    // An RP ID is a domain, so a bridge at an IP address can take no passkeys.
    let host = config.url.domain().filter(|_| settings.takes_passkeys());
    let relying_party = host.map(|host| RelyingParty {
        id: host.into(),
        name: config.operator.name.clone().unwrap_or_else(|| host.into()),
        origins: vec![origin.clone()],
        top_origins: Vec::new(),
        require_verification: true,
    });
    Ok(routes::routes(Arc::new(Bridge {
        origin,
        settings: settings.clone(),
        store: storage.0.clone(),
        verifier: verifier(config, settings)?.into(),
        token_certificate: token_certificate(config, settings)?,
        cookies: Cookies::new(&config.url),
        frame: Frame::new(config, "")?,
        relying_party,
        members,
    })))
}

/// Reads all that a start would, and gives the warnings. The database is neither made nor migrated.
pub(crate) async fn check(config: &Config, settings: &Settings) -> Result<Vec<String>> {
    check_settings(config, settings)?;
    verifier(config, settings)?;
    token_certificate(config, settings)?;
    let sealer = store::sealer(config, settings)?;
    if let Some((database, _)) = Database::inspect(&settings.database, &config.dir).await? {
        keys::published(&Store { database, sealer }).await?;
    }
    let warnings = [
        (settings.admit == Admit::Anyone, OPEN_WARNING),
        (settings.clients.is_empty(), "the bridge has no clients"),
    ];
    Ok(warnings.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect())
}

fn check_settings(config: &Config, settings: &Settings) -> Result<()> {
    config::bridge::origin(&config.url)?;
    for (id, client) in &settings.clients {
        if let Some(name) = client.required_claims.iter().find(|it| claims::label(it).is_none()) {
            bail!("client {id:?}: required_claims has {name:?}, which is no claim to ask for");
        }
    }
    settings.check()
}

async fn upkeep(store: Arc<Store>) {
    loop {
        let swept = store.sweep(now()).await;
        if let Err(error) = swept.and(keys::renew(&store, now()).await) {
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
