//! Slowing the guessing of one user's password, from however many addresses.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use cardcase_xml::Hash;

const FREE_ATTEMPTS: u32 = 5;
/// Short, since anyone who knows a user's name can cause the wait.
const LONGEST_WAIT: Duration = Duration::from_secs(60);
const MEMORY: Duration = Duration::from_secs(3600);
/// Unknown names are slowed too, or the wait would tell which users exist.
const MAX_UNKNOWN_NAMES: usize = 50_000;

/// By the digest of a name, which may be of any length.
#[derive(Default)]
pub(super) struct Throttle {
    known: HashMap<Vec<u8>, Failures>,
    unknown: HashMap<Vec<u8>, Failures>,
}

struct Failures {
    count: u32,
    last: Instant,
}

impl Throttle {
    /// Gives the time to wait, or else counts an attempt. It counts as wrong until [`Self::clear`],
    /// so that many sent at once gain nothing.
    pub(super) fn attempt(&mut self, user: &str, exists: bool, now: Instant) -> Option<Duration> {
        if self.unknown.len() >= MAX_UNKNOWN_NAMES {
            self.unknown.clear();
        }
        let table = if exists { &mut self.known } else { &mut self.unknown };
        let failures = table.entry(key(user)).or_insert(Failures { count: 0, last: now });
        let since = now.saturating_duration_since(failures.last);
        let count = if since > MEMORY { 0 } else { failures.count };
        if let Some(beyond) = count.checked_sub(FREE_ATTEMPTS) {
            let wait = Duration::from_secs(2 << beyond.min(16)).min(LONGEST_WAIT);
            if since < wait {
                return Some(wait - since);
            }
        }
        *failures = Failures { count: count.saturating_add(1), last: now };
        None
    }

    pub(super) fn clear(&mut self, user: &str) {
        self.known.remove(&key(user));
    }
}

fn key(user: &str) -> Vec<u8> {
    Hash::Sha256.digest(user.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_doubles_up_to_a_minute_for_that_user_alone() {
        let (mut throttle, mut now, mut waits) = (Throttle::default(), Instant::now(), Vec::new());
        while waits.len() < 7 {
            if let Some(wait) = throttle.attempt("ada", true, now) {
                waits.push(wait.as_secs());
                now += wait;
            }
        }
        assert_eq!(waits, [2, 4, 8, 16, 32, 60, 60]);
        assert_eq!(throttle.attempt("ada", true, now), None);
        assert_eq!(throttle.attempt("bob", true, now), None);
        throttle.clear("ada");
        assert_eq!(throttle.attempt("ada", true, now), None);
    }
}
