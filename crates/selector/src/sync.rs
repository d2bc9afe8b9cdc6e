//! Keeping the vault in step with others through a folder. `cardcase_sync` does the work, and this
//! tells it what the records mean.

use std::fs::File;
use std::path::{Path, PathBuf};

use cardcase_sync::{Entries, Membership, Options, RecoveryCode, Replica, Report, SnapshotFile};
use cardcase_vault::{Entry, Record as _, Shape, Share, Transaction};
use cardcase_xml::time;
use serde::Serialize;

use crate::error::Error;
use crate::files::restore::{self, Restored};
use crate::files::{self, at};
use crate::home::Home;
use crate::store::merge::Merge;
use crate::store::records::Settings;
use crate::store::{Store, StoreAccess, address_of, deleted, settings, shape_of};

/// Held by whoever is syncing the vault, so that the window and a command take turns.
const LOCK_FILE: &str = "sync.lock";

/// The turn to sync one vault. The vault itself is only borrowed for a moment at a time.
pub struct Syncing<'a, S> {
    home: &'a Home,
    store: &'a S,
    _turn: File,
}

/// How things stood after the last round.
#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct SyncStatus {
    pub folder: String,
    pub devices: Vec<DeviceView>,
    /// Why the last round failed, if it did.
    pub failure: Option<String>,
    pub has_unsent_changes: bool,
    pub has_saved_code: bool,
    pub unreadable: Vec<UnreadableFile>,
    /// The devices that have written files which have not arrived.
    pub waiting_for: Vec<String>,
    pub snapshots: Vec<SnapshotView>,
}

#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct DeviceView {
    pub id: String,
    pub name: String,
    pub is_this: bool,
    pub last_heard: String,
}

#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct UnreadableFile {
    pub file: String,
    #[ts(type = r#""damaged" | "newer" | "other_code" | "too_large" | "inaccessible""#)]
    pub flaw: cardcase_sync::Flaw,
}

#[derive(Debug, Clone, Serialize, ts_rs::TS)]
pub struct SnapshotView {
    pub id: String,
    pub time: String,
    pub device: Option<String>,
}

impl SyncStatus {
    /// Whether the folder and the code are all that it takes to get the vault back.
    pub fn is_well(&self) -> bool {
        self.failure.is_none() && self.has_saved_code
    }
}

/// `None` if the vault is not synced. The folder is not looked at.
pub fn status(store: &mut Store) -> Result<Option<SyncStatus>, Error> {
    store.read(|vault| {
        let Some(membership) = Membership::of(vault)? else { return Ok(None) };
        let mut devices = Vec::from_iter(membership.devices().map(|(id, member)| DeviceView {
            id: id.to_string(),
            name: member.name.clone(),
            is_this: id == membership.me(),
            last_heard: time::format(member.heard),
        }));
        devices.sort_by_key(|device| (!device.is_this, device.name.to_lowercase()));
        let unreadable = membership.unreadable().into_iter();
        let snapshots = membership.snapshots().into_iter();
        Ok(Some(SyncStatus {
            folder: membership.folder.display().to_string(),
            devices,
            has_unsent_changes: membership.is_ahead(vault)?,
            has_saved_code: membership.has_saved_code,
            unreadable: unreadable
                .map(|it| UnreadableFile { file: it.file, flaw: it.flaw })
                .collect(),
            waiting_for: membership.waiting_for(),
            snapshots: snapshots
                .map(|it| SnapshotView {
                    id: it.id,
                    time: time::format(it.time),
                    device: it.device,
                })
                .collect(),
            failure: membership.failure,
        }))
    })
}

fn membership(store: &mut Store) -> Result<Option<Membership>, Error> {
    store.read(|vault| Ok(Membership::of(vault)?))
}

pub fn recovery_code(store: &mut Store) -> Result<RecoveryCode, Error> {
    Ok(membership(store)?.ok_or(cardcase_sync::Error::NotSyncing)?.code().clone())
}

impl<'a, S: StoreAccess> Syncing<'a, S> {
    /// Waits for any other program that is syncing this vault.
    pub fn begin(home: &'a Home, store: &'a S) -> Result<Self, Error> {
        let path = home.folder().join(LOCK_FILE);
        let turn = File::options().create(true).append(true).open(&path);
        let turn = turn.and_then(|file| file.lock().map(|()| file)).map_err(at(&path))?;
        Ok(Self { home, store, _turn: turn })
    }

    /// With no `name`, this device goes by the computer's.
    pub fn start(
        &self,
        folder: &Path,
        name: Option<&str>,
        options: &Options<'_>,
    ) -> Result<RecoveryCode, Error> {
        cardcase_sync::start(self, &self.checked(folder)?, &self.name_or_default(name)?, options)
    }

    pub fn join(
        &self,
        folder: &Path,
        code: RecoveryCode,
        name: Option<&str>,
        options: &Options<'_>,
    ) -> Result<Report, Error> {
        let (folder, name) = (self.checked(folder)?, self.name_or_default(name)?);
        let report = cardcase_sync::join(self, &folder, code, &name, options)?;
        // Joining answers the loss of a vault, unless there is a better copy to put back.
        if self.home.rescued_vault().is_none() {
            self.home.settle_loss()?;
        }
        Ok(report)
    }

