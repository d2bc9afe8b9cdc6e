//! The screen and the clock.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use cardcase_app::{Clock, Event, Shell, Sleep};
use jiff::{SignedDuration, Timestamp};
use tokio::sync::watch;

#[derive(Clone, Default)]
pub(crate) struct Screen {
    pub(crate) picker_shown: Arc<AtomicBool>,
    pub(crate) idle: Arc<AtomicBool>,
    times_shown: Arc<AtomicUsize>,
}

impl Screen {
    pub(crate) fn times_shown(&self) -> usize {
        self.times_shown.load(SeqCst)
    }
}

impl Shell for Screen {
    fn announce(&self, _: Event) {}

    fn show_manager(&self) {}

    fn show_picker(&self) {
        self.times_shown.fetch_add(1, SeqCst);
        self.picker_shown.store(true, SeqCst);
    }

    fn hide_picker(&self) {
        self.picker_shown.store(false, SeqCst);
    }

    fn close_manager(&self) {}

    fn quit(&self) {}

    fn choose_files(&self, _: &str) -> Vec<PathBuf> {
        Vec::new()
    }

    fn choose_folder(&self, _: &str) -> Option<PathBuf> {
        None
    }

    fn choose_destination(&self, _: &str, _: &str) -> Option<PathBuf> {
        None
    }

    fn open(&self, _: &OsStr) -> std::io::Result<()> {
        Err(std::io::ErrorKind::Unsupported.into())
    }

    fn extension_files(&self) -> &[(&str, &[u8])] {
        &[("chromium/page.js", b"as released")]
    }

    fn idle(&self) {
        self.idle.store(true, SeqCst);
    }
}

#[derive(Clone)]
pub(crate) struct GivenClock(watch::Sender<(Timestamp, Instant)>);

impl GivenClock {
    pub(crate) fn new() -> Self {
        Self(watch::Sender::new((Timestamp::now(), Instant::now())))
    }

    pub(crate) fn pass(&self, time: Duration) {
        self.0.send_modify(|(calendar, steady)| {
            (*calendar, *steady) = (*calendar + time, *steady + time);
        });
    }

    /// How many are waiting for a time to come.
    pub(crate) fn sleepers(&self) -> usize {
        self.0.receiver_count()
    }

    /// As when someone sets the date, or the computer has slept.
    pub(crate) fn move_calendar(&self, hours: i64) {
        self.0.send_modify(|(calendar, _)| *calendar += SignedDuration::from_hours(hours));
    }
}

impl Clock for GivenClock {
    fn calendar(&self) -> Timestamp {
        self.0.borrow().0
    }

    fn steady(&self) -> Instant {
        self.0.borrow().1
    }

    fn sleep_until(&self, end: Instant) -> Sleep {
        let mut now = self.0.subscribe();
        Box::pin(async move { drop(now.wait_for(|(_, steady)| *steady >= end).await) })
    }
}
