//! Everything that the windows show and can do, with no toolkit in sight.
//!
//! A page calls the [`Desk`] through one of the three lists in [`calls`], and the desk reaches back
//! through its [`Shell`]. Pages get names and views: never a key, and never a say in a file's path.

#[path = "lock.rs"]
mod access;
#[path = "manager/attribute_certs.rs"]
mod attribute_certs;
#[path = "calls.rs"]
pub mod calls;
#[path = "cards.rs"]
mod cards;
#[path = "clock.rs"]
mod clock;
#[path = "setup.rs"]
mod first_run;
#[path = "picker/issuer.rs"]
mod issuer;
#[path = "manager/opening.rs"]
mod opening;
#[path = "picker/request.rs"]
mod picker;
#[path = "problem.rs"]
mod problem;
#[path = "picker/service_chain.rs"]
mod route;
#[path = "manager/saving.rs"]
mod saving;
#[path = "session.rs"]
mod session;
#[path = "manager/settings.rs"]
mod settings;
#[path = "manager/sites.rs"]
mod sites;
#[cfg(test)]
#[path = "typescript.rs"]
mod typescript;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cardcase_vault::Contents;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use tokio::runtime::Handle;
use tokio::sync::watch;
use ts_rs::TS;

use self::access::Access;
use self::clock::Deadline;
pub use self::clock::{Clock, Sleep, SystemClock};
pub use self::problem::Problem;
use self::session::Session;
use crate::wire::{self, FromWindow, Listener, Stream, ToWindow};
use crate::{Authority, Error, Home, Selector};

pub struct Desk {
    home: Home,
    shell: Box<dyn Shell>,
    clock: Box<dyn Clock>,
    runtime: Handle,
    /// Held for as long as the vault is at work. It is taken before `session`, never after.
    open: Mutex<Option<Open>>,
    access: watch::Sender<Access>,
    /// When the person will have been away for too long.
    idle_at: watch::Sender<Option<Deadline>>,
    /// Counts screen locks, so that an unlocking can tell that one came while it was at work.
    screen_locks: AtomicU32,
    /// Held only for moments, so that Cancel never waits for the vault.
    session: Mutex<Option<Session>>,
    /// Files that the person opened, and has not yet dealt with.
    files: Mutex<VecDeque<(u32, PathBuf)>>,
    demo: Mutex<Option<first_run::Demo>>,
    serials: AtomicU32,
}

/// What exists only while the vault is unlocked.
struct Open {
    selector: Selector,
    /// The card that was deleted last, for as long as that can be undone.
    deleted: Option<Contents>,
    previewed: Option<(u32, opening::Previewed)>,
    /// Authorities that the person is being asked whether to trust.
    proposed_roots: Vec<Authority>,
}

/// The desk's way to the screen. Only the file dialogs block.
pub trait Shell: Send + Sync {
    fn announce(&self, event: Event);
    fn show_manager(&self);
    fn show_picker(&self);
    fn hide_picker(&self);
    fn choose_files(&self, title: &str) -> Vec<PathBuf>;
    /// The dialog itself asks before it names a file that exists.
    fn choose_destination(&self, title: &str, name: &str) -> Option<PathBuf>;
    fn open_in_browser(&self, address: &str) -> std::io::Result<()>;
    /// The built extension, as relative paths and their content.
    fn extension_files(&self) -> &[(&str, &[u8])];
    /// Nobody has been here for a while, and no request is open.
    fn idle(&self);
}

#[derive(Debug, Clone, Copy, Serialize, TS)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    /// What a page shows may be out of date.
    Changed,
    Progress {
        done: usize,
        total: usize,
    },
}

/// A passphrase, password or PIN, as the person typed it.
#[derive(Deserialize, TS)]
pub struct Typed(#[ts(type = "string")] SecretString);

impl Desk {
    /// Opens the vault if that needs no passphrase, and answers the socket from now on.
    pub fn start(
        home: Home,
        listener: Listener,
        shell: impl Shell + 'static,
        clock: impl Clock + 'static,
        runtime: Handle,
    ) -> Arc<Self> {
        let desk = Arc::new(Self {
            home,
            shell: Box::new(shell),
            clock: Box::new(clock),
            runtime,
            open: Mutex::default(),
            access: watch::Sender::new(Access::Opening),
            idle_at: watch::Sender::new(None),
            screen_locks: AtomicU32::new(0),
            session: Mutex::default(),
            files: Mutex::default(),
            demo: Mutex::default(),
            serials: AtomicU32::new(1),
        });
        desk.runtime.spawn(desk.blocking(Self::open_unasked));
        desk.runtime.spawn(desk.clone().watch_idleness());
        desk.runtime.spawn(desk.clone().listen(listener));
        desk
    }

    /// Runs work that may wait for the vault or a dialog on a thread of its own.
    pub fn blocking<T, W>(self: &Arc<Self>, work: W) -> impl Future<Output = Option<T>> + use<T, W>
    where
        T: Send + 'static,
        W: FnOnce(&Arc<Self>) -> T + Send + 'static,
    {
        let desk = self.clone();
        let running = self.runtime.spawn_blocking(move || crate::wiping_stack(|| work(&desk)));
        async { running.await.ok() }
    }

    /// Waits for the network or a device, until that is done or whatever `alive` watches is dropped.
    fn wait<T>(
        &self,
        alive: &mut watch::Receiver<()>,
        work: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        self.runtime.block_on(async {
            tokio::select! {
                biased;
                _ = alive.changed() => Err(Error::NotApproved),
                outcome = work => outcome,
            }
        })
    }

    async fn listen(self: Arc<Self>, listener: Listener) {
        loop {
            match listener.accept().await {
                Ok(stream) => drop(self.runtime.spawn(self.clone().answer(stream))),
                // Out of descriptors, say: trying again at once would only spin.
                Err(_) => tokio::time::sleep(std::time::Duration::from_millis(100)).await,
            }
        }
    }

    async fn answer(self: Arc<Self>, mut stream: Stream) -> std::io::Result<()> {
        let answer = match wire::receive(&mut stream).await? {
            ToWindow::SignIn(sign_in) => self.sign_in(*sign_in, wire::hang_up(&mut stream)).await,
            ToWindow::Show(files) => {
                self.open_files(files);
                self.shell.show_manager();
                FromWindow::Shown
            }
        };
        wire::send(&mut stream, &answer).await
    }

    fn with_open<T>(&self, work: impl FnOnce(&mut Open) -> Result<T, Error>) -> Result<T, Error> {
        // Timers stand still while the computer sleeps; the calendar does not.
        if self.is_idle() {
            self.lock()?;
        }
        work(held(&self.open).as_mut().ok_or(Error::Locked)?)
    }

    fn with_selector<T>(
        &self,
        work: impl FnOnce(&mut Selector) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.with_open(|open| work(&mut open.selector))
    }

    /// Does work that the pages must hear of. They hear of a failure too, which may be due to
    /// a change that they have not seen.
    fn change<T>(&self, work: impl FnOnce(&mut Open) -> Result<T, Error>) -> Result<T, Error> {
        let outcome = self.with_open(work);
        self.changed();
        outcome
    }

    fn changed(&self) {
        self.shell.announce(Event::Changed);
    }

    fn next_serial(&self) -> u32 {
        self.serials.fetch_add(1, Ordering::Relaxed)
    }
}

/// A panic in one call leaves the vault whole, so it need not stop the next.
fn held<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn secret(typed: &Option<Typed>) -> Option<&SecretString> {
    typed.as_ref().map(|typed| &typed.0)
}
