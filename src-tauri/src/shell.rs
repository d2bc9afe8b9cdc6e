//! What the desk needs of the screen, done with Tauri.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Sender};

use cardcase_selector::Home;
use cardcase_selector::desk::{Event, Shell};
use serde_json::json;
use tauri::{AppHandle, Manager as _, Wry};
use tauri_plugin_dialog::{DialogExt as _, FileDialogBuilder};

use crate::windows::{self, Kind};

static EXTENSION: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/extension.rs"));

#[derive(Clone)]
pub(crate) struct TauriShell {
    app: AppHandle,
    moves: Sender<Move>,
}

enum Move {
    Show(Kind),
    HidePicker,
}

impl TauriShell {
    /// Windows are made, shown and hidden on one thread, and so in the order that was asked for.
    /// It is not the main one, where making a window can deadlock on Windows.
    pub(crate) fn new(app: AppHandle, home: &Home) -> Self {
        let (moves, asked) = mpsc::channel();
        let (handle, data) = (app.clone(), home.folder().join("webview"));
        std::thread::spawn(move || {
            for next in asked {
                let outcome = match next {
                    Move::Show(kind) => windows::show(&handle, kind, &data),
                    Move::HidePicker => windows::hide(&handle, Kind::Picker),
                };
                outcome.unwrap_or_else(|error| eprintln!("cardcase-window: {error}"));
            }
        });
        Self { app, moves }
    }

    fn dialog(&self, title: &str) -> FileDialogBuilder<Wry> {
        let dialog = self.app.dialog().file().set_title(title);
        self.app
            .get_webview_window(Kind::Manager.label())
            .iter()
            .fold(dialog, FileDialogBuilder::set_parent)
    }
}

impl Shell for TauriShell {
    /// As a DOM event. To hear Tauri's own, a page must first ask, which delays its first paint.
    fn announce(&self, event: Event) {
        let script =
            format!("dispatchEvent(new CustomEvent('desk', {}))", json!({ "detail": event }));
        for window in self.app.webview_windows().values() {
            window.eval(&script).ok();
        }
    }

    fn show_manager(&self) {
        self.moves.send(Move::Show(Kind::Manager)).ok();
    }

    fn show_picker(&self) {
        self.moves.send(Move::Show(Kind::Picker)).ok();
    }

    fn hide_picker(&self) {
        self.moves.send(Move::HidePicker).ok();
    }

    fn choose_files(&self, title: &str) -> Vec<PathBuf> {
        self.dialog(title)
            .blocking_pick_files()
            .into_iter()
            .flatten()
            .filter_map(|file| file.into_path().ok())
            .collect()
    }

    fn choose_destination(&self, title: &str, name: &str) -> Option<PathBuf> {
        // Left alone, the dialog starts wherever the program happened to be started.
        let start = self.app.path().document_dir().or_else(|_| self.app.path().home_dir());
        let dialog = start.iter().fold(self.dialog(title), FileDialogBuilder::set_directory);
        dialog.set_file_name(name).blocking_save_file()?.into_path().ok()
    }

    fn open_in_browser(&self, address: &str) -> std::io::Result<()> {
        let opener = match std::env::consts::OS {
            "macos" => "open",
            "windows" => "explorer",
            _ => "xdg-open",
        };
        let mut opening =
            Command::new(opener).arg(address).stdin(Stdio::null()).stdout(Stdio::null()).spawn()?;
        // It may run for as long as the browser does.
        std::thread::Builder::new().spawn(move || opening.wait()).map(drop)
    }

    fn extension_files(&self) -> &[(&str, &[u8])] {
        EXTENSION
    }

    fn idle(&self) {
        if self.app.get_webview_window(Kind::Manager.label()).is_none() {
            self.app.exit(0);
        }
    }
}
