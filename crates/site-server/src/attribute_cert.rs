//! `cardcase-site attribute-cert`: an attribute authority's work, and a verifier's (RFC 5755).

mod issue;
mod verify;

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use cardcase_pki::attribute_cert::{self, AttributeCertificate};
use cardcase_pki::{Signer, pem};
use jiff::{SignedDuration, Timestamp};

use crate::files;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Give the holder of a certificate a role, a clearance or other attributes.
    Issue(Box<issue::Issue>),
    /// Validate an attribute certificate, and print its attributes or the rule that it fails.
    Verify(verify::Verify),
    /// Add attribute certificates to a list of revocations. With none, start or renew the list.
    Revoke(Revoke),
}

#[derive(clap::Args)]
struct Authority {
    /// The attribute authority's RSA private key.
    #[arg(long, value_name = "KEY.pem")]
    key: PathBuf,
    /// Its certificate, which must not be that of a certificate authority.
    #[arg(long, value_name = "CERT.pem")]
    cert: PathBuf,
}

#[derive(clap::Args)]
pub(crate) struct Revoke {
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    authority: Authority,
    /// The list, to be served at the address that was given to --crl.
    #[arg(long, value_name = "FILE.crl")]
    list: PathBuf,
    /// Renew the list before this many hours have passed, or verifiers will refuse it.
    #[arg(long, default_value_t = 24, value_parser = clap::value_parser!(u32).range(1..=87_600))]
    hours: u32,
}

impl Command {
    pub(crate) fn run(self) -> Result<()> {
        match self {
            Self::Issue(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Revoke(command) => command.run(),
        }
    }
}

impl Authority {
    fn signer(&self) -> Result<Signer> {
        let certificates = files::parse(&self.cert, pem::certificates)?;
        Signer::find(files::parse(&self.key, pem::private_keys)?, &certificates)
            .with_context(|| self.key.display().to_string())
    }
}

impl Revoke {
    fn run(self) -> Result<()> {
        let revoked = self.files.iter().map(|path| files::parse(path, AttributeCertificate::read));
        let revoked: Vec<_> = revoked.collect::<Result<_>>()?;
        // Two at once would each write a list without the other's revocations.
        let authority_file = std::fs::File::open(&self.authority.cert)
            .with_context(|| format!("cannot read {}", self.authority.cert.display()))?;
        let signer = self.authority.signer()?;
        authority_file.lock()?;
        let earlier = match std::fs::read(&self.list) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => None,
            read => Some(read.with_context(|| format!("cannot read {}", self.list.display()))?),
        };
        let now = Timestamp::now();
        let next = now + SignedDuration::from_hours(self.hours.into());
        let list = attribute_cert::revoke(&signer, earlier.as_deref(), &revoked, now, next);
        files::write_public(&self.list, list.with_context(|| self.list.display().to_string())?)
    }
}
