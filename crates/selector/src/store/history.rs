//! What was told to whom.

mod format;

use std::collections::HashMap;

use cardcase_infocard::{Secrets, claim};
use cardcase_vault::{Bookmark, Transaction};
use cardcase_xml::{random, system_rng, time};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

pub use self::format::{HistoryFormat, HistoryWriter};
use super::cards::OpenCard;
use super::records::{StoredCard, Visit};
use super::{Guarded, Store};
use crate::error::Error;

const BATCH: u32 = 1000;

#[derive(Debug, Clone, Default, Deserialize, ts_rs::TS)]
pub struct HistoryQuery {
    pub card: Option<String>,
    pub origin: Option<String>,
    /// Words that must all occur, in the site, the card's name or a value.
    pub text: String,
    pub limit: Option<u32>,
}

#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct HistoryEntry {
    pub time: String,
    pub site: String,
    pub card: String,
    pub card_name: String,
    /// By URI. A value is null while its card's PIN guards it.
    pub claims: std::collections::BTreeMap<String, Option<String>>,
    /// The account's name, if a passkey was saved or used.
    #[ts(optional)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub passkey: Option<String>,
}

/// Sealed rows cannot be searched, so each is opened once and kept, with its searchable text.
#[derive(Default)]
pub(super) struct Cache {
    visits: Vec<(Visit, String)>,
    bookmark: Bookmark,
    /// Whether it has once held every entry, so that catching up is quick.
    filled: bool,
}

/// Newest first. `opened` reveals the values of a card that has a PIN.
pub fn search(
    store: &mut Store,
    query: &HistoryQuery,
    opened: Option<&OpenCard>,
) -> Result<Vec<HistoryEntry>, Error> {
    let visits = matching_visits(store, query)?;
    entries(store, visits, opened)
}

/// As [`search`], but a batch at a time and with no limit, so that any history fits in memory. The
/// vault is not held while `take` runs, since that may wait for a slow reader.
pub fn search_in_batches<E: From<Error>>(
    store: &mut Store,
    query: &HistoryQuery,
    opened: Option<&OpenCard>,
    mut take: impl FnMut(&[HistoryEntry]) -> Result<(), E>,
) -> Result<(), E> {
    let (filter, mut found) = (Filter::new(query), Vec::new());
    store.read(|vault| {
        let mut bookmark = Bookmark::default();
        while let visits = vault.after::<Visit>(&mut bookmark, BATCH)?
            && !visits.is_empty()
        {
            let matching = visits.into_iter().map(with_text).filter(|it| filter.passes(it));
            found.extend(matching.map(|(visit, _)| (visit.time, visit.id)));
        }
        Ok(vault.confirm_seen::<Visit>(&bookmark)?)
    })?;
    found.sort_by_key(|(time, _)| *time);
    for batch in found.rchunks(BATCH as usize) {
        let visits = store.read(|vault| {
            let visits = batch.iter().rev().filter_map(|(_, id)| vault.get(id).transpose());
            Ok(visits.collect::<Result<_, _>>()?)
        })?;
        take(&entries(store, visits, opened)?)?;
    }
    Ok(())
}

fn entries(
    store: &mut Store,
    visits: Vec<Visit>,
    opened: Option<&OpenCard>,
) -> Result<Vec<HistoryEntry>, Error> {
    store.read(|vault| {
        let mut cards = HashMap::<String, Option<StoredCard>>::new();
        let entry = |visit: Visit| {
            if !cards.contains_key(&visit.card) {
                cards.insert(visit.card.clone(), vault.get(&visit.card)?);
            }
            let values = match (opened.filter(|card| card.id() == visit.card), &cards[&visit.card])
            {
                (Some(card), _) => visit.values.open(Some(&card.secrets)),
                (None, Some(stored)) => match &stored.card.secrets {
                    Secrets::Open(secrets) => visit.values.open(Some(secrets)),
                    Secrets::Locked(_) => None,
                },
                (None, None) => visit.values.open(None),
            };
            let values = values.into_iter().flatten().map(Some).chain(std::iter::repeat(None));
            let Visit { time, origin: site, card, card_name, claims, passkey, .. } = visit;
            Ok(HistoryEntry {
                time: time::format(time),
                site,
                card,
                card_name,
                claims: claims.into_iter().zip(values).collect(),
                passkey,
            })
        };
        visits.into_iter().map(entry).collect()
    })
}

