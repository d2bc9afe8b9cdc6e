//! `cardcase-site serve`: the services that a configuration file names, behind one address.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use axum::Router;
use serde::Deserialize;
use tokio::net::TcpListener;
use url::Url;

use crate::{files, listen};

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
    tls: Option<Tls>,
    #[serde(skip)]
    pub(crate) dir: PathBuf,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Tls {
    certificate: PathBuf,
    key: PathBuf,
}

impl Serve {
    #[tokio::main]
    pub(crate) async fn run(self) -> Result<()> {
        let config = Config::read(&self.config)?;
        let routes = Router::new();
        let tls = config
            .tls
            .as_ref()
            .map(|tls| listen::tls_config(&config.file(&tls.certificate)?, &config.file(&tls.key)?))
            .transpose()?;
        let tcp = TcpListener::bind(config.listen)
            .await
            .with_context(|| format!("cannot listen on {}", config.listen))?;
        println!("{}", config.url);
        Ok(listen::serve(tcp, tls, routes).await?)
    }
}

impl Config {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let parse = || {
            anyhow::Ok(toml::from_str::<Self>(&cardcase_xml::text::decode(&files::read(path)?)?)?)
        };
        let config = parse().with_context(|| path.display().to_string())?;
        Ok(Self { dir: path.parent().unwrap_or(path).into(), ..config })
    }

    /// The content of a file that the configuration names.
    pub(crate) fn file(&self, path: &Path) -> Result<Vec<u8>> {
        files::read(&self.dir.join(path))
    }
}
