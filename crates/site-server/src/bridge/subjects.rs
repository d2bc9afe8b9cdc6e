//! The `sub` by which each client knows an account. Once a client has been told one it never
//! changes, whatever becomes of the configuration.

use anyhow::Result;

use super::database::{Sql, sql};
use super::secret;
use super::store::Store;
use crate::config::bridge::Settings;

/// The account's `sub` at a client, and the statements that store it if it is new.
pub(super) async fn at_client(
    store: &Store,
    settings: &Settings,
    account: &str,
    client: &str,
) -> Result<(String, Vec<Sql>)> {
    let find = "SELECT client, sub FROM subjects WHERE account = $1";
    let rows = store.database.query(sql(find, [account.into()])).await?;
    let known = |key: &str| rows.iter().find(|row| row.optional(0) == Some(key))?.optional(1);
    if let Some(sub) = known(client) {
        return Ok((sub.into(), Vec::new()));
    }
    let sector = settings.sector_of(client);
    let members = settings.clients.keys().filter(|id| settings.sector_of(id) == sector);
    // The sector has a row too, for which two of its clients compete when both come first. A
    // client's ID has no space, so it cannot be mistaken for one.
    let sector_key = format!("sector {sector}");
    let inherited = known(&sector_key).or_else(|| members.clone().find_map(|id| known(id)));
    let sub = inherited.map_or_else(secret::identifier, Into::into);

    let add = |key: &str| {
        let insert = "INSERT INTO subjects (sub, account, client) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        sql(insert, [sub.as_str().into(), account.into(), key.into()]).must_change()
    };
    let mut steps = vec![add(client)];
    if known(&sector_key).is_none() && (sector != client || members.count() > 1) {
        steps.push(add(&sector_key));
    }
    Ok((sub, steps))
}
