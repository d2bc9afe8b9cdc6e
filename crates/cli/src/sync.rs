//! `sync`: keeping vaults in step through a folder.

mod conflicts;

use std::cell::RefCell;
use std::path::PathBuf;

use anyhow::Result;
use cardcase_app::verification;
use cardcase_selector::store::{Store, StoreAccess as _};
use cardcase_selector::sync::{self, SyncStatus, Syncing};
use cardcase_selector::{Error, Home};
use cardcase_sync::{Error as Sync, Options, RecoveryCode, Report};
use secrecy::ExposeSecret as _;
use serde_json::json;

use crate::output::{self, Counter, Output, count};
use crate::{backup, block_on, prompt, usage_error, vault};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Start syncing through a folder, and print its recovery code.
    Start(Place),
    /// Merge this vault with the one in a folder, and sync through that from now on.
    Join {
        #[command(flatten)]
        place: Place,
        /// Holds the recovery code.
        #[arg(long, value_name = "FILE")]
        password_file: Option<PathBuf>,
    },
    /// Take in the other devices' changes, and write this one's.
    Now {
        /// Write the vault to the folder even if that is empty.
        #[arg(long)]
        refill: bool,
    },
    /// Say how things stood after the last sync.
    Status,
    /// List the devices, and when each was last heard from.
    Devices,
    /// Give this device another name.
    Rename { name: String },
    /// Shut a device out, and print the new recovery code. Run `sync now` before and after.
    Remove {
        /// The device's ID or name.
        device: String,
    },
    /// List the conflicts, or settle one.
    Resolve(conflicts::Resolve),
    /// Print the recovery code.
    Code,
    /// List the folder's snapshots.
    Snapshots,
    /// Put back what a snapshot has otherwise. What that replaces goes to Recently deleted.
    Restore {
        /// As `sync snapshots` lists it.
        snapshot: String,
    },
    /// Stop syncing. The vault and the folder keep all that they have.
    Stop,
}

#[derive(clap::Args)]
pub(crate) struct Place {
    dir: PathBuf,
    /// What to call this device. The default is the computer's name.
    #[arg(long)]
    name: Option<String>,
}

impl Command {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let home = &Home::from_env()?;
        // A mistyped code is refused before a vault is made for it.
        let given_code = match &self {
            Self::Join { password_file, .. } => Some(read_code(password_file.as_deref())?),
            _ => None,
        };
        let store = &RefCell::new(self.open_vault(home)?);
        let (begin, counter) = (|| Syncing::begin(home, store), Counter::new("Synced"));
        let options = Options { progress: Some(&|| counter.add_one()), ..Options::default() };
        match (self, given_code) {
            (Self::Start(Place { dir, name }), _) => {
                let syncing = begin()?;
                let code = syncing.start(&dir, name.as_deref(), &options)?;
                counter.clear();
                output::note(format_args!("Syncing through {}.", status(store)?.folder));
                show_code(&syncing, &code, output)
            }
            (Self::Join { place: Place { dir, name }, .. }, Some(code)) => {
                let report = begin()?.join(&dir, code, name.as_deref(), &options)?;
                counter.clear();
                show_report(store, &report, output)
            }
            (Self::Now { refill }, _) => {
                let report = begin()?.round(&Options { refill, ..options })?;
                counter.clear();
                show_report(store, &report, output)
            }
            (Self::Status, _) => show_status(store, output),
            (Self::Devices, _) => show_devices(&status(store)?, output),
            (Self::Rename { name }, _) => {
                begin()?.rename(&name)?;
                show_devices(&status(store)?, output)
            }
            (Self::Remove { device }, _) => {
                let syncing = begin()?;
                let code = syncing.remove(&device)?;
                output::note(
                    "warning: the removed device keeps all that it had, so its cards and passkeys still open your accounts. Replace them at the sites that matter",
                );
                output::note(
                    "The old recovery code stops working at the next `cardcase sync now`. Your other devices get the new one by themselves.",
                );
                show_code(&syncing, &code, output)
            }
            (Self::Resolve(resolve), _) => resolve.run(&mut store.borrow_mut(), output),
            (Self::Code, _) => {
                show_code(&begin()?, &store.with_store(sync::recovery_code)?, output)
            }
            (Self::Snapshots, _) => {
                let snapshots = status(store)?.snapshots;
                let lines = snapshots.iter().map(|it| {
                    format!("{}  {}  {}", it.id, it.time, it.device.as_deref().unwrap_or_default())
                });
                output.result(&snapshots, lines)
            }
            (Self::Restore { snapshot }, _) => {
                backup::show_restored(&begin()?.restore_snapshot(&snapshot)?, output)
            }
            (Self::Stop, _) => {
                begin()?.stop()?;
                output.result(&json!({ "syncing": false }), ["This vault no longer syncs.".into()])
            }
            (Self::Join { .. }, None) => unreachable!("the code was read above"),
        }
    }

    fn open_vault(&self, home: &Home) -> Result<Store> {
        // Whoever has the folder and its code has every key, as with an export.
        let gives_keys =
            matches!(self, Self::Start(_) | Self::Join { .. } | Self::Remove { .. } | Self::Code);
        let store = if gives_keys { vault::open()? } else { vault::open_quickly(home)? };
        if gives_keys && !store.has_passphrase() {
            block_on(verification::ask_system_if_possible())??;
        }
        Ok(store)
    }
}

