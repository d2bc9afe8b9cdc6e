//! `cardcase-site init`: a configuration that works as it is, and its keys.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use jiff::{Timestamp, tz::TimeZone};
use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DistinguishedName, DnType,
    ExtendedKeyUsagePurpose, IsCa, KeyPair, KeyUsagePurpose,
};
use url::{Host, Url};

use super::secret;
use crate::config::bridge::{Admit, OPEN_WARNING};
use crate::config::{self, Config};
use crate::files;

const CONFIG_FILE: &str = "site.toml";

#[derive(clap::Args)]
pub(crate) struct Init {
    /// The folder to write site.toml and the keys in.
    dir: PathBuf,
    /// The address that visitors use. The bridge itself listens there if it is on localhost;
    /// otherwise it listens on 127.0.0.1:8080, for a proxy.
    #[arg(long)]
    url: Url,
    /// A public client. Repeat it for more clients, or for more addresses of one.
    #[arg(long, value_name = "ID=REDIRECT_URI", value_parser = parse_client)]
    client: Vec<(String, String)>,
    /// Who may have an account.
    #[arg(long, value_enum, default_value_t = Admit::Anyone)]
    admit: Admit,
}

impl Init {
    pub(crate) fn run(self) -> Result<()> {
        let origin = config::bridge::origin(&self.url)?;
        let text = self.configuration(&origin);
        toml::from_str::<Config>(&text)?.bridge.iter().try_for_each(|it| it.check_clients())?;

        let host = self.url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let key = KeyPair::generate_for(&rcgen::PKCS_RSA_SHA256)?;
        let mut token = certificate(host, vec![host.into()])?;
        token.key_usages = vec![KeyUsagePurpose::KeyEncipherment];
        let mut contents = vec![
            ("database.key", secret::random() + "\n"),
            ("token.pem", token.self_signed(&key)?.pem()),
            ("token.key.pem", key.serialize_pem()),
        ];
        if self.has_own_tls() {
            contents.extend(local_tls(host)?);
        }
        contents.push((CONFIG_FILE, text));

        for path in contents.iter().rev().map(|(name, _)| self.dir.join(name)) {
            ensure!(!path.exists(), "{} exists already; nothing was written", path.display());
        }
        std::fs::create_dir_all(&self.dir)
            .with_context(|| format!("cannot create {}", self.dir.display()))?;
        for (name, content) in contents {
            files::write_private(&self.dir.join(name), content)?;
        }
        if self.has_own_tls() {
            eprintln!(
                "Browsers and applications must trust {}",
                self.dir.join("root.pem").display()
            );
        } else if !config::bridge::is_loopback(&self.url) {
            eprintln!(
                "Have a proxy pass {origin} to 127.0.0.1:8080, or add [tls] to {CONFIG_FILE}"
            );
        }
        match self.admit {
            Admit::Anyone => eprintln!("Warning: {OPEN_WARNING}"),
            Admit::Invited => eprintln!("Let people in with: cardcase-site bridge invite"),
            Admit::Issuers => eprintln!("Fill in [[bridge.issuers]] in {CONFIG_FILE} first"),
        }
        eprintln!(
            "Start it with: cardcase-site serve --config {}",
            self.dir.join(CONFIG_FILE).display()
        );
        Ok(())
    }

    fn has_own_tls(&self) -> bool {
        config::bridge::is_loopback(&self.url) && self.url.scheme() == "https"
    }

    fn configuration(&self, origin: &str) -> String {
        let address: IpAddr = match self.url.host() {
            Some(Host::Ipv4(address)) => address.into(),
            Some(Host::Ipv6(address)) => address.into(),
            _ => Ipv4Addr::LOCALHOST.into(),
        };
        let listen = match self.url.port_or_known_default() {
            Some(port) if config::bridge::is_loopback(&self.url) => {
                format!("listen = \"{}\"", SocketAddr::new(address, port))
            }
            _ => "listen = \"127.0.0.1:8080\"\nproxies = [\"127.0.0.1/32\"]".into(),
        };
        let off = if self.has_own_tls() { "" } else { "# " };
        let admit = match self.admit {
            Admit::Anyone => "anyone",
            Admit::Invited => "invited",
            Admit::Issuers => "issuers",
        };
        let mut text = format!(
            r#"url = "{origin}"
{listen}

{off}[tls]
{off}certificate = "tls.pem"
{off}key = "tls.key.pem"

# What the pages say about you.
# [operator]
# name = "Example Ltd"
# logo = "logo.svg"
# contact = "help@example.org"

[bridge]
# Who may have an account: "anyone", "invited" or "issuers".
admit = "{admit}"
# A file, or for several instances "postgresql://USER:PASSWORD@HOST/DATABASE?sslmode=verify-full".
database = "bridge.sqlite"
database_key = "database.key"
token_certificate = "token.pem"
token_key = "token.key.pem"
# Anyone can write any address on a personal card, and many applications match accounts on it.
allow_self_asserted_email = false

# An issuer whose cards are taken.
# [[bridge.issuers]]
# uri = "https://sts.example.org/"
# certificates = ["issuer.pem"]

# An application. With no secret it is a public client, and must use PKCE.
# [bridge.clients.example]
# name = "Example"
# redirect_uris = ["https://app.example/callback"]
# secret = "the output of: openssl rand -hex 32"
"#
        );
        let mut clients = BTreeMap::<_, Vec<_>>::new();
        for (id, uri) in &self.client {
            clients.entry(id.as_str()).or_default().push(uri.as_str());
        }
        for (id, uris) in clients {
            // A JSON string is a TOML key too, and always on one line.
            let (id, uris) = (serde_json::Value::from(id), toml::Value::from(uris));
            text += &format!("\n[bridge.clients.{id}]\nredirect_uris = {uris}\n");
        }
        text
    }
}

/// The root's key is thrown away, so trusting the root trusts this one certificate.
fn local_tls(host: &str) -> Result<[(&'static str, String); 3]> {
    let mut root = certificate("Cardcase bridge root", Vec::new())?;
    root.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    root.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    let root = CertifiedIssuer::self_signed(root, KeyPair::generate()?)?;
    let mut leaf = certificate(host, vec![host.into()])?;
    leaf.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    leaf.use_authority_key_identifier_extension = true;
    let key = KeyPair::generate()?;
    Ok([
        ("root.pem", root.pem()),
        ("tls.pem", leaf.signed_by(&key, &root)?.pem()),
        ("tls.key.pem", key.serialize_pem()),
    ])
}

fn certificate(common_name: &str, hosts: Vec<String>) -> Result<CertificateParams> {
    let year = i32::from(Timestamp::now().to_zoned(TimeZone::UTC).year());
    let mut params = CertificateParams::new(hosts)?;
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, common_name);
    params.not_before = rcgen::date_time_ymd(year - 1, 12, 31);
    params.not_after = rcgen::date_time_ymd(year + 20, 1, 1);
    Ok(params)
}

fn parse_client(text: &str) -> Result<(String, String), &'static str> {
    let (id, uri) = text.split_once('=').ok_or("write it as wiki=https://wiki.example/callback")?;
    Ok((id.into(), uri.into()))
}