/// Opens up to `count` more entries ahead of a search, and says whether that was all.
pub fn prepare(store: &mut Store, count: u32) -> Result<bool, Error> {
    // A failure leaves the cache empty, and never half changed.
    let mut cache = std::mem::take(&mut store.history);
    let done = store.read(|vault| cache.catch_up(vault, count))?;
    store.history = cache;
    Ok(done)
}

pub fn is_empty(store: &mut Store) -> Result<bool, Error> {
    store.read(|vault| Ok(vault.latest::<Visit>(1)?.is_empty()))
}

/// An entry for what a card told an origin.
pub(crate) fn visit(
    card: &OpenCard,
    origin: String,
    claims: Vec<(String, String)>,
    time: Timestamp,
) -> Visit {
    let (claims, values) = claims.into_iter().unzip();
    Visit {
        id: hex::encode(random::<16>(&mut system_rng())),
        time,
        card: card.id().into(),
        card_name: card.stored.card.info.name.clone().unwrap_or_default(),
        origin,
        claims,
        values: Guarded::new(values, card.guard()),
        passkey: None,
    }
}

/// Puts entries that came from elsewhere in their places, so that the last stored is the newest.
pub(crate) fn sort(vault: &mut Transaction<'_>) -> Result<(), Error> {
    Ok(vault.sort_by_key(|visit: Visit| visit.time)?)
}

fn matching_visits(store: &mut Store, query: &HistoryQuery) -> Result<Vec<Visit>, Error> {
    let filter = Filter::new(query);
    // Entries are stored in order of time, unless the clock was changed. That will do for a
    // first page while the rest are still being opened.
    if let (None, None, [], Some(limit)) =
        (&query.card, &query.origin, &filter.words[..], query.limit)
        && !store.history.filled
    {
        let mut latest: Vec<Visit> = store.vault.read(|vault| vault.latest(limit))?;
        latest.sort_by_key(|visit| std::cmp::Reverse(visit.time));
        return Ok(latest);
    }
    prepare(store, u32::MAX)?;
    let found = store.history.visits.iter().rev().filter(|it| filter.passes(it));
    let mut found = Vec::from_iter(found.map(|(visit, _)| visit));
    found.sort_by_key(|visit| std::cmp::Reverse(visit.time));
    let limit = query.limit.map_or(usize::MAX, |limit| limit as usize);
    Ok(found.into_iter().take(limit).cloned().collect())
}

struct Filter<'a> {
    query: &'a HistoryQuery,
    words: Vec<String>,
}

impl<'a> Filter<'a> {
    fn new(query: &'a HistoryQuery) -> Self {
        Self { query, words: query.text.split_whitespace().map(str::to_lowercase).collect() }
    }

    fn passes(&self, (visit, text): &(Visit, String)) -> bool {
        self.query.card.as_ref().is_none_or(|card| *card == visit.card)
            && self.query.origin.as_ref().is_none_or(|origin| *origin == visit.origin)
            && self.words.iter().all(|word| text.contains(word))
    }
}

impl Cache {
    /// New entries are added to those held. If one was changed or removed, it starts again.
    fn catch_up(&mut self, vault: &Transaction<'_>, count: u32) -> Result<bool, Error> {
        if self.extend(vault, count)? == count as usize {
            return Ok(false);
        }
        if vault.confirm_seen::<Visit>(&self.bookmark).is_err() {
            *self = Self::default();
            self.extend(vault, u32::MAX)?;
            vault.confirm_seen::<Visit>(&self.bookmark)?;
        }
        self.filled = true;
        Ok(true)
    }

