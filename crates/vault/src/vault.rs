//! Creating, opening and unlocking a vault, and taking turns with other programs.

use std::path::Path;

use jiff::{SignedDuration, Timestamp};
use rusqlite::{Connection, TransactionBehavior};

use crate::database::{self, FORMAT, Place};
use crate::entry::Format1;
use crate::error::Error;
use crate::header::{self, Header, Revision};
use crate::keys::{DataKeys, Key};
use crate::lock::{Lock, Protection};
use crate::migration;
use crate::transaction::Transaction;

/// A vault whose key is not known yet.
pub struct LockedVault {
    connection: Connection,
    place: Place,
    lock: Lock,
    /// `None` in format 1.
    pub(crate) revision: Option<Revision>,
}

/// An unlocked vault. Dropping it wipes its keys.
pub struct Vault {
    connection: Connection,
    pub(crate) place: Place,
    lock: Lock,
    keys: DataKeys,
    /// The latest that has been seen.
    pub(crate) revision: Revision,
    /// Why a vault in format 1 could not be migrated. The connection is then to a copy in memory.
    pub(crate) unmigrated: Option<Error>,
    clock_shift: SignedDuration,
}

impl LockedVault {
    /// `None` if there is no such file. One that is there but empty is damaged, not missing.
    pub fn open(path: &Path) -> Result<Option<Self>, Error> {
        if !path.try_exists()? {
            return Ok(None);
        }
        let (mut connection, place) = (database::connect(path)?, Place::of(path)?);
        let reading = connection.transaction()?;
        let format = database::format(&reading)?;
        let pragma = |name| database::pragma(&reading, name).map(u64::from);
        // SQLite itself would read the missing end of a last page as zeros.
        if path.metadata()?.len() < pragma("page_count")? * pragma("page_size")? {
            return Err(Error::damaged("it is cut short"));
        }
        let header = (format == FORMAT).then(|| Header::read(&reading)).transpose()?;
        let lock = header::read_lock(&reading)?;
        drop(reading);
        Ok(Some(Self { connection, place, lock, revision: header.map(|header| header.revision) }))
    }

    pub fn needs_passphrase(&self) -> bool {
        self.lock.needs_passphrase()
    }

    pub fn is_format_1(&self) -> bool {
        self.revision.is_none()
    }

    /// A vault in format 1 is migrated first.
    pub fn unlock(self, protection: Protection<'_>, format_1: &Format1) -> Result<Vault, Error> {
        let Self { mut connection, place, lock, revision } = self;
        let keys = match lock.open(protection) {
            Ok(key) => DataKeys::new(key),
            // The keyring's entry has gone because another program has just replaced it.
            Err(_) if header::read_lock(&connection)? != lock => return Err(Error::KeyChanged),
            Err(error) => return Err(error),
        };
        let mut unmigrated = None;
        if revision.is_some() {
            migration::remove_draft(place.folder());
        } else if let Err(error) = migration::migrate(&place.path, &keys, format_1) {
            let (Error::ReadOnly | Error::DiskFull | Error::Storage(_)) = error else {
                return Err(error);
            };
            connection = migration::copy_into_memory(&mut connection, &keys, format_1)?;
            unmigrated = Some(error);
        }
        let revision =
            revision.map_or_else(|| Header::read(&connection).map(|it| it.revision), Ok)?;
        Ok(Vault {
            connection,
            place,
            lock,
            keys,
            revision,
            unmigrated,
            clock_shift: SignedDuration::ZERO,
        })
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
        let revision = write_new(path, &keys, &lock).inspect_err(|_| lock.discard())?;
        database::sync_folder(database::folder_of(path))?;
        let (connection, place) = (database::connect(path)?, Place::of(path)?);
        Ok(Self {
            connection,
            place,
            lock,
            keys,
            revision,
            unmigrated: None,
            clock_shift: SignedDuration::ZERO,
        })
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
        let mut transaction = self.begin_writing()?;
        let outcome = change(&mut transaction)?;
        self.revision = transaction.commit()?;
        Ok(outcome)
    }

    /// Checks every byte that matters. Other calls check only the records that they read.
    pub fn check(&mut self) -> Result<(), Error> {
        self.read(|vault| vault.check_all())?;
        database::check_integrity(&self.connection)
    }

    /// Makes transactions see another time than the system's, so that tests need not wait for it.
    pub fn shift_clock(&mut self, by: SignedDuration) {
        self.clock_shift = by;
    }

    pub fn has_passphrase(&self) -> bool {
        self.lock.needs_passphrase()
    }

    /// Checks a passphrase against the one that the vault was unlocked with.
    pub fn confirm(&self, protection: Protection<'_>) -> Result<(), Error> {
        self.lock.open(protection).map(drop)
    }

    /// Changes what protects the vault. The data key is replaced too, so that the old passphrase
    /// and an old copy of the file open nothing that is written from now on.
    pub fn protect(&mut self, protection: Protection<'_>) -> Result<(), Error> {
        let keys = DataKeys::new(Key::random());
        let lock = Lock::new(&keys.root, protection)?;
        // A commit that reports failure may have taken effect, so then both keys are kept.
        let revision = self
            .begin_writing()
            .and_then(|mut transaction| {
                transaction.reseal(&keys, lock.clone()).map(|()| transaction)
            })
            .inspect_err(|_| lock.discard())?
            .commit()?;
        (self.revision, self.keys) = (revision, keys);
        std::mem::replace(&mut self.lock, lock).discard();
        Ok(())
    }

    fn begin_writing(&mut self) -> Result<Transaction<'_>, Error> {
        match &self.unmigrated {
            Some(cause) => Err(cause.clone()),
            None => self.begin(TransactionBehavior::Immediate),
        }
    }

    /// Since the last transaction, another program may have migrated the file, changed its key,
    /// or put another in its place.
    fn begin(&mut self, behavior: TransactionBehavior) -> Result<Transaction<'_>, Error> {
        self.place.confirm()?;
        // SQLite trusts its cached pages if a counter in the file is unchanged, as it may well be
        // in another vault that was copied over this one.
        self.connection.execute_batch("PRAGMA shrink_memory")?;
        let sql = self.connection.transaction_with_behavior(behavior)?;
        if database::format(&sql)? != FORMAT {
            return Err(Error::Replaced);
        }
        let header = Header::read(&sql)?;
        if !header.revision.follows(self.revision) {
            return Err(Error::Replaced);
        }
        if header.lock != self.lock {
            return Err(Error::KeyChanged);
        }
        let tally = header.tally(&self.keys)?;
        self.revision = header.revision;
        Ok(Transaction::new(sql, &self.keys, header, tally, Timestamp::now() + self.clock_shift))
    }
}

fn write_new(path: &Path, keys: &DataKeys, lock: &Lock) -> Result<Revision, Error> {
    let draft = tempfile::NamedTempFile::with_prefix_in(".new-vault", database::folder_of(path));
    let draft = draft?.into_temp_path();
    let mut connection = database::connect(&draft)?;
    let revision =
        Transaction::first(database::create_tables(&mut connection)?, keys, lock.clone())
            .commit()?;
    drop(connection);
    draft.persist_noclobber(path).map_err(|failure| failure.error)?;
    Ok(revision)
}
