//! Records in and out of their rows.

use std::collections::BTreeMap;

use rusqlite::{Params, Row};
use serde::Serialize;
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use crate::Error;
use crate::keys::{DataKeys, NONCE, to_json};

const COLUMNS: &str = "SELECT kind, name, card, site, sealed FROM record";
const TALLY_CONTEXT: &[u8] = b"cardcase tally";
/// How many unreadable positions in a row a rescue takes for the end of the table.
const LONGEST_GAP: u32 = 50_000;

/// Something that the vault stores.
pub trait Record: Serialize + DeserializeOwned {
    /// Part of the file format: a number is never reused.
    const KIND: u8;

    /// Unique within the kind.
    fn name(&self) -> String;

    /// The card that it belongs to, for [`Transaction::of_card`].
    fn card(&self) -> Option<&str> {
        None
    }

    /// The origin that it belongs to, for [`Transaction::of_site`].
    fn site(&self) -> Option<&str> {
        None
    }
}

/// For each kind, the XOR of a keyed hash of every row's nonce. Sealing shows that a row is ours;
/// this shows that none was removed, or put back from an earlier state.
type Tally = BTreeMap<u8, [u8; 32]>;

/// How far a reader has got through the records of one kind, and what it has seen.
#[derive(Default)]
pub struct Bookmark {
    position: i64,
    tally: Tally,
}

pub struct Transaction<'v> {
    sql: rusqlite::Transaction<'v>,
    keys: &'v DataKeys,
    tally: Tally,
    changed: bool,
}

impl<'v> Transaction<'v> {
    pub fn get<R: Record>(&self, name: &str) -> Result<Option<R>, Error> {
        Ok(self.select("WHERE name = ?1", [self.blind::<R>(b'n', name)])?.pop())
    }

    /// Every record of a kind, oldest first.
    pub fn all<R: Record>(&self) -> Result<Vec<R>, Error> {
        let mut bookmark = Bookmark::default();
        let records = self.after(&mut bookmark, u32::MAX)?;
        self.confirm_seen::<R>(&bookmark).map(|()| records)
    }

    /// Up to `count` records that were added after the bookmark, oldest first. It moves past them.
    pub fn after<R: Record>(&self, bookmark: &mut Bookmark, count: u32) -> Result<Vec<R>, Error> {
        let filter = "WHERE kind = ?1 AND position > ?2 ORDER BY position LIMIT ?3";
        let (mut records, params) = (Vec::new(), (R::KIND, bookmark.position, count));
        self.each(filter, params, |kind, sealed, plain| {
            toggle(&mut bookmark.tally, self.keys, kind, sealed);
            records.push(parse(plain)?);
            Ok(())
        })?;
        let last = format!(
            "SELECT coalesce(max(position), ?2) FROM (SELECT position FROM record {filter})"
        );
        bookmark.position = self.sql.prepare_cached(&last)?.query_row(params, |row| row.get(0))?;
        Ok(records)
    }

    /// Fails unless the records that the bookmark has passed are all that there are, as they now are.
    pub fn confirm_seen<R: Record>(&self, bookmark: &Bookmark) -> Result<(), Error> {
        matches(bookmark.tally.get(&R::KIND) == self.tally.get(&R::KIND))
    }

    /// The newest records of a kind, newest first.
    pub fn latest<R: Record>(&self, count: u32) -> Result<Vec<R>, Error> {
        self.select("WHERE kind = ?1 ORDER BY position DESC LIMIT ?2", (R::KIND, count))
    }

    /// Oldest first.
    pub fn of_card<R: Record>(&self, card: &str) -> Result<Vec<R>, Error> {
        self.select("WHERE card = ?1 ORDER BY position", [self.blind::<R>(b'c', card)])
    }

    /// Oldest first.
    pub fn of_site<R: Record>(&self, origin: &str) -> Result<Vec<R>, Error> {
        self.select("WHERE site = ?1 ORDER BY position", [self.blind::<R>(b's', origin)])
    }

    pub fn count<R: Record>(&self) -> Result<usize, Error> {
        let count: u32 = self.sql.query_row(
            "SELECT count(*) FROM record WHERE kind = ?1",
            [R::KIND],
            |row| row.get(0),
        )?;
        Ok(count as usize)
    }

