//! The database with its key, and the short-lived records in it.

use std::marker::PhantomData;

use anyhow::{Context as _, Result, anyhow};
use cardcase_site::SignIn;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::database::{Database, Sql, sql};
use super::now;
use super::secret::{self, Sealer};
use crate::config::Config;
use crate::config::bridge::Settings;

/// How far the clocks of two instances may differ without a used token being forgotten too soon.
const GRACE: i64 = 300;

pub(super) struct Store {
    pub(super) database: Database,
    pub(super) sealer: Sealer,
}

/// A record that whoever shows its secret may use, until it expires. It is stored as sealed JSON,
/// so a field that is added later needs a default.
pub(super) trait Ticket: Serialize + DeserializeOwned {
    const KIND: &str;

    fn owner(&self) -> Owner<'_>;
}

/// What a ticket belongs to, and ends with.
#[derive(Default)]
pub(super) struct Owner<'a> {
    pub(super) account: Option<&'a str>,
    /// A sign-in.
    pub(super) sid: Option<&'a str>,
    /// The slot of the code that a token came of.
    pub(super) code: Option<&'a str>,
}

pub(super) struct Filed<T> {
    pub(super) slot: Slot<T>,
    pub(super) ticket: T,
    pub(super) expires: i64,
}

/// Where a ticket is filed. It reveals nothing of the secret, and finds no ticket of another kind.
#[derive(Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub(super) struct Slot<T>(String, #[serde(skip)] PhantomData<fn() -> T>);

impl Store {
    pub(super) async fn open(config: &Config, settings: &Settings) -> Result<Self> {
        let sealer = sealer(config, settings)?;
        Ok(Self { sealer, database: Database::open(&settings.database, &config.dir).await? })
    }

    pub(super) async fn get<T: Ticket>(&self, slot: &Slot<T>) -> Result<Option<T>> {
        let find = "SELECT sealed FROM tickets WHERE id = $1 AND expires > $2";
        let row = self.database.first(sql(find, [slot.id().into(), now().into()])).await?;
        row.map(|row| self.unseal(slot, row.text(0)?)).transpose()
    }

    /// Every ticket of a kind, the first to expire first.
    pub(super) async fn all<T: Ticket>(&self) -> Result<Vec<Filed<T>>> {
        let find = "SELECT id, sealed, expires FROM tickets WHERE id LIKE $1 AND expires > $2 ORDER BY 3, 1";
        let values = [format!("{}:%", T::KIND).into(), now().into()];
        let rows = self.database.query(sql(find, values)).await?;
        let filed = rows.iter().map(|row| {
            let slot = Slot(row.text(0)?.into(), PhantomData);
            Ok(Filed { ticket: self.unseal(&slot, row.text(1)?)?, slot, expires: row.number(2)? })
        });
        filed.collect()
    }

    fn unseal<T: Ticket>(&self, slot: &Slot<T>, sealed: &str) -> Result<T> {
        let json = self.sealer.open(slot.id(), sealed)?;
        // The parser's own error could quote a claim.
        serde_json::from_slice(&json).map_err(|_| anyhow!("a stored {} cannot be read", T::KIND))
    }

    /// A new secret, and the statement that files `ticket` under it.
    pub(super) fn issue<T: Ticket>(&self, ticket: &T, seconds: i64) -> Result<(String, Sql)> {
        let secret = secret::random();
        let Slot::<T>(id, _) = Slot::of(&secret);
        let sealed = self.sealer.seal(&id, serde_json::to_vec(ticket)?)?;
        let (Owner { account, sid, code }, expires) = (ticket.owner(), now() + seconds);
        let insert = sql(
            "INSERT INTO tickets (id, sealed, expires, account, sid, exchanged_for)
            VALUES ($1, $2, $3, $4, $5, $6)",
            [id.into(), sealed.into(), expires.into(), account.into(), sid.into(), code.into()],
        );
        Ok((secret, insert))
    }