    fn extend(&mut self, vault: &Transaction<'_>, count: u32) -> Result<usize, Error> {
        let more = vault.after(&mut self.bookmark, count)?;
        let added = more.len();
        self.visits.extend(more.into_iter().map(with_text));
        Ok(added)
    }
}

fn with_text(visit: Visit) -> (Visit, String) {
    let values = if let Guarded::Open(values) = &visit.values { &values[..] } else { &[] };
    let (values, account) = (values.join(" "), visit.passkey.as_deref().unwrap_or_default());
    let text = format!("{} {} {values} {account}", visit.origin, visit.card_name).to_lowercase();
    (visit, text)
}

impl HistoryEntry {
    /// Each thing that the site was told, by name. A value is absent while a PIN guards it.
    pub fn told(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        let claims = self.claims.iter();
        let claims = claims.map(|(uri, value)| (claim::display_name(uri), value.as_deref()));
        claims.chain(self.passkey.as_deref().map(|account| ("Passkey", Some(account))))
    }
}

#[cfg(test)]
mod tests {
    use cardcase_vault::{Protection, Vault};

    use super::*;

    fn store(dir: &tempfile::TempDir) -> Store {
        let passphrase = "passphrase".into();
        let vault = Vault::create(&dir.path().join("vault"), Protection::Passphrase(&passphrase));
        Store::new(vault.unwrap())
    }

    fn visit(second: i64, card_name: &str) -> Visit {
        Visit {
            id: second.to_string(),
            time: Timestamp::from_second(second).unwrap(),
            card: "card".into(),
            card_name: card_name.into(),
            origin: "https://shop.example".into(),
            claims: Vec::new(),
            values: Guarded::Open(Vec::new()),
            passkey: None,
        }
    }

    #[test]
    fn a_search_follows_entries_that_come_change_and_go() {
        let dir = tempfile::tempdir().unwrap();
        let store = &mut store(&dir);
        let put = |store: &mut Store, second, name| {
            store.vault.write(|vault| vault.put(&visit(second, name))).unwrap();
        };
        let found = |store: &mut Store| {
            let query = HistoryQuery { text: "shop".into(), ..HistoryQuery::default() };
            let entries = search(store, &query, None).unwrap();
            String::from_iter(entries.into_iter().map(|entry| entry.card_name))
        };

        for (second, name) in [(2, "b"), (4, "d"), (1, "a")] {
            put(store, second, name);
        }
        assert_eq!([2, 2].map(|count| prepare(store, count).unwrap()), [false, true]);
        assert_eq!(found(store), "dba");
        put(store, 3, "c");
        assert_eq!(found(store), "dcba");
        put(store, 2, "B");
        assert_eq!(found(store), "dcBa");
        // SQLite gives the next row the position of a last one that was removed.
        store.vault.write(|vault| vault.remove(&visit(3, "c"))).unwrap();
        put(store, 5, "e");
        assert_eq!(found(store), "edBa");
    }

    #[test]
    fn batches_give_what_one_search_does_whatever_the_order_of_storing() {
        let dir = tempfile::tempdir().unwrap();
        let store = &mut store(&dir);
        let mut seconds = (0..=i64::from(BATCH)).map(|n| n * 7919 % 1009);
        store.vault.write(|vault| seconds.try_for_each(|it| vault.put(&visit(it, "a")))).unwrap();

        let (query, mut writer) =
            (HistoryQuery::default(), HistoryWriter::new(HistoryFormat::Json));
        let mut json = String::new();
        let take = |batch: &[HistoryEntry]| {
            json += &writer.add(batch);
            Ok::<_, Error>(())
        };
        search_in_batches(store, &query, None, take).unwrap();
        let whole = serde_json::to_string_pretty(&search(store, &query, None).unwrap()).unwrap();
        assert_eq!(json + writer.finish(), whole + "\n");
    }
}
