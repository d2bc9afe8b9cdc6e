//! A running application with one card, and the calls that its pages make.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use cardcase_app::{App, calls};
use cardcase_ipc::Listener;
use cardcase_selector::Home;
use serde_json::{Value, from_value, json};
use tempfile::TempDir;
use tokio::runtime::Runtime;
use tokio::task::JoinHandle;

use crate::stand_ins::{GivenClock, Screen};

pub(crate) const PASSPHRASE: &str = "correct horse";
pub(crate) const GIVEN_NAME: &str =
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/givenname";
pub(crate) const HALF_SECOND: Duration = Duration::from_millis(500);
pub(crate) const MOMENT: Duration = Duration::from_millis(1);

/// A reply, or the cause of the problem.
pub(crate) type Reply = Result<Value, String>;

pub(crate) struct Window {
    pub(crate) app: Arc<App>,
    pub(crate) clock: GivenClock,
    pub(crate) screen: Screen,
    pub(crate) card: String,
    pub(crate) passphrase_file: PathBuf,
    pub(crate) home: Home,
    runtime: Runtime,
    _folder: TempDir,
}

/// The browser's side of a request.
pub(crate) struct Asker(JoinHandle<Value>);

impl Window {
    pub(crate) fn open() -> Self {
        let mut window = Self::start_after(|_| {});
        assert_eq!(window.state(), "open");
        window.card = window.new_card("Robin");
        window
    }

    /// Starts with whatever `earlier` leaves in the data folder.
    pub(crate) fn start_after(earlier: impl FnOnce(&Home)) -> Self {
        let (folder, runtime) = (TempDir::new().unwrap(), Runtime::new().unwrap());
        let passphrase_file = folder.path().join("passphrase");
        std::fs::write(&passphrase_file, PASSPHRASE).unwrap();
        let home = Home::new(folder.path().join("data"), Some(passphrase_file.clone()));
        earlier(&home);
        let listener = runtime.block_on(async { Listener::claim(home.folder()) }).unwrap().unwrap();
        let (screen, clock, handle) =
            (Screen::default(), GivenClock::new(), runtime.handle().clone());
        let app = App::start(home.clone(), listener, screen.clone(), clock.clone(), handle);
        let card = String::new();
        let window =
            Self { app, clock, screen, card, passphrase_file, home, runtime, _folder: folder };
        until("the vault to be tried", || window.state() != "opening");
        window
    }

    pub(crate) fn common(&self, name: &str, with: Value) -> Reply {
        reply(from_value::<calls::Common>(call(name, with)).unwrap().run(&self.app))
    }

    pub(crate) fn picker(&self, name: &str, with: Value) -> Reply {
        reply(from_value::<calls::Picker>(call(name, with)).unwrap().run(&self.app))
    }

    pub(crate) fn manager(&self, name: &str, with: Value) -> Reply {
        reply(from_value::<calls::Manager>(call(name, with)).unwrap().run(&self.app))
    }

    pub(crate) fn state(&self) -> Value {
        self.common("status", json!({})).unwrap()["access"]["state"].take()
    }

    pub(crate) fn new_card(&self, given_name: &str) -> String {
        let form = json!({ "name": given_name, "values": { GIVEN_NAME: given_name } });
        from_value(self.common("save_card", json!({ "form": form })).unwrap()).unwrap()
    }

    pub(crate) fn sign_ins(&self) -> usize {
        let history = self.manager("history", json!({ "query": { "text": "" } }));
        history.unwrap().as_array().unwrap().len()
    }

    /// Sends a request over the socket. A site on plain HTTP is never contacted.
    pub(crate) fn ask(&self) -> Asker {
        let policy = json!({ "requiredClaims": [GIVEN_NAME] });
        self.tell(json!({ "sign_in": { "page": "http://shop.localhost/", "policy": policy } }))
    }

    pub(crate) fn tell(&self, request: Value) -> Asker {
        let (home, request) = (self.home.clone(), from_value(request).unwrap());
        Asker(
            self.runtime.spawn(async move {
                json!(cardcase_ipc::ask(home.folder(), &request).await.unwrap())
            }),
        )
    }

    /// Asks, and waits until the picker shows the card. Gives the number of that offer too.
    pub(crate) fn show_offer(&self) -> (Asker, Value) {
        (self.ask(), self.offer(&self.card))
    }

    pub(crate) fn offer(&self, card: &str) -> Value {
        let request = || self.picker("request", json!({})).unwrap();
        until("the site to be checked", || request()["stage"]["is"] == "ready");
        let with = json!({ "request": request()["serial"], "card": card, "share": false });
        self.picker("offer", with).unwrap()["serial"].take()
    }

    pub(crate) fn send(&self, offer: &Value) -> Reply {
        self.picker("send", json!({ "offer": offer, "choice": { "optional": [], "accepted": [] } }))
    }

    pub(crate) fn answer(&self, asker: Asker) -> Value {
        until("the answer", || asker.is_answered());
        self.runtime.block_on(asker.0).unwrap()
    }

    pub(crate) fn is_picker_shown(&self) -> bool {
        self.screen.picker_shown.load(SeqCst)
    }
}

impl Asker {
    pub(crate) fn is_answered(&self) -> bool {
        self.0.is_finished()
    }

    pub(crate) fn hang_up(self) {
        self.0.abort();
    }
}

pub(crate) fn refused(cause: &str) -> Reply {
    Err(cause.into())
}

/// Waits for another thread. The limit only keeps a failure from hanging.
pub(crate) fn until(what: &str, is_so: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < Duration::from_secs(120), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn call(name: &str, with: Value) -> Value {
    json!({ "name": name, "with": with })
}

fn reply(outcome: Result<Value, impl serde::Serialize>) -> Reply {
    outcome.map_err(|problem| from_value(json!(problem)["cause"].take()).unwrap())
}
