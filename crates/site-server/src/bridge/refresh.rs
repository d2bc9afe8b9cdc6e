//! Refresh tokens, each of which works once (RFC 9700 §4.14.2).
//!
//! A token is two secrets. The first stays, and finds the ticket; the second changes at each use.
//! So one row is enough to recognise every token that was ever replaced.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::database::Sql;
use super::grant::Grant;
use super::store::{self, Owner, Slot, Store, Ticket};
use super::{Bridge, now, secret};

#[derive(Serialize, Deserialize)]
struct Refresh {
    grant: Grant,
    generation: i64,
    /// The digest of the latest token's second secret.
    latest: String,
}

impl Ticket for Refresh {
    const KIND: &str = "refresh";

    fn owner(&self) -> Owner<'_> {
        self.grant.owner()
    }
}

/// A token that was issued, though it may have been replaced since.
pub(super) struct Presented<'a> {
    lasting: &'a str,
    changing: &'a str,
    ticket: Refresh,
}

/// The first token of a grant, and the statement that makes it good.
pub(super) fn issue(bridge: &Bridge, grant: Grant) -> Result<(String, Sql)> {
    let end = grant.auth_time + i64::from(bridge.settings.refresh_days.get()) * 24 * 3600;
    let changing = secret::random();
    let ticket = Refresh { grant, generation: 0, latest: secret::digest(&changing) };
    let (lasting, insert) = bridge.store.issue(&ticket, end - now())?;
    Ok((format!("{lasting}.{changing}"), insert))
}

impl<'a> Presented<'a> {
    pub(super) async fn find(store: &Store, token: &'a str) -> Result<Option<Self>> {
        let Some((lasting, changing)) = token.split_once('.') else { return Ok(None) };
        Ok(store.get(&Slot::of(lasting)).await?.map(|ticket| Self { lasting, changing, ticket }))
    }

    pub(super) fn grant(&self) -> &Grant {
        &self.ticket.grant
    }

    pub(super) fn is_latest(&self) -> bool {
        secret::same(&self.ticket.latest, &secret::digest(self.changing))
    }

    /// The next token. Its statement fails the transaction if this one has been used meanwhile.
    pub(super) fn rotate(&self, store: &Store) -> Result<(String, Sql)> {
        let (changing, generation) = (secret::random(), self.ticket.generation + 1);
        let next =
            Refresh { grant: self.grant().clone(), generation, latest: secret::digest(&changing) };
        let update = store.advance(&Slot::of(self.lasting), &next, generation)?;
        Ok((format!("{}.{changing}", self.lasting), update))
    }

    /// Ends this token, its successors and their access tokens.
    pub(super) async fn revoke(&self, store: &Store) -> Result<()> {
        let code = self.grant().code.as_deref().unwrap_or_default();
        store.database.commit(store::end_tokens_of(code)).await.map(drop)
    }
}
