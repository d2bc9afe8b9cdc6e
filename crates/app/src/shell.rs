//! What the application needs of the screen. Tauri provides it, and tests a stand-in.

use std::ffi::OsStr;
use std::path::PathBuf;

use serde::Serialize;
use ts_rs::TS;

/// Only the file dialogs block.
pub trait Shell: Send + Sync {
    fn announce(&self, event: Event);
    fn show_manager(&self);
    /// Makes its window without showing it, since that takes a while.
    fn prepare_picker(&self) {}
    fn show_picker(&self);
    fn hide_picker(&self);
    fn close_manager(&self);
    fn quit(&self);
    fn choose_files(&self, title: &str) -> Vec<PathBuf>;
    fn choose_folder(&self, title: &str) -> Option<PathBuf>;
    /// The dialog itself asks before it names a file that exists.
    fn choose_destination(&self, title: &str, name: &str) -> Option<PathBuf>;
    /// Opens an address in the browser, or a folder in the file manager.
    fn open(&self, address: &OsStr) -> std::io::Result<()>;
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
