//! Time, handed in so that tests need not wait for it.

use std::pin::Pin;
use std::time::{Duration, Instant};

use jiff::Timestamp;

pub type Sleep = Pin<Box<dyn Future<Output = ()> + Send>>;

pub trait Clock: Send + Sync {
    /// The date and time, which anyone can set back.
    fn calendar(&self) -> Timestamp;
    /// Never goes back, but stands still while the computer sleeps.
    fn steady(&self) -> Instant;
    fn sleep_until(&self, end: Instant) -> Sleep;
}

pub struct SystemClock;

impl Clock for SystemClock {
    fn calendar(&self) -> Timestamp {
        Timestamp::now()
    }

    fn steady(&self) -> Instant {
        Instant::now()
    }

    fn sleep_until(&self, end: Instant) -> Sleep {
        Box::pin(tokio::time::sleep_until(end.into()))
    }
}

/// A moment that neither sleep nor a changed date can put off: it has passed as soon as either
/// clock says so.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Deadline {
    calendar: Timestamp,
    pub(crate) steady: Instant,
}

impl Deadline {
    pub(crate) fn after(clock: &dyn Clock, time: Duration) -> Option<Self> {
        let calendar = clock.calendar().checked_add(time).ok()?;
        Some(Self { calendar, steady: clock.steady().checked_add(time)? })
    }

    pub(crate) fn has_passed(self, clock: &dyn Clock) -> bool {
        clock.calendar() >= self.calendar || clock.steady() >= self.steady
    }
}
