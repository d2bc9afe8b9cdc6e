//! One visit to the folder: take in what is new there, and then write what is new here.
//!
//! Merging a file twice does no harm, and a change counts as written only once its file is whole.
//! So a kill at any point costs only work that is done again.

mod reading;
mod tidying;
mod writing;

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};

use self::reading::Arrival;
pub use self::reading::SnapshotFile;
use crate::error::{Error, Flaw};
use crate::folder::{Folder, Listed, Name};
use crate::membership::{Content, Membership};
use crate::replica::Replica;

#[derive(Default)]
pub struct Options<'a> {
    /// How long another device's files may be missing before they are asked for or written again.
    pub patience: SignedDuration,
    /// Write to the folder even if it is empty, as one is whose disk is not mounted.
    pub refill: bool,
    /// Hears of each entry that is read or written.
    pub progress: Option<&'a dyn Fn()>,
}

#[derive(Debug, Default)]
pub struct Report {
    /// The number of records that changed in the vault.
    pub received: usize,
    /// The number of entries that were written to the folder.
    pub sent: usize,
    /// Files had gone from the folder or were damaged, and what they held was written again.
    pub has_repaired: bool,
    /// This device's own files that could not be read, and have been replaced.
    pub replaced: Vec<crate::Unreadable>,
}

pub(crate) struct Round<'a, R> {
    replica: &'a R,
    options: &'a Options<'a>,
    pub(crate) membership: Membership,
    folder: Folder,
    listing: BTreeMap<String, Listed>,
    now: Timestamp,
    /// Another vault has written under this device's name.
    has_twin: bool,
    report: Report,
}

/// Two rounds on one vault must not run at once.
pub fn round<R: Replica>(replica: &R, options: &Options<'_>) -> Result<Report, R::Error> {
    let membership = replica.read(|vault| Ok(Membership::of(vault)?))?.ok_or(Error::NotSyncing)?;
    let outcome = Round::new(replica, membership, options).and_then(|mut round| {
        round.ensure_own_folder()?;
        let arrivals = round.look()?;
        round.finish(arrivals)
    });
    if let Err(failure) = &outcome {
        update(replica, |membership| membership.failure = Some(failure.to_string())).ok();
    }
    outcome
}

impl<'a, R: Replica> Round<'a, R> {
    pub(crate) fn new(
        replica: &'a R,
        membership: Membership,
        options: &'a Options<'a>,
    ) -> Result<Self, R::Error> {
        let (folder, now) =
            (Folder::new(&membership.folder), replica.read(|vault| Ok(vault.now()))?);
        let (listing, report) = (folder.list()?, Report::default());
        Ok(Self { replica, options, membership, folder, listing, now, has_twin: false, report })
    }

    pub(crate) fn finish(mut self, arrivals: Vec<Arrival>) -> Result<Report, R::Error> {
        if self.membership.is_cut_off {
            self.save()?;
            return Err(Error::CutOff.into());
        }
        if self.has_twin || self.membership.place != self.replica.place() {
            self.part_from_twin()?;
        }
        self.take_in(arrivals)?;
        let written = self.ensure_readable().map_err(Into::into).and_then(|()| self.write());
        if written.is_ok() {
            self.tidy();
            self.membership.failure = None;
        }
        self.save().and(written).map(|()| self.report)
    }

    /// Files are written only where this vault's are, or were.
    fn ensure_own_folder(&self) -> Result<(), Error> {
        let Membership { members, seen, me, folder, .. } = &self.membership;
        let mut writers = self.listing.keys().filter_map(|name| Some(Name::parse(name)?.writer));
        match self.listing.is_empty() {
            true if self.options.refill || seen.of(me) == 0 => Ok(()),
            true => Err(Error::Empty(folder.clone())),
            false if writers.any(|writer| members.contains_key(&writer)) => Ok(()),
            false if self.has_file_under_own_code() => Ok(()),
            false => Err(Error::Foreign(folder.clone())),
        }
    }

    /// A folder that a newer program has taken over is left alone.
    fn ensure_readable(&self) -> Result<(), Error> {
        let Membership { files, folder, .. } = &self.membership;
        let is_newer =
            files.values().all(|known| known.content == Content::Unreadable(Flaw::Newer));
        if is_newer && !files.is_empty() { Err(Error::Newer(folder.clone())) } else { Ok(()) }
    }

    /// The vault is a copy of another, or was put back from an earlier day. It goes on as a new
    /// device, and the files under its old name are another device's.
    fn part_from_twin(&mut self) -> Result<(), R::Error> {
        let (membership, place) = (&mut self.membership, self.replica.place());
        self.replica.write(|vault| {
            vault.become_new_device(membership.published)?;
            let name = membership.name().to_owned();
            membership.become_new_member(&name, vault);
            membership.place = place;
            Ok(vault.put(membership)?)
        })
    }

    fn save(&self) -> Result<(), R::Error> {
        update(self.replica, |stored| stored.clone_from(&self.membership))
    }

    fn count_entry(&self) {
        self.options.progress.iter().for_each(|progress| progress());
    }
}

/// Writes to the vault only if there is something to change.
fn update<R: Replica>(replica: &R, change: impl FnOnce(&mut Membership)) -> Result<(), R::Error> {
    let before = replica.read(|vault| Ok(Membership::of(vault)?))?.ok_or(Error::NotSyncing)?;
    let mut after = before.clone();
    change(&mut after);
    if after == before { Ok(()) } else { replica.write(|vault| Ok(vault.put(&after)?)) }
}
