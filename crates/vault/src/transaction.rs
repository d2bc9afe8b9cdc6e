//! Reading and writing records.

mod changing;

use jiff::Timestamp;
use rusqlite::{Params, ToSql};

pub use self::changing::{SYNC_KIND, Share};
use crate::entry::{self, Entry, Record};
use crate::error::Error;
use crate::header::{Header, Revision};
use crate::keys::{DataKeys, from_json};
use crate::lock::Lock;
use crate::row::{self, Column, Label, Row, SELECT};
use crate::tally::{Tally, ensure_agreed};
use crate::version::Device;

pub struct Transaction<'v> {
    sql: rusqlite::Transaction<'v>,
    keys: &'v DataKeys,
    header: Header,
    tally: Tally,
    /// This transaction's number, once it has changed something.
    change: Option<u64>,
    now: Timestamp,
    is_dated: bool,
}

/// How far a reader has got through the records of one kind, and what it has seen.
#[derive(Default)]
pub struct Bookmark {
    position: i64,
    tally: Tally,
}

/// Records of a kind that the caller knows.
impl Transaction<'_> {
    pub fn get<R: Record>(&self, name: &str) -> Result<Option<R>, Error> {
        Ok(self.select("WHERE name = ?1", [self.label(R::KIND, Column::Name, name)])?.pop())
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
        let mut records = Vec::new();
        self.each_row(filter, (R::KIND, bookmark.position, count), |row| {
            records.extend(self.record(&row)?);
            bookmark.tally.toggle(self.keys, &row);
            bookmark.position = row.position;
            Ok::<_, Error>(())
        })?;
        Ok(records)
    }

    /// Fails unless the records that the bookmark has passed are all that there are, as they now are.
    pub fn confirm_seen<R: Record>(&self, bookmark: &Bookmark) -> Result<(), Error> {
        ensure_agreed(bookmark.tally.of(R::KIND) == self.fingerprint::<R>())
    }

    /// Changes whenever a record of the kind does.
    pub fn fingerprint<R: Record>(&self) -> [u8; 32] {
        self.tally.of(R::KIND)
    }

    /// The newest records of a kind, newest first.
    pub fn latest<R: Record>(&self, count: u32) -> Result<Vec<R>, Error> {
        let filter = "WHERE kind = ?1 AND NOT deleted ORDER BY position DESC LIMIT ?2";
        self.select(filter, (R::KIND, count))
    }

    /// Oldest first.
    pub fn owned_by<R: Record>(&self, owner: &str) -> Result<Vec<R>, Error> {
        let label = self.label(R::KIND, Column::Owner, owner);
        self.select("WHERE owner = ?1 ORDER BY position", [label])
    }

    /// Oldest first.
    pub fn about<R: Record>(&self, topic: &str) -> Result<Vec<R>, Error> {
        let label = self.label(R::KIND, Column::Topic, topic);
        self.select("WHERE topic = ?1 ORDER BY position", [label])
    }

    pub fn count<R: Record>(&self) -> Result<usize, Error> {
        // Each of the two counts is read from an index alone.
        let query = "SELECT (SELECT count(*) FROM record WHERE kind = ?1)
                          - (SELECT count(*) FROM record WHERE kind = ?1 AND deleted)";
        Ok(self.sql.query_row(query, [R::KIND], |row| row.get::<_, u32>(0))? as usize)
    }

    /// Puts the records of a kind in this order, as if they had been added so.
    pub fn sort_by_key<R: Record, K: Ord>(&mut self, key: impl Fn(R) -> K) -> Result<(), Error> {
        let mut rows = Vec::new();
        self.each_row("WHERE kind = ?1 ORDER BY position", [R::KIND], |row| {
            rows.extend(self.record(&row)?.map(|record| (key(record), row.position)));
            Ok::<_, Error>(())
        })?;
        if rows.is_sorted() {
            return Ok(());
        }
        rows.sort_unstable();
        let mut move_to_end = self.sql.prepare_cached(
            "UPDATE record SET position = (SELECT max(position) + 1 FROM record) WHERE position = ?1",
        )?;
        Ok(rows.iter().try_for_each(|(_, position)| move_to_end.execute([position]).map(drop))?)
    }

    fn select<R: Record>(&self, filter: &str, params: impl Params) -> Result<Vec<R>, Error> {
        let mut records = Vec::new();
        self.each_row(filter, params, |row| self.record(&row).map(|found| records.extend(found)))?;
        Ok(records)
    }

    /// `None` if it is deleted.
    fn record<R: Record>(&self, row: &Row) -> Result<Option<R>, Error> {
        let plain = row.open(self.keys)?;
        (row.deleted != Some(true)).then(|| from_json(entry::split(&plain)?.1)).transpose()
    }
}

