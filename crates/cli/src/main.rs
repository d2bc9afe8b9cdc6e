//! `cardcase`: the command line, and the browser's native-messaging host.

mod attribute_cert;
mod backup;
mod card;
mod history;
mod host;
mod import;
mod interrupt;
mod issuer;
mod output;
mod passkey;
mod prompt;
mod setup;
mod sign_in;
mod sync;
mod vault;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use cardcase_app::setup::notification;
use cardcase_ipc::ToWindow;
use cardcase_selector::{Error, Home, IssuerError};
use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory as _, Parser, Subcommand};

use crate::output::Output;

/// Secrets pass through libraries that do not wipe their buffers.
#[global_allocator]
static ALLOCATOR: zeroizing_alloc::ZeroAlloc<std::alloc::System> =
    zeroizing_alloc::ZeroAlloc(std::alloc::System);

const ENVIRONMENT: &str = "\
Environment:
  CARDCASE_HOME             The data folder
  CARDCASE_PASSPHRASE_FILE  Holds the vault's passphrase; no keyring or prompt is then used
  CARDCASE_CA_FILE          More trusted roots, as PEM
  CARDCASE_PKCS11_MODULE    The driver of a smart card

Exit status: 0 done, 1 refused or failed, 2 wrong usage, 3 cancelled.";

/// An identity selector for passkeys and Information Cards. With no command it opens the window.
#[derive(Parser)]
#[command(name = "cardcase", version, after_help = ENVIRONMENT)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Card files or backups to open in the window.
    files: Vec<PathBuf>,
    /// Print the result as JSON.
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Make, list, show, edit and delete cards, and set their PINs.
    #[command(subcommand)]
    Card(card::Command),
    /// Show the identifier and key that a card has at sites.
    Identity(sign_in::Identity),
    /// Get a token for a site.
    Token(Box<sign_in::Token>),
    /// Save, use, list, edit, delete and export passkeys.
    #[command(subcommand)]
    Passkey(passkey::Command),
    /// List what was sent to whom.
    History(history::History),
    /// List and delete attribute certificates.
    #[command(subcommand)]
    AttributeCert(attribute_cert::Command),
    /// Bring in cards from .crd and .crds files, passkeys, and attribute certificates.
    Import(import::Import),
    /// Write cards to a .crds file, for another selector.
    Export(backup::Export),
    /// Write the whole vault to a file, under a passphrase.
    Backup(backup::Backup),
    /// Bring back what is in a backup.
    Restore(backup::Restore),
    /// Keep this vault in step with others, through a folder.
    #[command(subcommand)]
    Sync(sync::Command),
    /// Explain a file. No vault is needed.
    Inspect(import::Inspect),
    /// Change what protects the vault.
    #[command(subcommand)]
    Vault(vault::Command),
    /// Connect browsers.
    #[command(subcommand)]
    Browser(setup::BrowserCommand),
    /// Look for what would keep a sign-in from working.
    Doctor,
    /// Write the man pages and shell completions.
    #[command(hide = true)]
    Manual(cardcase_manual::Manual),
}

/// The person said no.
#[derive(Debug, thiserror::Error)]
#[error("cancelled")]
struct Cancelled;

