//! `cardcase-window`: the card manager and the picker. What they may do is the app's to say.
//!
//! Its arguments are files to open, or `--background` to show nothing until a request comes.

#![windows_subsystem = "windows"]

mod commands;
mod failure;
#[cfg(target_os = "linux")]
mod nvidia;
#[cfg(target_os = "linux")]
mod screen_lock;
mod shell;
mod windows;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use cardcase_app::{App, Shell as _, SystemClock};
use cardcase_ipc::{Listener, ToWindow};
use cardcase_selector::Home;
use tauri::{Manager as _, RunEvent};

use crate::shell::TauriShell;

/// Secrets pass through libraries that do not wipe their buffers.
#[global_allocator]
static ALLOCATOR: zeroizing_alloc::ZeroAlloc<std::alloc::System> =
    zeroizing_alloc::ZeroAlloc(std::alloc::System);

/// Each of these would let another program press the picker's buttons.
const REMOTE_CONTROLS: [&str; 4] = [
    "TAURI_WEBVIEW_AUTOMATION",
    "WEBKIT_INSPECTOR_SERVER",
    "WEBKIT_INSPECTOR_HTTP_SERVER",
    "WEBVIEW2_ADDITIONAL_BROWSER_ARGUMENTS",
];

fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    #[allow(unsafe_code)]
    // SAFETY: no thread has been started yet.
    unsafe {
        nvidia::work_round_driver();
    }
    cardcase_selector::forbid_core_dumps();
    let Err(error) = run() else { return ExitCode::SUCCESS };
    failure::print(&error);
    // Whoever starts the window in the background passes the cause on.
    if !is_background_start() {
        failure::show(&error);
    }
    ExitCode::FAILURE
}

fn run() -> Result<(), Box<dyn Error>> {
    let may_be_driven = cfg!(any(debug_assertions, feature = "automation"));
    if let Some(name) =
        REMOTE_CONTROLS.iter().find(|name| !may_be_driven && std::env::var_os(name).is_some())
    {
        return Err(format!("it does not run with {name} set").into());
    }
    let files = files_to_show()?;
    let home = Home::from_env()?;
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    tauri::async_runtime::set(runtime.handle().clone());
    let Some(listener) = runtime.block_on(async { Listener::claim(home.folder()) })? else {
        // The window that is already running takes over.
        return Ok(files.map_or(Ok(()), |files| {
            runtime.block_on(cardcase_ipc::ask(home.folder(), &ToWindow::Show(files))).map(drop)
        })?);
    };
    check_desktop()?;

    let tauri = tauri::Builder::default()
        .plugin(tauri_plugin_dialog::init())
        .invoke_handler(tauri::generate_handler![
            commands::common,
            commands::manager,
            commands::picker
        ])
        .on_window_event(windows::on_event)
        .build(tauri::generate_context!())?;
    tauri.manage(home.clone());
    let shell = TauriShell::new(tauri.handle().clone(), &home);
    let app = App::start(home, listener, shell.clone(), SystemClock, runtime.handle().clone());
    tauri.manage(app.clone());
    #[cfg(target_os = "linux")]
    screen_lock::watch(&app, &runtime);
    if let Some(files) = files {
        app.open_files(files);
        shell.show_manager();
    }
    tauri.run(|tauri, event| match event {
        RunEvent::Exit => tauri.state::<Arc<App>>().close(),
        #[cfg(target_os = "macos")]
        RunEvent::Opened { urls } => tauri
            .state::<Arc<App>>()
            .open_files(urls.iter().filter_map(|url| url.to_file_path().ok()).collect()),
        _ => {}
    });
    Ok(())
}

#[cfg(target_os = "linux")]
fn check_desktop() -> Result<(), String> {
    gtk::init().map_err(|_| {
        let named = ["WAYLAND_DISPLAY", "DISPLAY"].into_iter().find_map(|variable| {
            let display = std::env::var(variable).ok().filter(|it| !it.is_empty())?;
            Some(format!("the display {display}, which {variable} names, cannot be opened"))
        });
        named.unwrap_or("there is no display to open a window on".into())
    })
}

/// Tauri would find out only when the first window is to be made.
#[cfg(not(target_os = "linux"))]
fn check_desktop() -> Result<(), String> {
    let part = if cfg!(windows) { "Microsoft's WebView2 Runtime" } else { "WebKit" };
    tauri::webview_version().map(drop).map_err(|_| format!("{part} is not installed"))
}

fn is_background_start() -> bool {
    std::env::args_os().skip(1).eq(["--background"])
}

/// `None` for a start in the background.
fn files_to_show() -> std::io::Result<Option<Vec<PathBuf>>> {
    if is_background_start() {
        return Ok(None);
    }
    std::env::args_os().skip(1).map(std::path::absolute).collect::<Result<_, _>>().map(Some)
}
