//! What the app needs of the screen, done with Tauri.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};

use cardcase_app::{Event, Shell};
use cardcase_selector::Home;
use serde_json::json;
use tauri::{AppHandle, Manager as _, Wry};
use tauri_plugin_dialog::{DialogExt as _, FileDialogBuilder};

use crate::windows::{self, Kind};

static EXTENSION: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/extension.rs"));

#[derive(Clone)]
pub(crate) struct TauriShell {
    tauri: AppHandle,
    moves: Sender<Move>,
}

enum Move {
    Show(Kind),
    PreparePicker,
    HidePicker,
}

impl TauriShell {
    /// Windows are made, shown and hidden on one thread, and so in the order that was asked for.
    /// It is not the main one, where making a window can deadlock on Windows.
    pub(crate) fn new(tauri: AppHandle, home: &Home) -> Self {
        let (moves, asked) = mpsc::channel();
        let (handle, data) = (tauri.clone(), home.folder().join("webview"));
        std::thread::spawn(move || {
            for next in asked {
                let outcome = match next {
                    Move::Show(kind) => windows::show(&handle, kind, &data),
                    Move::PreparePicker => windows::prepare(&handle, Kind::Picker, &data).map(drop),
                    Move::HidePicker => windows::hide(&handle, Kind::Picker),
                };
                outcome.unwrap_or_else(|error| eprintln!("cardcase-window: {error}"));
            }
        });
        Self { tauri, moves }
    }

    fn dialog(&self, title: &str) -> FileDialogBuilder<Wry> {
        let dialog = self.tauri.dialog().file().set_title(title);
        self.tauri
            .get_webview_window(Kind::Manager.label())
            .iter()
            .fold(dialog, FileDialogBuilder::set_parent)
    }
}

impl Shell for TauriShell {
    /// As a DOM event. To hear Tauri's own, a page must first ask, which delays its first paint.
    fn announce(&self, event: Event) {
        let script =
            format!("dispatchEvent(new CustomEvent('app', {}))", json!({ "detail": event }));
        for window in self.tauri.webview_windows().values() {
            window.eval(&script).ok();
        }
    }

    fn show_manager(&self) {
        self.moves.send(Move::Show(Kind::Manager)).ok();
    }

    fn prepare_picker(&self) {
        self.moves.send(Move::PreparePicker).ok();
    }

    fn show_picker(&self) {
        self.moves.send(Move::Show(Kind::Picker)).ok();
    }

    fn hide_picker(&self) {
        self.moves.send(Move::HidePicker).ok();
    }

    fn close_manager(&self) {
        self.tauri.get_webview_window(Kind::Manager.label()).map(|window| window.close());
    }

    fn quit(&self) {
        self.tauri.exit(0);
    }

    fn choose_files(&self, title: &str) -> Vec<PathBuf> {
        self.dialog(title)
            .blocking_pick_files()
            .into_iter()
            .flatten()
            .filter_map(|file| file.into_path().ok())
            .collect()
    }

    fn choose_folder(&self, title: &str) -> Option<PathBuf> {
        let home = self.tauri.path().home_dir();
        let dialog = home.iter().fold(self.dialog(title), FileDialogBuilder::set_directory);
        dialog.blocking_pick_folder()?.into_path().ok()
    }

    fn choose_destination(&self, title: &str, name: &str) -> Option<PathBuf> {
        // Left alone, the dialog starts wherever the program happened to be started.
        let start = self.tauri.path().document_dir().or_else(|_| self.tauri.path().home_dir());
        let dialog = start.iter().fold(self.dialog(title), FileDialogBuilder::set_directory);
        dialog.set_file_name(name).blocking_save_file()?.into_path().ok()
    }

    fn open(&self, address: &OsStr) -> std::io::Result<()> {
        open::that_detached(address)
    }

    fn extension_files(&self) -> &[(&str, &[u8])] {
        EXTENSION
    }

    fn idle(&self) {
        if self.tauri.get_webview_window(Kind::Manager.label()).is_none() {
            self.tauri.exit(0);
        }
    }
}
