//! `cardcase-site bridge`: the operator's commands. They work on the database, beside running
//! instances.

mod invitations;
mod people;

use std::io::Write as _;
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use cardcase_xml::text::inert;
use jiff::Timestamp;
use serde_json::Value;

use self::people::{Changes, Details};
use super::database::Database;
use super::store::Store;
use super::{keys, now};
use crate::config::bridge::Settings;
use crate::config::{self, Config};

#[derive(clap::Subcommand)]
pub(crate) enum Operation {
    /// Print a link with which one person can open an account, within 7 days.
    Invite {
        #[command(flatten)]
        bridge: Target,
        #[command(flatten)]
        details: Details,
    },
    /// List the links that are still open: ID, end, user name, name, email, groups, account, note.
    Invitations {
        #[command(flatten)]
        bridge: Target,
    },
    /// Make a link useless.
    CancelInvitation {
        #[command(flatten)]
        bridge: Target,
        /// Its ID, the link itself, or the user name, email address or name in it.
        invitation: String,
    },
    /// List the accounts: ID, when made, when last seen, number of cards, note; then, for those
    /// that have any, user name, name, email, groups, and whether it is suspended.
    Accounts {
        #[command(flatten)]
        bridge: Target,
        /// Only those with this ID or sub, or with this text in a name, address, group or note.
        text: Option<String>,
    },
    /// Change what applications are told of a person. An empty value removes one.
    Edit {
        #[command(flatten)]
        account: Named,
        #[command(flatten)]
        changes: Changes,
    },
    /// Shut a person out, and end their sessions and tokens.
    Suspend(Named),
    /// Let a suspended person in again.
    Resume(Named),
    /// Take away an account's cards and passkeys, and print a link that adds one, within 7 days.
    ReplaceCard(Named),
    /// Delete an account for good.
    RemoveAccount(Named),
    /// Copy the database, even while the bridge runs. Keep database_key with the copy.
    Backup {
        #[command(flatten)]
        bridge: Target,
        /// For SQLite a whole database, and for PostgreSQL a script for psql.
        file: PathBuf,
    },
    /// Publish a new key for ID tokens, which takes over in 24 hours.
    RotateKey {
        #[command(flatten)]
        bridge: Target,
        /// Use it at once and withdraw all others, as after a leak.
        #[arg(long)]
        now: bool,
    },
}

#[derive(clap::Args)]
pub(crate) struct Target {
    /// The configuration file.
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Print the result as JSON.
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub(crate) struct Named {
    #[command(flatten)]
    bridge: Target,
    /// The account's user name, email address, name or ID, or its sub at any application.
    account: String,
}

struct Opened {
    origin: String,
    settings: Settings,
    store: Store,
}

/// A command's result, for people and for programs.
struct Report {
    lines: Vec<String>,
    json: Value,
}

impl Operation {
    #[tokio::main]
    pub(crate) async fn run(self) -> Result<()> {
        let (report, target) = match &self {
            Self::Invite { bridge, details } => {
                (invitations::invite(&bridge.open().await?, details).await?, bridge)
            }
            Self::Invitations { bridge } => {
                (invitations::list(&bridge.open().await?).await?, bridge)
            }
            Self::CancelInvitation { bridge, invitation } => {
                (invitations::cancel(&bridge.open().await?, invitation).await?, bridge)
            }
            Self::Accounts { bridge, text } => {
                (people::list(&bridge.open().await?, text.as_deref()).await?, bridge)
            }
            Self::Edit { account: Named { bridge, account }, changes } => {
                (people::edit(&bridge.open().await?, account, changes).await?, bridge)
            }
            Self::Suspend(Named { bridge, account }) => {
                (people::suspend(&bridge.open().await?, account, true).await?, bridge)
            }
            Self::Resume(Named { bridge, account }) => {
                (people::suspend(&bridge.open().await?, account, false).await?, bridge)
            }
            Self::ReplaceCard(Named { bridge, account }) => {
                (invitations::replace_card(&bridge.open().await?, account).await?, bridge)
            }
            Self::RemoveAccount(Named { bridge, account }) => {
                (people::remove(&bridge.open().await?, account).await?, bridge)
            }
            Self::Backup { bridge, file } => {
                let (config, settings) = bridge.read()?;
                Database::backup(&settings.database, &config.dir, file).await?;
                (Report::quiet(serde_json::json!({ "file": file.to_string_lossy() })), bridge)
            }
            Self::RotateKey { bridge, now: at_once } => {
                let from = now() + if *at_once { 0 } else { keys::OVERLAP };
                keys::add(&bridge.open().await?.store, from, *at_once).await?;
                (Report::quiet(serde_json::json!({ "signs_from": time(from) })), bridge)
            }
        };
        let lines = if target.json { vec![crate::to_json(&report.json)] } else { report.lines };
        Ok(lines.iter().try_for_each(|line| writeln!(std::io::stdout(), "{line}"))?)
    }
}

impl Target {
    fn read(&self) -> Result<(Config, Settings)> {
        let config = Config::read(&self.config)?;
        let settings = config.bridge.clone();
        Ok((
            config,
            settings.with_context(|| format!("{} has no [bridge]", self.config.display()))?,
        ))
    }

    async fn open(&self) -> Result<Opened> {
        let (config, settings) = self.read()?;
        let store = Store::open(&config, &settings).await?;
        // This also proves database_key, before anything is sealed with a wrong one.
        keys::renew(&store, now()).await?;
        Ok(Opened { origin: config::bridge::origin(&config.url)?, settings, store })
    }
}

impl Report {
    /// For a command whose success says it all.
    fn quiet(json: Value) -> Self {
        Self { lines: Vec::new(), json }
    }
}

/// These members of an object, separated by tabs.
fn line(object: &Value, members: &[&str]) -> String {
    fn text(value: &Value) -> String {
        match value {
            Value::Null => String::new(),
            Value::String(text) => inert(text),
            Value::Array(values) => Vec::from_iter(values.iter().map(text)).join(","),
            other => other.to_string(),
        }
    }
    Vec::from_iter(members.iter().map(|name| text(&object[name]))).join("\t")
}

fn time(seconds: i64) -> String {
    Timestamp::from_second(seconds).unwrap_or_default().to_string()
}
