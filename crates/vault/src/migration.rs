//! From format 1 to format 2.
//!
//! The new vault is built beside the old one and read back. One SQLite transaction then copies it
//! over the old one, so a kill at any step leaves a whole vault of one format or the other. A
//! rename would not do: a program that has the old file open would take the new file's journal
//! for its own.

use std::path::Path;

use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};
use sha2::{Digest as _, Sha256};

use crate::database::{self, FORMAT};
use crate::entry::{Entry, Format1};
use crate::error::Error;
use crate::header::{self, Header};
use crate::keys::DataKeys;
use crate::row::{self, SELECT_FORMAT_1};
use crate::tally::{Tally, ensure_agreed};
use crate::transaction::Transaction;

const DRAFT: &str = ".migrating-vault";

pub(crate) fn migrate(path: &Path, keys: &DataKeys, format_1: &Format1) -> Result<(), Error> {
    let mut vault = database::connect(path)?;
    // The lock outlasts the transaction, so that nobody writes between our reading and replacing.
    vault.execute_batch("BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; COMMIT")?;
    if database::format(&vault)? == FORMAT {
        return Ok(());
    }
    remove_draft(database::folder_of(path));
    let file =
        tempfile::Builder::new().prefix(DRAFT).rand_bytes(0).tempfile_in(database::folder_of(path));
    let file = file?.into_temp_path();
    // A draft that is left unfinished is never used, so it needs no journal.
    let written = convert(
        &vault,
        &mut database::connect_with(&file, "PRAGMA journal_mode = OFF")?,
        keys,
        format_1,
    )?;

    let mut draft = database::connect(&file)?;
    if read_back(&mut draft, keys)? != written {
        return Err(Error::Storage("the migrated vault did not read back as written".into()));
    }
    match Backup::new(&draft, &mut vault)?.step(-1)? {
        StepResult::Done => Ok(()),
        _ => Err(Error::Busy),
    }
}

/// For a vault that cannot be written to, and must still be read and backed up.
pub(crate) fn copy_into_memory(
    vault: &mut Connection,
    keys: &DataKeys,
    format_1: &Format1,
) -> Result<Connection, Error> {
    let mut copy = Connection::open_in_memory()?;
    convert(&*vault.transaction()?, &mut copy, keys, format_1)?;
    Ok(copy)
}

/// A kill can leave a draft behind. It holds nothing that the vault does not.
pub(crate) fn remove_draft(folder: &Path) {
    let draft = folder.join(DRAFT);
    if draft.exists() {
        std::fs::remove_file(draft).ok();
    }
}

/// Gives a digest of the records.
fn convert(
    old: &Connection,
    new: &mut Connection,
    keys: &DataKeys,
    format_1: &Format1,
) -> Result<[u8; 32], Error> {
    database::check_integrity(old)?;
    let mut vault =
        Transaction::first(database::create_tables(new)?, keys, header::read_lock(old)?);
    let (mut tally, mut digest) = (Tally::default(), Sha256::new());
    row::each(old, &format!("{SELECT_FORMAT_1} ORDER BY kind, position"), [], |row| {
        let entry = format_1.read(row.kind, &row.open(keys)?)?;
        tally.toggle(keys, &row);
        add(&mut digest, &entry);
        vault.put_entry(entry)
    })?;
    ensure_agreed(tally == header::read_format_1_tally(old, keys)?)?;
    vault.commit()?;
    Ok(digest.finalize().into())
}

fn read_back(draft: &mut Connection, keys: &DataKeys) -> Result<[u8; 32], Error> {
    database::check_integrity(draft)?;
    let (header, mut digest) = (Header::read(draft)?, Sha256::new());
    let tally = header.tally(keys)?;
    Transaction::new(draft.transaction()?, keys, header, tally, jiff::Timestamp::now())
        .each_entry(|entry| {
            add(&mut digest, &entry);
            Ok::<_, Error>(())
        })?;
    Ok(digest.finalize().into())
}

fn add(digest: &mut Sha256, entry: &Entry) {
    digest.update([entry.envelope.kind]);
    digest.update(&*entry.body);
}
