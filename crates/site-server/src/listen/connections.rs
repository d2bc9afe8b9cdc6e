//! A bound on open connections that a crowd cannot use to keep others out.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Instant;

use tokio::sync::Notify;

use crate::rate;

/// Each can hold about 150 KB, in its headers, its body and TLS.
const MAX_CONNECTIONS: usize = 800;

#[derive(Default)]
pub(super) struct Connections(Vec<Weak<Connection>>);

pub(super) struct Connection {
    from: IpAddr,
    /// When it was opened, or a request last began on it.
    used: Mutex<Instant>,
    pub(super) close: Notify,
}

impl Connections {
    /// When all places are taken, the address that has the most loses its stalest connection.
    /// Making newcomers wait instead would let whoever came first keep every place.
    pub(super) fn add(&mut self, from: IpAddr) -> Arc<Connection> {
        self.0.retain(|connection| connection.strong_count() > 0);
        if self.0.len() >= MAX_CONNECTIONS {
            self.close_one();
        }
        let used = Mutex::new(Instant::now());
        let new = Arc::new(Connection { from: rate::network(from), used, close: Notify::new() });
        self.0.push(Arc::downgrade(&new));
        new
    }

    fn close_one(&mut self) {
        let open = Vec::from_iter(self.0.iter().filter_map(Weak::upgrade));
        let mut counts = HashMap::<_, usize>::new();
        open.iter().for_each(|connection| *counts.entry(connection.from).or_default() += 1);
        let loser = open.iter().max_by_key(|connection| {
            let used = *connection.used.lock().unwrap_or_else(PoisonError::into_inner);
            (counts[&connection.from], Reverse(used))
        });
        if let Some(loser) = loser {
            loser.close.notify_one();
            self.0.retain(|connection| connection.as_ptr() != Arc::as_ptr(loser));
        }
    }
}

impl Connection {
    pub(super) fn note_use(&self) {
        *self.used.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crowd_makes_room_and_not_the_one_who_has_waited_longest() {
        let mut connections = Connections::default();
        let lone = connections.add([192, 0, 2, 1].into());
        let _crowd = Vec::from_iter(
            (0..2 * MAX_CONNECTIONS).map(|_| connections.add([192, 0, 2, 2].into())),
        );
        assert_eq!(connections.0.len(), MAX_CONNECTIONS);
        assert_eq!(connections.0[0].as_ptr(), Arc::as_ptr(&lone));
    }
}
