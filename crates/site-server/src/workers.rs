//! Threads for work that blocks or takes much memory. The allocator keeps for each thread the most
//! that it ever used, so there are few, and only one of them sees large documents.

use std::sync::LazyLock;
use std::time::Duration;

use anyhow::{Result, anyhow};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;

use crate::bodies::SMALL_BYTES;

static USUAL: LazyLock<Pool> = LazyLock::new(|| Pool::new(4));
static LARGE: LazyLock<Pool> = LazyLock::new(|| Pool::new(1));

struct Pool {
    /// Only its threads for blocking work are used.
    runtime: std::io::Result<Runtime>,
    /// Work waits here and not in the runtime's queue, where it would outlive its request.
    turns: Semaphore,
}

/// `bytes` is the size of the document that `work` will parse.
pub(crate) async fn run<T: Send + 'static>(
    bytes: usize,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    let pool: &Pool = if bytes > SMALL_BYTES { &LARGE } else { &USUAL };
    let runtime =
        pool.runtime.as_ref().map_err(|error| anyhow!("cannot start a thread: {error}"))?;
    let turn = pool.turns.acquire().await?;
    let done = runtime.spawn_blocking(move || {
        let _turn = turn;
        work()
    });
    Ok(done.await?)
}

impl Pool {
    fn new(threads: usize) -> Self {
        let mut builder = Builder::new_current_thread();
        builder.max_blocking_threads(threads).thread_keep_alive(Duration::from_hours(24));
        Self { runtime: builder.build(), turns: Semaphore::new(threads) }
    }
}
