//! `cardcase-site bridge`: the operator's commands. They work on the database, beside running
//! instances.

use std::io::Write as _;
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use cardcase_xml::text::inert;
use jiff::Timestamp;

use super::accounts::{self, Invitation};
use super::database::{Sql, sql};
use super::store::Store;
use super::{keys, now};
use crate::config::{self, Config};

const LINK_SECONDS: i64 = 7 * 24 * 3600;

#[derive(clap::Subcommand)]
pub(crate) enum Operation {
    /// Print a link with which one person can open an account, within 7 days.
    Invite {
        #[command(flatten)]
        bridge: Target,
        /// Whom it is for. Only you see this, in the list of accounts.
        #[arg(long)]
        note: Option<String>,
    },
    /// List the accounts: ID, when made, when last seen, number of cards, note.
    Accounts {
        #[command(flatten)]
        bridge: Target,
    },
    /// Take away an account's cards, and print a link that adds a new one, within 7 days.
    ReplaceCard {
        #[command(flatten)]
        bridge: Target,
        /// The account's ID, or its sub at any application.
        account: String,
    },
    /// Delete an account for good.
    RemoveAccount {
        #[command(flatten)]
        bridge: Target,
        /// The account's ID, or its sub at any application.
        account: String,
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
}

struct Opened {
    origin: String,
    store: Store,
}

impl Operation {
    #[tokio::main]
    pub(crate) async fn run(self) -> Result<()> {
        match self {
            Self::Invite { bridge, note } => {
                bridge.open().await?.print_link(Invitation::Join(note), Vec::new()).await
            }
            Self::Accounts { bridge } => bridge.open().await?.print_accounts().await,
            Self::ReplaceCard { bridge, account } => {
                let bridge = bridge.open().await?;
                let account = accounts::named(&bridge.store, &account).await?;
                let steps = accounts::lock_out(&account);
                bridge.print_link(Invitation::AddCard(account), steps).await
            }
            Self::RemoveAccount { bridge, account } => {
                let store = bridge.open().await?.store;
                let account = accounts::named(&store, &account).await?;
                store.database.commit([accounts::remove(&account)]).await.map(drop)
            }
            Self::RotateKey { bridge, now: at_once } => {
                let delay = if at_once { 0 } else { keys::OVERLAP };
                keys::add(&bridge.open().await?.store, now() + delay, at_once).await
            }
        }
    }
}

impl Target {
    async fn open(&self) -> Result<Opened> {
        let config = Config::read(&self.config)?;
        let settings = config.bridge.as_ref();
        let settings =
            settings.with_context(|| format!("{} has no [bridge]", self.config.display()))?;
        let store = Store::open(&config, settings).await?;
        // This also proves database_key, before anything is sealed with a wrong one.
        keys::renew(&store, now()).await?;
        Ok(Opened { origin: config::bridge::origin(&config.url)?, store })
    }
}

impl Opened {
    async fn print_link(&self, invitation: Invitation, mut steps: Vec<Sql>) -> Result<()> {
        let (secret, insert) = self.store.issue(&invitation, LINK_SECONDS)?;
        steps.push(insert);
        ensure!(self.store.database.commit(steps).await?, "the account has just been removed");
        Ok(writeln!(std::io::stdout(), "{}", Invitation::link(&self.origin, &secret))?)
    }

    async fn print_accounts(&self) -> Result<()> {
        let all = "SELECT id, created, seen, (SELECT COUNT(*) FROM cards WHERE account = accounts.id), note
            FROM accounts ORDER BY created, id";
        for row in self.store.database.query(sql(all, [])).await? {
            let time = |column| anyhow::Ok(Timestamp::from_second(row.number(column)?)?);
            let (id, created, seen, cards) = (row.text(0)?, time(1)?, time(2)?, row.number(3)?);
            let note = inert(row.optional(4).unwrap_or_default());
            writeln!(std::io::stdout(), "{id}\t{created}\t{seen}\t{cards}\t{note}")?;
        }
        Ok(())
    }
}
