//! The `[issuer]` section.

mod services;

use std::collections::BTreeMap;
use std::io::Write as _;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use cardcase_site::issuer::{Binding, Issuer, SymmetricKeys, TellSite};
use cardcase_xml::{base64, random, system_rng};
use serde::Deserialize;

pub(crate) use self::services::USUAL_FIELDS;
use self::services::{
    AttributeCertSettings, CallerSettings, CertificateRules, CertificateSettings,
};
use super::Config;
use crate::{files, lenient};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    key: PathBuf,
    certificate: PathBuf,
    secret: PathBuf,
    pub(crate) users: PathBuf,
    /// The folder of the passwords that people set themselves.
    pub(crate) passwords: Option<PathBuf>,
    #[serde(default, deserialize_with = "lenient::version")]
    ws_trust: Option<TrustVersion>,
    #[serde(default, deserialize_with = "lenient::version")]
    soap: Option<SoapVersion>,
    #[serde(default, with = "SymmetricKeysName")]
    symmetric_keys: SymmetricKeys,
    #[serde(default)]
    token_signature: TokenSignature,
    /// From one address.
    pub(crate) requests_per_minute: Option<u32>,
    pub(crate) kerberos: Option<Kerberos>,
    pub(crate) cards: BTreeMap<String, CardKind>,
    #[serde(default)]
    pub(crate) callers: BTreeMap<String, CallerSettings>,
    pub(crate) certificates: Option<CertificateSettings>,
    pub(crate) attribute_certs: Option<AttributeCertSettings>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Kerberos {
    pub(crate) principal: String,
    pub(crate) keytab: PathBuf,
}

/// What all cards of one kind share.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CardKind {
    pub(crate) name: String,
    #[serde(default)]
    pub(crate) credential: CredentialKind,
    #[serde(default, deserialize_with = "lenient::list")]
    pub(crate) claims: Vec<String>,
    #[serde(default, deserialize_with = "lenient::optional_list")]
    pub(crate) bindings: Option<Vec<NamedBinding>>,
    #[serde(default, with = "TellSiteName")]
    pub(crate) tell_site: TellSite,
    pub(crate) version: Option<u32>,
    pub(crate) hint: Option<String>,
    pub(crate) picture: Option<PathBuf>,
    #[serde(default, deserialize_with = "lenient::time")]
    pub(crate) expires: Option<jiff::Timestamp>,
    pub(crate) privacy_notice: Option<url::Url>,
    #[serde(default)]
    pub(crate) evidence: CertificateRules,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum CredentialKind {
    #[default]
    Password,
    Kerberos,
    Certificate,
    PersonalCard,
}

#[derive(Clone, Copy, Deserialize)]
pub(crate) struct NamedBinding(#[serde(with = "BindingName")] pub(crate) Binding);

#[derive(Deserialize)]
#[serde(remote = "Binding", rename_all = "snake_case")]
enum BindingName {
    Transport,
    Symmetric,
    Asymmetric,
}

#[derive(Deserialize)]
#[serde(remote = "TellSite", rename_all = "snake_case")]
enum TellSiteName {
    Never,
    IfSiteAsks,
    Always,
}

#[derive(Deserialize)]
#[serde(remote = "SymmetricKeys", rename_all = "snake_case")]
enum SymmetricKeysName {
    Computed,
    Issuer,
    Selector,
}

#[derive(Deserialize, PartialEq)]
enum TrustVersion {
    #[serde(rename = "2005")]
    February2005,
    #[serde(rename = "1.3")]
    V1_3,
}

#[derive(Deserialize, PartialEq)]
enum SoapVersion {
    #[serde(rename = "1.1")]
    V1_1,
    #[serde(rename = "1.2")]
    V1_2,
}

#[derive(Default, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
enum TokenSignature {
    #[default]
    RsaSha256,
    RsaSha1,
}

impl Settings {
    pub(crate) fn secret(&self, config: &Config) -> Result<Vec<u8>> {
        self.has_secret(config)?;
        secret(&config.dir.join(&self.secret))
    }

    /// It fails if the secret has been lost, which shows when people have set passwords.
    pub(crate) fn has_secret(&self, config: &Config) -> Result<bool> {
        let path = config.dir.join(&self.secret);
        let mut passwords =
            self.passwords_folder(config).read_dir().into_iter().flatten().flatten();
        anyhow::ensure!(
            path.exists() || !passwords.any(|it| it.path().extension() == Some("toml".as_ref())),
            "{} is missing, and a new secret would change every user's ID. Restore it from your backup",
            path.display()
        );
        Ok(path.exists())
    }

    pub(crate) fn passwords_folder(&self, config: &Config) -> PathBuf {
        config.dir.join(self.passwords.as_deref().unwrap_or("passwords".as_ref()))
    }

    pub(crate) fn issuer(&self, config: &Config, secret: &[u8]) -> Result<Issuer> {
        let url = format!("{}/issuer", config.url.as_str().trim_end_matches('/'));
        let (key, chain) = (config.file(&self.key)?, config.file(&self.certificate)?);
        let mut issuer =
            Issuer::new(&url, &key, &chain, secret)?.symmetric_keys(self.symmetric_keys);
        if self.ws_trust == Some(TrustVersion::V1_3) {
            issuer = issuer.ws_trust_1_3();
        }
        if self.soap == Some(SoapVersion::V1_1) {
            issuer = issuer.soap_1_1();
        }
        if self.token_signature == TokenSignature::RsaSha1 {
            issuer = issuer.legacy_rsa_sha1();
        }
        if let Some(kerberos) = &self.kerberos {
            config.file(&kerberos.keytab)?;
            issuer = issuer.kerberos(&kerberos.principal);
        }
        self.add_services(issuer, config)
    }
}

/// The secret behind users' identifiers, made on first use and never replaced. White space around
/// it does not count, so that an editor cannot change it.
pub(crate) fn secret(path: &Path) -> Result<Vec<u8>> {
    let create = || {
        let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
        writeln!(file, "{}", base64::encode(random::<32>(&mut system_rng())))?;
        file.as_file().sync_all()?;
        match file.persist_noclobber(path) {
            Err(failure) if !path.exists() => Err(failure.error),
            _ => Ok(()),
        }
    };
    if !path.exists() {
        create().with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(files::read(path)?.trim_ascii().into())
}
