//! The users file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, ensure};
use argon2::{Argon2, PasswordHash, PasswordHasher as _, PasswordVerifier as _};
use cardcase_site::issuer::Person;
use serde::Deserialize;

#[derive(Deserialize)]
pub(super) struct Users(BTreeMap<String, User>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct User {
    /// An Argon2 hash.
    pub(super) password: Option<String>,
    pub(super) kerberos: Option<String>,
    pub(super) certificate: Option<PathBuf>,
    pub(super) personal_card: Option<PersonalCard>,
    #[serde(default)]
    claims: BTreeMap<String, Values>,
    /// Actions, by resource, for authorization queries.
    #[serde(default)]
    may: BTreeMap<String, Vec<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PersonalCard {
    pub(super) ppid: String,
    pub(super) account: String,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a string, or a list of strings")]
enum Values {
    One(String),
    Many(Vec<String>),
}

impl Users {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let parse = || {
            let users: Self = crate::files::toml(&std::fs::read(path)?)?;
            for (name, user) in &users.0 {
                user.check().with_context(|| format!("the user {name}"))?;
            }
            anyhow::Ok(users)
        };
        parse().with_context(|| path.display().to_string())
    }

    pub(super) fn get(&self, name: &str) -> Option<&User> {
        self.0.get(name)
    }

    /// An unknown user costs a hash as well, so that the time does not tell who is known.
    pub(super) fn check_password(&self, name: &str, password: &str) -> bool {
        let own = self.get(name).and_then(|user| user.password.as_deref());
        let hash = own.or_else(|| self.0.values().find_map(|user| user.password.as_deref()));
        let hash = hash.and_then(|hash| PasswordHash::new(hash).ok());
        let matches = |hash| Argon2::default().verify_password(password.as_bytes(), &hash).is_ok();
        hash.is_some_and(matches) && own.is_some()
    }
}

impl User {
    /// For a claim's URI.
    pub(super) fn values(&self, uri: &str) -> &[String] {
        let mut claims = self.claims.iter();
        let found = claims.find(|(name, _)| claim_uri(name).is_ok_and(|named| named == uri));
        found.map_or(&[], |(_, values)| values.as_slice())
    }

    pub(super) fn person(&self) -> Person {
        let person = self.claims.iter().fold(Person::default(), |person, (name, values)| {
            person.claim(name, values.as_slice())
        });
        self.may.iter().fold(person, |person, (resource, actions)| {
            actions.iter().fold(person, |person, action| person.may(action, resource))
        })
    }

    fn check(&self) -> Result<()> {
        for action in self.may.values().flatten() {
            let known =
                cardcase_saml::Action::standard(action).is_some() && !action.starts_with('~');
            ensure!(known, "{action:?} is not an action, such as Read or GET");
        }
        let is_hash = |text: &str| {
            PasswordHash::new(text).is_ok_and(|hash| {
                hash.algorithm.as_str().starts_with("argon2") && hash.hash.is_some()
            })
        };
        ensure!(
            self.password.as_deref().is_none_or(is_hash),
            "the password is not an Argon2 hash; make one with `cardcase-site card hash-password`"
        );
        for (name, values) in &self.claims {
            claim_uri(name)?;
            for value in values.as_slice() {
                cardcase_infocard::claim::check_text(name, value)?;
            }
        }
        Ok(())
    }
}

impl Values {
    fn as_slice(&self) -> &[String] {
        match self {
            Self::One(value) => std::slice::from_ref(value),
            Self::Many(values) => values,
        }
    }
}

pub(super) fn claim_uri(name: &str) -> Result<String> {
    Ok(cardcase_infocard::claim::uri(name)?)
}

/// Argon2id, at the library's default cost.
pub(super) fn hash_password(password: &str) -> Result<String> {
    let salt = cardcase_xml::random::<16>(&mut cardcase_xml::system_rng());
    let hash = Argon2::default().hash_password_with_salt(password.as_bytes(), &salt);
    Ok(hash.map_err(|error| anyhow!("cannot hash the password: {error}"))?.to_string())
}
