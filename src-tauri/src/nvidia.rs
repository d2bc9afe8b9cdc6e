//! WebKitGTK with NVIDIA's own driver.

/// The driver refuses the buffers that WebKit would share with it, which leaves the window blank.
/// On Wayland, its explicit synchronisation makes the compositor hang up on the window.
const WORKAROUNDS: [&str; 2] = ["WEBKIT_DISABLE_DMABUF_RENDERER", "__NV_DISABLE_EXPLICIT_SYNC"];

/// Sets the variables that avoid both faults, unless the person has set them.
///
/// # Safety
///
/// No other thread may have been started.
#[allow(unsafe_code)]
pub(crate) unsafe fn work_round_driver() {
    if !std::path::Path::new("/sys/module/nvidia").exists() {
        return;
    }
    for name in WORKAROUNDS.into_iter().filter(|name| std::env::var_os(name).is_none()) {
        // SAFETY: with one thread, nothing else is reading the environment.
        unsafe { std::env::set_var(name, "1") };
    }
}
