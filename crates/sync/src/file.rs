//! The bytes of a sync file: two lines in the clear, and then sealed lines of JSON.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Write};

use cardcase_vault::Entry;
use cardcase_vault::backup::chunks::{ChunkReader, ChunkWriter};
use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::code::RecoveryCode;
use crate::error::Flaw;
use crate::member::{Member, MemberId, Progress};

const MAGIC: &str = "Cardcase sync ";
const FORMAT: u32 = 1;
/// The magic, the format and the code's ID, with their two line feeds.
const HEADER_BYTES: usize = MAGIC.len() + 2 + 16 + 1;
/// Content is padded to a multiple of this, so that its length does not tell that of a value.
const PADDING: usize = 4096;

/// The first line of a file of changes. Entries follow.
#[derive(Serialize, Deserialize)]
pub(crate) struct Head {
    #[serde(flatten)]
    pub(crate) span: Span,
    pub(crate) member: Member,
    /// What the writer had taken in.
    pub(crate) seen: Progress,
    /// The devices whose files the writer has given up waiting for.
    pub(crate) lacks: BTreeSet<MemberId>,
    pub(crate) removed: BTreeSet<MemberId>,
    /// In a snapshot, every device that the writer knows.
    pub(crate) members: BTreeMap<MemberId, Member>,
    /// Whether a snapshot has anything beyond `seen`.
    pub(crate) has_news: bool,
}

/// Which changes a file holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Span {
    pub(crate) writer: MemberId,
    pub(crate) number: u64,
    /// It has all of the writer's changes since its file with this number.
    pub(crate) after: u64,
    /// The last transaction of the writer's vault that it includes.
    pub(crate) change: u64,
    pub(crate) time: Timestamp,
    /// A snapshot has the whole vault, and so all of these files' changes too.
    pub(crate) snapshot: Option<Progress>,
}

pub(crate) struct Writer<W> {
    chunks: ChunkWriter<W>,
    length: usize,
}

pub(crate) struct Reader<'a, R>(ChunkReader<'a, R>);

impl<W: Write> Writer<W> {
    pub(crate) fn new(
        mut out: W,
        name: &str,
        code: &RecoveryCode,
        first_line: &impl Serialize,
    ) -> io::Result<Self> {
        let header = header(code);
        out.write_all(header.as_bytes())?;
        let chunks = ChunkWriter::new(out, code.key(), (header + name).into());
        let mut writer = Self { chunks, length: 0 };
        writer.add_line(&serde_json::to_vec(first_line)?).map(|()| writer)
    }

    pub(crate) fn add(&mut self, entry: &Entry) -> io::Result<()> {
        self.add_line(&entry.to_bytes())
    }

    /// The padding has the form of an entry whose envelope is an empty line.
    pub(crate) fn finish(mut self) -> io::Result<()> {
        let spaces = (self.length + 2).next_multiple_of(PADDING) - self.length - 2;
        self.add_line(b"")?;
        self.add_line(&vec![b' '; spaces])?;
        self.chunks.finish()
    }

    fn add_line(&mut self, line: &[u8]) -> io::Result<()> {
        self.length += line.len() + 1;
        self.chunks.write_line(line)
    }
}

impl<R: Read> Reader<'_, R> {
    pub(crate) fn first_line<T: DeserializeOwned>(&mut self) -> Result<T, Flaw> {
        serde_json::from_slice(&self.lines(1)?.ok_or(Flaw::Damaged)?).map_err(|_| Flaw::Damaged)
    }

    /// `None` once the whole file has passed its check.
    pub(crate) fn next_entry(&mut self) -> Result<Option<Entry>, Flaw> {
        while let Some(lines) = self.lines(2)? {
            if !lines.starts_with(b"\n") {
                return Entry::from_bytes(&lines).map(Some).map_err(|_| Flaw::Damaged);
            }
        }
        Ok(None)
    }

    pub(crate) fn check_rest(&mut self) -> Result<(), Flaw> {
        while self.lines(2)?.is_some() {}
        Ok(())
    }

    fn lines(&mut self, count: usize) -> Result<Option<zeroize::Zeroizing<Vec<u8>>>, Flaw> {
        self.0.read_lines(count).map_err(|error| match error {
            cardcase_vault::Error::Damaged(_) => Flaw::Damaged,
            _ => Flaw::Inaccessible,
        })
    }
}

/// Opens a file under whichever of the `codes` it names, and hands it to `read` with that code.
pub(crate) fn open<'c, R: Read, T>(
    mut file: R,
    name: &str,
    codes: impl IntoIterator<Item = &'c RecoveryCode>,
    read: impl FnOnce(&mut Reader<'_, R>, &'c RecoveryCode) -> T,
) -> Result<T, Flaw> {
    let mut start = Vec::new();
    file.by_ref()
        .take(HEADER_BYTES as u64)
        .read_to_end(&mut start)
        .map_err(|_| Flaw::Inaccessible)?;
    let first_line = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let format =
        str::from_utf8(first_line).ok().and_then(|it| it.strip_prefix(MAGIC)?.parse().ok());
    match format {
        Some(FORMAT) if start.len() == HEADER_BYTES => {}
        Some(newer) if newer > FORMAT => return Err(Flaw::Newer),
        _ => return Err(Flaw::Damaged),
    }
    let code = codes.into_iter().find(|code| header(code).as_bytes() == start);
    let code = code.ok_or(Flaw::OtherCode)?;
    let (key, context) = (code.key(), [&start, name.as_bytes()].concat());
    Ok(read(&mut Reader(ChunkReader::new(file, &key, &context)), code))
}

/// The entries of one file of changes. `name` is the file's, less its ending.
pub fn entries(file: &[u8], name: &str, code: &RecoveryCode) -> Result<Vec<Entry>, Flaw> {
    open(file, name, [code], |reader, _| {
        reader.first_line::<Head>()?;
        std::iter::from_fn(|| reader.next_entry().transpose()).collect()
    })?
}

/// Seals any lines as a file, so that a fuzzer can get past the file's check.
pub fn seal(lines: &[u8], name: &str, code: &RecoveryCode) -> io::Result<Vec<u8>> {
    let mut file = Vec::from(header(code));
    let mut chunks = ChunkWriter::new(&mut file, code.key(), (header(code) + name).into());
    chunks.write_line(lines)?;
    chunks.finish().map(|()| file)
}

fn header(code: &RecoveryCode) -> String {
    format!("{MAGIC}{FORMAT}\n{}\n", code.id())
}
