//! Opening the vault, and changing its protection.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::Result;
use cardcase_selector::{Error, Home, OpenCard, Selector};
use cardcase_vault::Protection;
use secrecy::SecretString;

use crate::{output, prompt, usage_error};

/// Up to this size, checking a whole vault takes no time that a person could notice.
const SMALL_VAULT_BYTES: u64 = 512 << 10;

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
        let mut selector = home.open(protection(current.as_ref()))?;
        selector.check()?;
        let new = match self {
            Self::Keyring => None,
            Self::Passphrase { password_file } => Some(
                prompt::new_secret(password_file.as_deref(), "New passphrase")?.unwrap_or_else(
                    || usage_error("give the new passphrase with --password-file".into()),
                ),
            ),
        };
        selector.protect(protection(current.as_ref()), protection(new.as_ref()))?;
        output::note(if new.is_some() {
            "The new passphrase now protects the vault."
        } else {
            "The system's keyring now protects the vault."
        });
        Ok(())
    }
}

/// Opens the vault and checks all of it.
pub(crate) fn open() -> Result<Selector> {
    open_checking_up_to(&Home::from_env()?, u64::MAX)
}

/// For work that must not grow with the vault. In a large one, only what is read is checked.
pub(crate) fn open_quickly(home: &Home) -> Result<Selector> {
    open_checking_up_to(home, SMALL_VAULT_BYTES)
}

pub(crate) fn open_damaged(home: &Home) -> Result<Selector> {
    let vault = home.damaged_vault()?;
    let passphrase = match given_passphrase(home)? {
        None if vault.needs_passphrase() => prompt::secret(None, "The vault's passphrase")?,
        given => given,
    };
    Ok(Selector::new(vault.unlock(protection(passphrase.as_ref())).map_err(Error::from)?))
}

fn open_checking_up_to(home: &Home, bytes: u64) -> Result<Selector> {
    let (mut selector, file) =
        (home.open(protection(passphrase(home)?.as_ref()))?, home.vault_file());
    if file.metadata()?.len() <= bytes {
        selector.check().map_err(|error| error.in_file(file))?;
    }
    Ok(selector)
}

/// Reads `CARDCASE_PASSPHRASE_FILE` only once, since it may be a pipe.
pub(crate) fn given_passphrase(home: &Home) -> Result<Option<SecretString>> {
    static GIVEN: OnceLock<Option<SecretString>> = OnceLock::new();
    let given = GIVEN.get().cloned().map_or_else(|| home.given_passphrase(), Ok)?;
    Ok(GIVEN.get_or_init(|| given).clone())
}

/// Finds a card by ID or name, and asks for its PIN if it has one.
pub(crate) fn open_card(
    selector: &mut Selector,
    card: &str,
    pin_file: Option<&Path>,
) -> Result<OpenCard> {
    let stored = selector.find_card(card)?;
    let pin =
        if stored.card.has_pin() { prompt::secret(pin_file, "The card's PIN")? } else { None };
    Ok(selector.open(stored, pin.as_ref())?)
}

/// `None` means the keyring.
fn passphrase(home: &Home) -> Result<Option<SecretString>> {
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

fn protection(passphrase: Option<&SecretString>) -> Protection<'_> {
    passphrase.map_or(Protection::Keyring, Protection::Passphrase)
}