    pub fn round(&self, options: &Options<'_>) -> Result<Report, Error> {
        let report = cardcase_sync::round(self, options)?;
        if report.sent + report.received > 0 {
            self.store.with_store(deleted::expire)?;
        }
        Ok(report)
    }

    pub fn stop(&self) -> Result<(), Error> {
        cardcase_sync::stop(self)?;
        self.write(settings::note_backup_due)
    }

    /// Removes a device, by ID or name, and gives the new code. The folder changes at the next round.
    pub fn remove(&self, device: &str) -> Result<RecoveryCode, Error> {
        self.update(|membership| {
            membership.remove(&membership.find(device)?)?;
            Ok(membership.code().clone())
        })
    }

    pub fn rename(&self, name: &str) -> Result<(), Error> {
        if name.trim().is_empty() {
            return Err(Error::NoDeviceName);
        }
        self.update(|membership| {
            membership.rename(name);
            Ok(())
        })
    }

    /// It counts only if the code has not changed again since the person was shown it.
    pub fn note_code_saved(&self, code: &RecoveryCode) -> Result<(), Error> {
        self.update(|membership| {
            membership.has_saved_code |= membership.code() == code;
            Ok(())
        })
    }

    /// Puts back what the snapshot has otherwise. What is newer than it stays.
    pub fn restore_snapshot(&self, id: &str) -> Result<Restored, Error> {
        let membership =
            self.store.with_store(membership)?.ok_or(cardcase_sync::Error::NotSyncing)?;
        let mut snapshot = SnapshotFile::fetch(&membership, id)?;
        self.write(|vault| snapshot.read(|entries| restore::snapshot(vault, entries))?)
    }

    fn update<T>(
        &self,
        change: impl FnOnce(&mut Membership) -> Result<T, cardcase_sync::Error>,
    ) -> Result<T, Error> {
        self.write(|vault| {
            let mut membership = Membership::of(vault)?.ok_or(cardcase_sync::Error::NotSyncing)?;
            let outcome = change(&mut membership)?;
            Ok(vault.put(&membership).map(|()| outcome)?)
        })
    }

    /// A copy that is lost together with the vault would be no backup.
    fn checked(&self, folder: &Path) -> Result<PathBuf, Error> {
        let mut folder = std::path::absolute(folder).map_err(at(folder))?;
        // GTK's dialog completes the name of an empty Syncthing folder to its marker, which is
        // never carried.
        if folder.ends_with(".stfolder") {
            folder.pop();
        }
        let data = self.home.folder().canonicalize().map_err(at(self.home.folder()))?;
        // The folder itself may not have been made yet.
        match folder.ancestors().find_map(|path| path.canonicalize().ok()) {
            Some(real) if real.starts_with(data) => Err(cardcase_sync::Error::InDataFolder.into()),
            _ if folder.to_str().is_none() => {
                Err(at(&folder)(std::io::Error::other("its name is not valid Unicode")))
            }
            _ => Ok(folder),
        }
    }

    fn name_or_default(&self, name: Option<&str>) -> Result<String, Error> {
        match name.filter(|name| !name.trim().is_empty()) {
            Some(name) => Ok(name.into()),
            None => self.read(files::backup::device_name),
        }
    }
}

impl<S: StoreAccess> Replica for Syncing<'_, S> {
    type Error = Error;

    fn read<T>(&self, read: impl FnOnce(&Transaction<'_>) -> Result<T, Error>) -> Result<T, Error> {
        self.store.with_store(|store| store.read(read))
    }

    fn write<T>(
        &self,
        change: impl FnOnce(&mut Transaction<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.store.with_store(|store| store.write(change))
    }

    fn take_in(&self, vault: &mut Transaction<'_>, entries: Entries<'_>) -> Result<usize, Error> {
        let (mut merge, mut changed) = (Merge::new(vault, Share::Nothing), 0);
        for theirs in entries {
            let mut theirs = theirs?;
            let (kind, name) = (theirs.envelope.kind, &theirs.envelope.address.name);
            let ours = merge.vault.entry(kind, name)?;
            // No device sends its roots or its scripting, and none is believed that does.
            if kind == Settings::KIND {
                theirs.set_json(&Settings::SHAPE.shared(&theirs.json()?));
            }
            changed += usize::from(merge.take(ours.as_ref(), theirs)?.is_some());
        }
        merge.finish().map(|_| changed)
    }

    fn is_sound(&self, entry: &Entry) -> bool {
        let envelope = &entry.envelope;
        crate::store::travels(envelope.kind)
            && entry.has_record() != envelope.version.is_empty()
            && (!entry.has_record() || address_of(entry).is_ok_and(|it| it == envelope.address))
    }

    fn shape(&self, kind: u8) -> &'static Shape {
        shape_of(kind)
    }

    fn place(&self) -> String {
        let path = self.home.vault_file();
        // A disk's number may change at a restart, so it is left out.
        let (_, number) = cardcase_vault::file_id(&path).unwrap_or_default();
        // Unix gives a removed file's number to the next, which the time of creation tells apart.
        let made = path.metadata().and_then(|file| file.created()).ok().filter(|_| cfg!(unix));
        let made = made.and_then(|time| jiff::Timestamp::try_from(time).ok());
        format!("{number} {}", made.unwrap_or_default())
    }
}
