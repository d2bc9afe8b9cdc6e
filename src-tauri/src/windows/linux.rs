//! What X11, Wayland and WebKitGTK need before a window is seen.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use cardcase_selector::Home;
use gtk::prelude::*;
use gtk::{ApplicationWindow, gdk, glib};
use tauri::{Manager as _, WebviewWindow};

use super::{Kind, MIN_SIZE};
use crate::failure;

/// Room on a small screen for the window's frame, and for its title and a panel.
const MARGIN: (i32, i32) = (16, 72);
/// How long a compositor is given to focus a window that it has been handed.
const FOCUS_TIME: Duration = Duration::from_millis(300);

/// Prepares a window that has just been made.
pub(super) fn set_up(window: &WebviewWindow, kind: Kind) -> tauri::Result<()> {
    let tauri = window.app_handle().clone();
    window.with_webview(move |view| {
        let view = view.inner();
        // Drawing before the page's process has a frame makes WebKitGTK wait for one, while that
        // process may be waiting for ours. Both then stand still for half a second.
        view.connect_draw(|view, _| view.property::<bool>("is-loading").into());
        view.connect_notify(Some("is-loading"), |view, _| view.queue_draw());
        view.connect("web-process-terminated", false, move |_| {
            let tauri = tauri.clone();
            // Closing the vault may wait for a call that needs this thread.
            std::thread::spawn(move || failure::give_up(&tauri, &"WebKit's page process ended"));
            None
        });
    })?;
    with_gtk(window, move |window| {
        if kind == Kind::Picker && is_on_wayland(window) {
            rise_over_full_screen(window);
        }
    })
}

pub(super) fn bring_forward(window: &WebviewWindow, kind: Kind) -> tauri::Result<()> {
    let token = cardcase_ipc::take_activation_token(window.state::<Home>().folder());
    with_gtk(window, move |window| {
        if kind == Kind::Picker && is_on_wayland(window) {
            float(window);
            // Browsers give their hosts no token, and without one only a new window gets focus.
            if !has_focus(window) {
                window.hide();
            }
        }
        token.iter().for_each(|token| window.set_startup_id(token));
    })?;
    window.show()?;
    window.unminimize()?;
    // X11 gives focus only to a request that is newer than the person's last key or click, and
    // that was in the browser. Tauri's own request bears no time.
    with_gtk(window, |window| {
        let surface = window.window().and_then(|surface| surface.downcast().ok());
        window
            .present_with_time(surface.as_ref().map_or(0, gdkx11::functions::x11_get_server_time));
    })
}

/// Tiling compositors float a window whose size is fixed. Wayland does not say which screen a
/// window will be on, so the size is one that fits each.
fn float(window: &ApplicationWindow) {
    let (display, (mut width, mut height)) = (window.display(), Kind::Picker.size());
    for screen in (0..display.n_monitors()).filter_map(|number| display.monitor(number)) {
        width = width.min(screen.geometry().width() - MARGIN.0).max(MIN_SIZE.0);
        height = height.min(screen.geometry().height() - MARGIN.1).max(MIN_SIZE.1);
    }
    let corner = gdk::Gravity::NorthWest;
    let fixed = gdk::Geometry::new(width, height, width, height, 0, 0, 0, 0, 0.0, 0.0, corner);
    let hints = gdk::WindowHints::MIN_SIZE | gdk::WindowHints::MAX_SIZE;
    window.set_geometry_hints(None::<&gtk::Widget>, Some(&fixed), hints);
    window.resize(width, height);
}

/// Sway and its like open a window behind one that fills the screen, and do not focus it. A
/// window that fills the screen itself for an instant displaces the other, and keeps the focus.
fn rise_over_full_screen(window: &ApplicationWindow) {
    let is_new = Rc::new(Cell::new(false));
    window.connect_map(glib::clone!(@strong is_new => move |_| is_new.set(true)));
    // To the compositor, a window exists from its first frame.
    window.connect_draw(move |window, _| {
        if is_new.replace(false) {
            let window = window.clone();
            glib::timeout_add_local_once(FOCUS_TIME, move || {
                if window.is_visible() && !has_focus(&window) {
                    window.fullscreen();
                    window.unfullscreen();
                }
            });
        }
        glib::Propagation::Proceed
    });
}

fn has_focus(window: &ApplicationWindow) -> bool {
    window.window().is_some_and(|surface| surface.state().contains(gdk::WindowState::FOCUSED))
}

fn is_on_wayland(window: &ApplicationWindow) -> bool {
    window.display().backend().is_wayland()
}

fn with_gtk(
    window: &WebviewWindow,
    work: impl FnOnce(&ApplicationWindow) + Send + 'static,
) -> tauri::Result<()> {
    let own = window.clone();
    window.run_on_main_thread(move || {
        if let Ok(window) = own.gtk_window() {
            work(&window);
        }
    })
}
