//! The commands that list and change accounts.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};
use serde_json::{Value, json};

use super::{Opened, Report, line, time};
use crate::bridge::accounts::{self, Account};
use crate::bridge::credentials::{self, Credential, Kind};
use crate::bridge::database::Sql;
use crate::bridge::invitations::Invitation;
use crate::bridge::profile::Profile;
use crate::config::bridge::Admit;

/// What the operator says of a person.
#[derive(clap::Args)]
pub(crate) struct Details {
    /// The name that applications give their account: preferred_username.
    #[arg(long)]
    username: Option<String>,
    /// Their full name.
    #[arg(long)]
    name: Option<String>,
    /// Their email address. Applications are told that it is verified.
    #[arg(long)]
    email: Option<String>,
    /// A group to put them in. It may be repeated.
    #[arg(long)]
    group: Vec<String>,
    /// Whom it is for. Only you see this, in the list of accounts.
    #[arg(long)]
    pub(super) note: Option<String>,
}

#[derive(clap::Args)]
pub(crate) struct Changes {
    #[command(flatten)]
    details: Details,
    /// A group to take them out of. It may be repeated.
    #[arg(long, value_name = "GROUP")]
    remove_group: Vec<String>,
    /// Let the account stand without the issuer whose card opened it.
    #[arg(long)]
    no_issuer: bool,
}

impl Details {
    /// `profile` with these details, if nobody but `account` has the names that they give.
    pub(super) async fn apply(
        &self,
        bridge: &Opened,
        profile: &Profile,
        account: Option<&str>,
    ) -> Result<Profile> {
        let changed = |new: &Option<String>, old: &Option<String>| match new {
            Some(new) => Some(new.trim().to_owned()).filter(|new| !new.is_empty()),
            None => old.clone(),
        };
        let own = Profile {
            username: changed(&self.username, &None),
            email: changed(&self.email, &None),
            ..Profile::default()
        };
        for other in accounts::all(&bridge.store).await? {
            if let Some(what) = own.clash(&other.profile()).filter(|_| account != Some(&other.id)) {
                bail!("the account {} has that {what} already", other.id);
            }
        }
        for filed in bridge.store.all::<Invitation>().await? {
            if let Some(what) = own.clash(&filed.ticket.profile()) {
                bail!(
                    "an open invitation has that {what}; cancel it with `bridge cancel-invitation`"
                );
            }
        }
        let new = Profile {
            username: changed(&self.username, &profile.username),
            name: changed(&self.name, &profile.name),
            email: changed(&self.email, &profile.email),
            groups: self.group.iter().map(|group| group.trim().into()).collect(),
        };
        let new = new.or(&Profile { groups: profile.groups.clone(), ..Profile::default() });
        new.check().map(|()| new)
    }
}

pub(super) async fn list(bridge: &Opened, text: Option<&str>) -> Result<Report> {
    let mut found = accounts::all(&bridge.store).await?;
    if let Some(text) = text {
        let identified = accounts::identified(&bridge.store, text).await?.map(|it| it.id);
        let text = text.to_lowercase();
        found.retain(|account| {
            let profile = account.profile();
            let others = profile.groups.iter().chain(&account.note).map(String::as_str);
            identified.as_ref() == Some(&account.id)
                || profile.names().chain(others).any(|own| own.to_lowercase().contains(&text))
        });
    }
    let mut held = HashMap::<_, Vec<_>>::new();
    for credential in credentials::all(&bridge.store).await? {
        held.entry(credential.account.clone()).or_default().push(credential);
    }
    let (mut lines, mut objects) = (Vec::new(), Vec::new());
    for account in &found {
        let object = describe(account, held.get(&account.id).map_or(&[], Vec::as_slice));
        let mut text = line(&object, &["id", "created", "seen", "cards", "note"]);
        // Scripts that read five columns go on working for accounts that have nothing more.
        if account.suspended || account.profile() != Profile::default() {
            let state = if account.suspended { "suspended" } else { "active" };
            text +=
                &format!("\t{}\t{state}", line(&object, &["username", "name", "email", "groups"]));
        }
        lines.push(text);
        objects.push(object);
    }
    Ok(Report { lines, json: objects.into() })
}

pub(super) async fn edit(bridge: &Opened, name: &str, changes: &Changes) -> Result<Report> {
    let mut account = accounts::named(&bridge.store, name).await?;
    account.given = changes.details.apply(bridge, &account.given, Some(&account.id)).await?;
    for group in &changes.remove_group {
        ensure!(
            changes.no_issuer || !account.supplied.groups.contains(group),
            "the group {group:?} comes from the account's issuer; remove it there"
        );
        ensure!(account.given.groups.contains(group), "the account is not in the group {group:?}");
        account.given.groups.retain(|own| own != group);
    }
    if let Some(note) = &changes.details.note {
        account.note = Some(note.clone()).filter(|note| !note.is_empty());
    }
    let mut steps = Vec::new();
    if changes.no_issuer {
        (account.issuer, account.supplied) = (None, Profile::default());
        steps.push(account.save_supplied()?);
    }
    steps.push(account.save()?);
    change(bridge, &account, steps).await
}

pub(super) async fn suspend(bridge: &Opened, name: &str, suspended: bool) -> Result<Report> {
    let account = Account { suspended, ..accounts::named(&bridge.store, name).await? };
    let mut steps = vec![accounts::set_suspended(&account.id, suspended)];
    steps.extend(suspended.then(|| accounts::end_tickets(&account.id)));
    change(bridge, &account, steps).await
}

pub(super) async fn remove(bridge: &Opened, name: &str) -> Result<Report> {
    let account = accounts::named(&bridge.store, name).await?;
    let report = change(bridge, &account, vec![accounts::remove(&account.id)]).await?;
    if bridge.settings.admit != Admit::Invited {
        eprintln!("Its cards can open a new account. To keep someone out, use `bridge suspend`.");
    }
    Ok(report)
}

async fn change(bridge: &Opened, account: &Account, steps: Vec<Sql>) -> Result<Report> {
    let held = credentials::of_account(&bridge.store, &account.id).await?;
    ensure!(bridge.store.database.commit(steps).await?, "the account has just been removed");
    Ok(Report::quiet(describe(account, &held)))
}

fn describe(account: &Account, held: &[Credential]) -> Value {
    let current = held.iter().filter(|it| !it.withdrawn);
    let passkeys = current.clone().filter(|it| matches!(it.kind, Kind::Passkey(_))).count();
    let Profile { username, name, email, groups } = account.profile();
    json!({
        "id": account.id,
        "username": username,
        "name": name,
        "email": email,
        "groups": groups,
        "suspended": account.suspended,
        "issuer": account.issuer,
        "cards": current.count() - passkeys,
        "passkeys": passkeys,
        "created": time(account.created),
        "seen": time(account.seen),
        "note": account.note,
    })
}
