use std::io::Write;
use std::path::{Path, PathBuf};

use super::disk::{write_private, write_whole};
use crate::error::Error;
use crate::home::Home;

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

    /// For content that is made as it is written. If `write` fails, the file is left as it was.
    pub fn write_with<T>(
        &self,
        write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
    ) -> Result<T, Error> {
        write_whole(&self.path, self.overwrite, write)
    }
}
