//! Reading and writing the person's files.

use std::fs::File;
use std::io::{self, Read as _, Write as _};
use std::path::{Path, PathBuf};

use cardcase_xml::text;
use secrecy::SecretString;
use zeroize::Zeroizing;

use crate::{Error, Home};

/// A place that the person chose for a file, and where writing one harms no vault.
pub struct Destination {
    path: PathBuf,
    overwrite: bool,
}

impl Destination {
    pub fn new(home: &Home, path: PathBuf, overwrite: bool) -> Result<Self, Error> {
        match home.role_of(&path) {
            Some(role) => Err(Error::Precious { path, role }),
            None => Ok(Self { path, overwrite }),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&self, content: &[u8]) -> Result<(), Error> {
        write_private(&self.path, content, self.overwrite)
    }
}

/// Reads a file, and refuses one past `limit` before reading it all.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>, Error> {
    let too_large = || Error::from(cardcase_xml::Error::TooLarge(limit)).in_file(path);
    let file = File::open(path).map_err(at(path))?;
    let stated = usize::try_from(file.metadata().map_err(at(path))?.len()).unwrap_or(usize::MAX);
    if stated > limit {
        return Err(too_large());
    }
    // A pipe states no length.
    let mut bytes = Vec::with_capacity(stated + 1);
    file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(at(path))?;
    if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
}

/// A password, passphrase or PIN: the file's text, less one line end.
pub fn read_secret(path: &Path) -> Result<SecretString, Error> {
    let bytes = Zeroizing::new(read(path, 1 << 20)?);
    let text = text::decode(&bytes).map_err(|error| Error::from(error).in_file(path))?;
    Ok(text.strip_suffix("\r\n").or(text.strip_suffix('\n')).unwrap_or(&text).into())
}

/// Writes a file that only its owner can read, whole or not at all.
pub(crate) fn write_private(path: &Path, content: &[u8], overwrite: bool) -> Result<(), Error> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let write = || {
        // Left alone, the error would name the draft.
        let mut draft =
            tempfile::NamedTempFile::with_prefix_in(".cardcase", folder).map_err(|error| {
                match error.kind() {
                    io::ErrorKind::NotFound => {
                        io::Error::new(error.kind(), "its folder does not exist")
                    }
                    kind => kind.into(),
                }
            })?;
        draft.as_file_mut().write_all(content)?;
        draft.as_file().sync_all()?;
        if overwrite {
            draft.persist(path)?
        } else {
            draft.persist_noclobber(path)?
        };
        cardcase_vault::sync_folder(folder)
    };
    write().map_err(at(path))
}

/// Creates a folder, and those above it, for its owner alone.
pub fn create_private_folder(path: &Path) -> Result<(), Error> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(at(path))
}

/// One of our programs, which are all in one folder.
pub fn program(name: &str) -> Result<PathBuf, Error> {
    let here = std::env::current_exe().map_err(Error::Window)?;
    Ok(here.with_file_name(format!("{name}{}", std::env::consts::EXE_SUFFIX)))
}

pub(crate) fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |cause| Error::File { path: path.into(), cause }
}
