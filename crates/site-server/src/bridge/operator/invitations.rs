//! The commands that make, list and cancel links.

use anyhow::{Result, bail, ensure};
use cardcase_xml::Hash;
use serde_json::{Value, json};

use super::people::Details;
use super::{Opened, Report, line, time};
use crate::bridge::database::Sql;
use crate::bridge::invitations::Invitation;
use crate::bridge::profile::Profile;
use crate::bridge::store::{Filed, Slot};
use crate::bridge::{accounts, credentials, now};

const LINK_SECONDS: i64 = 7 * 24 * 3600;
const COLUMNS: [&str; 8] =
    ["id", "expires", "username", "name", "email", "groups", "account", "note"];

pub(super) async fn invite(bridge: &Opened, details: &Details) -> Result<Report> {
    let profile = details.apply(bridge, &Profile::default(), None).await?;
    issue(bridge, Invitation::JoinAs(details.note.clone(), profile), Vec::new()).await
}

pub(super) async fn replace_card(bridge: &Opened, name: &str) -> Result<Report> {
    let id = accounts::named(&bridge.store, name).await?.id;
    let mut steps = vec![accounts::hold(&id), accounts::end_tickets(&id)];
    steps.extend(credentials::withdraw_all(&id));
    issue(bridge, Invitation::AddCard(id), steps).await
}

pub(super) async fn list(bridge: &Opened) -> Result<Report> {
    let objects = Vec::from_iter(bridge.store.all().await?.iter().map(describe));
    let lines = objects.iter().map(|object| line(object, &COLUMNS)).collect();
    Ok(Report { lines, json: objects.into() })
}

pub(super) async fn cancel(bridge: &Opened, name: &str) -> Result<Report> {
    let linked = Slot::<Invitation>::of(name.rsplit('/').next().unwrap_or(name));
    let mut found = bridge.store.all::<Invitation>().await?;
    found.retain(|it| {
        id(&it.slot) == name || it.slot.id() == linked.id() || it.ticket.profile().is_called(name)
    });
    match &found[..] {
        [one] => {
            ensure!(
                bridge.store.database.commit([one.slot.use_up()]).await?,
                "it has just been used"
            );
            Ok(Report::quiet(describe(one)))
        }
        [] => bail!("no open invitation has that ID, link or name"),
        _ => bail!("{} invitations have that name; give the ID of one", found.len()),
    }
}

async fn issue(bridge: &Opened, ticket: Invitation, mut steps: Vec<Sql>) -> Result<Report> {
    let (secret, insert) = bridge.store.issue(&ticket, LINK_SECONDS)?;
    steps.push(insert);
    ensure!(bridge.store.database.commit(steps).await?, "the account has just been removed");
    let link = Invitation::link(&bridge.origin, &secret);
    let mut json =
        describe(&Filed { slot: Slot::of(&secret), ticket, expires: now() + LINK_SECONDS });
    json["link"] = link.as_str().into();
    Ok(Report { lines: vec![link], json })
}

fn describe(Filed { slot, ticket, expires }: &Filed<Invitation>) -> Value {
    let Profile { username, name, email, groups } = ticket.profile();
    json!({
        "id": id(slot),
        "expires": time(*expires),
        "username": username,
        "name": name,
        "email": email,
        "groups": groups,
        "account": ticket.account(),
        "note": ticket.note(),
    })
}

/// Short enough to type, and no help in using the link.
fn id(slot: &Slot<Invitation>) -> String {
    Hash::Sha256.digest(slot.id().as_bytes()).iter().take(6).map(|it| format!("{it:02x}")).collect()
}
