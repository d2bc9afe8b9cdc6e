//! Each user's cards, from the configured kinds and the users file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context as _, Result};
use cardcase_site::issuer::{Credential, Directory, ManagedCard, Person};
use cardcase_xml::text::inert;
use url::form_urlencoded;

use super::passwords::{self, OwnPassword, Passwords};
use super::throttle::Throttle;
use super::users::{User, Users, claim_uri};
use super::{Enrolled, hashing};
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
    reading: Mutex<Reading>,
    passwords: Passwords,
    throttle: Mutex<Throttle>,
}

/// The users file as it was last read.
struct Reading {
    version: Option<FileVersion>,
    /// From the last version that was good.
    users: Arc<Users>,
    /// When it was last found broken, if it still is.
    broken: Option<Instant>,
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
            reading: Mutex::new(Reading { version: stamp, users: users.into(), broken: None }),
            passwords: Passwords(settings.passwords_folder(config)),
            throttle: Mutex::default(),
            file,
        })
    }

    pub(super) fn kinds(&self) -> &BTreeMap<String, CardKind> {
        &self.kinds
    }

    pub(super) fn card_id(&self, kind: &str, user: &str) -> String {
        let id = form_urlencoded::Serializer::new(String::new()).append_pair(kind, user).finish();
        [&*self.prefix, &id].concat()
    }

    /// The card as it is handed out, with its picture.
    pub(super) fn card_file(&self, kind: &str, user: &str) -> Result<ManagedCard> {
        self.with_picture(self.kind(kind)?, self.card_of(kind, user)?)
    }

    /// Nobody's card, to see whether one of this kind can be signed.
    pub(super) fn sample_card(&self, name: &str) -> Result<ManagedCard> {
        let kind = self.kind(name)?;
        let card = ManagedCard::new(
            &self.card_id(name, "sample"),
            &kind.name,
            Credential::password("sample"),
        );
        self.with_picture(kind, card)
    }

    fn with_picture(&self, kind: &CardKind, card: ManagedCard) -> Result<ManagedCard> {
        let Some(path) = &kind.picture else { return Ok(card) };
        Ok(card.picture(&files::read(&self.dir.join(path))?))
    }

    fn kind(&self, name: &str) -> Result<&CardKind> {
        self.kinds.get(name).with_context(|| format!("there is no [issuer.cards.{name}]"))
    }

    pub(super) fn card_of(&self, kind_name: &str, user_name: &str) -> Result<ManagedCard> {
        let kind = self.kind(kind_name)?;
        let users = self.users();
        let user = users.get(user_name);
        let user =
            user.with_context(|| format!("{} has no user {user_name}", self.file.display()))?;
        let credential = match &self.certified {
            Some((certified, enrolled)) if certified == kind_name => enrolled.get(user_name),
            _ => self.credential(kind.credential, user_name, user).map(|own| (own, 0)),
        };
        let (credential, renewals) = credential.with_context(|| format!("the user {user_name}"))?;
        let mut card =
            ManagedCard::new(&self.card_id(kind_name, user_name), &kind.name, credential)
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
            CredentialKind::Password => self
                .password_hash(name)?
                .map(|_| Credential::password(name))
                .context("has no password; `cardcase-site card invite` lets them set one")?,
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

    /// The hash that counts for a user, who must exist: their own, or else the users file's.
    pub(super) fn password_hash(&self, name: &str) -> Result<Option<String>> {
        let written = self.written_hash(name)?;
        let current = written.as_deref().map(passwords::digest);
        let own = self.passwords.get(name)?.filter(|own| own.replaces == current);
        Ok(own.map(|own| own.hash).or(written))
    }

    /// `card` is a kind that the user has been invited to fetch.
    pub(super) fn set_password(
        &self,
        name: &str,
        password: &str,
        card: Option<&str>,
    ) -> Result<()> {
        let mut cards = self.passwords.get(name)?.map(|own| own.cards).unwrap_or_default();
        cards.retain(|own| Some(own.as_str()) != card);
        cards.extend(card.map(Into::into));
        let replaces = self.written_hash(name)?.as_deref().map(passwords::digest);
        self.passwords
            .put(name, &OwnPassword { hash: hashing::hash(password)?, replaces, cards })?;
        self.throttle().clear(name);
        tracing::info!(user = name, "a password was set");
        Ok(())
    }

    /// The kinds of card that a password may fetch: those that the user was invited to, or else the
    /// only kind that there is.
    pub(super) fn cards_of(&self, name: &str) -> Result<Vec<String>> {
        let mut cards = self.passwords.get(name)?.map(|own| own.cards).unwrap_or_default();
        if self.kinds.len() == 1 {
            cards = self.kinds.keys().cloned().collect();
        }
        cards.retain(|kind| self.card_of(kind, name).is_ok());
        Ok(cards)
    }

    fn written_hash(&self, name: &str) -> Result<Option<String>> {
        let hash = self.users().get(name).map(|user| user.password.clone());
        hash.with_context(|| format!("{} has no user {name}", self.file.display()))
    }

    fn throttle(&self) -> MutexGuard<'_, Throttle> {
        self.throttle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn users(&self) -> Arc<Users> {
        self.read().users.clone()
    }

    pub(super) fn is_stale(&self) -> bool {
        self.read().broken.is_some()
    }

    /// Reads the file again when it has changed. One that is broken leaves the last good one in use,
    /// and is tried again each second, since mending who may read a file does not change it.
    fn read(&self) -> MutexGuard<'_, Reading> {
        let stamp = stamp(&self.file);
        let mut reading = self.reading.lock().unwrap_or_else(PoisonError::into_inner);
        let has_changed = std::mem::replace(&mut reading.version, stamp) != stamp;
        if has_changed || reading.broken.is_some_and(|time| time.elapsed().as_secs() > 0) {
            match Users::read(&self.file) {
                Ok((new, warnings)) => {
                    warnings.iter().for_each(|warning| (self.warn)(warning));
                    (reading.users, reading.broken) = (new.into(), None);
                }
                Err(error) if has_changed => {
                    let cause = inert(&format!("{error:#}"));
                    tracing::error!(cause, "the old users stay in use");
                    reading.broken = Some(Instant::now());
                }
                Err(_) => reading.broken = Some(Instant::now()),
            }
        }
        reading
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

    fn password_wait(&self, user: &str) -> Option<Duration> {
        let exists = self.users().get(user).is_some();
        self.throttle().attempt(user, exists, Instant::now())
    }

    /// A hash is computed for an unknown user too, so that the time taken does not tell which users
    /// exist.
    fn check_password(&self, user: &str, password: &str) -> bool {
        let users = self.users();
        let own = users.get(user).and_then(|_| {
            let report = |error: &anyhow::Error| {
                tracing::error!(cause = inert(&format!("{error:#}")), "a password cannot be read")
            };
            self.password_hash(user).inspect_err(report).ok()?
        });
        let matches = match own.as_deref().or(users.any_hash()) {
            Some(hash) => hashing::verify(password, hash),
            None => hashing::hash(password).is_ok(),
        };
        let is_right = matches && own.is_some();
        if is_right {
            self.throttle().clear(user);
        }
        is_right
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
