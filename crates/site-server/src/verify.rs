use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use cardcase_site::{Refusal, SignIn, Verifier};
use cardcase_xml::text::inert;
use jiff::Timestamp;

use crate::files;

#[derive(clap::Args)]
pub(crate) struct Verify {
    /// The token, or - for standard input.
    file: PathBuf,
    /// The address of the page that asked for the token.
    #[arg(long, value_name = "URL")]
    audience: String,
    /// Refuse a token that gives no account. Any site that signs people in wants this.
    #[arg(long)]
    require_account: bool,
    /// The site's RSA private key, for an encrypted token.
    #[arg(long, value_name = "KEY.pem")]
    key: Vec<PathBuf>,
    /// Check as at this time, such as 2007-06-19T06:00:00Z.
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    at: Option<Timestamp>,
    /// The certificates, public keys or federation metadata of an issuer. It may be repeated.
    #[arg(long, value_name = "CERT.pem")]
    issuer_cert: Vec<PathBuf>,
    /// Accept only this issuer. Without it, the keys vouch for whichever issuer the token names.
    #[arg(long, value_name = "URI", requires = "issuer_cert")]
    issuer: Option<String>,
    /// Accept a token for any page of the audience's origin.
    #[arg(long)]
    match_origin: bool,
    /// Accept a bearer token with no audience, which another site could replay.
    #[arg(long)]
    allow_no_audience: bool,
    /// Accept a holder-of-key token. Nothing here checks that its presenter has the key.
    #[arg(long)]
    holder_of_key: bool,
    /// For a SAML 2.0 holder-of-key token: the chain that its presenter used in TLS.
    #[arg(long, value_name = "CHAIN.pem", conflicts_with = "holder_of_key")]
    client_cert: Option<PathBuf>,
    /// The certificate authorities that are trusted to name clients.
    #[arg(long, value_name = "ROOTS.pem", requires = "client_cert")]
    client_ca: Option<PathBuf>,
    #[arg(long)]
    json: bool,
}

impl Verify {
    pub(crate) fn run(self) -> Result<()> {
        let token = files::read(&self.file)?;
        let now = self.at.unwrap_or_else(Timestamp::now).into();
        let client = self
            .client_cert
            .as_ref()
            .map(|path| files::parse(path, cardcase_pki::pem::chain))
            .transpose()?;
        let check = |issuer| {
            let verifier = self.verifier(issuer)?;
            anyhow::Ok(match &client {
                Some(chain) => verifier.verify_holder_of_key(&token, &self.audience, chain, now),
                None => verifier.verify_at(&token, &self.audience, now, |_| self.holder_of_key),
            })
        };
        let sign_in = match check(self.issuer.as_deref())? {
            Err(Refusal::UnknownIssuer(named)) if self.issuer.is_none() => check(Some(&named))?,
            outcome => outcome,
        };
        let sign_in = sign_in?;
        if sign_in.account().is_none() {
            eprintln!(
                "cardcase-site: warning: the token gives no account, so sign nobody in with it; --require-account refuses such a token"
            );
        }
        Ok(self.report(&sign_in, &mut io::stdout().lock())?)
    }

    fn verifier(&self, issuer: Option<&str>) -> Result<Verifier> {
        let mut verifier = Verifier::new();
        for path in &self.key {
            verifier = verifier
                .decrypt_with(&files::read(path)?)
                .with_context(|| path.display().to_string())?;
        }
        for (issuer, path) in
            issuer.iter().flat_map(|issuer| self.issuer_cert.iter().map(move |path| (issuer, path)))
        {
            verifier = verifier
                .trust_issuer(issuer, &files::read(path)?)
                .with_context(|| path.display().to_string())?;
        }
        if let Some(path) = &self.client_ca {
            verifier = verifier
                .trust_client_authorities(&files::read(path)?)
                .with_context(|| path.display().to_string())?;
        }
        if self.issuer.is_some() {
            verifier = verifier.refuse_personal_cards();
        }
        if self.require_account {
            verifier = verifier.require_account();
        }
        if self.match_origin {
            verifier = verifier.match_audience_by_origin();
        }
        if self.allow_no_audience {
            verifier = verifier.danger_accept_missing_audience();
        }
        Ok(verifier)
    }

    /// Each line is written as it is made: a long claim name with many values would otherwise
    /// take far more memory than the token did.
    fn report(&self, sign_in: &SignIn, out: &mut impl Write) -> io::Result<()> {
        if self.json {
            let report = serde_json::json!({
                "claims": sign_in.claims(),
                "issuer": sign_in.issuer(),
                "account": sign_in.account(),
                "subject": sign_in.subject(),
            });
            return writeln!(out, "{}", crate::to_json(&report));
        }
        let header =
            [("issuer", sign_in.issuer()), ("account", sign_in.account().unwrap_or("none"))];
        let claims = sign_in
            .claims()
            .iter()
            .flat_map(|(uri, values)| values.iter().map(move |value| (&**uri, &**value)));
        header
            .into_iter()
            .chain(sign_in.subject().map(|name| ("subject", name)))
            .chain(claims)
            .try_for_each(|(name, value)| writeln!(out, "{}: {}", inert(name), inert(value)))
    }
}

pub(crate) fn parse_time(text: &str) -> Result<Timestamp, &'static str> {
    cardcase_xml::time::parse(text).ok_or("write it as 2007-06-19T06:00:00Z")
}
