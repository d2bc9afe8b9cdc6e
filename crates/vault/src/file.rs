//! Creating, opening and unlocking the file.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, TransactionBehavior};

use crate::keys::{DataKeys, Key, to_json};
use crate::lock::Lock;
use crate::{Contents, Error, Protection, Transaction};

/// "CCse", by which SQLite tools know the file.
const APPLICATION_ID: u32 = 0x4343_7365;
const FORMAT: u32 = 1;
const SCHEMA: &str = "
    CREATE TABLE header (id INTEGER PRIMARY KEY CHECK (id = 1), lock BLOB NOT NULL, tally BLOB NOT NULL) STRICT;
    CREATE TABLE record (
        position INTEGER PRIMARY KEY, kind INTEGER NOT NULL, name BLOB NOT NULL UNIQUE,
        card BLOB, site BLOB, sealed BLOB NOT NULL
    ) STRICT;
    CREATE INDEX by_kind ON record (kind);
    CREATE INDEX by_card ON record (card) WHERE card IS NOT NULL;
    CREATE INDEX by_site ON record (site) WHERE site IS NOT NULL;";

/// A vault whose key is not known yet.
pub struct LockedVault {
    connection: Connection,
    lock: Lock,
}

/// An unlocked vault. Dropping it wipes its keys.
pub struct Vault {
    connection: Connection,
    keys: DataKeys,
}

impl LockedVault {
    /// `None` if there is no such file. One that is there but empty is damaged, not missing.
    pub fn open(path: &Path) -> Result<Option<Self>, Error> {
        if !path.try_exists()? {
            return Ok(None);
        }
        let mut connection = connect(path)?;
        let reading = connection.transaction()?;
        let pragma = |name| reading.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
        match (pragma("application_id")?, pragma("user_version")?) {
            (APPLICATION_ID, FORMAT) => {}
            (APPLICATION_ID, newer) if newer > FORMAT => return Err(Error::Newer(newer)),
            _ => return Err(Error::damaged("it is empty, or not a vault")),
        }
        // SQLite itself would read the missing end of a last page as zeros.
        if std::fs::metadata(path)?.len()
            < u64::from(pragma("page_count")?) * u64::from(pragma("page_size")?)
        {
            return Err(Error::damaged("it is cut short"));
        }
        let lock = read_lock(&reading)?;
        drop(reading);
        Ok(Some(Self { connection, lock }))
    }

    /// Opens a file for [`Vault::salvage`] alone. It may be cut short, and cannot be written to.
    pub fn open_damaged(path: &Path) -> Result<Self, Error> {
        // The first pragma is how SQLite is told to bear with missing pages.
        let connection =
            connect_with(path, "PRAGMA writable_schema = ON; PRAGMA query_only = ON;")?;
        match connection.pragma_query_value(None, "user_version", |row| row.get(0))? {
            newer if newer > FORMAT => Err(Error::Newer(newer)),
            _ => Ok(Self { lock: read_lock(&connection)?, connection }),
        }
    }

    pub fn needs_passphrase(&self) -> bool {
        self.lock.needs_passphrase()
    }

    pub fn unlock(self, protection: Protection<'_>) -> Result<Vault, Error> {
        Ok(Vault { keys: DataKeys::new(self.lock.open(protection)?), connection: self.connection })
    }
}

impl Vault {
    /// Builds the file under another name and then links it into place, so that it appears whole
    /// or not at all, and never replaces one.
    pub fn create(path: &Path, protection: Protection<'_>) -> Result<Self, Error> {
        // SQLite would play a moved vault's journal into the new one.
        let mut journal = path.to_owned();
        journal.as_mut_os_string().push("-journal");
        if journal.try_exists()? && !path.try_exists()? {
            return Err(Error::StrayJournal(journal.display().to_string()));
        }
        let keys = DataKeys::new(Key::random());
        let lock = Lock::new(&keys.root, protection)?;
        if let Err(error) = write_new(path, &keys, &lock) {
            lock.discard();
            return Err(error);
        }
        sync_folder(folder_of(path))?;
        Ok(Self { connection: connect(path)?, keys })
    }

