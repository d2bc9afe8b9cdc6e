//! Accounts, their cards, and the name that each application knows them by.
//!
//! Every transaction on an account begins with [`hold`], so they happen one after another, and a
//! lost card cannot slip a session or a second card past its own removal.

use anyhow::{Context as _, Result};
use serde::{Deserialize, Serialize};

use super::database::{Sql, sql};
use super::now;
use super::store::{Store, Ticket};

/// What a one-time link lets a new card do.
#[derive(Serialize, Deserialize)]
pub(super) enum Invitation {
    /// Open an account, with the operator's note.
    Join(Option<String>),
    /// Become a card of this account.
    AddCard(String),
}

impl Ticket for Invitation {
    const KIND: &str = "invitation";

    fn account(&self) -> Option<&str> {
        match self {
            Self::Join(_) => None,
            Self::AddCard(account) => Some(account),
        }
    }
}

impl Invitation {
    pub(super) fn link(origin: &str, secret: &str) -> String {
        format!("{origin}/invitation/{secret}")
    }
}

pub(super) async fn of_card(store: &Store, card: &str) -> Result<Option<String>> {
    one_text(store, sql("SELECT account FROM cards WHERE id = $1", [card.into()])).await
}

pub(super) async fn subject(store: &Store, account: &str, client: &str) -> Result<Option<String>> {
    let find = "SELECT sub FROM subjects WHERE account = $1 AND client = $2";
    one_text(store, sql(find, [account.into(), client.into()])).await
}

/// The account with this ID, or with this `sub` at any application.
pub(super) async fn named(store: &Store, name: &str) -> Result<String> {
    let find =
        "SELECT id FROM accounts WHERE id = $1 UNION SELECT account FROM subjects WHERE sub = $1";
    let account = one_text(store, sql(find, [name.into()])).await?;
    account.with_context(|| format!("no account has the ID or sub {name:?}"))
}

pub(super) fn create(account: &str, note: Option<&str>) -> Sql {
    let insert = "INSERT INTO accounts (id, note, created, seen) VALUES ($1, $2, $3, $3)";
    sql(insert, [account.into(), note.into(), now().into()])
}

pub(super) fn hold(account: &str) -> Sql {
    sql("UPDATE accounts SET seen = seen WHERE id = $1", [account.into()]).must_change()
}

/// Holds the account, and fails the transaction if the card is no longer one of its own.
pub(super) fn visit(account: &str, card: &str) -> [Sql; 2] {
    let values = || [now().into(), account.into()];
    let [time, owner] = values();
    [
        sql("UPDATE accounts SET seen = $1 WHERE id = $2", values()),
        sql(
            "UPDATE cards SET seen = $1 WHERE account = $2 AND id = $3",
            [time, owner, card.into()],
        ),
    ]
    .map(Sql::must_change)
}

pub(super) fn add_card(account: &str, card: &str, issuer: &str) -> Sql {
    let insert = "INSERT INTO cards (id, account, issuer, seen) VALUES ($1, $2, $3, $4)
        ON CONFLICT DO NOTHING";
    sql(insert, [card.into(), account.into(), issuer.into(), now().into()]).must_change()
}

pub(super) fn add_subject(account: &str, client: &str, sub: &str) -> Sql {
    let insert =
        "INSERT INTO subjects (sub, account, client) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
    sql(insert, [sub.into(), account.into(), client.into()]).must_change()
}

/// Takes away every card, and all that they were given.
pub(super) fn lock_out(account: &str) -> Vec<Sql> {
    vec![
        hold(account),
        sql("DELETE FROM cards WHERE account = $1", [account.into()]),
        sql("DELETE FROM tickets WHERE account = $1", [account.into()]),
    ]
}

pub(super) fn remove(account: &str) -> Sql {
    sql("DELETE FROM accounts WHERE id = $1", [account.into()])
}

async fn one_text(store: &Store, query: Sql) -> Result<Option<String>> {
    store.database.first(query).await?.map(|row| row.text(0).map(Into::into)).transpose()
}
