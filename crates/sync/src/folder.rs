//! The folder on disk. A file is written once and whole, in several parts if it is large.

use std::collections::BTreeMap;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek as _};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde::{Deserialize, Serialize};
use tempfile::SpooledTempFile;

use crate::error::{Error, Flaw};
use crate::member::MemberId;

const ENDING: &str = ".cardcase-sync";
const MAX_PART_BYTES: u64 = 64 << 20;
const MAX_SPOOL_MEMORY_BYTES: usize = 16 << 20;
/// Where the files go in a folder that is used for other things too.
pub const SUBFOLDER: &str = "Cardcase";

pub(crate) struct Folder(PathBuf);

/// A file as the folder lists it.
#[derive(Default)]
pub(crate) struct Listed {
    pub(crate) look: Look,
    /// By number, each with its length.
    parts: BTreeMap<u16, u64>,
}

/// While this stays the same, a file is not read again.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Look {
    pub(crate) bytes: u64,
    modified: u64,
}

/// What a file's name says. Only its content proves it.
pub(crate) struct Name {
    pub(crate) writer: MemberId,
    /// `None` for the notice of a new recovery code.
    pub(crate) number: Option<u64>,
}

impl Folder {
    pub(crate) fn new(path: &Path) -> Self {
        Self(path.into())
    }

    /// The folder that has the files, where the person has named it or the one above it.
    pub(crate) fn find(named: &Path) -> Result<Self, Error> {
        let (folder, inner) = (Self::new(named), Self(named.join(SUBFOLDER)));
        let is_inside = folder.list()?.is_empty() && inner.list().is_ok_and(|it| !it.is_empty());
        Ok(if is_inside { inner } else { folder })
    }

    /// Makes a folder for a vault's first files.
    pub(crate) fn create(named: &Path) -> Result<Self, Error> {
        let failure = Error::in_folder(named);
        fs::create_dir_all(named).map_err(&failure)?;
        if !Self::find(named)?.list()?.is_empty() {
            return Err(Error::Foreign(named.into()));
        }
        let mut others = fs::read_dir(named).map_err(&failure)?.flatten();
        let is_in_use = others.any(|other| !other.file_name().to_string_lossy().starts_with('.'));
        let path = if is_in_use { named.join(SUBFOLDER) } else { named.into() };
        fs::create_dir_all(&path).map(|()| Self(path)).map_err(failure)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    /// By name, less the ending. Whatever else the carrier or the person keeps here is passed over.
    pub(crate) fn list(&self) -> Result<BTreeMap<String, Listed>, Error> {
        let mut files = BTreeMap::<String, Listed>::new();
        for found in fs::read_dir(&self.0).map_err(Error::in_folder(&self.0))? {
            let found = found.map_err(Error::in_folder(&self.0))?;
            let file_name = found.file_name();
            let Some((name, part)) = file_name.to_str().and_then(split) else { continue };
            // A pipe would never end, and a file may go while the folder is being listed.
            if let Some(file) = fs::metadata(found.path()).ok().filter(Metadata::is_file) {
                files.entry(name.into()).or_default().add(part, &file);
            }
        }
        Ok(files)
    }

    pub(crate) fn open(&self, name: &str, listed: &Listed) -> Result<impl Read + use<>, Flaw> {
        let mut whole: Box<dyn Read> = Box::new(io::empty());
        for (expected, (&part, &bytes)) in (0..=u16::MAX).zip(&listed.parts) {
            match (part == expected, bytes <= MAX_PART_BYTES) {
                (false, _) => return Err(Flaw::Damaged),
                (_, false) => return Err(Flaw::TooLarge),
                _ => {}
            }
            let file = File::open(self.part(name, part)).map_err(|_| Flaw::Inaccessible)?;
            whole = Box::new(whole.chain(file.take(bytes)));
        }
        Ok(whole)
    }

    /// A copy of the sealed bytes, which can be read without waiting for a slow disk or network.
    pub(crate) fn fetch(&self, name: &str, listed: &Listed) -> Result<SpooledTempFile, Flaw> {
        let mut copy = spool();
        let copied = io::copy(&mut self.open(name, listed)?, &mut copy);
        copied.and_then(|_| copy.rewind()).map(|()| copy).map_err(|_| Flaw::Inaccessible)
    }

    pub(crate) fn write(&self, name: &str, content: &mut impl Read) -> Result<Listed, Error> {
        let writer = name.split('-').next().unwrap_or_default();
        // The next write removes the draft that a kill leaves behind.
        let (draft, mut listed) = (self.0.join(format!(".{writer}.draft")), Listed::default());
        let mut write_parts = || {
            for part in 0..=u16::MAX {
                // Opening what is there would follow a link that the carrier had put in its place.
                fs::remove_file(&draft).ok();
                let mut file = File::create_new(&draft)?;
                let bytes = io::copy(&mut content.take(MAX_PART_BYTES), &mut file)?;
                file.sync_all()?;
                drop(file);
                fs::rename(&draft, self.part(name, part))?;
                listed.add(part, &fs::metadata(self.part(name, part))?);
                if bytes < MAX_PART_BYTES {
                    break;
                }
            }
            cardcase_vault::sync_folder(&self.0)
        };
        if let Err(cause) = write_parts() {
            fs::remove_file(&draft).ok();
            self.remove(name, &listed);
            return Err(Error::in_folder(&self.0)(cause));
        }
        Ok(listed)
    }

    /// Says whether it has gone. One that stays is only in the way.
    pub(crate) fn remove(&self, name: &str, listed: &Listed) -> bool {
        listed.parts.keys().all(|&part| fs::remove_file(self.part(name, part)).is_ok())
    }

    fn part(&self, name: &str, part: u16) -> PathBuf {
        self.0.join(if part == 0 { file_name(name) } else { format!("{name}.{part}{ENDING}") })
    }
}

impl Listed {
    fn add(&mut self, part: u16, file: &Metadata) {
        let modified = file.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        let modified = modified.and_then(|time| time.as_nanos().try_into().ok()).unwrap_or(0);
        self.look.bytes = self.look.bytes.saturating_add(file.len());
        self.look.modified = self.look.modified.max(modified);
        self.parts.insert(part, file.len());
    }
}

impl Name {
    pub(crate) fn of_changes(writer: &MemberId, number: u64) -> String {
        format!("{writer}-{number:08}")
    }

    pub(crate) fn of_notice(writer: &MemberId, under: &str, generation: u32) -> String {
        format!("{writer}-key{under}{generation:04}")
    }

    pub(crate) fn parse(name: &str) -> Option<Self> {
        let (writer, label) = name.split_once('-')?;
        let writer = MemberId::parse(writer)?;
        match label.strip_prefix("key") {
            Some(rest) if rest.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
                Some(Self { writer, number: None })
            }
            _ => Some(Self { writer, number: Some(label.parse().ok()?) }),
        }
    }
}

pub(crate) fn file_name(name: &str) -> String {
    format!("{name}{ENDING}")
}

/// Room for sealed bytes: in memory, or in a file with no name if there are many.
pub(crate) fn spool() -> SpooledTempFile {
    SpooledTempFile::new(MAX_SPOOL_MEMORY_BYTES)
}

fn split(file_name: &str) -> Option<(&str, u16)> {
    let name = file_name.strip_suffix(ENDING)?;
    let (name, part) = match name.split_once('.') {
        Some((name, part)) => (name, part.parse().ok().filter(|part| *part > 0)?),
        None => (name, 0),
    };
    Name::parse(name).map(|_| (name, part))
}