    /// Replaces a ticket, and fails its transaction unless it was of the generation before.
    pub(super) fn advance<T: Ticket>(
        &self,
        slot: &Slot<T>,
        next: &T,
        generation: i64,
    ) -> Result<Sql> {
        let sealed = self.sealer.seal(slot.id(), serde_json::to_vec(next)?)?;
        let update =
            "UPDATE tickets SET sealed = $1, generation = $2 WHERE id = $3 AND generation = $2 - 1";
        Ok(sql(update, [sealed.into(), generation.into(), slot.id().into()]).must_change())
    }

    pub(super) async fn sweep(&self, now: i64) -> Result<()> {
        for delete in [
            sql("DELETE FROM tickets WHERE expires < $1", [now.into()]),
            sql("DELETE FROM used_tokens WHERE expires < $1", [(now - GRACE).into()]),
        ] {
            self.database.commit([delete]).await?;
        }
        Ok(())
    }
}

impl<T: Ticket> Slot<T> {
    pub(super) fn of(secret: &str) -> Self {
        Self(format!("{}:{}", T::KIND, secret::digest(secret)), PhantomData)
    }

    pub(super) fn id(&self) -> &str {
        &self.0
    }

    pub(super) fn discard(&self) -> Sql {
        sql("DELETE FROM tickets WHERE id = $1", [self.id().into()])
    }

    /// Fails its transaction if the ticket is gone.
    pub(super) fn use_up(&self) -> Sql {
        self.discard().must_change()
    }

    /// The same, but the ticket stays.
    pub(super) fn rely_on(&self) -> Sql {
        sql("UPDATE tickets SET sealed = sealed WHERE id = $1", [self.id().into()]).must_change()
    }
}

pub(super) fn sealer(config: &Config, settings: &Settings) -> Result<Sealer> {
    Sealer::new(&config.file(&settings.database_key)?)
        .with_context(|| settings.database_key.display().to_string())
}

/// Ends the tokens that came of a code. The account is held first, so that a refresh that is under
/// way cannot leave one behind.
pub(super) fn end_tokens_of(code: &str) -> [Sql; 2] {
    [
        "UPDATE accounts SET seen = seen
        WHERE id IN (SELECT account FROM tickets WHERE exchanged_for = $1)",
        "DELETE FROM tickets WHERE exchanged_for = $1",
    ]
    .map(|text| sql(text, [code.into()]))
}

/// The same for a sign-in: its session, codes and tokens.
pub(super) fn end_sign_in(sid: &str) -> [Sql; 2] {
    [
        "UPDATE accounts SET seen = seen WHERE id IN (SELECT account FROM tickets WHERE sid = $1)",
        "DELETE FROM tickets WHERE sid = $1",
    ]
    .map(|text| sql(text, [sid.into()]))
}

/// Fails its transaction if the token has been used before.
pub(super) fn use_token(token: &SignIn) -> Result<Sql> {
    let id = cardcase_xml::base64::encode(token.replay_key());
    let expires = jiff::Timestamp::try_from(token.valid_until())?.as_second();
    let insert = "INSERT INTO used_tokens (id, expires) VALUES ($1, $2) ON CONFLICT DO NOTHING";
    Ok(sql(insert, [id.into(), expires.into()]).must_change())
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::bridge::invitations::Invitation;

    pub(in crate::bridge) async fn store(dir: &tempfile::TempDir) -> Store {
        Store {
            database: Database::open("db", dir.path()).await.unwrap(),
            sealer: Sealer::new(secret::random().as_bytes()).unwrap(),
        }
    }

    #[tokio::test]
    async fn a_ticket_ends_on_time_and_is_then_swept() {
        let dir = tempfile::tempdir().unwrap();
        let store = store(&dir).await;
        for (seconds, usable) in [(0, false), (1000, true)] {
            let (secret, insert) = store.issue(&Invitation::Join(None), seconds).unwrap();
            store.database.commit([insert]).await.unwrap();
            let found = store.get(&Slot::<Invitation>::of(&secret)).await.unwrap();
            assert_eq!(found.is_some(), usable);
        }
        for (later, left) in [(1, 1), (1001, 0)] {
            store.sweep(now() + later).await.unwrap();
            let rows = store.database.query(sql("SELECT id FROM tickets", [])).await.unwrap();
            assert_eq!(rows.len(), left);
        }
    }
}
