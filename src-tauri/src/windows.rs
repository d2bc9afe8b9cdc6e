//! The two windows. The picker is hidden between requests, so that the next finds it ready.

#[cfg(target_os = "linux")]
mod linux;

use std::path::Path;
use std::sync::Arc;

use cardcase_app::App;
use tauri::webview::NewWindowResponse;
use tauri::{
    AppHandle, DragDropEvent, Manager as _, Url, WebviewUrl, WebviewWindow, WebviewWindowBuilder,
    Window, WindowEvent,
};

#[cfg(target_os = "linux")]
use self::linux::bring_forward;
use crate::failure;

/// The least that the pages fit.
const MIN_SIZE: (i32, i32) = (600, 400);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Manager,
    Picker,
}

impl Kind {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Manager => "manager",
            Self::Picker => "picker",
        }
    }

    fn size(self) -> (i32, i32) {
        match self {
            Self::Manager => (980, 680),
            Self::Picker => (760, 560),
        }
    }
}

/// The window, which is made hidden if it is not there yet.
pub(crate) fn prepare(tauri: &AppHandle, kind: Kind, data: &Path) -> tauri::Result<WebviewWindow> {
    tauri.get_webview_window(kind.label()).map_or_else(|| create(tauri, kind, data), Ok)
}

pub(crate) fn show(tauri: &AppHandle, kind: Kind, data: &Path) -> tauri::Result<()> {
    let window = prepare(tauri, kind, data).unwrap_or_else(|error| failure::give_up(tauri, &error));
    bring_forward(&window, kind)
}

#[cfg(not(target_os = "linux"))]
fn bring_forward(window: &WebviewWindow, _: Kind) -> tauri::Result<()> {
    window.show()?;
    window.unminimize()?;
    window.set_focus()
}

pub(crate) fn hide(tauri: &AppHandle, kind: Kind) -> tauri::Result<()> {
    tauri.get_webview_window(kind.label()).iter().try_for_each(WebviewWindow::hide)
}

fn create(tauri: &AppHandle, kind: Kind, data: &Path) -> tauri::Result<WebviewWindow> {
    let page = format!("{}.html", kind.label());
    let (width, height) = kind.size();
    let builder =
        WebviewWindowBuilder::new(tauri, kind.label(), WebviewUrl::App(page.clone().into()))
            .title("Cardcase")
            // Showing it afterwards lets the page's process start first.
            .visible(false)
            .center()
            .prevent_overflow()
            .inner_size(width.into(), height.into())
            .min_inner_size(MIN_SIZE.0.into(), MIN_SIZE.1.into())
            .data_directory(data.into())
            .devtools(false)
            .zoom_hotkeys_enabled(false)
            .on_navigation(move |url| is_own_page(url, &page))
            .on_new_window(|_, _| NewWindowResponse::Deny)
            .on_download(|_, _| false)
            .on_document_title_changed(|window, title| drop(window.set_title(&title)));
    let window = match kind {
        Kind::Manager => builder,
        // Not always on top, where it would cover the file dialogs and the manager that it opens.
        Kind::Picker => builder.minimizable(false).content_protected(true),
    }
    .build()?;
    #[cfg(target_os = "linux")]
    linux::set_up(&window, kind)?;
    Ok(window)
}

/// Windows serves the pages from `http://tauri.localhost`.
fn is_own_page(url: &Url, page: &str) -> bool {
    let origin = if cfg!(windows) { "http://tauri.localhost" } else { "tauri://localhost" };
    url.as_str() == format!("{origin}/{page}")
}

pub(crate) fn on_event(window: &Window, event: &WindowEvent) {
    let app = window.state::<Arc<App>>();
    match (window.label() == Kind::Picker.label(), event) {
        (true, WindowEvent::Focused(true)) => app.picker_focused(),
        (true, WindowEvent::CloseRequested { api, .. }) => {
            api.prevent_close();
            app.picker_closed();
        }
        (false, WindowEvent::DragDrop(DragDropEvent::Drop { paths, .. })) => {
            app.open_files(paths.clone())
        }
        (false, WindowEvent::Destroyed) if !app.has_request() => window.app_handle().exit(0),
        _ => {}
    }
}