fn main() -> ExitCode {
    cardcase_selector::forbid_core_dumps();
    let outcome = match host::caller() {
        Some(caller) => host::serve(&caller),
        None => Arguments::parse_from(wild::args_os()).run(),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    output::note(format_args!("cardcase: {error:#}{}", advice(&error)));
    ExitCode::from(if error.is::<Cancelled>() { 3 } else { 1 })
}

impl Arguments {
    fn run(self) -> Result<()> {
        if let Some(stray) = self.files.iter().find(|file| self.command.is_some() || !file.exists())
        {
            // clap suggests a command only where no file could be meant, so it is asked without files.
            let commands = clap::Command::new("cardcase")
                .subcommands(Self::command().get_subcommands().cloned());
            let refusal = commands.try_get_matches_from([Path::new("cardcase"), stray]).err();
            let nearest =
                refusal.as_ref().and_then(|refusal| refusal.get(ContextKind::SuggestedSubcommand));
            let hint =
                nearest.map(|nearest| format!("; did you mean {nearest}?")).unwrap_or_default();
            usage_error(format!("{stray:?} is neither a command nor a file{hint}"));
        }
        let output = Output::new(self.json);
        let Some(command) = self.command else {
            return show_window(&self.files).inspect_err(notification::notify_of);
        };
        cardcase_vault::on_long_wait(|| {
            output::note("Waiting for another program to finish with the vault.")
        });
        if let Command::Backup(_)
        | Command::Export(_)
        | Command::Passkey(passkey::Command::Export(_)) = command
        {
            interrupt::clean_up_on_ctrl_c();
        }
        match command {
            Command::Card(command) => command.run(output),
            Command::Identity(command) => command.run(output),
            Command::Token(command) => command.run(output),
            Command::Passkey(command) => command.run(output),
            Command::History(command) => command.run(output),
            Command::AttributeCert(command) => command.run(output),
            Command::Import(command) => command.run(output),
            Command::Export(command) => command.run(output),
            Command::Backup(command) => command.run(output),
            Command::Restore(command) => command.run(output),
            Command::Sync(command) => command.run(output),
            Command::Inspect(command) => command.run(output),
            Command::Vault(command) => command.run(),
            Command::Browser(command) => command.run(output),
            Command::Doctor => setup::doctor(output),
            Command::Manual(manual) => Ok(manual.write(Self::command())?),
        }
    }
}

fn show_window(files: &[PathBuf]) -> Result<()> {
    let files = files.iter().map(std::path::absolute).collect::<Result<_, _>>()?;
    block_on(cardcase_ipc::ask(Home::from_env()?.folder(), &ToWindow::Show(files)))??;
    Ok(())
}

fn usage_error(message: String) -> ! {
    Arguments::command().error(ErrorKind::InvalidValue, message).exit()
}

fn block_on<T>(work: impl Future<Output = T>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(work);
    // A read of standard input or a name look-up may still be waiting, and cannot be interrupted.
    runtime.shutdown_background();
    Ok(outcome)
}

/// The way out, where it lies in a flag or a command.
fn advice(error: &anyhow::Error) -> &'static str {
    use cardcase_net::NetError;
    use cardcase_pki::ChainError;
    use cardcase_vault::Error as Vault;
    match error.downcast_ref::<Error>().map(Error::cause) {
        Some(Error::Issuer(failure)) => match **failure {
            IssuerError::NoAddress => "; give it with --site",
            IssuerError::NoSmartCard => "; --certificate can name a PKCS #12 file",
            _ => "",
        },
        Some(Error::Sync(error)) => sync::advice(error),
        Some(Error::NotDeleted(_)) => "; `cardcase card list --deleted` shows them",
        Some(Error::NoSuchConflict(_) | Error::NoSuchValue) => {
            "; `cardcase sync resolve` shows them"
        }
        Some(Error::NeedsPassword) => "; give it with --password-file",
        Some(Error::NeedsPin) => "; give it with --pin-file",
        Some(Error::UntrustedSigner { .. }) => "; --trust-issuer accepts it all the same",
        Some(Error::Conflict { .. }) => {
            "; choose with --replace or --keep-existing. Nothing was imported"
        }
        Some(Error::NotBackup) => "; `cardcase import` reads .crd and .crds files",
        Some(Error::Net(NetError::Certificate { cause: ChainError::UnknownIssuer, .. })) => {
            "; CARDCASE_CA_FILE can name the authority that signed it, which must be another certificate"
        }
        Some(Error::IsBackup) => "; use `cardcase restore`",
        Some(Error::NoSuchCard(_) | Error::SharedName(_)) => "; `cardcase card list` shows them",
        Some(Error::NoSuchPasskey(_)) => "; `cardcase passkey list` shows them",
        Some(Error::Unanswered(_)) => "; run it again without --yes",
        Some(Error::File { cause, .. }) if cause.kind() == std::io::ErrorKind::AlreadyExists => {
            "; --force replaces it"
        }
        Some(Error::Vault(Vault::NeedsPassphrase | Vault::Keyring(_))) => {
            ". CARDCASE_PASSPHRASE_FILE can name a file that holds a passphrase"
        }
        Some(Error::Vault(Vault::NeedsKeyring)) => "; unset CARDCASE_PASSPHRASE_FILE",
        Some(Error::Vault(Vault::Damaged(_))) if is_about_the_vault(error) => {
            "; `cardcase backup --rescue FILE` saves what can still be read. Move the vault away before you restore a backup"
        }
        Some(Error::Vault(Vault::WrongPassphrase)) if !is_about_the_vault(error) => {
            "; a backup keeps the passphrase that it was made with, which --password-file can give"
        }
        Some(Error::Vault(Vault::WrongPassphrase))
            if Home::from_env().is_ok_and(|home| home.has_passphrase_file()) =>
        {
            "; it was read from CARDCASE_PASSPHRASE_FILE, where spaces count"
        }
        _ => "",
    }
}

/// A backup can be damaged in the same ways, and has no rescue.
fn is_about_the_vault(error: &anyhow::Error) -> bool {
    match error.downcast_ref() {
        Some(Error::InFile { path, .. }) => {
            Home::from_env().is_ok_and(|home| *path == home.vault_file())
        }
        _ => true,
    }
}
