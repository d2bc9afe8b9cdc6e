//! A moment that neither sleep nor a changed clock can put off.

use std::time::{Duration, Instant};

use jiff::Timestamp;

/// The calendar can be set back, and the steady clock stands still while the computer sleeps.
/// So a deadline has passed as soon as either says so.
#[derive(Debug, Clone, Copy)]
pub(super) struct Deadline {
    calendar: Timestamp,
    steady: Instant,
}

impl Deadline {
    pub(super) fn after(time: Duration) -> Option<Self> {
        let calendar = Timestamp::now().checked_add(time).ok()?;
        Some(Self { calendar, steady: Instant::now().checked_add(time)? })
    }

    pub(super) fn time_left(self) -> Duration {
        self.time_left_at(Timestamp::now(), Instant::now())
    }

    fn time_left_at(self, calendar: Timestamp, steady: Instant) -> Duration {
        let by_calendar = Duration::try_from(calendar.duration_until(self.calendar));
        by_calendar.unwrap_or_default().min(self.steady.saturating_duration_since(steady))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_clock_ends_it() {
        let hour = Duration::from_secs(3600);
        let end @ Deadline { calendar, steady } = Deadline::after(2 * hour).unwrap();
        assert_eq!(end.time_left_at(calendar - hour, steady - hour), hour);
        assert_eq!(end.time_left_at(calendar - 100 * hour, steady), Duration::ZERO);
        assert_eq!(end.time_left_at(calendar + hour, steady - hour), Duration::ZERO);
    }
}
