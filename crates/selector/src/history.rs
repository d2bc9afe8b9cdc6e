//! What was told to whom.

use std::collections::HashMap;

use cardcase_infocard::{Secrets, claim};
use cardcase_vault::Guarded;
use cardcase_vault::records::{StoredCard, Visit};
use cardcase_xml::time;
use serde::{Deserialize, Serialize};

use crate::{Error, OpenCard, Selector};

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
}

#[derive(Debug, Clone, Copy, Deserialize, ts_rs::TS)]
#[serde(rename_all = "snake_case")]
pub enum HistoryFormat {
    Json,
    Csv,
}

/// Sealed rows cannot be searched, so a search opens them all once and keeps them, newest first,
/// each with its searchable text, until the vault changes.
#[derive(Default)]
pub(crate) struct Cache(Option<(u32, Vec<(Visit, String)>)>);

impl Selector {
    /// Newest first. `opened` reveals the values of a card that has a PIN.
    pub fn history(
        &mut self,
        query: &HistoryQuery,
        opened: Option<&OpenCard>,
    ) -> Result<Vec<HistoryEntry>, Error> {
        let visits = self.matching_visits(query)?;
        self.read(|vault| {
            let mut cards = HashMap::<String, Option<StoredCard>>::new();
            let entry = |visit: Visit| {
                if !cards.contains_key(&visit.card) {
                    cards.insert(visit.card.clone(), vault.get(&visit.card)?);
                }
                let values =
                    match (opened.filter(|card| card.id() == visit.card), &cards[&visit.card]) {
                        (Some(card), _) => visit.values.open(Some(&card.secrets)),
                        (None, Some(stored)) => match &stored.card.secrets {
                            Secrets::Open(secrets) => visit.values.open(Some(secrets)),
                            Secrets::Locked(_) => None,
                        },
                        (None, None) => visit.values.open(None),
                    };
                let values = values.into_iter().flatten().map(Some).chain(std::iter::repeat(None));
                let Visit { time, origin: site, card, card_name, claims, .. } = visit;
                Ok(HistoryEntry {
                    time: time::format(time),
                    site,
                    card,
                    card_name,
                    claims: claims.into_iter().zip(values).collect(),
                })
            };
            visits.into_iter().map(entry).collect()
        })
    }

    /// Opens every entry, ahead of a search.
    pub fn prepare_history(&mut self) -> Result<&[(Visit, String)], Error> {
        let version = self.vault.outside_changes()?;
        let current = match self.history.0.take().filter(|(cached, _)| *cached == version) {
            Some(current) => current,
            None => {
                let mut visits: Vec<Visit> = self.vault.read(|vault| vault.all())?;
                visits.reverse();
                visits.sort_by_key(|visit| std::cmp::Reverse(visit.time));
                (version, visits.into_iter().map(with_text).collect())
            }
        };
        Ok(&self.history.0.insert(current).1)
    }

    fn matching_visits(&mut self, query: &HistoryQuery) -> Result<Vec<Visit>, Error> {
        let text = query.text.to_lowercase();
        let words: Vec<_> = text.split_whitespace().collect();
        if let (None, None, [], Some(limit)) = (&query.card, &query.origin, &words[..], query.limit)
        {
            let mut latest: Vec<Visit> = self.vault.read(|vault| vault.latest(limit))?;
            latest.sort_by_key(|visit| std::cmp::Reverse(visit.time));
            return Ok(latest);
        }
        let found = self.prepare_history()?.iter().filter(|(visit, text)| {
            query.card.as_ref().is_none_or(|card| *card == visit.card)
                && query.origin.as_ref().is_none_or(|origin| *origin == visit.origin)
                && words.iter().all(|word| text.contains(word))
        });
        Ok(found
            .take(query.limit.map_or(usize::MAX, |limit| limit as usize))
            .map(|(visit, _)| visit.clone())
            .collect())
    }
}

fn with_text(visit: Visit) -> (Visit, String) {
    let values = if let Guarded::Open(values) = &visit.values { &values[..] } else { &[] };
    let text = format!("{} {} {}", visit.origin, visit.card_name, values.join(" ")).to_lowercase();
    (visit, text)
}

impl HistoryFormat {
    pub fn write(self, entries: &[HistoryEntry]) -> String {
        if let Self::Json = self {
            return serde_json::to_string_pretty(entries).expect("entries are plain data") + "\n";
        }
        let rows = entries.iter().flat_map(|entry| {
            entry.claims.iter().map(|(uri, value)| {
                [
                    &entry.time,
                    &entry.site,
                    &entry.card_name,
                    claim::display_name(uri),
                    value.as_deref().unwrap_or_default(),
                ]
            })
        });
        let rows = [["time", "site", "card", "claim", "value"]].into_iter().chain(rows);
        // The byte-order mark is how spreadsheets know UTF-8.
        rows.fold("\u{feff}".into(), |csv, row| csv + &row.map(cell).join(",") + "\r\n")
    }
}

/// A spreadsheet runs a cell that starts like a formula, quoted or not, unless an apostrophe leads.
fn cell(text: &str) -> String {
    let formula = text.starts_with(['\t', '\r', '\n'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    format!("\"{}{}\"", if formula { "'" } else { "" }, text.replace('"', "\"\""))
}
