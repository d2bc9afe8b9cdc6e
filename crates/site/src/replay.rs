use std::collections::{BTreeSet, HashSet};
use std::time::SystemTime;

/// The tokens that were accepted and could still be valid.
#[derive(Debug, Default)]
pub(crate) struct ReplayRecord {
    seen: HashSet<[u8; 32]>,
    by_expiry: BTreeSet<(SystemTime, [u8; 32])>,
}

impl ReplayRecord {
    /// Remembers `key` until `until`, and says whether it is new.
    pub(crate) fn admit(&mut self, key: [u8; 32], until: SystemTime, now: SystemTime) -> bool {
        // The key is looked up before old entries are dropped, so that a token cannot be used twice
        // in its last instant.
        if !self.seen.insert(key) {
            return false;
        }
        self.by_expiry.insert((until, key));
        // Entries are kept a little past their end, because another thread may have checked a
        // token's dates just before it expired.
        let horizon = now - std::time::Duration::from_secs(60);
        while let Some(&(_, old)) = self.by_expiry.first().filter(|(expiry, _)| *expiry < horizon) {
            self.by_expiry.pop_first();
            self.seen.remove(&old);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn holds_only_what_could_still_be_valid() {
        let minute = |n: u64| SystemTime::UNIX_EPOCH + Duration::from_secs(3600 + 60 * n);
        let mut record = ReplayRecord::default();
        for n in 0..200 {
            assert!(record.admit([n; 32], minute(u64::from(n) + 10), minute(n.into())));
        }
        assert_eq!(record.seen.len(), 12);
        assert!(!record.admit([190; 32], minute(200), minute(199)));
    }
}
