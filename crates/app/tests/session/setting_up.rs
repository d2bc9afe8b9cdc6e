//! What Get started says is so.

use std::fs;

use cardcase_app::setup::link;
use serde_json::json;

use crate::window::{Window, until};

#[test]
fn an_earlier_releases_extension_folder_is_brought_up_to_date() {
    let script = |home: &cardcase_selector::Home| home.folder().join("extension/chromium/page.js");
    let window = Window::start_after(|home| {
        fs::create_dir_all(script(home).parent().unwrap()).unwrap();
        fs::write(script(home), "an earlier one").unwrap();
    });
    until("the new script", || fs::read(script(&window.home)).unwrap() == b"as released");
}

#[test]
fn a_browser_counts_only_once_its_extension_has_answered() {
    let window = Window::open();
    assert!(link::answered(&window.home).is_empty());
    link::note_answer(&window.home, "../Fire fox");
    let answered = json!(link::answered(&window.home));
    assert_eq!((&answered[0]["browser"], answered.get(1)), (&json!("Firefox"), None));
}
