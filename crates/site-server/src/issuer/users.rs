//! The users file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use argon2::PasswordHash;
use cardcase_infocard::claim::{self, BadClaim};
use cardcase_site::issuer::Person;
use cardcase_xml::text::inert;
use jiff::Zoned;
use jiff::civil::Date;
use serde::Deserialize;
use toml::Value;
use toml::de::{DeTable, DeValue};

use crate::{files, lenient};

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
    #[serde(default, rename = "claims")]
    written_claims: BTreeMap<String, Value>,
    /// By URI, in the form that is signed.
    #[serde(skip)]
    claims: BTreeMap<String, Vec<String>>,
    /// Actions, by resource, for authorization queries.
    #[serde(default)]
    may: BTreeMap<String, Actions>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PersonalCard {
    pub(super) ppid: String,
    pub(super) account: String,
}

#[derive(Deserialize)]
struct Actions(#[serde(deserialize_with = "lenient::list")] Vec<String>);

impl Users {
    /// Reads the file, with a warning for each claim value that breaks the rules. Such a value is
    /// no error, so that one mistake does not stop the issuer for everyone.
    pub(super) fn read(path: &Path) -> Result<(Self, Vec<String>)> {
        let parse = || {
            let mut users: Self = files::toml_with(&std::fs::read(path)?, keep_claims_as_written)?;
            let mut warnings = Vec::new();
            for (name, user) in &mut users.0 {
                let checked = user.check().and_then(|()| user.read_claims());
                let own = checked.with_context(|| format!("the user {name}"))?;
                let place = format!("{}: the user {name}", path.display());
                warnings.extend(own.iter().map(|warning| inert(&format!("{place}: {warning}"))));
            }
            anyhow::Ok((users, warnings))
        };
        parse().with_context(|| path.display().to_string())
    }

    pub(super) fn get(&self, name: &str) -> Option<&User> {
        self.0.get(name)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub(super) fn has_certificate(&self, name: &str) -> bool {
        self.get(name).is_some_and(|user| user.certificate.is_some())
    }

    /// Someone's hash, to stand in for a missing one at the same cost.
    pub(super) fn any_hash(&self) -> Option<&str> {
        self.0.values().find_map(|user| user.password.as_deref())
    }
}

impl User {
    /// For a claim's URI.
    pub(super) fn values(&self, uri: &str) -> &[String] {
        self.claims.get(uri).map_or(&[], Vec::as_slice)
    }

    pub(super) fn person(&self) -> Person {
        let claims = self.claims.iter();
        let person =
            claims.fold(Person::default(), |person, (uri, values)| person.claim(uri, values));
        self.may.iter().fold(person, |person, (resource, actions)| {
            actions.0.iter().fold(person, |person, action| person.may(action, resource))
        })
    }

    fn check(&self) -> Result<()> {
        for action in self.may.values().flat_map(|actions| &actions.0) {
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
        Ok(())
    }

    /// Fills `claims` from what was written, and gives the warnings.
    fn read_claims(&mut self) -> Result<Vec<String>> {
        let (today, mut warnings) = (Zoned::now().date(), Vec::new());
        for (name, written) in std::mem::take(&mut self.written_claims) {
            let uri = claim_uri(&name)?;
            let mut values = Vec::new();
            for written in lenient::members(written) {
                let (value, warning) = claim_value(&uri, &written, today);
                values.extend(value);
                warnings.extend(warning);
            }
            self.claims.entry(uri).or_insert(values);
        }
        Ok(warnings)
    }
}

fn keep_claims_as_written<'a>(users: &mut DeTable<'a>, source: &'a str) {
    for (_, user) in users.iter_mut() {
        if let DeValue::Table(user) = user.get_mut()
            && let Some(DeValue::Table(claims)) = user.get_mut("claims").map(|it| it.get_mut())
        {
            claims.iter_mut().for_each(|(_, value)| lenient::keep_as_written(value, source));
        }
    }
}

/// What to sign, and what to warn of. A value with no plain meaning goes as it is, if a token can
/// carry it, since sites may depend on it.
fn claim_value(uri: &str, written: &Value, today: Date) -> (Option<String>, Option<String>) {
    let Some(text) = written.as_str() else {
        let name = claim::display_name(uri);
        return (None, Some(format!("{name} must be text in quotes; it is left out")));
    };
    match claim::normalized(uri, text, today) {
        Ok(value) => (Some(value), claim::doubt(uri, text).map(|doubt| doubt.to_string())),
        Err(bad @ (BadClaim::ControlCharacter(_) | BadClaim::TooLong(_))) => {
            (None, Some(format!("{bad}; it is left out")))
        }
        Err(bad) => (Some(text.into()), Some(format!("{bad}; it is signed as it is written"))),
    }
}

pub(super) fn claim_uri(name: &str) -> Result<String> {
    Ok(claim::uri(name)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_value_is_signed_as_it_is_written() {
        let written =
            ["+15550100", "10115", "1_000", "0x1F", "-0", "1.10", "1e3", "true", "07:30:00"];
        let text = format!(
            "\u{feff}[zoe.claims] # Zoë\nmobilephone = +15550100 # work\n'urn:a' = [{}]",
            written.join(", ")
        );
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let (users, warnings) = Users::read(file.path()).unwrap();
        let user = users.get("zoe").unwrap();
        assert_eq!(user.values(&claim::uri("mobilephone").unwrap()), ["+15550100"]);
        assert_eq!(user.values("urn:a"), written);
        assert_eq!(warnings, [""; 0]);
    }
}
