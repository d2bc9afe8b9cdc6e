use std::path::{Path, PathBuf};

use cardcase_vault::{LockedVault, Protection, Vault};
use secrecy::SecretString;

use crate::{Error, Selector, files};

/// The data folder, and what the environment says about opening it.
#[derive(Debug, Clone)]
pub struct Home {
    folder: PathBuf,
    passphrase_file: Option<PathBuf>,
}

impl Home {
    pub fn from_env() -> Result<Self, Error> {
        let folder = path_from_env("CARDCASE_HOME")
            .or_else(|| Some(dirs::data_dir()?.join("cardcase")))
            .ok_or(Error::NoHome)?;
        let folder = std::path::absolute(&folder).map_err(files::at(&folder))?;
        Ok(Self { folder, passphrase_file: path_from_env("CARDCASE_PASSPHRASE_FILE") })
    }

    pub fn new(folder: PathBuf, passphrase_file: Option<PathBuf>) -> Self {
        Self { folder, passphrase_file }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn vault_file(&self) -> PathBuf {
        self.folder.join("vault.db")
    }

    /// What the file at `path` is to the vault, if the vault depends on it.
    pub(crate) fn role_of(&self, path: &Path) -> Option<&'static str> {
        let is_same = |a: &Path, b: &Path| {
            a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
        };
        let path = std::path::absolute(path).ok()?;
        // A journal is there only at times, and SQLite would take any file of its name for one.
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let is_reserved = (["vault.db", "vault.db-journal"].contains(&&*name)
            || name.starts_with("vault-set-aside-"))
            && is_same(path.parent()?, &self.folder);
        if is_reserved || is_same(&path, &self.vault_file()) {
            return Some("the vault itself");
        }
        is_same(&path, self.passphrase_file.as_deref()?).then_some("the vault's passphrase")
    }

    /// The passphrase that the environment gives. With one, no keyring or prompt is used.
    pub fn given_passphrase(&self) -> Result<Option<SecretString>, Error> {
        self.passphrase_file.as_deref().map(files::read_secret).transpose()
    }

    pub fn has_passphrase_file(&self) -> bool {
        self.passphrase_file.is_some()
    }

    /// `None` if no vault has been made yet.
    pub fn vault(&self) -> Result<Option<LockedVault>, Error> {
        let file = self.vault_file();
        LockedVault::open(&file).map_err(|error| Error::from(error).in_file(file))
    }

    /// The vault in whatever state, for [`Selector::rescue`].
    pub fn damaged_vault(&self) -> Result<LockedVault, Error> {
        let file = Some(self.vault_file()).filter(|file| file.exists()).ok_or(Error::NoVault)?;
        LockedVault::open_damaged(&file).map_err(|error| Error::from(error).in_file(file))
    }

    /// Unlocks the vault, or makes it with this protection if there is none.
    pub fn open(&self, protection: Protection<'_>) -> Result<Selector, Error> {
        if let Some(vault) = self.vault()? {
            return Ok(Selector::new(vault.unlock(protection)?));
        }
        files::create_private_folder(&self.folder)?;
        Ok(Selector::new(match Vault::create(&self.vault_file(), protection) {
            // Another program was quicker.
            Err(cardcase_vault::Error::Exists) => {
                self.vault()?.ok_or(Error::NoVault)?.unlock(protection)?
            }
            created => created?,
        }))
    }

    /// Renames a vault that cannot be opened, so that a new one can be made. Nothing is deleted.
    pub(crate) fn set_vault_aside(&self) -> Result<(), Error> {
        let name =
            format!("vault-set-aside-{}.db", jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S%3f"));
        // A journal belongs with its vault, and must not be played into the next.
        for suffix in ["", "-journal"] {
            let from = self.folder.join(format!("vault.db{suffix}"));
            match std::fs::rename(&from, self.folder.join(format!("{name}{suffix}"))) {
                Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                    return Err(files::at(&from)(error));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

pub(crate) fn path_from_env(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(Into::into)
}
