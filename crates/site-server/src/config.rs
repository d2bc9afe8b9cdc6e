//! The configuration file of `serve` and of the operator's commands.

pub(crate) mod bridge;
pub(crate) mod issuer;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use cardcase_pki::pem;
use ipnet::IpNet;
use serde::Deserialize;
use url::Url;

use crate::{files, lenient, tls};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    /// The address that visitors use.
    pub(crate) url: Url,
    pub(crate) listen: SocketAddr,
    /// Absent behind a proxy that ends TLS.
    pub(crate) tls: Option<Tls>,
    /// Whose `X-Forwarded-For` is believed.
    #[serde(default, deserialize_with = "lenient::networks")]
    pub(crate) proxies: Vec<IpNet>,
    /// Who may read `/metrics`, besides this computer.
    #[serde(default, deserialize_with = "lenient::networks")]
    pub(crate) metrics_from: Vec<IpNet>,
    #[serde(default)]
    pub(crate) operator: Operator,
    pub(crate) bridge: Option<bridge::Settings>,
    pub(crate) issuer: Option<issuer::Settings>,
    #[serde(skip)]
    pub(crate) dir: PathBuf,
}

/// What the pages say about whoever runs them.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Operator {
    pub(crate) name: Option<String>,
    pub(crate) logo: Option<PathBuf>,
    /// An email address, a web address, or any other words.
    pub(crate) contact: Option<String>,
    /// Where people can download Cardcase.
    pub(crate) get_cardcase: Option<Url>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Tls {
    pub(crate) certificate: PathBuf,
    pub(crate) key: PathBuf,
}

impl Tls {
    pub(crate) fn server(&self, config: &Config) -> Result<rustls::ServerConfig> {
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
