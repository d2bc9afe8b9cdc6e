//! The issuer's further services: `[issuer.callers]`, `[issuer.certificates]`,
//! `[issuer.attribute_certs]`, and each card's `evidence`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use cardcase_infocard::claim;
use cardcase_pki::pem;
use cardcase_site::issuer::{
    AttributeTrust, BindBy, Caller, Certifier, Issuer, ManagedCard, TellSite,
};
use serde::Deserialize;

use super::{CredentialKind, Settings};
use crate::config::Config;
use crate::lenient;

/// Claims, and the fields of a certificate that they go into unless the settings say otherwise.
pub(crate) const USUAL_FIELDS: [(&str, &str); 4] = [
    ("givenname", "rdn:2.5.4.42"),
    ("surname", "rdn:2.5.4.4"),
    ("emailaddress", "san:1"),
    ("dateofbirth", "sda:1.3.6.1.5.5.7.9.1"),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CallerSettings {
    certificate: PathBuf,
    /// `*` is everyone.
    #[serde(deserialize_with = "lenient::list")]
    users: Vec<String>,
    #[serde(default, deserialize_with = "lenient::list")]
    claims: Vec<String>,
    #[serde(default)]
    sign_ins: bool,
    #[serde(default, deserialize_with = "lenient::list")]
    resources: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CertificateSettings {
    key: PathBuf,
    certificate: PathBuf,
    /// The kind of card that goes with each certificate.
    pub(crate) card: String,
    /// Keeps each user's latest certificate.
    pub(crate) folder: PathBuf,
    minutes: Option<u32>,
    fields: Option<BTreeMap<String, String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AttributeCertSettings {
    roots: PathBuf,
    #[serde(deserialize_with = "lenient::list")]
    authorities: Vec<PathBuf>,
    #[serde(default, deserialize_with = "lenient::list")]
    groups: Vec<String>,
}

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CertificateRules {
    earns_certificate_at: Option<String>,
    #[serde(deserialize_with = "lenient::list")]
    levels: Vec<String>,
    /// By claim: the SAML attribute, or the type of attribute, that fills it.
    from_certificate: BTreeMap<String, String>,
    from_attribute_certs: BTreeMap<String, String>,
    #[serde(deserialize_with = "lenient::list")]
    bind_by: Vec<BindByName>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum BindByName {
    Certificate,
    KeyIdentifier,
    SubjectName,
    IssuerSerial,
}

impl Settings {
    pub(crate) fn add_services(&self, mut issuer: Issuer, config: &Config) -> Result<Issuer> {
        for name in self.cards.keys() {
            self.check_card(name).with_context(|| format!("[issuer.cards.{name}.evidence]"))?;
        }
        for (name, caller) in &self.callers {
            issuer = issuer.answer_queries_of(
                caller.build(name, config).with_context(|| format!("the caller {name}"))?,
            );
        }
        if let Some(settings) = &self.certificates {
            let kind = self.cards.get(&settings.card).map(|kind| kind.credential);
            ensure!(
                matches!(kind, Some(CredentialKind::Certificate)),
                "[issuer.certificates]: card must name a card whose credential is a certificate"
            );
            issuer =
                issuer.issue_certificates(settings.build(config).context("[issuer.certificates]")?);
        }
        if let Some(settings) = &self.attribute_certs {
            issuer = issuer.accept_attribute_certs(
                settings.build(config).context("[issuer.attribute_certs]")?,
            );
        }
        Ok(issuer)
    }

    fn check_card(&self, name: &str) -> Result<()> {
        let kind = &self.cards[name];
        let evidence = &kind.evidence;
        let of_certificates = CertificateRules { earns_certificate_at: None, ..evidence.clone() };
        ensure!(
            matches!(kind.credential, CredentialKind::Certificate)
                || of_certificates == CertificateRules::default(),
            "only earns_certificate_at suits a card whose credential is not a certificate"
        );
        ensure!(
            evidence.from_attribute_certs.is_empty() || self.attribute_certs.is_some(),
            "from_attribute_certs needs [issuer.attribute_certs]"
        );
        if evidence.earns_certificate_at.is_some() {
            let certified = &self
                .certificates
                .as_ref()
                .context("earns_certificate_at needs [issuer.certificates]")?
                .card;
            ensure!(
                certified != name,
                "a short-lived certificate must not earn the next, or it would never end"
            );
            ensure!(
                kind.tell_site == TellSite::Always,
                "earns_certificate_at needs tell_site = \"always\""
            );
        }
        evidence
            .apply(ManagedCard::new(name, name, cardcase_site::issuer::Credential::password(name)))
            .map(drop)
    }
}

impl CertificateRules {
    pub(crate) fn apply(&self, mut card: ManagedCard) -> Result<ManagedCard> {
        card = self
            .earns_certificate_at
            .iter()
            .fold(card, |card, level| card.earns_certificate(level));
        card = self.levels.iter().fold(card, |card, level| card.demand_level(level));
        for (claim, attribute) in &self.from_certificate {
            card = card.claim_from_certificate(&claim::uri(claim)?, attribute);
        }
        for (claim, kind) in &self.from_attribute_certs {
            card = card.claim_from_attribute_certs(&claim::uri(claim)?, kind)?;
        }
        Ok(self.bind_by.iter().fold(card, |card, form| {
            card.bind_by(match form {
                BindByName::Certificate => BindBy::Certificate,
                BindByName::KeyIdentifier => BindBy::KeyIdentifier,
                BindByName::SubjectName => BindBy::SubjectName,
                BindByName::IssuerSerial => BindBy::IssuerSerial,
            })
        }))
    }
}

impl CallerSettings {
    fn build(&self, name: &str, config: &Config) -> Result<Caller> {
        let mut caller = Caller::new(name, &config.file(&self.certificate)?)?;
        caller = self.users.iter().fold(caller, |caller, user| {
            if user == "*" { caller.all_users() } else { caller.user(user) }
        });
        for claim in &self.claims {
            caller = caller.claim(&claim::uri(claim)?);
        }
        caller = self.resources.iter().fold(caller, |caller, uri| caller.resource(uri));
        Ok(if self.sign_ins { caller.sign_ins() } else { caller })
    }
}

impl CertificateSettings {
    fn build(&self, config: &Config) -> Result<Certifier> {
        let lifetime = Duration::from_mins(self.minutes.unwrap_or(480).into());
        let mut certifier =
            Certifier::new(&config.file(&self.key)?, &config.file(&self.certificate)?, lifetime)?;
        let stated = self
            .fields
            .as_ref()
            .map(|fields| Vec::from_iter(fields.iter().map(|(claim, field)| (&**claim, &**field))));
        for (claim, field) in stated.unwrap_or(USUAL_FIELDS.into()) {
            certifier = certifier.field(&claim::uri(claim)?, field)?;
        }
        // A selector encrypts tokens to the TLS certificate or to the bridge's published one, so
        // both keys are needed.
        let keys = config
            .tls
            .iter()
            .map(|tls| &tls.key)
            .chain(config.bridge.iter().map(|bridge| &bridge.token_key));
        for path in keys {
            let key = config.file(path)?;
            if pem::private_key(&key).is_ok() {
                certifier = certifier.decrypt_with(&key)?;
            }
        }
        Ok(certifier)
    }
}

impl AttributeCertSettings {
    fn build(&self, config: &Config) -> Result<AttributeTrust> {
        let mut trust = AttributeTrust::new(&config.file(&self.roots)?)
            .with_context(|| self.roots.display().to_string())?;
        for path in &self.authorities {
            trust =
                trust.authority(&config.file(path)?).with_context(|| path.display().to_string())?;
        }
        Ok(self.groups.iter().try_fold(trust, |trust, group| trust.group(group))?)
    }
}
