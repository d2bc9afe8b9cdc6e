use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use cardcase_vault::{DamagedVault, LockedVault, Protection, Spare, Vault};
use jiff::Timestamp;
use secrecy::SecretString;

use crate::error::Error;
use crate::files::{self, path_from_env};
use crate::store::{FORMAT_1, Store, history};

const SMALL_VAULT_BYTES: u64 = 512 << 10;
const SET_ASIDE: &str = "vault-set-aside-";
const RESCUED: &str = "vault-rescued-";
/// An empty file, by which a vault that has gone is told from one that was never made.
const HAD_VAULT: &str = ".had-vault";
/// There from a loss until the person has said what to do. It names the rescued copy, if any.
const LOST_VAULT: &str = ".lost-vault";

/// There from a press of Lock until the next unlocking, so that a restart does not undo it.
const LOCKED: &str = ".locked";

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

    /// Where the practice site keeps its keys and accounts.
    pub fn practice_folder(&self) -> PathBuf {
        self.folder.join("demo")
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
            || [SET_ASIDE, RESCUED].iter().any(|prefix| name.starts_with(prefix)))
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

    /// Whether checking the whole vault takes no time that a person could notice.
    pub fn has_small_vault(&self) -> bool {
        self.vault_file().metadata().is_ok_and(|file| file.len() <= SMALL_VAULT_BYTES)
    }

    /// Whether there was a vault here, and is none now.
    pub fn has_lost_vault(&self) -> bool {
        !self.vault_file().exists() && self.folder.join(HAD_VAULT).exists()
    }

    /// Whether the vault was deleted or replaced, and the person has not yet said what to do.
    pub fn has_unsettled_loss(&self) -> bool {
        self.has_lost_vault() || self.folder.join(LOST_VAULT).exists()
    }

    /// The person goes on with whatever vault is here now.
    pub fn settle_loss(&self) -> Result<(), Error> {
        let path = self.folder.join(LOST_VAULT);
        match std::fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(files::at(&path)(error)),
            _ => Ok(()),
        }
    }

    /// Remembers a loss for later runs, if the folder can be written to.
    pub fn note_loss(&self) {
        files::create_private_folder(&self.folder).ok();
        std::fs::File::create_new(self.folder.join(LOST_VAULT)).ok();
    }

    /// Whether the person locked the vault, and has not unlocked it since.
    pub fn was_locked_by_hand(&self) -> bool {
        self.folder.join(LOCKED).exists()
    }

    /// A folder that cannot be written to goes without.
    pub fn note_locked_by_hand(&self, is_locked: bool) {
        let path = self.folder.join(LOCKED);
        if is_locked { std::fs::write(path, "") } else { std::fs::remove_file(path) }.ok();
    }

    /// The vault in whatever state, for [`files::backup::rescue`].
    pub fn damaged_vault(&self) -> Result<DamagedVault, Error> {
        let file = Some(self.vault_file()).filter(|file| file.exists()).ok_or(Error::NoVault)?;
        DamagedVault::open(&file).map_err(|error| Error::from(error).in_file(file))
    }

    /// Unlocks the vault, or makes it with this protection if there is none.
    pub fn open(&self, protection: Protection<'_>) -> Result<Store, Error> {
        let found = self.vault()?;
        let is_format_1 = found.as_ref().is_some_and(LockedVault::is_format_1);
        let vault = match found {
            Some(vault) => vault.unlock(protection, FORMAT_1).map_err(|error| match error {
                // A vault in format 1 is read whole, to migrate it.
                cardcase_vault::Error::Damaged(_) => Error::from(error).in_file(self.vault_file()),
                error => error.into(),
            })?,
            None => self.create(protection)?,
        };
        self.note_vault();
        let mut store = Store::new(vault);
        if is_format_1 {
            // That release's restore left the history out of order. A read-only vault stays so.
            store.write(history::sort).ok();
        }
        store.practice_root = Some(self.practice_folder().join("root.pem"));
        Ok(store)
    }

    /// Renames the vault, so that another can take its place. Nothing is deleted.
    pub fn set_vault_aside(&self) -> Result<(), Error> {
        let name = dated(SET_ASIDE);
        // A journal belongs with its vault, and must not be played into the next.
        for suffix in ["", "-journal"] {
            let from = self.folder.join(format!("vault.db{suffix}"));
            match std::fs::rename(&from, self.folder.join(format!("{name}{suffix}"))) {
                Err(error) if error.kind() != ErrorKind::NotFound => {
                    return Err(files::at(&from)(error));
                }
                _ => {}
            }
        }
        std::fs::remove_file(self.folder.join(HAD_VAULT)).ok();
        self.settle_loss()
    }

    /// Saves a vault that was deleted or replaced while it was open, and says where.
    pub fn rescue(&self, spare: &mut Spare) -> Result<PathBuf, Error> {
        let name = dated(RESCUED);
        let path = self.folder.join(&name);
        files::create_private_folder(&self.folder)?;
        files::write_whole(&path, false, |out| spare.write_to(out).map_err(files::at(&path)))?;
        // The copy is safe, and is named to the person, even if no later run can be told of it.
        std::fs::write(self.folder.join(LOST_VAULT), name).ok();
        Ok(path)
    }

    /// What [`Self::rescue`] saved at the loss that is not yet settled.
    pub fn rescued_vault(&self) -> Option<PathBuf> {
        let name = std::fs::read_to_string(self.folder.join(LOST_VAULT)).ok()?;
        Some(self.folder.join(name)).filter(|path| path.is_file())
    }

    /// Makes a rescued vault the vault again. Whatever took its place is set aside.
    pub fn put_back(&self, rescued: &Path) -> Result<(), Error> {
        self.set_vault_aside()?;
        self.note_vault();
        std::fs::rename(rescued, self.vault_file()).map_err(files::at(rescued))
    }

    fn create(&self, protection: Protection<'_>) -> Result<Vault, Error> {
        files::create_private_folder(&self.folder)?;
        if self.has_lost_vault() {
            self.note_loss();
        }
        Ok(match Vault::create(&self.vault_file(), protection) {
            // Another program was quicker.
            Err(cardcase_vault::Error::Exists) => {
                self.vault()?.ok_or(Error::NoVault)?.unlock(protection, FORMAT_1)?
            }
            created => created?,
        })
    }

    /// A folder that cannot be written to goes without.
    fn note_vault(&self) {
        std::fs::File::create_new(self.folder.join(HAD_VAULT)).ok();
    }
}

fn dated(prefix: &str) -> String {
    format!("{prefix}{}.db", Timestamp::now().strftime("%Y%m%d-%H%M%S%3f"))
}
