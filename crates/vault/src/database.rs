//! The SQLite file: its tables, its settings, and whether it is still the file that was opened.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use crate::error::Error;

pub(crate) const FORMAT: u32 = 2;
/// "CCse", by which SQLite tools know the file.
const APPLICATION_ID: u32 = 0x4343_7365;
const TABLES: &str = "
    CREATE TABLE header (
        id INTEGER PRIMARY KEY CHECK (id = 1), vault BLOB NOT NULL, changes INTEGER NOT NULL,
        device TEXT NOT NULL, lock BLOB NOT NULL, tally BLOB NOT NULL
    ) STRICT;
    CREATE TABLE record (
        position INTEGER PRIMARY KEY, kind INTEGER NOT NULL, name BLOB NOT NULL UNIQUE,
        owner BLOB, topic BLOB, deleted INTEGER NOT NULL, change INTEGER NOT NULL, sealed BLOB NOT NULL
    ) STRICT;
    CREATE INDEX by_kind ON record (kind);
    CREATE INDEX by_owner ON record (owner) WHERE owner IS NOT NULL;
    CREATE INDEX by_topic ON record (topic) WHERE topic IS NOT NULL;
    CREATE INDEX by_deletion ON record (kind) WHERE deleted;";

static ON_LONG_WAIT: OnceLock<fn()> = OnceLock::new();

/// A path, and the file that it named when it was opened.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) path: PathBuf,
    file: FileId,
}

/// The numbers of a disk, and of a file on it.
pub type FileId = (u64, u64);

impl Place {
    pub(crate) fn of(path: &Path) -> Result<Self, Error> {
        Ok(Self { path: path.into(), file: file_id(path)? })
    }

    /// An open file can be read long after its name has gone, and nothing else would show that.
    pub(crate) fn confirm(&self) -> Result<(), Error> {
        match file_id(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Err(Error::Deleted),
            Ok(found) if found != self.file => Err(Error::Replaced),
            found => Ok(found.map(drop)?),
        }
    }

    pub(crate) fn folder(&self) -> &Path {
        folder_of(&self.path)
    }
}

#[cfg(unix)]
pub fn file_id(path: &Path) -> io::Result<FileId> {
    use std::os::unix::fs::MetadataExt as _;
    path.metadata().map(|file| (file.dev(), file.ino()))
}

/// The time of creation would not do: Windows gives it to a file that takes another's name, and
/// some file systems change it with every write.
#[cfg(windows)]
pub fn file_id(path: &Path) -> io::Result<FileId> {
    let file = winapi_util::file::information(std::fs::File::open(path)?)?;
    Ok((file.volume_serial_number(), file.file_index()))
}

/// Has `tell` called whenever another program has kept the vault for a second.
pub fn on_long_wait(tell: fn()) {
    ON_LONG_WAIT.get_or_init(|| tell);
}

/// Gives whether to try again, which is for half a minute.
fn wait_for_turn(tries: i32) -> bool {
    const TRIES_A_SECOND: u16 = 200;
    if let Some(tell) = ON_LONG_WAIT.get().filter(|_| tries == i32::from(TRIES_A_SECOND)) {
        tell();
    }
    std::thread::sleep(Duration::from_secs(1) / TRIES_A_SECOND.into());
    tries < 30 * i32::from(TRIES_A_SECOND)
}

pub(crate) fn connect(path: &Path) -> Result<Connection, Error> {
    connect_with(path, "")
}

pub(crate) fn connect_with(path: &Path, first_pragmas: &str) -> Result<Connection, Error> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection = Connection::open_with_flags(path, flags)?;
    connection.busy_handler(Some(wait_for_turn))?;
    connection.execute_batch(first_pragmas)?;
    // With a rollback journal the vault at rest is one file. EXTRA also syncs the journal's
    // removal, without which a power cut could undo a save that was reported as done.
    connection.execute_batch(
        "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON;
         PRAGMA temp_store = MEMORY; PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON;",
    )?;
    Ok(connection)
}

/// Begins the transaction that makes an empty database a vault.
pub(crate) fn create_tables(
    connection: &mut Connection,
) -> Result<rusqlite::Transaction<'_>, Error> {
    // The file gives back the room of whatever is removed.
    connection.execute_batch("PRAGMA auto_vacuum = FULL")?;
    let creation = connection.transaction()?;
    creation.execute_batch(&format!(
        "PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; {TABLES}"
    ))?;
    Ok(creation)
}

/// The file's format, if it is one that we read.
pub(crate) fn format(connection: &Connection) -> Result<u32, Error> {
    match (pragma(connection, "application_id")?, pragma(connection, "user_version")?) {
        (APPLICATION_ID, format @ 1..=FORMAT) => Ok(format),
        (APPLICATION_ID, newer) if newer > FORMAT => Err(Error::Newer(newer)),
        _ => Err(Error::damaged("it is empty, or not a vault")),
    }
}

pub(crate) fn pragma(connection: &Connection, name: &str) -> Result<u32, Error> {
    Ok(connection.pragma_query_value(None, name, |row| row.get(0))?)
}

/// Checks SQLite's own structures, such as that each index agrees with its table.
pub(crate) fn check_integrity(connection: &Connection) -> Result<(), Error> {
    match &*connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get::<_, String>(0))? {
        "ok" => Ok(()),
        problem => Err(Error::damaged(problem)),
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new("."))
}

/// Makes a new name in `folder` outlast a power cut, on the systems that offer it.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match std::fs::File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}