    /// Adds a record, or replaces the one of its name in its place.
    pub fn put<R: Record>(&mut self, record: &R) -> Result<(), Error> {
        let name = self.blind::<R>(b'n', &record.name());
        let card = record.card().map(|card| self.blind::<R>(b'c', card));
        let site = record.site().map(|site| self.blind::<R>(b's', site));
        let sealed = self.keys.sealing.seal(&context(R::KIND, name, card, site), &to_json(record));
        self.untally(name)?;
        toggle(&mut self.tally, self.keys, R::KIND, &sealed);
        let mut upsert = self.sql.prepare_cached(
            "INSERT INTO record (kind, name, card, site, sealed) VALUES (?1, ?2, ?3, ?4, ?5)
             ON CONFLICT (name) DO UPDATE SET card = ?3, site = ?4, sealed = ?5",
        )?;
        upsert.execute((R::KIND, name, card, site, sealed))?;
        Ok(())
    }

    pub fn remove<R: Record>(&mut self, record: &R) -> Result<(), Error> {
        let name = self.blind::<R>(b'n', &record.name());
        self.untally(name)?;
        self.sql.prepare_cached("DELETE FROM record WHERE name = ?1")?.execute([name])?;
        Ok(())
    }

    /// Removes a card's records of one kind, and gives them back.
    pub fn take_of_card<R: Record>(&mut self, card: &str) -> Result<Vec<R>, Error> {
        let records = self.of_card(card)?;
        records.iter().try_for_each(|record| self.remove(record))?;
        Ok(records)
    }

    /// Puts the records of a kind in this order, as if they had been added so.
    pub fn sort_by_key<R: Record, K: Ord>(&mut self, key: impl Fn(R) -> K) -> Result<(), Error> {
        let mut rows = Vec::new();
        self.each("WHERE kind = ?1 ORDER BY position", [R::KIND], |_, _, plain| {
            let record: R = parse(plain)?;
            let name = self.blind::<R>(b'n', &record.name());
            rows.push((key(record), name));
            Ok(())
        })?;
        if rows.is_sorted_by(|(a, _), (b, _)| a <= b) {
            return Ok(());
        }
        rows.sort_by(|(a, _), (b, _)| a.cmp(b));
        let mut move_to_end = self.sql.prepare_cached(
            "UPDATE record SET position = (SELECT max(position) + 1 FROM record) WHERE name = ?1",
        )?;
        Ok(rows.iter().try_for_each(|(_, name)| move_to_end.execute([name]).map(drop))?)
    }

    pub(crate) fn new(sql: rusqlite::Transaction<'v>, keys: &'v DataKeys) -> Result<Self, Error> {
        Ok(Self { tally: read_tally(&sql, keys)?, sql, keys, changed: false })
    }

    /// With the tally lost, every kind that has records counts as incomplete.
    pub(crate) fn despite_damage(sql: rusqlite::Transaction<'v>, keys: &'v DataKeys) -> Self {
        Self { tally: read_tally(&sql, keys).unwrap_or_default(), sql, keys, changed: false }
    }

    pub(crate) fn empty_tally(keys: &DataKeys) -> Vec<u8> {
        keys.sealing.seal(TALLY_CONTEXT, &to_json(&Tally::new()))
    }

    pub(crate) fn commit(self) -> Result<(), Error> {
        if self.changed {
            self.sql.execute(
                "UPDATE header SET tally = ?1",
                [self.keys.sealing.seal(TALLY_CONTEXT, &to_json(&self.tally))],
            )?;
        }
        Ok(self.sql.commit()?)
    }

    pub(crate) fn check_all(&self) -> Result<(), Error> {
        let mut tally = Tally::new();
        self.each("", [], |kind, sealed, _| {
            toggle(&mut tally, self.keys, kind, sealed);
            Ok(())
        })?;
        matches(tally == self.tally)
    }

