//! Accounts: what each card is at each site where it has been used.

use std::collections::HashMap;

use cardcase_infocard::identity::Rules;
use cardcase_vault::{Entry, Transaction};
use cardcase_xml::time;
use serde::{Deserialize as _, Serialize};

use super::Store;
use super::records::{Account, StoredCard};
use crate::error::Error;

#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct AccountView {
    pub origin: String,
    pub card: String,
    pub card_name: String,
    /// Null for a managed card, whose identifier is its issuer's to make.
    pub friendly_id: Option<String>,
    pub ppid: Option<String>,
    #[ts(type = "RuleSet")]
    pub rules: Rules,
    pub organisation: Option<String>,
    pub since: Option<String>,
}

pub fn all(store: &mut Store) -> Result<Vec<AccountView>, Error> {
    store.read(|vault| views(vault, vault.all()?))
}

pub fn of_card(store: &mut Store, card: &str) -> Result<Vec<AccountView>, Error> {
    store.read(|vault| views(vault, vault.owned_by(card)?))
}

pub fn at_site(store: &mut Store, origin: &str) -> Result<Vec<AccountView>, Error> {
    store.read(|vault| views(vault, vault.about(origin)?))
}

/// The other identities that the card was given at the site, on devices that did not know of this
/// account yet. The site may have an account for each.
pub fn twins(entry: &Entry, account: &Account) -> Vec<Account> {
    let mut seen = std::collections::HashSet::from([account.identity]);
    let copies = entry.envelope.copies.iter().filter_map(|it| Account::deserialize(&it.value).ok());
    copies.filter(|twin| seen.insert(twin.identity)).collect()
}

fn views(vault: &Transaction<'_>, accounts: Vec<Account>) -> Result<Vec<AccountView>, Error> {
    let mut cards = HashMap::new();
    let view = |account: Account| {
        if !cards.contains_key(&account.card) {
            let card = vault
                .get::<StoredCard>(&account.card)?
                .map(|stored| (stored.card.info.name, stored.card.personal));
            cards.insert(account.card.clone(), card.unwrap_or_default());
        }
        let (name, personal) = cards[&account.card].clone();
        let ppid = personal.then(|| account.identity.ppid(&account.card));
        Ok(AccountView {
            card_name: name.unwrap_or_default(),
            friendly_id: ppid.map(|ppid| ppid.friendly_id()),
            ppid: ppid.map(|ppid| ppid.to_string()),
            since: account.since.map(time::format),
            origin: account.origin,
            card: account.card,
            rules: account.rules,
            organisation: account.organisation,
        })
    };
    accounts.into_iter().map(view).collect()
}
