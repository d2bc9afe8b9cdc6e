//! Reading what is left of a damaged vault.

use std::path::Path;

use rusqlite::Connection;

use crate::database::{self, FORMAT};
use crate::entry::{Entry, Format1};
use crate::error::Error;
use crate::header::{self, Header};
use crate::keys::DataKeys;
use crate::lock::{Lock, Protection};
use crate::row::{self, Row, SELECT, SELECT_FORMAT_1};
use crate::tally::Tally;

/// How many unreadable positions in a row are taken for the end of the table.
const LONGEST_GAP: u32 = 50_000;

/// A file of either format, which may be cut short. It is never written to.
pub struct DamagedVault {
    connection: Connection,
    lock: Lock,
}

impl DamagedVault {
    pub fn open(path: &Path) -> Result<Self, Error> {
        // The first pragma is how SQLite is told to bear with missing pages.
        let pragmas = "PRAGMA writable_schema = ON; PRAGMA query_only = ON;";
        let connection = database::connect_with(path, pragmas)?;
        match database::pragma(&connection, "user_version")? {
            newer if newer > FORMAT => Err(Error::Newer(newer)),
            _ => Ok(Self { lock: header::read_lock(&connection)?, connection }),
        }
    }

    pub fn needs_passphrase(&self) -> bool {
        self.lock.needs_passphrase()
    }

    /// Shows `visit` each entry that still opens, and says whether that was all of them.
    pub fn salvage<E: From<Error>>(
        mut self,
        protection: Protection<'_>,
        format_1: &Format1,
        mut visit: impl FnMut(Entry) -> Result<(), E>,
    ) -> Result<bool, E> {
        let keys = DataKeys::new(self.lock.open(protection)?);
        let sql = self.connection.transaction().map_err(Error::from)?;
        // The tables tell the format even if its number is among the damage.
        let is_format_1 = sql.prepare(SELECT_FORMAT_1).is_ok();
        let (select, expected) = match is_format_1 {
            true => (SELECT_FORMAT_1, header::read_format_1_tally(&sql, &keys)),
            false => (SELECT, Header::read(&sql).and_then(|header| header.tally(&keys))),
        };
        let mut tally = Tally::default();
        for row in positions(&sql).filter_map(|position| row_at(&sql, select, position)) {
            let entry = row.open(&keys).and_then(|plain| match is_format_1 {
                true => format_1.read(row.kind, &plain),
                false => Entry::from_bytes(&plain),
            });
            if let Ok(entry) = entry {
                tally.toggle(&keys, &row);
                visit(entry)?;
            }
        }
        Ok(expected.is_ok_and(|expected| expected == tally))
    }
}

/// Rows are found singly and with no index, so that one bad page costs only its own.
fn positions(sql: &Connection) -> impl Iterator<Item = i64> {
    let first_from = |position: i64| {
        let query = "SELECT position FROM record NOT INDEXED WHERE position >= ?1 LIMIT 1";
        sql.prepare_cached(query)?.query_row([position], |row| row.get::<_, i64>(0))
    };
    let mut position = 0_i64;
    std::iter::from_fn(move || {
        for _ in 0..LONGEST_GAP {
            position = position.checked_add(1)?;
            match first_from(position) {
                Err(rusqlite::Error::QueryReturnedNoRows) => break,
                // A damaged position must not send the search back.
                Ok(found) if found >= position => {
                    position = found;
                    return Some(found);
                }
                _ => {}
            }
        }
        None
    })
}

fn row_at(sql: &Connection, select: &str, position: i64) -> Option<Row> {
    let mut found = None;
    let query = format!("{select} NOT INDEXED WHERE position = ?1");
    let read = row::each(sql, &query, [position], |row| {
        found = Some(row);
        Ok::<_, Error>(())
    });
    read.ok().and(found)
}