    /// The records of a kind that still open.
    pub(crate) fn salvage<R: Record>(&self) -> Vec<R> {
        // Rows are fetched singly and with no index, so that one bad page costs only its own.
        let first_from = |position: i64| {
            let sql = "SELECT position FROM record NOT INDEXED WHERE position >= ?1 LIMIT 1";
            self.sql.prepare_cached(sql)?.query_row([position], |row| row.get::<_, i64>(0))
        };
        let (mut records, mut position, mut gap) = (Vec::new(), 0, 0);
        while gap < LONGEST_GAP && position < i64::MAX {
            position += 1;
            match first_from(position) {
                Err(rusqlite::Error::QueryReturnedNoRows) => break,
                // A damaged position must not send the search back.
                Ok(found) if found >= position => {
                    (position, gap) = (found, 0);
                    let filter = "NOT INDEXED WHERE position = ?1 AND kind = ?2";
                    records.extend(self.select(filter, (position, R::KIND)).unwrap_or_default());
                }
                _ => gap += 1,
            }
        }
        records
    }

    fn untally(&mut self, name: [u8; 16]) -> Result<(), Error> {
        let mut tally = std::mem::take(&mut self.tally);
        let outcome = self.each("WHERE name = ?1", [name], |kind, sealed, _| {
            toggle(&mut tally, self.keys, kind, sealed);
            Ok(())
        });
        (self.tally, self.changed) = (tally, true);
        outcome
    }

    fn select<R: Record>(&self, filter: &str, params: impl Params) -> Result<Vec<R>, Error> {
        let mut records = Vec::new();
        self.each(filter, params, |_, _, plain| parse(plain).map(|record| records.push(record)))?;
        Ok(records)
    }

    /// Opens each row that matches, and shows `visit` its kind, sealed bytes and plaintext.
    fn each(
        &self,
        filter: &str,
        params: impl Params,
        mut visit: impl FnMut(u8, &[u8], &[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut statement = self.sql.prepare_cached(&format!("{COLUMNS} {filter}"))?;
        let mut rows = statement.query(params)?;
        while let Some(row) = rows.next()? {
            let sealed =
                row.get_ref(4)?.as_blob().map_err(|_| Error::damaged("a record is not bytes"))?;
            visit(row.get(0)?, sealed, &self.open(row, sealed)?)?;
        }
        Ok(())
    }

    fn open(&self, row: &Row<'_>, sealed: &[u8]) -> Result<Zeroizing<Vec<u8>>, Error> {
        let context = context(row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?);
        self.keys
            .sealing
            .open(&context, sealed)
            .ok_or_else(|| Error::damaged("a record fails its check"))
    }

    /// Differs by kind and column, so that the file does not show which rows go together.
    fn blind<R: Record>(&self, column: u8, name: &str) -> [u8; 16] {
        let code = self.keys.naming.mac(&[&[R::KIND, column], name.as_bytes()]);
        std::array::from_fn(|index| code[index])
    }
}

fn read_tally(sql: &rusqlite::Transaction<'_>, keys: &DataKeys) -> Result<Tally, Error> {
    let sealed: Vec<u8> = sql.query_row("SELECT tally FROM header", [], |row| row.get(0))?;
    let plain = keys.sealing.open(TALLY_CONTEXT, &sealed);
    parse(&plain.ok_or(Error::damaged("its header fails its check"))?)
}

/// Binds a record to its row.
fn context(kind: u8, name: [u8; 16], card: Option<[u8; 16]>, site: Option<[u8; 16]>) -> Vec<u8> {
    [&[kind][..], &name, &card.unwrap_or_default(), &site.unwrap_or_default()].concat()
}

/// Adds a row to the tally, or takes it out again.
fn toggle(tally: &mut Tally, keys: &DataKeys, kind: u8, sealed: &[u8]) {
    let sum = tally.entry(kind).or_default();
    sum.iter_mut().zip(keys.tallying.mac(&[&sealed[..NONCE]])).for_each(|(sum, byte)| *sum ^= byte);
    if *sum == [0; 32] {
        tally.remove(&kind);
    }
}

fn matches(tally_agrees: bool) -> Result<(), Error> {
    if tally_agrees { Ok(()) } else { Err(Error::damaged("records are missing or out of date")) }
}

/// The parser's own message could quote a secret.
pub(crate) fn parse<T: DeserializeOwned>(json: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(json).map_err(|_| Error::damaged("a record cannot be read"))
}
