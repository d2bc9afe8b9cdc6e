//! Keeping secrets out of memory that outlasts them.

use crate::error::Error;

/// Does `work`, and then overwrites the stack that it used, where copies of keys would otherwise
/// outlast a lock.
pub fn wiping_stack<T>(work: impl FnOnce() -> T) -> T {
    // Called through a pointer, it gets frames of its own below ours.
    let work: Box<dyn FnOnce() -> T> = std::hint::black_box(Box::new(work));
    let outcome = work();
    zeroize::zeroize_stack::<{ 256 << 10 }>();
    outcome
}

/// Runs work that may block on a device, a key or the system, away from the caller's thread.
pub(crate) fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> impl Future<Output = Result<T, Error>> {
    let task = tokio::task::spawn_blocking(|| wiping_stack(work));
    async { task.await.unwrap_or(Err(Error::NotApproved)) }
}

/// Keeps this process's secrets out of core dumps. Call it first thing.
pub fn forbid_core_dumps() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, setrlimit};
        // Lowering a limit cannot be refused.
        setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) }).ok();
    }
    // Linux ignores that limit when it pipes dumps to a crash reporter. This empties them.
    #[cfg(target_os = "linux")]
    std::fs::write("/proc/self/coredump_filter", "0").ok();
}
