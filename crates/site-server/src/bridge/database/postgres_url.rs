//! A PostgreSQL URL, with libpq's `sslmode` and `sslrootcert`, which the driver does not know.

use std::path::Path;

use anyhow::{Context as _, Result, bail};
use cardcase_pki::pem;
use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::SslMode;

use crate::files;
use crate::tls::{self, Check};

pub(super) fn parse(url: &str, dir: &Path) -> Result<(Config, rustls::ClientConfig)> {
    // As the driver reads it, a password may hold a question mark.
    let host = url.find('@').unwrap_or(0);
    let (base, query) = url.split_at(url[host..].find('?').map_or(url.len(), |at| host + at));
    let (mut mode, mut root, mut rest) = (None, None, Vec::new());
    for pair in query.trim_start_matches('?').split('&').filter(|pair| !pair.is_empty()) {
        match pair.split_once('=') {
            Some(("sslmode", value)) => mode = Some(value),
            Some(("sslrootcert", value)) => root = Some(percent_decode_str(value).decode_utf8()?),
            _ => rest.push(pair),
        }
    }
    let mut config: Config =
        format!("{base}?{}", rest.join("&")).parse().context("database is no valid URL")?;

    let file = root.as_deref().filter(|root| *root != "system");
    let roots = file.map(|file| files::parse(&dir.join(file), pem::certificates)).transpose()?;
    let default = if root.is_some() { "verify-full" } else { "prefer" };
    let (ssl_mode, check) = match mode.unwrap_or(default) {
        "disable" => (SslMode::Disable, Check::Nothing),
        // Whoever could forge a certificate could as well say that there is no TLS.
        "allow" | "prefer" => (SslMode::Prefer, Check::Nothing),
        "require" | "verify-ca" if roots.is_some() => (SslMode::Require, Check::Authority),
        "verify-ca" => bail!("sslmode=verify-ca needs a file as sslrootcert"),
        // With no roots of its own, libpq's `require` checks nothing. Ours has always checked.
        "require" | "verify-full" => (SslMode::Require, Check::AuthorityAndHost),
        _ => bail!("sslmode must be disable, allow, prefer, require, verify-ca or verify-full"),
    };
    config.ssl_mode(ssl_mode);
    Ok((config, tls::database_client(roots.as_deref(), check)?))
}
