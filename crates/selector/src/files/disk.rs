//! Reading and writing the person's files.

use std::fs::File;
use std::io::{self, Read as _, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use cardcase_xml::text;
use secrecy::SecretString;
use zeroize::Zeroizing;

use crate::error::Error;

/// Reads a file, and refuses one past `limit` before reading it all.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>, Error> {
    read_rest(File::open(path).map_err(at(path))?, Vec::new(), path, limit)
}

/// Adds the rest of a file to the `bytes` that have been read from it.
pub(super) fn read_rest(
    file: File,
    mut bytes: Vec<u8>,
    path: &Path,
    limit: usize,
) -> Result<Vec<u8>, Error> {
    let too_large = || Error::from(cardcase_xml::Error::TooLarge(limit)).in_file(path);
    let stated = usize::try_from(file.metadata().map_err(at(path))?.len()).unwrap_or(usize::MAX);
    if stated > limit {
        return Err(too_large());
    }
    // A pipe states no length.
    bytes.reserve_exact(stated + 1);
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
pub fn write_private(path: &Path, content: &[u8], overwrite: bool) -> Result<(), Error> {
    write_whole(path, overwrite, |out| out.write_all(content).map_err(at(path)))
}

/// The same, for content that is made as it is written.
pub(crate) fn write_whole<T>(
    path: &Path,
    overwrite: bool,
    write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
) -> Result<T, Error> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Left alone, the error would name the draft.
    let without_name = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
        kind => kind.into(),
    };
    let draft = tempfile::NamedTempFile::with_prefix_in(".cardcase", folder);
    let mut draft = draft.map_err(without_name).map_err(at(path))?;
    let _listed = ListedDraft::new(draft.path());
    let outcome = write(draft.as_file_mut())?;
    let put_in_place = || {
        draft.as_file().sync_all()?;
        match overwrite {
            true => draft.persist(path)?,
            false => draft.persist_noclobber(path)?,
        };
        cardcase_vault::sync_folder(folder)
    };
    put_in_place().map(|()| outcome).map_err(at(path))
}

/// Removes the files that are being written, and ends the program before another can be begun.
pub fn abandon_drafts_and_exit(status: i32) -> ! {
    let drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
    drafts.iter().for_each(|path| drop(std::fs::remove_file(path)));
    std::process::exit(status)
}

static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A path that is in [`DRAFTS`] for as long as this lives.
struct ListedDraft(PathBuf);

impl ListedDraft {
    fn new(path: &Path) -> Self {
        DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
        Self(path.into())
    }
}

impl Drop for ListedDraft {
    fn drop(&mut self) {
        DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).retain(|path| *path != self.0);
    }
}

/// Creates a folder, and those above it, for its owner alone.
pub fn create_private_folder(path: &Path) -> Result<(), Error> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(at(path))
}

pub(crate) fn path_from_env(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(Into::into)
}

/// Says which file an error is about.
pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |cause| Error::File { path: path.into(), cause }
}
