//! The two windows. The picker is hidden between requests, so that the next finds it ready.

use std::path::Path;
use std::sync::Arc;

use cardcase_app::App;
use tauri::webview::NewWindowResponse;
use tauri::{
    AppHandle, DragDropEvent, Manager as _, Url, WebviewUrl, WebviewWindow, WebviewWindowBuilder,
    Window, WindowEvent,
};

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
}

/// The window, which is made hidden if it is not there yet.
pub(crate) fn prepare(tauri: &AppHandle, kind: Kind, data: &Path) -> tauri::Result<WebviewWindow> {
    tauri.get_webview_window(kind.label()).map_or_else(|| create(tauri, kind, data), Ok)
}

pub(crate) fn show(tauri: &AppHandle, kind: Kind, data: &Path) -> tauri::Result<()> {
    let window = prepare(tauri, kind, data)?;
    window.show()?;
    window.unminimize()?;
    focus(window)
}

#[cfg(not(target_os = "linux"))]
fn focus(window: WebviewWindow) -> tauri::Result<()> {
    window.set_focus()
}

/// X11 gives focus only to a request that is newer than the person's last key or click, and that
/// was in the browser. Tauri's own request bears no time.
#[cfg(target_os = "linux")]
fn focus(window: WebviewWindow) -> tauri::Result<()> {
    use gtk::prelude::*;
    window.clone().run_on_main_thread(move || {
        let Ok(window) = window.gtk_window() else { return };
        let surface = window.window().and_then(|surface| surface.downcast().ok());
        window
            .present_with_time(surface.as_ref().map_or(0, gdkx11::functions::x11_get_server_time));
    })
}

pub(crate) fn hide(tauri: &AppHandle, kind: Kind) -> tauri::Result<()> {
    tauri.get_webview_window(kind.label()).iter().try_for_each(WebviewWindow::hide)
}

fn create(tauri: &AppHandle, kind: Kind, data: &Path) -> tauri::Result<WebviewWindow> {
    let page = format!("{}.html", kind.label());
    let builder =
        WebviewWindowBuilder::new(tauri, kind.label(), WebviewUrl::App(page.clone().into()))
            .title("Cardcase")
            // Showing it afterwards lets the page's process start first.
            .visible(false)
            .center()
            .prevent_overflow()
            .min_inner_size(680.0, 460.0)
            .data_directory(data.into())
            .devtools(false)
            .zoom_hotkeys_enabled(false)
            .on_navigation(move |url| is_own_page(url, &page))
            .on_new_window(|_, _| NewWindowResponse::Deny)
            .on_download(|_, _| false)
            .on_document_title_changed(|window, title| drop(window.set_title(&title)));
    let window = match kind {
        Kind::Manager => builder.inner_size(980.0, 680.0),
        // Not always on top, where it would cover the file dialogs and the manager that it opens.
        Kind::Picker => builder.inner_size(760.0, 560.0).minimizable(false).content_protected(true),
    }
    .build()?;
    #[cfg(target_os = "linux")]
    draw_only_once_loaded(&window)?;
    Ok(window)
}

/// Drawing before the page's process has a frame makes WebKitGTK wait for one, while that process
/// may be waiting for ours. Both then stand still for half a second.
#[cfg(target_os = "linux")]
fn draw_only_once_loaded(window: &WebviewWindow) -> tauri::Result<()> {
    use gtk::prelude::*;
    window.with_webview(|view| {
        let view = view.inner();
        view.connect_draw(|view, _| view.property::<bool>("is-loading").into());
        view.connect_notify(Some("is-loading"), |view, _| view.queue_draw());
    })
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
