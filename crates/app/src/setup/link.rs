//! What Cardcase and the browsers' extensions know of each other. It is kept beside the vault and
//! not in it, since the extension must know it while the vault is locked.

use std::path::PathBuf;
use std::time::Duration;

use cardcase_selector::{Error, Home, files};
use cardcase_xml::time;
use notify::{RecursiveMode, Watcher as _};
use serde::Serialize;
use tokio::sync::mpsc;
use ts_rs::TS;

/// An empty file, there while passkeys are switched on.
const SWITCH: &str = "passkeys-on";
/// Before a browser's name, an empty file that is written whenever its extension answers.
const ANSWERED: &str = "answered-";
/// For file systems that tell of no change, and for a folder that was removed.
const LOOK_AGAIN: Duration = Duration::from_mins(1);

#[derive(Serialize, TS)]
pub struct Answered {
    pub browser: String,
    pub last: String,
}

pub fn are_passkeys_on(home: &Home) -> bool {
    folder(home).join(SWITCH).exists()
}

pub fn switch_passkeys(home: &Home, on: bool) -> Result<(), Error> {
    let path = folder(home).join(SWITCH);
    match (are_passkeys_on(home), on) {
        (false, true) => write(home, SWITCH),
        (true, false) => std::fs::remove_file(&path).map_err(files::at(&path)),
        _ => Ok(()),
    }
}

/// A folder that cannot be written to goes without.
pub fn note_answer(home: &Home, browser: &str) {
    let name = String::from_iter(browser.chars().filter(char::is_ascii_alphanumeric).take(32));
    write(home, &format!("{ANSWERED}{name}")).ok();
}

/// The browsers whose extension has ever answered, by name.
pub fn answered(home: &Home) -> Vec<Answered> {
    let read = |entry: std::fs::DirEntry| {
        let browser = entry.file_name().to_str()?.strip_prefix(ANSWERED)?.to_owned();
        let last = entry.metadata().and_then(|it| it.modified()).ok()?.try_into().ok()?;
        Some(Answered { browser, last: time::format(last) })
    };
    let entries = std::fs::read_dir(folder(home)).into_iter().flatten().flatten();
    let mut answered = Vec::from_iter(entries.filter_map(read));
    answered.sort_by(|a, b| a.browser.cmp(&b.browser));
    answered
}

/// Hears when the switch may have been flipped, or an extension may have answered.
pub struct Changes {
    heard: mpsc::Receiver<()>,
    _watcher: Option<notify::RecommendedWatcher>,
    /// Keeps the channel open where there is no watcher.
    _sender: mpsc::Sender<()>,
}

impl Changes {
    pub fn watch(home: &Home) -> Self {
        let (sender, heard) = mpsc::channel(1);
        let tell = sender.clone();
        let hear = move |event: notify::Result<notify::Event>| {
            if event.is_ok_and(|event| !event.kind.is_access()) {
                tell.try_send(()).ok();
            }
        };
        files::create_private_folder(&folder(home)).ok();
        let watcher = notify::recommended_watcher(hear).and_then(|mut watcher| {
            watcher.watch(&folder(home), RecursiveMode::NonRecursive).map(|()| watcher)
        });
        Self { heard, _watcher: watcher.ok(), _sender: sender }
    }

    pub async fn next(&mut self) {
        self.heard.recv().await;
    }

    /// The same, but it also returns now and then.
    pub async fn next_or_soon(&mut self) {
        tokio::time::timeout(LOOK_AGAIN, self.next()).await.ok();
    }
}

fn write(home: &Home, name: &str) -> Result<(), Error> {
    let path = folder(home).join(name);
    files::create_private_folder(&folder(home))?;
    std::fs::File::create(&path).map(drop).map_err(files::at(&path))
}

fn folder(home: &Home) -> PathBuf {
    home.folder().join("browsers")
}
