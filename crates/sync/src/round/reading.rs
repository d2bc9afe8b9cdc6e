//! Finding the files that are new, checking them, and merging their entries.

use std::cmp::Reverse;
use std::io::Seek as _;

use jiff::SignedDuration;
use tempfile::SpooledTempFile;

use super::Round;
use crate::code::RecoveryCode;
use crate::error::{Error, Flaw};
use crate::file::{self, Head, Reader};
use crate::folder::{self, Folder, Name};
use crate::membership::{Content, Known, Membership, Owed};
use crate::removal::Notice;
use crate::replica::{Entries, Replica};

/// A device that has been silent for this long is not expected to send its files again.
const SILENCE: SignedDuration = SignedDuration::from_hours(7 * 24);

/// A file of changes that has passed its check.
pub(crate) struct Arrival {
    name: String,
    pub(crate) head: Head,
}

/// A snapshot that has been fetched from the folder, to be restored.
pub struct SnapshotFile {
    name: String,
    code: RecoveryCode,
    copy: SpooledTempFile,
}

impl<R: Replica> Round<'_, R> {
    /// Checks the files that are new or have changed. The vault is not touched.
    pub(crate) fn look(&mut self) -> Result<Vec<Arrival>, R::Error> {
        let before = self.membership.files.clone();
        self.membership.files.retain(|name, known| {
            known.content != Content::Unreadable(Flaw::Inaccessible)
                && self.listing.get(name).is_some_and(|listed| listed.look == known.look)
        });
        self.follow_notices();
        let mut arrivals = Vec::new();
        for (name, _) in self.unknown_files().into_iter().filter(|(_, it)| it.number.is_some()) {
            match self.check(&name) {
                Ok(Some(head)) => {
                    self.notice_twin(&head, before.get(&name));
                    self.membership.hear_of(&head.span.writer, &head.member);
                    head.members
                        .iter()
                        .for_each(|(id, member)| self.membership.hear_of(id, member));
                    arrivals.push(Arrival { name, head });
                }
                Ok(None) => self.note(name, Content::Outdated),
                Err(flaw) => self.note(name, Content::Unreadable(flaw)),
            }
        }
        Ok(arrivals)
    }

    /// Each file is merged whole or not at all. One that is missing holds up no other.
    pub(super) fn take_in(&mut self, mut arrivals: Vec<Arrival>) -> Result<(), R::Error> {
        // The fullest snapshot comes first, since it may make the others needless.
        arrivals.sort_by_key(|Arrival { head: Head { span, .. }, .. }| {
            (Reverse(span.snapshot.as_ref().map(|all| all.total())), span.number)
        });
        for Arrival { name, head } in arrivals {
            let flaw = if self.is_needed(&head) { self.merge(&name)?.err() } else { None };
            if let Some(flaw) = flaw {
                self.note(name, Content::Unreadable(flaw));
                continue;
            }
            self.hear_requests(&head);
            self.membership.announced.join(&head.seen);
            self.membership.announced.reach(&head.span.writer, head.span.number);
            self.note(name, Content::Changes(head.span));
            self.advance();
        }
        Ok(())
    }

    pub(super) fn has_file_under_own_code(&self) -> bool {
        self.listing.iter().any(|(name, listed)| {
            let opened = self.folder.open(name, listed);
            opened.and_then(|it| file::open(it, name, self.membership.codes(), |_, _| ())).is_ok()
        })
    }

    /// These come before all else, so that nothing more is taken from a removed device.
    fn follow_notices(&mut self) {
        loop {
            let known_codes = self.membership.codes().count();
            for (name, _) in self.unknown_files().into_iter().filter(|(_, it)| it.number.is_none())
            {
                let notice = self.read(&name, |reader, code| {
                    let notice: Notice = reader.first_line()?;
                    reader.check_rest().map(|()| (notice, code.clone()))
                });
                match notice {
                    Ok((notice, code)) => {
                        self.membership.follow(&notice, &code);
                        self.note(name, Content::Notice);
                    }
                    // It is from before this device joined, or a later notice will open it.
                    Err(Flaw::OtherCode) => {}
                    Err(flaw) => self.note(name, Content::Unreadable(flaw)),
                }
            }
            if self.membership.codes().count() == known_codes {
                break;
            }
        }
        if !self.membership.is_cut_off {
            self.membership.shut_out_removed();
        }
    }

    /// `None` if the file is under a former code, or a removed device's.
    fn check(&self, name: &str) -> Result<Option<Head>, Flaw> {
        self.read(name, |reader, code| {
            if code != self.membership.code() {
                return Ok(None);
            }
            let head: Head = reader.first_line()?;
            reader.check_rest()?;
            if name != Name::of_changes(&head.span.writer, head.span.number) {
                return Err(Flaw::Damaged);
            }
            Ok(Some(head).filter(|head| !self.membership.removed.contains(&head.span.writer)))
        })
    }

    fn notice_twin(&mut self, Head { span, seen, .. }: &Head, earlier: Option<&Known>) {
        let Membership { me, reserved, .. } = &self.membership;
        let has_changed =
            earlier.is_some_and(|it| matches!(&it.content, Content::Changes(own) if own != span));
        self.has_twin |= seen.of(me) > *reserved
            || span.writer == *me && (span.number > *reserved || has_changed);
    }

    fn is_needed(&self, head: &Head) -> bool {
        let Membership { me, seen, .. } = &self.membership;
        match &head.span.snapshot {
            _ if head.span.writer == *me => false,
            // A twin's file may have the number of one that this vault wrote.
            None => true,
            Some(_) if self.has_twin => true,
            Some(all) if head.has_news => all.beyond(seen).next().is_some(),
            Some(_) => head.seen.beyond(seen).next().is_some(),
        }
    }

    fn merge(&mut self, name: &str) -> Result<Result<(), Flaw>, R::Error> {
        let copy = match self.folder.fetch(name, &self.listing[name]) {
            Ok(copy) => copy,
            Err(flaw) => return Ok(Err(flaw)),
        };
        let mut flaw = None;
        let merged = file::open(copy, name, [self.membership.code()], |reader, _| {
            let is_sound = |entry: &_| {
                self.count_entry();
                self.replica.is_sound(entry)
            };
            let mut entries = entries(reader, is_sound)
                .map(|entry| entry.map_err(|found| damaged(name, *flaw.insert(found))));
            self.replica.write(|vault| self.replica.take_in(vault, &mut entries))
        });
        match (merged, flaw) {
            (Err(flaw), _) | (_, Some(flaw)) => Ok(Err(flaw)),
            (Ok(received), None) => received.map(|count| self.report.received += count).map(Ok),
        }
    }

    /// Notes what the writer of a device's latest file is missing, where this device can help.
    fn hear_requests(&mut self, head: &Head) {
        let Membership { me, seen, members, removed, owed, .. } = &mut self.membership;
        if members.get(&head.span.writer).is_some_and(|it| it.latest > head.span.number) {
            return;
        }
        for lacked in head.lacks.iter().filter(|it| seen.of(it) > head.seen.of(it)) {
            let is_silent = |it: &crate::Member| self.now.duration_since(it.heard).abs() > SILENCE;
            let debt = if lacked == me {
                Owed::ChangesAfter(head.seen.of(me))
            } else if removed.contains(lacked) || members.get(lacked).is_none_or(is_silent) {
                Owed::Snapshot
            } else {
                continue;
            };
            *owed = Some(owed.map_or(debt, |earlier| earlier.min(debt)));
        }
    }

    /// This device's own progress moves only when it writes.
    fn advance(&mut self) {
        let reach = self.membership.reach_from(self.membership.seen.clone());
        let Membership { me, seen, .. } = &mut self.membership;
        for member in Vec::from_iter(reach.beyond(seen).filter(|it| *it != me).cloned()) {
            seen.reach(&member, reach.of(&member));
        }
    }

    fn unknown_files(&self) -> Vec<(String, Name)> {
        let names = self.listing.keys().filter(|name| !self.membership.files.contains_key(*name));
        names.filter_map(|name| Some((name.clone(), Name::parse(name)?))).collect()
    }

    fn read<T>(
        &self,
        name: &str,
        read: impl FnOnce(&mut Reader<'_, &mut dyn std::io::Read>, &RecoveryCode) -> Result<T, Flaw>,
    ) -> Result<T, Flaw> {
        let opened: &mut dyn std::io::Read = &mut self.folder.open(name, &self.listing[name])?;
        file::open(opened, name, self.membership.codes(), read)?
    }

    fn note(&mut self, name: String, content: Content) {
        let look = self.listing[&name].look;
        if let (Content::Unreadable(Flaw::Damaged), Some(Name { writer, number: Some(number) })) =
            (&content, Name::parse(&name))
            && self.membership.devices().any(|(id, _)| *id == writer)
        {
            // A name proves nothing, so it can announce one more file at most.
            let next = self.membership.seen.of(&writer) + 1;
            self.membership.announced.reach(&writer, number.min(next));
        }
        self.membership.files.insert(name, Known { look, content });
    }
}

