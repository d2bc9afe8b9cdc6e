//! A bound on open connections that a crowd of silent ones cannot use to keep others out.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use tokio::sync::Notify;

use crate::rate;

/// Each can hold about 150 KB, in its headers, its body and TLS.
const MAX_CONNECTIONS: usize = 800;
/// How long a connection is safe from being closed for a newcomer.
const IDLE_GRACE: Duration = Duration::from_secs(1);
const BUSY_GRACE: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(20);

#[derive(Default)]
pub(super) struct Connections(Vec<Weak<Connection>>);

pub(super) struct Connection {
    from: IpAddr,
    /// Whether a request is in hand, and since when that has been so.
    state: Mutex<(bool, Instant)>,
    pub(super) close: Notify,
}

impl Connections {
    /// Waits until there is room. Further visitors wait in the system's queue meanwhile.
    pub(super) async fn add(&mut self, from: IpAddr) -> Arc<Connection> {
        while !self.make_room() {
            tokio::time::sleep(PAUSE).await;
        }
        let state = Mutex::new((false, Instant::now()));
        let new = Arc::new(Connection { from: rate::network(from), state, close: Notify::new() });
        self.0.push(Arc::downgrade(&new));
        new
    }

    /// When all places are taken, the address that has the most loses the one that it has left
    /// unused for longest.
    fn make_room(&mut self) -> bool {
        self.0.retain(|connection| connection.strong_count() > 0);
        if self.0.len() < MAX_CONNECTIONS {
            return true;
        }
        let open = Vec::from_iter(self.0.iter().filter_map(Weak::upgrade));
        let mut counts = HashMap::<_, usize>::new();
        open.iter().for_each(|connection| *counts.entry(connection.from).or_default() += 1);
        let closable = open.iter().filter_map(|connection| {
            let (is_busy, since) = *connection.state.lock().unwrap_or_else(PoisonError::into_inner);
            let rank = (counts[&connection.from], !is_busy, since.elapsed());
            (rank.2 > if is_busy { BUSY_GRACE } else { IDLE_GRACE }).then_some((rank, connection))
        });
        let Some((_, loser)) = closable.max_by_key(|(rank, _)| *rank) else { return false };
        loser.close.notify_one();
        self.0.retain(|connection| connection.as_ptr() != Arc::as_ptr(loser));
        true
    }
}

impl Connection {
    pub(super) fn set_busy(&self, is_busy: bool) {
        *self.state.lock().unwrap_or_else(PoisonError::into_inner) = (is_busy, Instant::now());
    }
}
