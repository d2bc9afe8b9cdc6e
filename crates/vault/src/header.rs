//! The one row that describes the vault.

use cardcase_xml::{random, system_rng};
use rusqlite::Connection;

use crate::error::Error;
use crate::keys::{DataKeys, from_json, to_json};
use crate::lock::Lock;
use crate::tally::Tally;
use crate::version::Device;

/// Which vault a file is, and how far it has got. It can be read without the key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Revision {
    vault: [u8; 16],
    /// The number of the last transaction that changed it.
    pub(crate) changes: u64,
}

pub(crate) struct Header {
    pub(crate) revision: Revision,
    pub(crate) device: Device,
    pub(crate) lock: Lock,
    sealed_tally: Vec<u8>,
}

impl Revision {
    /// Whether this is the same vault as `earlier`, and not a copy from before it.
    pub(crate) fn follows(self, earlier: Self) -> bool {
        self.vault == earlier.vault && self.changes >= earlier.changes
    }
}

impl Header {
    pub(crate) fn new(lock: Lock) -> Self {
        Self {
            revision: Revision { vault: random(&mut system_rng()), changes: 0 },
            device: Device::random(),
            lock,
            sealed_tally: Vec::new(),
        }
    }

    pub(crate) fn read(connection: &Connection) -> Result<Self, Error> {
        let query = "SELECT vault, changes, device, lock, tally FROM header";
        let (vault, changes, device, lock, sealed_tally): (_, i64, _, Vec<u8>, _) =
            connection.prepare_cached(query)?.query_row([], |row| row.try_into())?;
        Ok(Self {
            revision: Revision { vault, changes: changes.cast_unsigned() },
            device: Device(device),
            lock: Lock::parse(&lock)?,
            sealed_tally,
        })
    }

    pub(crate) fn write(
        &self,
        connection: &Connection,
        keys: &DataKeys,
        tally: &Tally,
    ) -> Result<(), Error> {
        let Revision { vault, changes } = self.revision;
        let (lock, sealed) =
            (to_json(&self.lock), keys.sealing.seal(&self.context(), &to_json(tally)));
        let statement = "INSERT OR REPLACE INTO header VALUES (1, ?1, ?2, ?3, ?4, ?5)";
        let values = (vault, changes.cast_signed(), &self.device.0, &lock[..], sealed);
        connection.prepare_cached(statement)?.execute(values)?;
        Ok(())
    }

    /// Opening the tally also proves the rest of the header.
    pub(crate) fn tally(&self, keys: &DataKeys) -> Result<Tally, Error> {
        open_tally(keys, &self.context(), &self.sealed_tally)
    }

    fn context(&self) -> Vec<u8> {
        let Revision { vault, changes } = self.revision;
        [&b"cardcase header"[..], &vault, &changes.to_be_bytes(), self.device.0.as_bytes()].concat()
    }
}

/// In any format.
pub(crate) fn read_lock(connection: &Connection) -> Result<Lock, Error> {
    Lock::parse(
        &connection.query_row("SELECT lock FROM header", [], |row| row.get::<_, Vec<_>>(0))?,
    )
}

pub(crate) fn read_format_1_tally(
    connection: &Connection,
    keys: &DataKeys,
) -> Result<Tally, Error> {
    let sealed: Vec<u8> = connection.query_row("SELECT tally FROM header", [], |row| row.get(0))?;
    open_tally(keys, b"cardcase tally", &sealed)
}

fn open_tally(keys: &DataKeys, context: &[u8], sealed: &[u8]) -> Result<Tally, Error> {
    let plain = keys.sealing.open(context, sealed);
    from_json(&plain.ok_or(Error::damaged("its header fails its check"))?)
}
