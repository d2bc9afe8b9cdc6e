//! `cardcase-site serve`: the services that a configuration file names, behind one address.

use std::io::Write as _;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use axum::Router;
use axum::http::StatusCode;
use axum::http::header::CACHE_CONTROL;
use axum::routing::get;
use cardcase_xml::text::inert;
use tokio::net::TcpListener;
use tokio::sync::watch;

use crate::bridge::{self, Storage};
use crate::config::Config;
use crate::config::bridge::{Admit, OPEN_WARNING};
use crate::issuer::{self, Members};
use crate::listen::{self, Site};
use crate::monitor::{self, Totals};

/// `/health` answers within five seconds, even when the database does not.
const HEALTH_TIME: Duration = Duration::from_secs(4);

#[derive(clap::Args)]
pub(crate) struct Serve {
    /// The configuration file. Paths in it are relative to its folder. SIGHUP reads it again.
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
}

/// What outlasts a reload.
struct Running {
    first: Config,
    storage: Option<Storage>,
    totals: Arc<Totals>,
}

impl Serve {
    #[tokio::main]
    pub(crate) async fn run(self) -> Result<()> {
        let first = Config::read(&self.config)?;
        monitor::start_log();
        let storage = match &first.bridge {
            Some(settings) => Some(Storage::open(&first, settings).await?),
            None => None,
        };
        let running = Running { first, storage, totals: Arc::default() };
        let (address, url) = (running.first.listen, running.first.url.clone());
        #[cfg_attr(not(unix), expect(unused_variables, reason = "only SIGHUP replaces the site"))]
        let (next, current) = watch::channel(running.site(&running.first)?);
        let tcp = TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}"))?;
        #[cfg(unix)]
        {
            use tokio::signal::unix::{SignalKind, signal};
            let mut hangups = signal(SignalKind::hangup())?;
            tokio::spawn(async move {
                while hangups.recv().await.is_some() {
                    running.reload(&self.config, &next);
                }
            });
        }
        writeln!(std::io::stdout(), "{url}").ok();
        tracing::info!(listen = %address, "started");
        listen::serve_current(tcp, current).await?;
        tracing::info!("stopped");
        Ok(())
    }
}

impl Running {
    fn site(&self, config: &Config) -> Result<Site> {
        let (mut routes, members) = issuer::start(config)?.unzip();
        if let (Some(settings), Some(storage)) = (&config.bridge, &self.storage) {
            let own = bridge::start(config, settings, storage, members.clone())?;
            routes = Some(routes.unwrap_or_default().merge(own));
            if settings.admit == Admit::Anyone {
                tracing::warn!("{OPEN_WARNING}");
            }
        }
        let storage = self.storage.clone();
        let health = async move || {
            let (status, text) = match ailment(storage, members).await {
                None => (StatusCode::OK, "ok\n"),
                Some(ailment) => (StatusCode::SERVICE_UNAVAILABLE, ailment),
            };
            (status, [(CACHE_CONTROL, "no-store")], text)
        };
        let routes: Router = routes.unwrap_or_default().route("/health", get(health));
        let tls = config.tls.as_ref().map(|tls| tls.server(config)).transpose()?;
        Ok(Site::new(tls, monitor::watch(routes, config, self.totals.clone())))
    }

    /// All of the new configuration takes effect, or none of it.
    #[cfg_attr(not(unix), expect(dead_code, reason = "only SIGHUP asks for it"))]
    fn reload(&self, path: &std::path::Path, next: &watch::Sender<Site>) {
        let fixed = |config: &Config| {
            let database =
                config.bridge.as_ref().map(|it| (it.database.clone(), it.database_key.clone()));
            (config.url.clone(), config.listen, database)
        };
        let site = Config::read(path).and_then(|config| {
            ensure!(
                fixed(&config) == fixed(&self.first),
                "a change of url, listen, database or database_key needs a restart"
            );
            self.site(&config)
        });
        match site {
            Ok(site) => {
                next.send_replace(site);
                tracing::info!("reloaded");
            }
            Err(error) => tracing::error!(
                cause = inert(&format!("{error:#}")),
                "the old configuration stays in use"
            ),
        }
    }
}

/// Anyone may read this, so the details go only to the log.
async fn ailment(storage: Option<Storage>, members: Option<Members>) -> Option<&'static str> {
    if let Some(storage) = storage {
        let probed = tokio::time::timeout(HEALTH_TIME, storage.probe()).await;
        if let Err(error) = probed.ok().context("it did not answer in time").flatten() {
            tracing::error!(error = format!("{error:#}"), "the database cannot take a sign-in");
            return Some("the database cannot take a sign-in\n");
        }
    }
    members.is_some_and(|members| members.is_stale()).then_some("the users file is broken\n")
}
