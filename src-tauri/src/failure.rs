//! Telling the person why there is no window.

use std::fmt::Display;
use std::sync::Arc;

use cardcase_app::App;
use tauri::{AppHandle, Manager as _};

/// For the program or the terminal that started this one. `cardcase` looks for the prefix.
pub(crate) fn print(cause: &dyn Display) {
    eprintln!("cardcase-window: {cause}");
}

/// For a person who started this program from the desktop.
pub(crate) fn show(cause: &dyn Display) {
    let text = format!("Cardcase's window could not open: {cause}");
    #[cfg(target_os = "linux")]
    cardcase_app::setup::notification::notify_of(&text);
    #[cfg(not(target_os = "linux"))]
    rfd::MessageDialog::new()
        .set_level(rfd::MessageLevel::Error)
        .set_title("Cardcase")
        .set_description(text)
        .show();
}

/// Ends a program that cannot show its pages, so that no request waits for them. Whoever started
/// it may have had an answer and gone, so the person is told as well.
pub(crate) fn give_up(tauri: &AppHandle, cause: &dyn Display) -> ! {
    print(cause);
    show(cause);
    tauri.state::<Arc<App>>().close();
    std::process::exit(1)
}
