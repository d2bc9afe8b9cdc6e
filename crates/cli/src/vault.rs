//! Opening the vault, and changing its protection.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Result, ensure};
use cardcase_selector::store::cards::{self, OpenCard};
use cardcase_selector::store::{Store, pins, settings};
use cardcase_selector::{Error, Home};
use cardcase_vault::{DamagedVault, Protection};
use secrecy::SecretString;

use crate::{output, prompt, usage_error};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Set or change the passphrase. The keyring's key is removed.
    Passphrase {
        /// Holds the new passphrase.
        #[arg(long, value_name = "FILE")]
        password_file: Option<PathBuf>,
    },
    /// Let the system's keyring open the vault, in place of a passphrase.
    Keyring,
}

impl Command {
    pub(crate) fn run(self) -> Result<()> {
        let home = Home::from_env()?;
        let current = passphrase(&home)?;
        let mut store = home.open(protection(current.as_ref()))?;
        store.check()?;
        let new = match self {
            Self::Keyring => None,
            Self::Passphrase { password_file } => Some(
                prompt::new_secret(password_file.as_deref(), "New passphrase")?.unwrap_or_else(
                    || usage_error("give the new passphrase with --password-file".into()),
                ),
            ),
        };
        store.protect(protection(current.as_ref()), protection(new.as_ref()))?;
        output::note(if new.is_some() {
            "The new passphrase now protects the vault."
        } else {
            "The system's keyring now protects the vault."
        });
        Ok(())
    }
}

/// Opens the vault and checks all of it.
pub(crate) fn open() -> Result<Store> {
    open_checking_if(&Home::from_env()?, |_| true)
}

/// For a command that only lists. In a large vault it checks only the kinds of record that it reads.
pub(crate) fn open_to_list() -> Result<Store> {
    open_quickly(&Home::from_env()?)
}

/// For work whose time must not grow with the vault. In a large one only what is read is checked.
pub(crate) fn open_quickly(home: &Home) -> Result<Store> {
    open_checking_if(home, Home::has_small_vault)
}

/// For a sign-in that nobody is asked about.
pub(crate) fn open_for_script(home: &Home) -> Result<Store> {
    let mut store = open_quickly(home)?;
    ensure!(
        home.has_passphrase_file() || settings::get(&mut store)?.scripting,
        "--yes needs CARDCASE_PASSPHRASE_FILE, or scripting switched on in the window's settings"
    );
    Ok(store)
}

/// The vault with its passphrase, if it has one.
pub(crate) fn open_damaged(home: &Home) -> Result<(DamagedVault, Option<SecretString>)> {
    let vault = home.damaged_vault()?;
    let passphrase = match given_passphrase(home)? {
        None if vault.needs_passphrase() => prompt::secret(None, "The vault's passphrase")?,
        given => given,
    };
    Ok((vault, passphrase))
}

fn open_checking_if(home: &Home, is_checked: fn(&Home) -> bool) -> Result<Store> {
    let (mut store, file) = (home.open(protection(passphrase(home)?.as_ref()))?, home.vault_file());
    if is_checked(home) {
        store.check().map_err(|error| error.in_file(file))?;
    }
    Ok(store)
}

/// Reads `CARDCASE_PASSPHRASE_FILE` only once, since it may be a pipe.
pub(crate) fn given_passphrase(home: &Home) -> Result<Option<SecretString>> {
    static GIVEN: OnceLock<Option<SecretString>> = OnceLock::new();
    let given = GIVEN.get().cloned().map_or_else(|| home.given_passphrase(), Ok)?;
    Ok(GIVEN.get_or_init(|| given).clone())
}

/// Finds a card by ID or name, and asks for its PIN if it has one.
pub(crate) fn open_card(
    store: &mut Store,
    card: &str,
    pin_file: Option<&Path>,
) -> Result<OpenCard> {
    let stored = cards::find(store, card)?;
    let pin =
        if stored.card.has_pin() { prompt::secret(pin_file, "The card's PIN")? } else { None };
    Ok(pins::open(store, stored, pin.as_ref())?)
}

/// `None` means the keyring.
fn passphrase(home: &Home) -> Result<Option<SecretString>> {
    if home.has_lost_vault() {
        let rescued = home.rescued_vault().map(|path| format!(" A copy is in {}.", path.display()));
        output::note(format_args!(
            "warning: {} is no longer there, so a new, empty vault is being made.{} `cardcase restore` brings back a backup",
            home.vault_file().display(),
            rescued.unwrap_or_default()
        ));
    } else if let Some(rescued) = home.rescued_vault() {
        output::note(format_args!(
            "warning: the vault was replaced by the one that is there now. A copy of the old one is in {}, and the window can put it back",
            rescued.display()
        ));
    }
    if let Some(given) = given_passphrase(home)? {
        if !home.vault_file().exists() {
            prompt::warn_of_line_break(&given);
        }
        return Ok(Some(given));
    }
    match home.vault()? {
        Some(vault) if vault.needs_passphrase() => prompt::secret(None, "The vault's passphrase"),
        Some(_) => Ok(None),
        None => match cardcase_vault::keyring_status() {
            Ok(()) => Ok(None),
            Err(missing) => Ok(Some(
                prompt::new_secret(None, "There is no keyring. A passphrase for the new vault")?
                    .ok_or(Error::from(missing))?,
            )),
        },
    }
}

pub(crate) fn protection(passphrase: Option<&SecretString>) -> Protection<'_> {
    passphrase.map_or(Protection::Keyring, Protection::Passphrase)
}
