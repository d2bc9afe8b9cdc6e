//! Accounts: one for each person.
//!
//! Every transaction on an account begins by holding it, so they happen one after another, and a
//! lost card cannot slip a session or a second card past its own removal.

use anyhow::{Result, bail};

use super::database::{Row, Sql, Value, sql};
use super::profile::Profile;
use super::store::Store;
use super::{now, secret};
use crate::monitor::Party;

#[derive(Default)]
pub(super) struct Account {
    pub(super) id: String,
    pub(super) note: Option<String>,
    pub(super) created: i64,
    pub(super) seen: i64,
    pub(super) suspended: bool,
    /// What the operator says. An issuer's user name is put here once, and then stays.
    pub(super) given: Profile,
    /// The issuer whose card opened the account, and must go on vouching for it.
    pub(super) issuer: Option<String>,
    pub(super) vouched: i64,
    /// What that issuer says.
    pub(super) supplied: Profile,
}

macro_rules! select {
    ($rest:literal) => {
        concat!(
            "SELECT id, note, created, seen, suspended, username, profile, issuer, vouched, supplied
            FROM accounts ",
            $rest
        )
    };
}

impl Account {
    pub(super) fn new(note: Option<String>, given: Profile, issuer: Option<&str>) -> Self {
        let (id, issuer) = (secret::identifier(), issuer.map(Into::into));
        Self { id, note, given, issuer, ..Self::default() }
    }

    fn read(row: &Row) -> Result<Self> {
        let username = row.optional(5).map(Into::into);
        Ok(Self {
            id: row.text(0)?.into(),
            note: row.optional(1).map(Into::into),
            created: row.number(2)?,
            seen: row.number(3)?,
            suspended: row.number(4)? != 0,
            given: Profile { username, ..serde_json::from_str(row.text(6)?)? },
            issuer: row.optional(7).map(Into::into),
            vouched: row.number(8)?,
            supplied: serde_json::from_str(row.text(9)?)?,
        })
    }

    pub(super) fn profile(&self) -> Profile {
        self.given.or(&self.supplied)
    }

    /// For the log.
    pub(super) fn party(&self, client: Option<&str>) -> Party {
        let (account, user) = (Some(self.id.clone()), self.given.username.clone());
        Party { account, user, client: client.map(Into::into) }
    }

    /// Fails its transaction if the user name is taken.
    pub(super) fn create(&self) -> Result<Sql> {
        let insert = "INSERT INTO accounts (id, note, created, seen, username, profile, issuer)
            VALUES ($1, $2, $3, $3, $4, $5, $6) ON CONFLICT DO NOTHING";
        let [id, note, username, profile, issuer] = self.edited_values()?;
        Ok(sql(insert, [id, note, now().into(), username, profile, issuer]).must_change())
    }

    /// Stores what the operator can edit.
    pub(super) fn save(&self) -> Result<Sql> {
        let update =
            "UPDATE accounts SET note = $2, username = $3, profile = $4, issuer = $5 WHERE id = $1";
        Ok(sql(update, self.edited_values()?).must_change())
    }

    /// Stores what the issuer has said, and when.
    pub(super) fn save_supplied(&self) -> Result<Sql> {
        let update = "UPDATE accounts SET vouched = $2, supplied = $3 WHERE id = $1";
        let supplied = serde_json::to_string(&self.supplied)?;
        Ok(sql(update, [self.id.as_str().into(), self.vouched.into(), supplied.into()]))
    }

    fn edited_values(&self) -> Result<[Value; 5]> {
        let profile = serde_json::to_string(&Profile { username: None, ..self.given.clone() })?;
        Ok([
            self.id.as_str().into(),
            self.note.as_deref().into(),
            self.given.username.as_deref().into(),
            profile.into(),
            self.issuer.as_deref().into(),
        ])
    }
}

pub(super) async fn get(store: &Store, id: &str) -> Result<Option<Account>> {
    let row = store.database.first(sql(select!("WHERE id = $1"), [id.into()])).await?;
    row.as_ref().map(Account::read).transpose()
}

/// Oldest first.
pub(super) async fn all(store: &Store) -> Result<Vec<Account>> {
    let rows = store.database.query(sql(select!("ORDER BY created, id"), [])).await?;
    rows.iter().map(Account::read).collect()
}

pub(super) async fn has_username(store: &Store, username: &str) -> Result<bool> {
    Ok(with_username(store, username).await?.is_some())
}

pub(super) async fn with_username(store: &Store, username: &str) -> Result<Option<Account>> {
    let find = select!("WHERE lower(username) = lower($1) AND username IS NOT NULL");
    let row = store.database.first(sql(find, [username.into()])).await?;
    row.as_ref().map(Account::read).transpose()
}

/// The account with this ID, or with this `sub` at any application.
pub(super) async fn identified(store: &Store, id: &str) -> Result<Option<Account>> {
    let find = select!("WHERE id = $1 OR id IN (SELECT account FROM subjects WHERE sub = $1)");
    store.database.first(sql(find, [id.into()])).await?.as_ref().map(Account::read).transpose()
}

/// The one account that the operator means by an ID, a `sub`, a user name, an address or a name.
pub(super) async fn named(store: &Store, name: &str) -> Result<Account> {
    if let Some(account) = identified(store, name).await? {
        return Ok(account);
    }
    let mut found = all(store).await?;
    found.retain(|account| account.profile().is_called(name));
    let is_username = |account: &Account| {
        account.given.username.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name))
    };
    match (found.iter().position(is_username), found.len()) {
        (Some(at), _) => Ok(found.remove(at)),
        (None, 1) => Ok(found.remove(0)),
        (None, 0) => bail!("no account has the ID or sub {name:?}, or that name or address"),
        (None, count) => bail!("{count} accounts are called {name:?}; give the ID of one"),
    }
}

pub(super) fn hold(account: &str) -> Sql {
    sql("UPDATE accounts SET seen = seen WHERE id = $1", [account.into()]).must_change()
}

/// Holds the account, and fails the transaction if it is suspended.
pub(super) fn visit(account: &str) -> Sql {
    let update = "UPDATE accounts SET seen = $1 WHERE id = $2 AND suspended = 0";
    sql(update, [now().into(), account.into()]).must_change()
}

pub(super) fn set_username(account: &str, username: &str) -> Sql {
    let update = "UPDATE accounts SET username = $1 WHERE id = $2 AND username IS NULL";
    sql(update, [username.into(), account.into()])
}

pub(super) fn set_suspended(account: &str, suspended: bool) -> Sql {
    let update = "UPDATE accounts SET suspended = $1 WHERE id = $2";
    sql(update, [i64::from(suspended).into(), account.into()]).must_change()
}

/// Ends every session, code, token and link of the account.
pub(super) fn end_tickets(account: &str) -> Sql {
    sql("DELETE FROM tickets WHERE account = $1", [account.into()])
}

pub(super) fn remove(account: &str) -> Sql {
    sql("DELETE FROM accounts WHERE id = $1", [account.into()])
}
