//! A limit on each address's requests in a minute, in bounded memory.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use axum::Extension;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::RETRY_AFTER;
use axum::middleware::Next;
use axum::response::{IntoResponse as _, Response};

use crate::monitor::Visitor;

const WINDOW: Duration = Duration::from_secs(60);
const MAX_ADDRESSES: usize = 100_000;

pub(crate) struct Limit {
    allowed: u32,
    since: Instant,
    counts: HashMap<IpAddr, u32>,
}

pub(crate) async fn enforce(
    State(limit): State<Arc<Mutex<Limit>>>,
    Extension(Visitor(from)): Extension<Visitor>,
    request: Request,
    next: Next,
) -> Response {
    let wait = limit.lock().unwrap_or_else(PoisonError::into_inner).count(from, Instant::now());
    let Some(wait) = wait else { return next.run(request).await };
    let retry = [(RETRY_AFTER, (wait.as_secs() + 1).to_string())];
    (StatusCode::TOO_MANY_REQUESTS, retry, "Too many requests. Try again in a minute.\n")
        .into_response()
}

/// IPv6 addresses are counted by their /64, since one subscriber has all of it.
pub(crate) fn network(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        v4 => v4,
    }
}

impl Limit {
    pub(crate) fn new(allowed: u32) -> Self {
        Self { allowed, since: Instant::now(), counts: HashMap::new() }
    }

    /// Counts a request, and gives the time to wait if it is one too many.
    fn count(&mut self, from: IpAddr, now: Instant) -> Option<Duration> {
        // A full table starts afresh: refusing newcomers would let a flood shut everyone out.
        if now - self.since >= WINDOW || self.counts.len() >= MAX_ADDRESSES {
            (self.since, self.counts) = (now, HashMap::new());
        }
        let count = self.counts.entry(network(from)).or_default();
        *count = count.saturating_add(1);
        (*count > self.allowed).then(|| WINDOW - (now - self.since))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_network_has_its_own_allowance_each_minute() {
        let mut limit = Limit::new(1);
        let start = limit.since;
        let mut wait = |from: &str, second| {
            let wait = limit.count(from.parse().unwrap(), start + Duration::from_secs(second));
            wait.map(|wait| wait.as_secs())
        };
        assert_eq!(wait("2001:db8::1", 0), None);
        assert_eq!(wait("2001:db8::2", 20), Some(40));
        assert_eq!(wait("2001:db8:0:1::1", 20), None);
        assert_eq!(wait("2001:db8::1", 60), None);
    }
}
