//! `cardcase-site serve`: the services that a configuration file names, behind one address.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use axum::Router;
use axum::routing::get;
use tokio::net::TcpListener;

use crate::config::Config;
use crate::{bridge, issuer, listen, monitor};

#[derive(clap::Args)]
pub(crate) struct Serve {
    /// The configuration file. Paths in it are relative to its folder.
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
}

impl Serve {
    #[tokio::main]
    pub(crate) async fn run(self) -> Result<()> {
        let config = Config::read(&self.config)?;
        monitor::start_log();
        let mut routes = match &config.bridge {
            Some(settings) => bridge::start(&config, settings).await?,
            None => Router::new().route("/health", get("ok\n")),
        };
        routes = monitor::watch(routes.merge(issuer::routes(&config)?), &config);
        let tls = config.tls.as_ref().map(|tls| tls.server(&config)).transpose()?;
        let tcp = TcpListener::bind(config.listen)
            .await
            .with_context(|| format!("cannot listen on {}", config.listen))?;
        println!("{}", config.url);
        tracing::info!(listen = %config.listen, "started");
        listen::serve(tcp, tls, routes).await?;
        tracing::info!("stopped");
        Ok(())
    }
}