/// Entries of any kind.
impl Transaction<'_> {
    pub fn entry(&self, kind: u8, name: &str) -> Result<Option<Entry>, Error> {
        Ok(self.select_entries("WHERE name = ?1", self.label(kind, Column::Name, name))?.pop())
    }

    /// Shows `visit` every entry, by kind and then oldest first. Fails at the end if one is missing.
    pub fn each_entry<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Entry) -> Result<(), E>,
    ) -> Result<(), E> {
        self.each_checked("ORDER BY kind, position", |plain| visit(Entry::from_bytes(plain)?))
    }

    /// Shows `visit` the entries that were changed here after the transaction numbered `change`.
    pub fn each_changed_since<E: From<Error>>(
        &self,
        change: u64,
        mut visit: impl FnMut(Entry) -> Result<(), E>,
    ) -> Result<(), E> {
        // The first condition lets SQLite use the index, which leaves out the other rows.
        let filter = "WHERE change > 0 AND change > ?1 ORDER BY change, position";
        self.each_row(filter, [change.cast_signed()], |row| {
            visit(Entry::from_bytes(&row.open(self.keys)?)?)
        })
    }

    pub fn has_changed_since(&self, change: u64) -> Result<bool, Error> {
        let query = "SELECT EXISTS (SELECT 1 FROM record WHERE change > 0 AND change > ?1)";
        Ok(self.sql.query_row(query, [change.cast_signed()], |row| row.get(0))?)
    }

    /// The deleted entries of a kind, oldest first.
    pub fn deleted(&self, kind: u8) -> Result<Vec<Entry>, Error> {
        self.select_entries("WHERE kind = ?1 AND deleted ORDER BY position", kind)
    }

    /// Deleted ones too, oldest first.
    pub fn entries_owned_by(&self, kind: u8, owner: &str) -> Result<Vec<Entry>, Error> {
        let label = self.label(kind, Column::Owner, owner);
        self.select_entries("WHERE owner = ?1 ORDER BY position", label)
    }

    /// Deleted ones too, oldest first.
    pub fn entries_about(&self, kind: u8, topic: &str) -> Result<Vec<Entry>, Error> {
        let label = self.label(kind, Column::Topic, topic);
        self.select_entries("WHERE topic = ?1 ORDER BY position", label)
    }

    /// Every kind that has an entry.
    pub fn kinds(&self) -> Vec<u8> {
        self.tally.kinds()
    }

    /// The number of the last transaction that changed the vault.
    pub fn last_change(&self) -> u64 {
        self.change.unwrap_or(self.header.revision.changes)
    }

    /// When the transaction began.
    pub fn now(&self) -> Timestamp {
        self.now
    }

    /// Keeps the time out of the envelopes that this transaction writes from now on.
    pub fn leave_undated(&mut self) {
        self.is_dated = false;
    }

    pub fn device(&self) -> &Device {
        &self.header.device
    }

    fn select_entries(&self, filter: &str, key: impl ToSql) -> Result<Vec<Entry>, Error> {
        let mut entries = Vec::new();
        self.each_row(filter, [key], |row| {
            Entry::from_bytes(&row.open(self.keys)?).map(|entry| entries.push(entry))
        })?;
        Ok(entries)
    }
}

/// Rows, the tally and the header.
impl<'v> Transaction<'v> {
    pub(crate) fn new(
        sql: rusqlite::Transaction<'v>,
        keys: &'v DataKeys,
        header: Header,
        tally: Tally,
        now: Timestamp,
    ) -> Self {
        Self { sql, keys, header, tally, change: None, now, is_dated: true }
    }

