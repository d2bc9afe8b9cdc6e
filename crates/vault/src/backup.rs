//! Entries in one file, under a passphrase and a key of its own. It is written and read as a
//! stream, so its size is not limited by memory.

pub mod chunks;

use std::io::{self, BufRead as _, BufReader, Read, Seek, SeekFrom, Write};

use jiff::Timestamp;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use self::chunks::{ChunkReader, ChunkWriter, broken};
use crate::entry::{Entry, Format1};
use crate::error::Error;
use crate::keys::{Key, from_json, to_json};
use crate::lock::{Lock, Protection};
use crate::version::Device;

/// How every backup starts.
pub const MAGIC: &str = "Cardcase backup ";
const FORMAT: u32 = 2;
const MAX_HEADER_BYTES: u64 = 4096;
/// No release wrote a larger one.
const MAX_FORMAT_1_BYTES: u64 = 256 << 20;

/// When and where a backup was made.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Provenance {
    pub made: Timestamp,
    /// Not known for a rescue.
    pub device: Option<Device>,
    /// What the person calls that device.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub device_name: Option<String>,
}

/// A backup's header and key, ready to be written. Stretching the passphrase takes a while, so it
/// is done before the vault is held.
pub struct NewBackup {
    header: Vec<u8>,
    key: Key,
}

pub struct Writer<W>(ChunkWriter<W>);

/// A backup whose header has been read.
pub struct LockedBackup<R> {
    file: BufReader<R>,
    header: Vec<u8>,
    format: u32,
    lock: Lock,
}

/// A backup with its key. Reading it again gives the same entries, or fails.
pub struct Backup<R> {
    locked: LockedBackup<R>,
    key: Key,
}

impl NewBackup {
    pub fn new(passphrase: &SecretString) -> Result<Self, Error> {
        let key = Key::random();
        let lock = to_json(&Lock::new(&key, Protection::Passphrase(passphrase))?);
        Ok(Self { header: [format!("{MAGIC}{FORMAT}\n").as_bytes(), &lock, b"\n"].concat(), key })
    }

    pub fn begin<W: Write>(self, mut out: W, provenance: &Provenance) -> io::Result<Writer<W>> {
        out.write_all(&self.header)?;
        let mut chunks = ChunkWriter::new(out, self.key, self.header);
        chunks.write_line(&to_json(provenance)).map(|()| Writer(chunks))
    }
}

impl<W: Write> Writer<W> {
    pub fn add(&mut self, entry: &Entry) -> io::Result<()> {
        self.0.write_line(&entry.to_bytes())
    }

    /// Without this, the file reads as cut short.
    pub fn finish(self) -> io::Result<()> {
        self.0.finish()
    }
}

impl<R: Read + Seek> LockedBackup<R> {
    pub fn open(file: R) -> Result<Self, Error> {
        let (mut file, mut header) = (BufReader::new(file), Vec::new());
        let mut start = file.by_ref().take(MAX_HEADER_BYTES);
        let first_line = start.read_until(b'\n', &mut header)?;
        start.read_until(b'\n', &mut header)?;
        let number = header[..first_line].strip_prefix(MAGIC.as_bytes());
        let number = number.ok_or(Error::damaged("it is not a backup"))?;
        let format = str::from_utf8(number).ok().and_then(|it| it.strip_suffix('\n')?.parse().ok());
        match (format, header[first_line..].strip_suffix(b"\n")) {
            (Some(format @ 1..=FORMAT), Some(lock)) => {
                Ok(Self { lock: Lock::parse(lock)?, file, header, format })
            }
            (Some(newer), _) if newer > FORMAT => Err(Error::Newer(newer)),
            _ => Err(Error::damaged("it is cut short, or its header cannot be read")),
        }
    }

    pub fn unlock(self, passphrase: &SecretString) -> Result<Backup<R>, Error> {
        Ok(Backup { key: self.lock.open(Protection::Passphrase(passphrase))?, locked: self })
    }
}

impl<R: Read + Seek> Backup<R> {
    /// Shows `visit` each entry. Damage may be found after some have been shown, so nothing that
    /// `visit` did may last unless this succeeds. Format 1 has no provenance.
    pub fn each_entry<E: From<Error>>(
        &mut self,
        format_1: &Format1,
        mut visit: impl FnMut(Entry) -> Result<(), E>,
    ) -> Result<Option<Provenance>, E> {
        let LockedBackup { file, header, format, .. } = &mut self.locked;
        file.seek(SeekFrom::Start(header.len() as u64)).map_err(Error::from)?;
        if *format == 1 {
            for (kind, record) in self.format_1_records(format_1)? {
                visit(format_1.read(kind, &to_json(&record))?)?;
            }
            return Ok(None);
        }
        let mut chunks = ChunkReader::new(file, &self.key, header);
        let provenance = from_json(&chunks.read_lines(1)?.ok_or_else(broken)?)?;
        while let Some(entry) = chunks.read_lines(2)? {
            visit(Entry::from_bytes(&entry)?)?;
        }
        Ok(Some(provenance))
    }

    /// Format 1 is one JSON object, sealed whole.
    fn format_1_records(&mut self, format_1: &Format1) -> Result<Vec<(u8, Value)>, Error> {
        let mut sealed = Vec::new();
        self.locked.file.by_ref().take(MAX_FORMAT_1_BYTES).read_to_end(&mut sealed)?;
        let plain = self.key.open(&self.locked.header, &sealed).ok_or_else(broken)?;
        drop(sealed);
        let mut members: Map<String, Value> = from_json(&plain)?;
        let records = format_1.backup_members.iter().flat_map(|&(name, kind)| {
            let records = match members.remove(name) {
                None | Some(Value::Null) => Vec::new(),
                Some(Value::Array(list)) => list,
                Some(single) => vec![single],
            };
            records.into_iter().map(move |record| (kind, record))
        });
        Ok(records.collect())
    }
}