impl SnapshotFile {
    pub fn fetch(membership: &Membership, id: &str) -> Result<Self, Error> {
        let folder = Folder::new(&membership.folder);
        let listing = folder.list()?;
        let is_snapshot = membership.snapshots().iter().any(|snapshot| snapshot.id == id);
        let listed =
            listing.get(id).filter(|_| is_snapshot).ok_or(Error::NoSuchSnapshot(id.into()))?;
        let copy = folder.fetch(id, listed).map_err(|flaw| damaged(id, flaw))?;
        Ok(Self { name: id.into(), code: membership.code().clone(), copy })
    }

    pub fn read<T>(&mut self, read: impl FnOnce(Entries<'_>) -> T) -> Result<T, Error> {
        let damaged = |flaw| damaged(&self.name, flaw);
        self.copy.rewind().map_err(|_| damaged(Flaw::Inaccessible))?;
        let outcome = file::open(&mut self.copy, &self.name, [&self.code], |reader, _| {
            read(&mut entries(reader, |_| true).map(|entry| entry.map_err(damaged)))
        });
        outcome.map_err(damaged)
    }
}

/// Passes over the head.
fn entries<F: std::io::Read>(
    reader: &mut Reader<'_, F>,
    is_sound: impl Fn(&cardcase_vault::Entry) -> bool,
) -> impl Iterator<Item = Result<cardcase_vault::Entry, Flaw>> {
    let head = reader.first_line::<Head>().err().map(Err);
    let rest = std::iter::from_fn(|| reader.next_entry().transpose());
    head.into_iter().chain(rest.map(move |entry| {
        entry.and_then(|entry| is_sound(&entry).then_some(entry).ok_or(Flaw::Damaged))
    }))
}

fn damaged(name: &str, flaw: Flaw) -> Error {
    Error::File { file: folder::file_name(name), flaw }
}
