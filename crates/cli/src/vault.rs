//! Opening the vault, and changing its protection.

use std::path::{Path, PathBuf};

use anyhow::Result;
use cardcase_selector::{Error, Home, OpenCard, Selector};
use cardcase_vault::Protection;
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
    let home = Home::from_env()?;
    let mut selector = open_unchecked(&home)?;
    selector.check().map_err(|error| error.in_file(home.vault_file()))?;
    Ok(selector)
}

/// For work that must not grow with the vault. Each record that it reads is still checked.
pub(crate) fn open_unchecked(home: &Home) -> Result<Selector> {
    Ok(home.open(protection(passphrase(home)?.as_ref()))?)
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
    if let Some(given) = home.given_passphrase()? {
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
