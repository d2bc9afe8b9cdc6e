//! Deciding what the folder lacks, and writing one file that makes up for it.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Seek as _;

use cardcase_vault::{Entry, Stamp, Transaction};
use cardcase_xml::base64;
use jiff::SignedDuration;

use super::Round;
use crate::error::Error;
use crate::file::{Head, Span, Writer};
use crate::folder::{self, Name};
use crate::member::{Member, Progress};
use crate::membership::{Content, Known, Membership, Owed};
use crate::merge;
use crate::replica::Replica;

/// A device with nothing to say writes this often, so that the others know that it is in step.
const GREETING_INTERVAL: SignedDuration = SignedDuration::from_hours(24);
const SNAPSHOT_INTERVAL: SignedDuration = SignedDuration::from_hours(7 * 24);
/// So many small files in a row are replaced by one.
const MAX_SMALL_FILES: usize = 50;
const SMALL_FILE_BYTES: u64 = 64 << 10;
/// A device's files of changes may take this much room, or twice that of a snapshot.
const FREE_BYTES: u64 = 1 << 20;

enum Plan {
    Snapshot,
    /// What has changed here since the file with this number, which held up to this transaction.
    Changes {
        after: u64,
        change: u64,
    },
}

impl<R: Replica> Round<'_, R> {
    pub(super) fn write(&mut self) -> Result<(), R::Error> {
        let is_overdue = self.is_overdue();
        let is_ahead = self.replica.read(|vault| Ok(self.membership.is_ahead(vault)?))?;
        if let Some(plan) = self.plan(is_ahead, is_overdue) {
            self.carry_out(&plan, is_overdue)?;
        }
        // A notice comes last, so that the old code opens the folder until the new one does.
        for (name, sealed) in self.membership.notices.clone() {
            if self.membership.files.get(&name).is_none_or(|it| it.content != Content::Notice) {
                let sealed = base64::decode(&sealed).unwrap_or_default();
                self.put(name, &mut &sealed[..], Content::Notice)?;
            }
        }
        Ok(())
    }

    /// Whether other devices' files have been missing for too long to be merely late.
    fn is_overdue(&mut self) -> bool {
        let membership = &mut self.membership;
        let in_folder = membership.reach_from(Progress::default());
        let has_gone = membership.seen.beyond(&in_folder).any(|it| *it != membership.me);
        if !has_gone && membership.lacking().next().is_none() {
            (membership.missing_since, membership.asked) = (None, None);
            return false;
        }
        let since = *membership.missing_since.get_or_insert(self.now);
        self.now.duration_since(since).abs() >= self.options.patience
    }

    fn plan(&mut self, is_ahead: bool, is_overdue: bool) -> Option<Plan> {
        let membership @ Membership { me, seen, owed, .. } = &self.membership;
        let in_folder = membership.reach_from(Progress::default());
        let (written, still_there) = (seen.of(me), in_folder.of(me));
        let others_have_gone = is_overdue && seen.beyond(&in_folder).any(|it| it != me);
        // With a new code every file is written again, which is no repair.
        self.report.has_repaired =
            (others_have_gone || still_there < written) && !membership.has_to_greet;
        if others_have_gone || *owed == Some(Owed::Snapshot) || self.is_snapshot_due() {
            return Some(Plan::Snapshot);
        }
        let asked_after =
            if let Some(Owed::ChangesAfter(number)) = owed { *number } else { written };
        let after = written.min(still_there).min(asked_after);
        let is_asking = is_overdue
            && membership.lacking().next().is_some()
            && membership.asked.as_ref() != Some(&membership.announced);
        let silence = self.now.duration_since(membership.members[me].heard).abs();
        if after == written && !is_ahead && !is_asking && silence < GREETING_INTERVAL {
            return None;
        }
        let mut own = Vec::from_iter(membership.spans().filter(|(_, span)| span.writer == *me));
        own.retain(|(_, span)| span.number <= after);
        own.sort_by_key(|(_, span)| span.number);
        let is_small = |(name, span): &&(&String, &Span)| {
            span.snapshot.is_none() && membership.files[*name].look.bytes <= SMALL_FILE_BYTES
        };
        match own.iter().rev().take_while(is_small).count() {
            many @ MAX_SMALL_FILES.. => own.truncate(own.len() - many),
            _ if after == written => {
                return Some(Plan::Changes { after, change: membership.published });
            }
            _ => {}
        }
        let (after, change) = own.last().map_or((0, 0), |(_, span)| (span.number, span.change));
        Some(Plan::Changes { after, change })
    }

    fn is_snapshot_due(&self) -> bool {
        let Membership { me, files, .. } = &self.membership;
        let (mut has_recent, mut largest, mut own_changes) = (false, 0, 0);
        for (name, span) in self.membership.spans() {
            let bytes = files[name].look.bytes;
            if span.snapshot.is_some() {
                has_recent |= self.now.duration_since(span.time).abs() < SNAPSHOT_INTERVAL;
                largest = bytes.max(largest);
            } else if span.writer == *me {
                own_changes += bytes;
            }
        }
        !has_recent || own_changes > FREE_BYTES.max(2 * largest)
    }

    fn carry_out(&mut self, plan: &Plan, is_asking: bool) -> Result<(), R::Error> {
        // The number is stored first, so that a kill cannot make two files share it.
        self.membership.reserved += 1;
        self.save()?;
        let name = Name::of_changes(&self.membership.me, self.membership.reserved);
        let (mut sealed, mut sent) = (folder::spool(), 0);
        let in_spool = Error::in_folder(self.folder.path());
        let head = self.replica.read(|vault| {
            let head = self.head(vault, plan, is_asking)?;
            let file = Writer::new(&mut sealed, &name, self.membership.code(), &head);
            let mut file = file.map_err(&in_spool)?;
            let since = match *plan {
                Plan::Changes { after: 1.., change } => {
                    Some(Stamp { device: vault.device().clone(), change, time: None })
                }
                _ => None,
            };
            let add = |entry: Entry| {
                if !entry.envelope.local {
                    let shape = self.replica.shape(entry.envelope.kind);
                    file.add(&merge::outgoing(entry, shape, since.as_ref())?).map_err(&in_spool)?;
                    sent += 1;
                    self.count_entry();
                }
                Ok::<_, R::Error>(())
            };
            match *plan {
                Plan::Snapshot => vault.each_entry(add)?,
                Plan::Changes { change, .. } => vault.each_changed_since(change, add)?,
            }
            Ok(file.finish().map(|()| head).map_err(&in_spool)?)
        })?;
        sealed.rewind().map_err(in_spool)?;
        self.put(name, &mut sealed, Content::Changes(head.span.clone()))?;

        let membership = &mut self.membership;
        membership.seen.reach(&membership.me, head.span.number);
        membership.members.insert(membership.me.clone(), head.member);
        membership.asked = is_asking.then(|| membership.announced.clone());
        (membership.published, membership.owed) = (head.span.change, None);
        (membership.has_to_greet, self.report.sent) = (false, sent);
        Ok(())
    }

    fn head(
        &self,
        vault: &Transaction<'_>,
        plan: &Plan,
        is_asking: bool,
    ) -> Result<Head, R::Error> {
        let membership @ Membership { me, seen, reserved: number, .. } = &self.membership;
        let mut head = Head {
            span: Span {
                writer: me.clone(),
                number: *number,
                after: 0,
                change: vault.last_change(),
                time: self.now,
                snapshot: None,
            },
            member: Member {
                heard: self.now,
                latest: *number,
                generation: membership.key.generation,
                ..membership.members[me].clone()
            },
            seen: seen.clone(),
            lacks: BTreeSet::from_iter(membership.lacking().filter(|_| is_asking).cloned()),
            removed: membership.removed.clone(),
            members: BTreeMap::new(),
            // Files that came ahead of a missing one are in the vault, and not yet in `seen`.
            has_news: membership.is_ahead(vault)? || membership.lacking().next().is_some(),
        };
        match plan {
            Plan::Changes { after, .. } => head.span.after = *after,
            Plan::Snapshot => {
                head.span.snapshot.insert(seen.clone()).reach(me, *number);
                head.members = membership.members.clone();
            }
        }
        Ok(head)
    }

    fn put(
        &mut self,
        name: String,
        sealed: &mut impl std::io::Read,
        content: Content,
    ) -> Result<(), Error> {
        let listed = self.folder.write(&name, sealed)?;
        self.membership.files.insert(name.clone(), Known { look: listed.look, content });
        self.listing.insert(name, listed);
        Ok(())
    }
}
