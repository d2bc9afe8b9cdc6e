//! Everything that the windows show and can do, with no toolkit in sight.
//!
//! A page calls the [`App`] through one of the three lists in [`calls`], and the app reaches back
//! through its [`Shell`]. Pages get names and views: never a key, and never a say in a file's path.

pub mod calls;
mod cards;
mod clock;
mod drafts;
mod lock;
mod manager;
mod picker;
mod pictures;
mod problem;
mod secret_input;
mod session;
pub mod setup;
mod shell;
mod site_name;
mod status;
mod syncing;
#[cfg(test)]
mod typescript;
pub mod verification;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cardcase_ipc::{FromWindow, Listener, PasskeyMethod, Stream, ToWindow};
use cardcase_selector::store::{Store, StoreAccess};
use cardcase_selector::{Error, Home, wiping_stack};
use tokio::runtime::Handle;
use tokio::sync::watch;

pub use self::clock::{Clock, Sleep, SystemClock};
use self::lock::{Lock, Unlocked};
use self::manager::opening::WaitingFiles;
use self::picker::signals;
pub use self::problem::Problem;
use self::session::Sessions;
use self::setup::demo::Demo;
pub use self::shell::{Event, Shell};

pub struct App {
    home: Home,
    shell: Box<dyn Shell>,
    clock: Arc<dyn Clock>,
    runtime: Handle,
    /// Its mutex is taken before that of `sessions`, never after.
    lock: Lock,
    sessions: Sessions,
    signals: signals::Queue,
    files: WaitingFiles,
    sync: syncing::Background,
    demo: Mutex<Option<Demo>>,
    serials: AtomicU32,
    /// Whether it turned out that this desktop has nothing to put polkit's question with.
    system_cannot_ask: AtomicBool,
}

impl App {
    /// Opens the vault if that needs no passphrase, and answers the socket from now on.
    pub fn start(
        home: Home,
        listener: Listener,
        shell: impl Shell + 'static,
        clock: impl Clock + 'static,
        runtime: Handle,
    ) -> Arc<Self> {
        let clock: Arc<dyn Clock> = Arc::new(clock);
        let (signals, waiting_signals) = signals::queue();
        let app = Arc::new(Self {
            home,
            shell: Box::new(shell),
            sessions: Sessions::new(clock.clone()),
            signals,
            clock,
            runtime,
            lock: Lock::default(),
            files: WaitingFiles::default(),
            sync: syncing::Background::default(),
            demo: Mutex::default(),
            serials: AtomicU32::new(1),
            system_cannot_ask: AtomicBool::new(false),
        });
        app.runtime.spawn(app.blocking(|app| lock::open_unasked(app)));
        app.runtime.spawn(lock::check_in_background(app.clone()));
        app.runtime.spawn(lock::watch_idleness(app.clone()));
        app.runtime.spawn(app.clone().listen(listener));
        app.runtime.spawn(signals::apply_each(app.clone(), waiting_signals));
        app.runtime.spawn(app.blocking(|app| setup::extension::refresh(app)));
        app.runtime.spawn(setup::watch_link(app.clone()));
        app.runtime.spawn(syncing::keep_in_step(app.clone()));
        app
    }

    /// Runs work that may wait for the vault or a dialog on a thread of its own. `None` if it panics.
    pub fn blocking<T, W>(self: &Arc<Self>, work: W) -> impl Future<Output = Option<T>> + use<T, W>
    where
        T: Send + 'static,
        W: FnOnce(&Arc<Self>) -> T + Send + 'static,
    {
        let app = self.clone();
        let running = self.runtime.spawn_blocking(move || wiping_stack(|| work(&app)));
        async { running.await.ok() }
    }

    /// Queues files for the card manager to show.
    pub fn open_files(&self, paths: Vec<PathBuf>) {
        self.files.add(paths.into_iter().map(|path| (self.next_serial(), path)));
        self.changed();
    }

    pub fn screen_locked(&self) {
        lock::screen_locked(self);
    }

    pub fn picker_closed(&self) {
        picker::closed(self);
    }

    /// The picker came to the front, perhaps under a click that was meant for something else.
    pub fn picker_focused(&self) {
        self.sessions.restart_notice();
    }

    pub fn has_request(&self) -> bool {
        self.sessions.is_busy()
    }

    /// The program is about to exit. This is the last chance to notice that its vault has gone.
    pub fn close(&self) {
        held(&self.demo).take();
        syncing::flush(self);
        lock::lock(self).ok();
    }

    async fn listen(self: Arc<Self>, listener: Listener) {
        loop {
            match listener.accept().await {
                Ok(stream) => drop(self.runtime.spawn(self.clone().answer(stream))),
                // Out of descriptors, say: trying again at once would only spin.
                Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
            }
        }
    }

    async fn answer(self: Arc<Self>, mut stream: Stream) -> std::io::Result<()> {
        let message = cardcase_ipc::receive(&mut stream).await?;
        // What arrives in time is shown by a picker that is already open.
        self.sync.wake();
        let gone = cardcase_ipc::hang_up(&mut stream);
        let answer = match message {
            ToWindow::SignIn(request) => picker::ask_for_card(&self, *request, gone).await,
            ToWindow::Passkey { call, from_program, wanted } => match call.method {
                PasskeyMethod::Signal(method) => {
                    drop(gone);
                    signals::receive(&self, method, &call).await;
                    FromWindow::Done
                }
                _ => picker::passkey::ask(&self, &call, from_program, wanted, gone).await,
            },
            ToWindow::Raise => {
                drop(gone);
                self.sessions.current(|_| self.shell.show_picker());
                FromWindow::Done
            }
            ToWindow::Show(files) => {
                drop(gone);
                self.open_files(files);
                self.shell.show_manager();
                FromWindow::Done
            }
        };
        cardcase_ipc::send(&mut stream, &answer).await
    }

    /// Waits for the network or a device, until that is done or whatever `alive` watches is dropped.
    fn wait<T>(
        &self,
        mut alive: watch::Receiver<()>,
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

    /// Does work that the pages must hear of. They hear of a failure too, which may be due to
    /// a change that they have not seen.
    fn change<T>(&self, work: impl FnOnce(&mut Unlocked) -> Result<T, Error>) -> Result<T, Error> {
        let outcome = lock::with_unlocked(self, work);
        self.changed();
        outcome
    }

    fn changed(&self) {
        self.sync.wake();
        self.shell.announce(Event::Changed);
    }

    fn next_serial(&self) -> u32 {
        self.serials.fetch_add(1, Ordering::Relaxed)
    }
}

impl StoreAccess for App {
    fn with_store<T>(&self, work: impl FnOnce(&mut Store) -> Result<T, Error>) -> Result<T, Error> {
        lock::with_unlocked(self, |unlocked| work(&mut unlocked.store))
    }
}

/// A panic in one call leaves the vault whole, so it need not stop the next.
fn held<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
