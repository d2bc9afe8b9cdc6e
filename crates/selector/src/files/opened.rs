use std::fs::File;
use std::io::{self, Read as _, Seek as _, Write as _};
use std::path::Path;

use cardcase_infocard::crds;
use cardcase_vault::backup::{LockedBackup, MAGIC};

use super::disk::{at, read_rest};
use crate::error::Error;

/// A file that the person opened. A backup can be of any size, so it is not read into memory.
pub enum Opened {
    Backup(LockedBackup<File>),
    Other(Vec<u8>),
}

impl Opened {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let (file, mut start) = (File::open(path).map_err(at(path))?, Vec::new());
        (&file).take(MAGIC.len() as u64).read_to_end(&mut start).map_err(at(path))?;
        if start != MAGIC.as_bytes() {
            return read_rest(file, start, path, crds::MAX_BYTES).map(Self::Other);
        }
        let backup = LockedBackup::open(rewound(file, &start).map_err(at(path))?);
        backup.map(Self::Backup).map_err(|error| Error::from(error).in_file(path))
    }
}

/// A backup is read twice, to show it and to restore it. A pipe cannot be, so its sealed bytes are
/// kept in a file that has no name.
fn rewound(mut file: File, start: &[u8]) -> io::Result<File> {
    if !file.metadata()?.is_file() {
        let mut copy = tempfile::tempfile()?;
        copy.write_all(start)?;
        io::copy(&mut file, &mut copy)?;
        file = copy;
    }
    file.rewind().map(|()| file)
}