/// The way out, where it lies in a flag or a command.
pub(crate) fn advice(error: &Sync) -> &'static str {
    match error {
        Sync::NotSyncing => {
            "; `cardcase sync start DIR` or `cardcase sync join DIR` switches it on"
        }
        Sync::AlreadySyncing(_) => "; `cardcase sync stop` ends that",
        Sync::CutOff => "; `cardcase sync join DIR` with the new code brings it back",
        Sync::Missing(_) => "; if it has moved, `cardcase sync join DIR` names its new place",
        Sync::Empty(_) => {
            "; check that its disk is mounted and its files have arrived. On a device that syncs already, `cardcase sync now --refill` writes them again"
        }
        Sync::Foreign(_) => {
            "; choose another folder, or `cardcase sync join` it with its recovery code"
        }
        Sync::NoSuchDevice(_) | Sync::SharedName(_) => "; `cardcase sync devices` shows them",
        Sync::NoSuchSnapshot(_) => "; `cardcase sync snapshots` shows them",
        _ => "",
    }
}

fn read_code(file: Option<&std::path::Path>) -> Result<RecoveryCode> {
    let typed = prompt::secret(file, "The recovery code")?
        .unwrap_or_else(|| usage_error("give the recovery code with --password-file".into()));
    Ok(RecoveryCode::parse(typed.expose_secret()).map_err(Error::from)?)
}

fn status(store: &RefCell<Store>) -> Result<SyncStatus> {
    Ok(store.with_store(sync::status)?.ok_or(Error::from(Sync::NotSyncing))?)
}

fn show_code(
    syncing: &Syncing<'_, RefCell<Store>>,
    code: &RecoveryCode,
    output: Output,
) -> Result<()> {
    output::note(
        "Keep this recovery code away from the folder. The two together bring back every card and passkey, for you or for anyone else.",
    );
    output.result(&json!({ "recovery_code": code.reveal() }), [code.reveal()])?;
    Ok(syncing.note_code_saved(code)?)
}

fn show_report(store: &RefCell<Store>, report: &Report, output: Output) -> Result<()> {
    let status = status(store)?;
    let conflicts = conflicts::all(&mut store.borrow_mut())?;
    for it in &report.replaced {
        output::note(format_args!(
            "warning: the sync file {} {}, and has been replaced",
            it.file, it.flaw
        ));
    }
    if report.has_repaired {
        output::note(
            "warning: files were missing from the folder, and what they held has been written again",
        );
    }
    troubles(&status).iter().for_each(|trouble| output::note(format_args!("warning: {trouble}")));
    if !conflicts.is_empty() {
        let number = count(conflicts.len(), "conflict", "conflicts");
        output::note(format_args!("note: {number}; `cardcase sync resolve` shows both values"));
    }
    let result = json!({
        "received": report.received,
        "sent": report.sent,
        "conflicts": conflicts,
        "unreadable": status.unreadable,
        "waiting_for": status.waiting_for,
    });
    let received = count(report.received, "record", "records");
    output.result(&result, [format!("Took in {received} and wrote {}.", report.sent)])
}

fn show_status(store: &RefCell<Store>, output: Output) -> Result<()> {
    let Some(status) = store.with_store(sync::status)? else {
        return output.result(&json!({ "syncing": false }), ["This vault does not sync.".into()]);
    };
    let conflicts = conflicts::all(&mut store.borrow_mut())?;
    let devices = count(status.devices.len(), "device", "devices");
    let mut lines = vec![format!("Syncing through {}, with {devices}.", status.folder)];
    lines.extend(status.failure.iter().map(|failure| format!("The last sync failed: {failure}")));
    lines.extend(troubles(&status).into_iter().map(|trouble| format!("Warning: {trouble}")));
    lines.extend(status.has_unsent_changes.then(|| "There are changes to write.".into()));
    lines.extend((!conflicts.is_empty()).then(|| format!("Conflicts: {}", conflicts.len())));
    let more = json!({ "syncing": true, "conflicts": conflicts });
    output.result(&cardcase_cli::inspect::joined(json!(status), more), lines)
}

fn show_devices(status: &SyncStatus, output: Output) -> Result<()> {
    let lines = status.devices.iter().map(|device| {
        let mark = if device.is_this { "  (this device)" } else { "" };
        format!("{}  {}  {}{mark}", device.id, device.last_heard, device.name)
    });
    output.result(&status.devices, lines)
}

fn troubles(status: &SyncStatus) -> Vec<String> {
    let unreadable =
        status.unreadable.iter().map(|it| format!("the sync file {} {}", it.file, it.flaw));
    let late =
        status.waiting_for.iter().map(|name| format!("some files from {name:?} have not arrived"));
    let new_code = "the recovery code has changed; `cardcase sync code` prints the new one";
    unreadable.chain(late).chain((!status.has_saved_code).then(|| new_code.into())).collect()
}