    /// The first transaction of a new vault.
    pub(crate) fn first(sql: rusqlite::Transaction<'v>, keys: &'v DataKeys, lock: Lock) -> Self {
        let empty = Self::new(sql, keys, Header::new(lock), Tally::default(), Timestamp::now());
        Self { change: Some(1), ..empty }
    }

    pub(crate) fn commit(mut self) -> Result<Revision, Error> {
        if let Some(change) = self.change {
            self.header.revision.changes = change;
            self.header.write(&self.sql, self.keys, &self.tally)?;
        }
        self.sql.commit()?;
        Ok(self.header.revision)
    }

    pub(crate) fn check_all(&self) -> Result<(), Error> {
        self.each_checked("", |_| Ok(()))
    }

    /// Seals every entry again under new keys, a row at a time.
    pub(crate) fn reseal(&mut self, keys: &'v DataKeys, lock: Lock) -> Result<(), Error> {
        let (mut old, mut new, mut position) = (Tally::default(), Tally::default(), i64::MIN);
        let update =
            "UPDATE record SET name = ?2, owner = ?3, topic = ?4, sealed = ?5 WHERE position = ?1";
        while let Some(row) = self.row_after(position)? {
            let resealed = Row::seal(keys, &Entry::from_bytes(&row.open(self.keys)?)?);
            old.toggle(self.keys, &row);
            new.toggle(keys, &resealed);
            position = row.position;
            let Row { name, owner, topic, sealed, .. } = resealed;
            self.sql.prepare_cached(update)?.execute((position, name, owner, topic, sealed))?;
        }
        // Otherwise the new tally would hide what the old one shows to be missing.
        ensure_agreed(old == self.tally)?;
        (self.keys, self.tally, self.header.lock) = (keys, new, lock);
        self.change();
        Ok(())
    }

    fn row_after(&self, position: i64) -> Result<Option<Row>, Error> {
        let mut next = None;
        self.each_row("WHERE position > ?1 ORDER BY position LIMIT 1", [position], |row| {
            next = Some(row);
            Ok::<_, Error>(())
        })?;
        Ok(next)
    }

    /// Writes an entry in the place of the one with its name, or else at the end.
    fn write_row(&mut self, entry: &Entry, is_news: bool) -> Result<(), Error> {
        let row = Row::seal(self.keys, entry);
        self.drop_from_tally(row.name)?;
        self.tally.toggle(self.keys, &row);
        let change = if is_news { self.change().cast_signed() } else { 0 };
        let mut upsert = self.sql.prepare_cached(
            "INSERT INTO record VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (name)
             DO UPDATE SET owner = ?3, topic = ?4, deleted = ?5, change = max(change, ?6), sealed = ?7",
        )?;
        upsert.execute((
            row.kind,
            row.name,
            row.owner,
            row.topic,
            row.deleted,
            change,
            row.sealed,
        ))?;
        Ok(())
    }

    fn drop_from_tally(&mut self, name: Label) -> Result<(), Error> {
        let (keys, tally) = (self.keys, &mut self.tally);
        row::each(&self.sql, &format!("{SELECT} WHERE name = ?1"), [name], |row| {
            row.open(keys).map(|_| tally.toggle(keys, &row))
        })?;
        self.change();
        Ok(())
    }

    /// This transaction's number. Asking for it makes the commit write the header.
    fn change(&mut self) -> u64 {
        *self.change.get_or_insert(self.header.revision.changes + 1)
    }

    /// Opens every row, and then checks that they were all there.
    fn each_checked<E: From<Error>>(
        &self,
        order: &str,
        mut visit: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut tally = Tally::default();
        self.each_row(order, [], |row| {
            let plain = row.open(self.keys)?;
            tally.toggle(self.keys, &row);
            visit(&plain)
        })?;
        Ok(ensure_agreed(tally == self.tally)?)
    }

    fn each_row<E: From<Error>>(
        &self,
        filter: &str,
        params: impl Params,
        visit: impl FnMut(Row) -> Result<(), E>,
    ) -> Result<(), E> {
        row::each(&self.sql, &format!("{SELECT} {filter}"), params, visit)
    }

    fn label(&self, kind: u8, column: Column, text: &str) -> Label {
        row::label(self.keys, kind, column, text)
    }
}
