//! `cardcase-site serve`: the services that a configuration file names, behind one address.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use axum::Router;
use axum::routing::get;
use cardcase_pki::pem;
use ipnet::IpNet;
use serde::Deserialize;
use tokio::net::TcpListener;
use url::Url;

use crate::{bridge, files, issuer, lenient, listen, monitor, tls};

#[derive(clap::Args)]
pub(crate) struct Serve {
    /// The configuration file. Paths in it are relative to its folder.
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    /// The address that visitors use.
    pub(crate) url: Url,
    listen: SocketAddr,
    /// Absent behind a proxy that ends TLS.
    pub(crate) tls: Option<Tls>,
    /// Whose `X-Forwarded-For` is believed.
    #[serde(default, deserialize_with = "lenient::networks")]
    pub(crate) proxies: Vec<IpNet>,
    /// Who may read `/metrics`, besides this computer.
    #[serde(default, deserialize_with = "lenient::networks")]
    pub(crate) metrics_from: Vec<IpNet>,
    pub(crate) bridge: Option<bridge::Settings>,
    pub(crate) issuer: Option<issuer::Settings>,
    #[serde(skip)]
    pub(crate) dir: PathBuf,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tls {
    certificate: PathBuf,
    pub(crate) key: PathBuf,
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

impl Tls {
    fn server(&self, config: &Config) -> Result<rustls::ServerConfig> {
        let certificates = files::parse(&config.dir.join(&self.certificate), pem::certificates)?;
        tls::server(
            &certificates,
            files::parse(&config.dir.join(&self.key), pem::any_private_keys)?,
        )
    }
}

impl Config {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let parse = || {
            let config: Self = files::toml(&files::read(path)?)?;
            ensure!(
                config.tls.is_none() || config.url.scheme() == "https",
                "with [tls], url must start with https://"
            );
            anyhow::Ok(config)
        };
        let config = parse().with_context(|| path.display().to_string())?;
        Ok(Self { dir: path.parent().unwrap_or(path).into(), ..config })
    }

    /// The content of a file that the configuration names.
    pub(crate) fn file(&self, path: &Path) -> Result<Vec<u8>> {
        files::read(&self.dir.join(path))
    }
}
