//! Ctrl-C while a file is being written.

use cardcase_selector::files;

/// As a shell reports a program that SIGINT ended.
const INTERRUPTED: i32 = 130;

/// From now on Ctrl-C leaves no half-written file.
pub(crate) fn clean_up_on_ctrl_c() {
    let wait = || {
        if let Ok(Ok(())) = crate::block_on(tokio::signal::ctrl_c()) {
            files::abandon_drafts_and_exit(INTERRUPTED);
        }
    };
    // If no thread can be had, Ctrl-C just ends the program.
    std::thread::Builder::new().spawn(wait).ok();
}
