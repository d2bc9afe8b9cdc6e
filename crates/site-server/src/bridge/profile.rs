//! What the operator or an issuer says of a person. Applications are told it as verified.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::config::bridge::Supplies;

const MAX_USERNAME_CHARS: usize = 64;
const MAX_TEXT_CHARS: usize = 255;
const MAX_GROUPS: usize = 200;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Profile {
    pub(super) username: Option<String>,
    pub(super) name: Option<String>,
    pub(super) email: Option<String>,
    pub(super) groups: Vec<String>,
}

impl Profile {
    /// From an issuer's claims, by URI. A value that the operator could not have given is dropped.
    pub(super) fn supplied(supplies: &Supplies, claims: &BTreeMap<String, Vec<String>>) -> Self {
        let values = |uri: &String| claims.get(uri).into_iter().flatten().map(|it| it.trim());
        let first = |uri: &String| values(uri).next();
        let name = Vec::from_iter(supplies.name.iter().filter_map(first)).join(" ");
        let groups = supplies.groups.iter().flat_map(values).filter(|group| is_group(group));
        let username = supplies.username.as_ref().and_then(first).filter(|it| is_username(it));
        let email = supplies.email.as_ref().and_then(first).filter(|it| is_email(it));
        Self {
            username: username.map(Into::into),
            name: Some(name).filter(|name| is_line(name)),
            email: email.map(Into::into),
            groups: groups.take(MAX_GROUPS).map(Into::into).collect(),
        }
    }

    /// These values, with `other`'s in the gaps, and the groups of both.
    pub(super) fn or(&self, other: &Self) -> Self {
        let mut groups = [&self.groups[..], &other.groups].concat();
        groups.sort();
        groups.dedup();
        Self {
            username: self.username.clone(),
            name: self.name.clone().or_else(|| other.name.clone()),
            email: self.email.clone().or_else(|| other.email.clone()),
            groups,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        ensure!(
            self.username.as_deref().is_none_or(is_username),
            "a user name is up to {MAX_USERNAME_CHARS} ASCII letters, digits and . _ - @, \
             and starts with a letter or a digit"
        );
        ensure!(
            self.name.as_deref().is_none_or(is_line),
            "a name is one line of up to {MAX_TEXT_CHARS} characters"
        );
        ensure!(
            self.email.as_deref().is_none_or(is_email),
            "write an email address as ada@example.org"
        );
        ensure!(
            self.groups.iter().all(|group| is_group(group)),
            "a group is one line with no comma; give each group an option of its own"
        );
        ensure!(self.groups.len() <= MAX_GROUPS, "the limit is {MAX_GROUPS} groups");
        Ok(())
    }

    /// The user name, name and email address, by any of which the operator may mean this person.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        [&self.username, &self.name, &self.email].into_iter().filter_map(Option::as_deref)
    }

    pub(super) fn is_called(&self, name: &str) -> bool {
        self.names().any(|own| own.to_lowercase() == name.to_lowercase())
    }

    /// What two people must not have in common, since applications match accounts on it.
    pub(super) fn clash(&self, other: &Self) -> Option<&'static str> {
        let same = |one: &Option<String>, other: &Option<String>| {
            one.as_ref().zip(other.as_ref()).is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
        };
        let username = same(&self.username, &other.username).then_some("user name");
        username.or(same(&self.email, &other.email).then_some("email address"))
    }
}

fn is_username(text: &str) -> bool {
    text.len() <= MAX_USERNAME_CHARS
        && text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "._-@".contains(c))
}

fn is_email(text: &str) -> bool {
    let parts = text.split_once('@');
    is_line(text)
        && !text.contains(|c: char| c.is_whitespace() || "<>,".contains(c))
        && parts.is_some_and(|(user, host)| !user.is_empty() && !host.is_empty())
        && text.matches('@').count() == 1
}

/// Proxies join groups with commas in one header, where a comma would make two groups of one.
fn is_group(text: &str) -> bool {
    is_line(text) && !text.contains(',')
}

fn is_line(text: &str) -> bool {
    (1..=MAX_TEXT_CHARS).contains(&text.chars().count()) && !text.contains(breaks_line)
}

pub(super) fn breaks_line(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')
}
