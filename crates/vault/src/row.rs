//! An entry as the file holds it: sealed, and bound to the columns that it is found by.

use rusqlite::{Connection, Params};
use zeroize::Zeroizing;

use crate::entry::Entry;
use crate::error::Error;
use crate::keys::DataKeys;

pub(crate) const SELECT: &str =
    "SELECT position, kind, name, owner, topic, deleted, sealed FROM record";
pub(crate) const SELECT_FORMAT_1: &str =
    "SELECT position, kind, name, card, site, NULL, sealed FROM record";

/// A keyed hash of a name, which can be looked up and reveals nothing.
pub(crate) type Label = [u8; 16];

#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Column {
    Name = b'n',
    Owner = b'c',
    Topic = b's',
}

pub(crate) struct Row {
    /// Zero until it has been stored.
    pub(crate) position: i64,
    pub(crate) kind: u8,
    pub(crate) name: Label,
    pub(crate) owner: Option<Label>,
    pub(crate) topic: Option<Label>,
    /// `None` in format 1.
    pub(crate) deleted: Option<bool>,
    pub(crate) sealed: Vec<u8>,
}

impl Row {
    pub(crate) fn seal(keys: &DataKeys, entry: &Entry) -> Self {
        let (kind, address) = (entry.envelope.kind, &entry.envelope.address);
        let label = |column, text: &String| label(keys, kind, column, text);
        let mut row = Self {
            position: 0,
            kind,
            name: label(Column::Name, &address.name),
            owner: address.owner.as_ref().map(|owner| label(Column::Owner, owner)),
            topic: address.topic.as_ref().map(|topic| label(Column::Topic, topic)),
            deleted: Some(entry.envelope.deleted),
            sealed: Vec::new(),
        };
        row.sealed = keys.sealing.seal(&row.context(), &entry.to_bytes());
        row
    }

    pub(crate) fn open(&self, keys: &DataKeys) -> Result<Zeroizing<Vec<u8>>, Error> {
        let plain = keys.sealing.open(&self.context(), &self.sealed);
        plain.ok_or_else(|| Error::damaged("a record fails its check"))
    }

    fn context(&self) -> Vec<u8> {
        let [owner, topic] = [self.owner, self.topic].map(Option::unwrap_or_default);
        let deleted = self.deleted.map(u8::from);
        [&[self.kind][..], &self.name, &owner, &topic, deleted.as_slice()].concat()
    }
}

/// Differs by kind and column, so that the file does not show which rows go together.
pub(crate) fn label(keys: &DataKeys, kind: u8, column: Column, text: &str) -> Label {
    let code = keys.naming.mac(&[&[kind, column as u8], text.as_bytes()]);
    std::array::from_fn(|index| code[index])
}

/// Shows `visit` the rows that a query gives, one at a time.
pub(crate) fn each<E: From<Error>>(
    connection: &Connection,
    query: &str,
    params: impl Params,
    mut visit: impl FnMut(Row) -> Result<(), E>,
) -> Result<(), E> {
    let mut statement = connection.prepare_cached(query).map_err(Error::from)?;
    let rows = statement.query_map(params, |row| {
        Ok(Row {
            position: row.get(0)?,
            kind: row.get(1)?,
            name: row.get(2)?,
            owner: row.get(3)?,
            topic: row.get(4)?,
            deleted: row.get(5)?,
            sealed: row.get(6)?,
        })
    });
    rows.map_err(Error::from)?.try_for_each(|row| visit(row.map_err(Error::from)?))
}
