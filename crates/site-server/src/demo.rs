//! A small real site on loopback, which takes passkeys and cards, with an issuer of such cards.

mod accounts;
mod api;
mod authority;
mod certificates;
mod library;
mod pages;
mod passkeys;
mod ports;
mod routes;

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use cardcase_pki::pem;
use cardcase_site::Verifier;

use self::accounts::Accounts;
use self::authority::{Authority, KeyKind};
use self::library::Library;
use self::routes::Site;
use crate::listen;

#[derive(clap::Args)]
pub(crate) struct Demo {
    /// Keep the root certificate (root.pem) and the accounts here. Without it they last for one run.
    #[arg(long)]
    dir: Option<PathBuf>,
    /// The port on localhost; 0 takes the one that DIR last had, or else a free one.
    #[arg(long, default_value_t = 0)]
    port: u16,
    /// The kind of TLS certificate, which is new at each start. With ec, the RSA certificate for
    /// tokens is published at the well-known address.
    #[arg(long, value_enum, default_value_t)]
    certificate: KeyKind,
    /// Serve plain HTTP, for a browser that does not trust the demo's root.
    #[arg(long, conflicts_with = "certificate")]
    plain_http: bool,
}

impl Demo {
    #[tokio::main]
    pub(crate) async fn run(self) -> Result<()> {
        let scratch = tempfile::tempdir()?;
        let dir = self.dir.as_deref().unwrap_or(scratch.path());
        std::fs::create_dir_all(dir).with_context(|| format!("cannot create {}", dir.display()))?;
        let authority = Authority::open(dir)?;
        let for_tokens = authority.issue(KeyKind::Rsa)?;
        let (for_tls, published) = match self.certificate {
            KeyKind::Rsa => (for_tokens.clone(), None),
            KeyKind::Ec => (authority.issue(KeyKind::Ec)?, Some(for_tokens.certificate)),
        };
        let tls = crate::tls::server(
            &pem::certificates(for_tls.certificate.as_bytes())?,
            pem::any_private_keys(for_tls.key.as_bytes())?,
        )?;

        let tcp = ports::bind(self.port, &dir.join("site.port")).await?;
        let scheme = if self.plain_http { "http" } else { "https" };
        let url = format!("{scheme}://localhost:{}/", tcp.local_addr()?.port());
        // An issuer must have HTTPS, so beside a plain site it gets a port of its own.
        let mut apart = None;
        let mut origin = url.clone();
        if self.plain_http {
            let tcp = ports::bind(0, &dir.join("issuer.port")).await?;
            origin = format!("https://localhost:{}/", tcp.local_addr()?.port());
            apart = Some(tcp);
        }
        let for_issuer = authority.issue_for("Town Library")?;
        let library = Library::open(&origin, &for_issuer, &for_tokens.key, dir)?;
        if let Some(tcp) = apart {
            tokio::spawn(listen::serve(tcp, Some(tls.clone()), library.routes.clone()));
        }
        let verifier = || {
            let verifier = Verifier::new().decrypt_with(for_tokens.key.as_bytes())?;
            verifier
                .match_audience_by_origin()
                .trust_issuer(&library.name, for_issuer.certificate.as_bytes())
        };
        let api = api::start(&tls, verifier()?, published.clone()).await?;
        let site = Site {
            verifier: verifier()?,
            accounts: Accounts::open(dir.join("accounts.json"))?,
            url: url.clone(),
            published,
            issuer: library.name,
            card: library.card,
            root: dir.join(authority::ROOT_FILE),
        };
        let routes = site.routes().merge(passkeys::routes(&url, dir)?);
        println!("{url}");
        if !self.plain_http {
            eprintln!(
                "The demo's root certificate is {}",
                dir.join(authority::ROOT_FILE).display()
            );
        }
        eprintln!("The demo's API is at {api}");
        let (tls, routes) = match self.plain_http {
            true => (None, routes),
            false => (Some(tls), routes.merge(library.routes)),
        };
        Ok(listen::serve(tcp, tls, routes).await?)
    }
}
