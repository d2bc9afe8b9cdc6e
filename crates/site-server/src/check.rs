//! `cardcase-site check`: all that `serve` would read, with nothing started or changed.

use std::io::Write as _;
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use cardcase_pki::pem;
use cardcase_xml::text::inert;
use jiff::{SignedDuration, Timestamp};

use crate::config::Config;
use crate::page::Frame;
use crate::{bridge, files, issuer};

const RENEWAL_TIME: SignedDuration = SignedDuration::from_hours(14 * 24);

#[derive(clap::Args)]
pub(crate) struct Check {
    /// The configuration file.
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Print the errors and warnings as JSON.
    #[arg(long)]
    json: bool,
}

impl Check {
    #[tokio::main]
    pub(crate) async fn run(self) -> Result<()> {
        let (mut errors, mut warnings) = (Vec::new(), Vec::new());
        let parts = match Config::read(&self.config) {
            Ok(config) => examine(&config).await,
            Err(error) => vec![Err(error)],
        };
        for part in parts {
            match part {
                Ok(own) => warnings.extend(own),
                Err(error) => errors.push(format!("{error:#}")),
            }
        }
        let mut out = std::io::stdout();
        if self.json {
            let report = serde_json::json!({ "errors": errors, "warnings": warnings });
            writeln!(out, "{}", crate::to_json(&report))?;
        } else {
            warnings.iter().try_for_each(|text| writeln!(out, "warning: {}", inert(text)))?;
        }
        ensure!(errors.is_empty(), "{}", errors.join("; "));
        if !self.json {
            writeln!(out, "{} can be served", self.config.display())?;
        }
        Ok(())
    }
}

/// The warnings, or the first error, of each part.
async fn examine(config: &Config) -> Vec<Result<Vec<String>>> {
    let mut parts = vec![tls(config), Frame::new(config, "").map(|_| Vec::new())];
    if let Some(settings) = &config.bridge {
        parts.push(bridge::check(config, settings).await.context("[bridge]"));
    }
    if let Some(settings) = &config.issuer {
        parts.push(issuer::check(config, settings).context("[issuer]"));
    }
    if config.bridge.is_none() && config.issuer.is_none() {
        parts.push(Ok(vec!["there is neither [bridge] nor [issuer]".into()]));
    }
    parts
}

fn tls(config: &Config) -> Result<Vec<String>> {
    let Some(tls) = &config.tls else { return Ok(Vec::new()) };
    tls.server(config).context("[tls]")?;
    let chain = files::parse(&config.dir.join(&tls.certificate), pem::certificates)?;
    let ends = chain.iter().map(|certificate| certificate.not_after());
    let soon = ends.min().filter(|end| *end < Timestamp::now() + RENEWAL_TIME);
    Ok(Vec::from_iter(soon.map(|end| format!("a TLS certificate is valid only until {end}"))))
}