    /// Reads one consistent state.
    pub fn read<T, E: From<Error>>(
        &mut self,
        read: impl FnOnce(&Transaction<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        read(&self.begin(TransactionBehavior::Deferred)?)
    }

    /// Makes all of the changes or none. Writers take turns, and each sees what the last one did.
    pub fn write<T, E: From<Error>>(
        &mut self,
        change: impl FnOnce(&mut Transaction<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut transaction = self.begin(TransactionBehavior::Immediate)?;
        let outcome = change(&mut transaction)?;
        transaction.commit()?;
        Ok(outcome)
    }

    /// Checks every byte that matters. Other calls check only the records that they read.
    pub fn check(&mut self) -> Result<(), Error> {
        match &*self
            .connection
            .query_row("PRAGMA integrity_check(1)", [], |row| row.get::<_, String>(0))?
        {
            "ok" => self.read(|vault| vault.check_all()),
            problem => Err(Error::damaged(problem)),
        }
    }

    /// What can still be read of a damaged vault, and whether anything was seen to be lost.
    pub fn salvage(&mut self) -> Result<(Contents, bool), Error> {
        let reading = Transaction::despite_damage(self.connection.transaction()?, &self.keys);
        Ok(Contents::salvage(&reading))
    }

    pub fn has_passphrase(&self) -> Result<bool, Error> {
        Ok(read_lock(&self.connection)?.needs_passphrase())
    }

    /// Checks a passphrase against the one in force.
    pub fn confirm(&self, protection: Protection<'_>) -> Result<(), Error> {
        read_lock(&self.connection)?.open(protection).map(drop)
    }

    /// Changes what protects the vault, and takes the old key out of the keyring.
    pub fn protect(&mut self, protection: Protection<'_>) -> Result<(), Error> {
        let new = Lock::new(&self.keys.root, protection)?;
        let change = self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let old = read_lock(&change)?;
        change.execute("UPDATE header SET lock = ?1", [&to_json(&new)[..]])?;
        change.commit()?;
        old.discard();
        Ok(())
    }

    fn begin(&mut self, behavior: TransactionBehavior) -> Result<Transaction<'_>, Error> {
        Transaction::new(self.connection.transaction_with_behavior(behavior)?, &self.keys)
    }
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

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new("."))
}

fn write_new(path: &Path, keys: &DataKeys, lock: &Lock) -> Result<(), Error> {
    let draft =
        tempfile::NamedTempFile::with_prefix_in(".new-vault", folder_of(path))?.into_temp_path();
    let connection = connect(&draft)?;
    connection.execute_batch(&format!(
        "BEGIN; PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; {SCHEMA}"
    ))?;
    connection.execute(
        "INSERT INTO header VALUES (1, ?1, ?2)",
        (&to_json(lock)[..], Transaction::empty_tally(keys)),
    )?;
    connection.execute_batch("COMMIT")?;
    drop(connection);
    Ok(draft.persist_noclobber(path).map_err(|failure| failure.error)?)
}

fn connect(path: &Path) -> Result<Connection, Error> {
    connect_with(path, "")
}

fn connect_with(path: &Path, pragmas: &str) -> Result<Connection, Error> {
    let connection = Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?;
    connection.busy_timeout(Duration::from_secs(30))?;
    connection.execute_batch(pragmas)?;
    // With a rollback journal the vault at rest is one file. EXTRA also syncs the journal's
    // removal, without which a power cut could undo a save that was reported as done.
    connection.execute_batch(
        "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON;
         PRAGMA temp_store = MEMORY; PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON;",
    )?;
    Ok(connection)
}

fn read_lock(connection: &Connection) -> Result<Lock, Error> {
    Lock::parse(
        &connection.query_row("SELECT lock FROM header", [], |row| row.get::<_, Vec<u8>>(0))?,
    )
}
