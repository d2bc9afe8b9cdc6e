//! Each user's cards, from the configured kinds and the users file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use anyhow::{Context as _, Result};
use cardcase_site::issuer::{Credential, Directory, ManagedCard, Person};
use cardcase_xml::text::inert;
use url::form_urlencoded;

use super::Enrolled;
use super::users::{User, Users, claim_uri};
use crate::config::Config;
use crate::config::issuer::{CardKind, CredentialKind, Kerberos, Settings};
use crate::files;

pub(super) struct FileDirectory {
    dir: PathBuf,
    /// What every card's ID starts with.
    prefix: String,
    kinds: BTreeMap<String, CardKind>,
    kerberos: Option<Kerberos>,
    /// The kind of card whose certificates the issuer makes itself, and where they are.
    certified: Option<(String, Enrolled)>,
    file: PathBuf,
    /// Hears of each claim value that breaks the rules, whenever the file is read.
    warn: fn(&str),
    users: Mutex<(Option<FileVersion>, Arc<Users>)>,
}

/// The time and size that a file had when it was read.
type FileVersion = (SystemTime, u64);

impl FileDirectory {
    pub(super) fn open(
        config: &Config,
        settings: &Settings,
        issuer: &str,
        warn: fn(&str),
    ) -> Result<Self> {
        for (name, kind) in &settings.cards {
            let mut claims = kind.claims.iter();
            claims
                .try_for_each(|c| claim_uri(c).map(drop))
                .with_context(|| format!("the card {name}"))?;
        }
        let file = config.dir.join(&settings.users);
        let stamp = stamp(&file);
        let (users, warnings) = Users::read(&file)?;
        warnings.iter().for_each(|warning| warn(warning));
        Ok(Self {
            dir: config.dir.clone(),
            prefix: format!("{issuer}/card?"),
            kinds: settings.cards.clone(),
            kerberos: settings.kerberos.clone(),
            certified: (settings.certificates.as_ref())
                .map(|own| (own.card.clone(), Enrolled::new(config.dir.join(&own.folder)))),
            warn,
            users: Mutex::new((stamp, users.into())),
            file,
        })
    }

    pub(super) fn card_of(&self, kind_name: &str, user_name: &str) -> Result<ManagedCard> {
        let kind = self.kinds.get(kind_name);
        let kind = kind.with_context(|| format!("there is no [issuer.cards.{kind_name}]"))?;
        let users = self.users();
        let user = users.get(user_name);
        let user =
            user.with_context(|| format!("{} has no user {user_name}", self.file.display()))?;
        let id = form_urlencoded::Serializer::new(String::new())
            .append_pair(kind_name, user_name)
            .finish();
        let credential = match &self.certified {
            Some((certified, enrolled)) if certified == kind_name => enrolled.get(user_name),
            _ => self.credential(kind.credential, user_name, user).map(|own| (own, 0)),
        };
        let (credential, renewals) = credential.with_context(|| format!("the user {user_name}"))?;
        let mut card = ManagedCard::new(&[&*self.prefix, &id].concat(), &kind.name, credential)
            .version(kind.version.unwrap_or(1).saturating_add(renewals))
            .user(user_name)
            .tell_site(kind.tell_site);
        for claim in &kind.claims {
            card = card.claim(claim, user.values(&claim_uri(claim)?));
        }
        if let Some(bindings) = &kind.bindings {
            card = card.bindings(&Vec::from_iter(bindings.iter().map(|binding| binding.0)));
        }
        if let Some(hint) = &kind.hint {
            card = card.hint(hint);
        }
        if let Some(end) = kind.expires {
            card = card.expires(end.into());
        }
        if let Some(url) = &kind.privacy_notice {
            card = card.privacy_notice(url.as_str());
        }
        kind.evidence.apply(card)
    }

    fn credential(&self, kind: CredentialKind, name: &str, user: &User) -> Result<Credential> {
        Ok(match kind {
            CredentialKind::Password => user
                .password
                .as_ref()
                .map(|_| Credential::password(name))
                .context("has no password")?,
            CredentialKind::Kerberos => {
                Credential::kerberos(user.kerberos.as_ref().context("has no kerberos principal")?)
            }
            CredentialKind::Certificate => {
                let path = user.certificate.as_ref().context("has no certificate")?;
                Credential::certificate(&files::read(&self.dir.join(path))?)?
            }
            CredentialKind::PersonalCard => {
                let card = user.personal_card.as_ref().context("has no personal_card")?;
                Credential::personal_card(&card.ppid, &card.account)?
            }
        })
    }

    /// Reads the file again when it has changed. One that is broken leaves the last good one in use.
    fn users(&self) -> Arc<Users> {
        let stamp = stamp(&self.file);
        let mut users = self.users.lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::replace(&mut users.0, stamp) != stamp {
            match Users::read(&self.file) {
                Ok((new, warnings)) => {
                    warnings.iter().for_each(|warning| (self.warn)(warning));
                    users.1 = new.into();
                }
                Err(error) => tracing::error!(
                    cause = inert(&format!("{error:#}")),
                    "the old users stay in use"
                ),
            }
        }
        users.1.clone()
    }
}

fn stamp(file: &Path) -> Option<FileVersion> {
    std::fs::metadata(file).and_then(|file| Ok((file.modified()?, file.len()))).ok()
}

impl Directory for FileDirectory {
    fn card(&self, id: &str) -> Option<ManagedCard> {
        let (kind, user) =
            form_urlencoded::parse(id.strip_prefix(&self.prefix)?.as_bytes()).next()?;
        let report = |error: &anyhow::Error| {
            tracing::info!(cause = format!("{:.500}", inert(&format!("{error:#}"))), "no such card")
        };
        self.card_of(&kind, &user).inspect_err(report).ok()
    }

    fn check_password(&self, user: &str, password: &str) -> bool {
        self.users().check_password(user, password)
    }

    fn person(&self, user: &str) -> Option<Person> {
        self.users().get(user).map(User::person)
    }

    fn enrol(&self, user: &str, certificate: &str) -> Result<ManagedCard, String> {
        let (kind, enrolled) = self.certified.as_ref().ok_or("certificates are not set up")?;
        let card = enrolled.put(user, certificate).and_then(|()| self.card_of(kind, user));
        card.map_err(|error| format!("{error:#}"))
    }

    fn fetch_revocation(&self, url: &str, ocsp_request: Option<&[u8]>) -> Result<Vec<u8>, String> {
        crate::http::revocation(url, ocsp_request)
    }

    fn audit(&self, event: &str) {
        tracing::info!("{event}");
    }

    fn accept_ticket(&self, ticket: &[u8]) -> Result<(String, Vec<u8>), String> {
        let Kerberos { principal, keytab } = self.kerberos.as_ref().ok_or("there is no keytab")?;
        let client = cardcase_kerberos::accept(ticket, principal, &self.dir.join(keytab));
        client
            .map(|client| (client.principal, client.key.to_vec()))
            .map_err(|error| error.to_string())
    }
}
