//! Removing the files that later ones have made needless, so that the folder does not grow.

use std::collections::BTreeSet;

use super::Round;
use crate::error::Flaw;
use crate::file::Span;
use crate::folder::{self, Name};
use crate::member::Progress;
use crate::membership::{Content, Membership, Unreadable};
use crate::replica::Replica;

/// The folder keeps snapshots from this many days, and each device's latest.
const SNAPSHOT_DAYS: usize = 4;

impl<R: Replica> Round<'_, R> {
    pub(super) fn tidy(&mut self) {
        // Nothing goes while the folder lacks anything that this vault has.
        let in_folder = self.membership.reach_from(Progress::default());
        if self.membership.seen.beyond(&in_folder).next().is_some() {
            return;
        }
        let files = self.membership.files.iter();
        let needless =
            files.filter(|(name, known)| is_needless(&self.membership, name, &known.content));
        for name in Vec::from_iter(needless.map(|(name, _)| name.clone())) {
            if self.folder.remove(&name, &self.listing[&name])
                && let Some(known) = self.membership.files.remove(&name)
                && let Content::Unreadable(flaw) = known.content
            {
                self.report.replaced.push(Unreadable { file: folder::file_name(&name), flaw });
            }
        }
    }
}

fn is_needless(membership: &Membership, name: &str, content: &Content) -> bool {
    let Some(Name { writer, number: Some(number) }) = Name::parse(name) else { return false };
    let is_own = writer == membership.me && number <= membership.seen.of(&writer);
    match content {
        Content::Changes(span) => is_own && is_superseded(membership, span),
        // A removed device's files stay if they hold changes that were never taken in, since the
        // old code can still recover those.
        Content::Outdated if membership.removed.contains(&writer) => {
            let mut names = membership.files.keys().filter_map(|name| Name::parse(name));
            !names.any(|it| it.writer == writer && it.number > Some(membership.seen.of(&writer)))
        }
        Content::Unreadable(Flaw::Inaccessible) | Content::Notice => false,
        Content::Outdated | Content::Unreadable(_) => is_own,
    }
}

fn is_superseded(membership: &Membership, span: &Span) -> bool {
    let all = || membership.spans().map(|(_, other)| other);
    let own = || all().filter(|other| other.writer == span.writer);
    if span.snapshot.is_none() {
        return own().any(|later| later.number > span.number && later.after <= span.after);
    }
    let day = |span: &Span| span.time.as_second().div_euclid(24 * 60 * 60);
    let is_snapshot = |other: &&Span| other.snapshot.is_some();
    let later_days = all().filter(is_snapshot).map(day).filter(|other| *other > day(span));
    let has_earlier_that_day = own()
        .filter(is_snapshot)
        .any(|other| other.number < span.number && day(other) == day(span));
    own().filter(is_snapshot).any(|later| later.number > span.number)
        && (has_earlier_that_day || BTreeSet::from_iter(later_days).len() >= SNAPSHOT_DAYS)
}
