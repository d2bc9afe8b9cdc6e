//! Lines of text, sealed in chunks. Each chunk is bound to the file's header, to its place and to
//! whether it is the last, so none can be dropped, repeated or moved.

use std::io::{self, BufRead as _, Cursor, Read, Write};

use zeroize::Zeroizing;

use crate::error::Error;
use crate::keys::{Key, SEAL_BYTES};

/// Every chunk holds this much, except the last, which holds less.
const CHUNK_BYTES: usize = 64 << 10;

pub struct ChunkWriter<W> {
    out: W,
    key: Key,
    header: Vec<u8>,
    written: u64,
    pending: Zeroizing<Vec<u8>>,
}

pub struct ChunkReader<'a, R> {
    file: R,
    key: &'a Key,
    header: &'a [u8],
    read: u64,
    chunk: Cursor<Zeroizing<Vec<u8>>>,
    has_ended: bool,
}

impl<W: Write> ChunkWriter<W> {
    pub fn new(out: W, key: Key, header: Vec<u8>) -> Self {
        Self { out, key, header, written: 0, pending: Vec::with_capacity(CHUNK_BYTES).into() }
    }

    pub fn write_line(&mut self, line: &[u8]) -> io::Result<()> {
        for mut rest in [line, b"\n"] {
            while !rest.is_empty() {
                let (now, later) = rest.split_at(rest.len().min(CHUNK_BYTES - self.pending.len()));
                self.pending.extend_from_slice(now);
                if self.pending.len() == CHUNK_BYTES {
                    self.write_chunk()?;
                }
                rest = later;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write_chunk()?;
        self.out.flush()
    }

    fn write_chunk(&mut self) -> io::Result<()> {
        let context = context(&self.header, self.written, self.pending.len() < CHUNK_BYTES);
        self.out.write_all(&self.key.seal(&context, &self.pending))?;
        self.pending.clear();
        self.written += 1;
        Ok(())
    }
}

impl<'a, R: Read> ChunkReader<'a, R> {
    pub fn new(file: R, key: &'a Key, header: &'a [u8]) -> Self {
        Self { file, key, header, read: 0, chunk: Cursor::default(), has_ended: false }
    }

    /// The next `count` lines, less the last line feed. `None` at the end.
    pub fn read_lines(&mut self, count: usize) -> Result<Option<Zeroizing<Vec<u8>>>, Error> {
        let (mut text, mut lines) = (Zeroizing::new(Vec::new()), 0);
        while lines < count {
            match self.chunk.read_until(b'\n', &mut text)? {
                0 if self.has_ended && text.is_empty() => return Ok(None),
                0 if self.has_ended => return Err(broken()),
                0 => self.read_chunk()?,
                _ => lines += usize::from(text.ends_with(b"\n")),
            }
        }
        text.pop();
        Ok(Some(text))
    }

    fn read_chunk(&mut self) -> Result<(), Error> {
        let whole = CHUNK_BYTES + SEAL_BYTES;
        let mut sealed = Vec::with_capacity(whole);
        self.has_ended = self.file.by_ref().take(whole as u64).read_to_end(&mut sealed)? < whole;
        let context = context(self.header, self.read, self.has_ended);
        self.chunk = Cursor::new(self.key.open(&context, &sealed).ok_or_else(broken)?);
        self.read += 1;
        Ok(())
    }
}

fn context(header: &[u8], index: u64, is_last: bool) -> Vec<u8> {
    [header, &index.to_be_bytes(), &[u8::from(is_last)]].concat()
}

pub(super) fn broken() -> Error {
    Error::damaged("it is cut short, or fails its check")
}
