//! What an operator sees of a running server: a log line for each request, and `/metrics`.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use axum::extract::{ConnectInfo, MatchedPath, Request, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse as _, Response};
use axum::routing::get;
use axum::{Extension, Router};
use ipnet::IpNet;

use crate::config::Config;

const FORWARDED_FOR: &str = "x-forwarded-for";
/// For a request's body to arrive and its answer to be made.
pub(crate) const REQUEST_TIME: Duration = Duration::from_secs(30);

static LOST_LINES: AtomicU64 = AtomicU64::new(0);

/// Where a request came from, seen through the trusted proxies. Each request carries one.
#[derive(Clone, Copy)]
pub(crate) struct Visitor(pub(crate) IpAddr);

/// What came of a request, for a handler to add to its response. It is logged and counted, and
/// being a constant it cannot hold a claim or a secret.
#[derive(Clone, Copy)]
pub(crate) struct Outcome(pub(crate) &'static str);

/// Whom a request was about, for a handler to add to its response. It is logged, and not counted.
#[derive(Clone, Default)]
pub(crate) struct Party {
    pub(crate) account: Option<String>,
    pub(crate) user: Option<String>,
    pub(crate) client: Option<String>,
}

/// The number and the time of requests, by their Prometheus labels.
pub(crate) type Totals = Mutex<BTreeMap<String, (u64, Duration)>>;

/// Standard error. A line that cannot be written is counted, and stops nothing.
struct Log;

struct Monitor {
    proxies: Vec<IpNet>,
    metrics_from: Vec<IpNet>,
    totals: Arc<Totals>,
}

impl Party {
    pub(crate) fn client(client: Option<&str>) -> Self {
        Self { client: client.map(Into::into), ..Self::default() }
    }
}

impl io::Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if io::stderr().write_all(line).is_err() {
            LOST_LINES.fetch_add(1, Ordering::Relaxed);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// One JSON object a line, on standard error.
pub(crate) fn start_log() {
    let log = tracing_subscriber::fmt().json().flatten_event(true).with_target(false);
    log.with_max_level(tracing::Level::INFO).with_writer(|| Log).init();
}

pub(crate) fn watch(routes: Router, config: &Config, totals: Arc<Totals>) -> Router {
    let monitor = Arc::new(Monitor {
        proxies: config.proxies.clone(),
        metrics_from: config.metrics_from.clone(),
        totals,
    });
    routes
        .route("/metrics", get(metrics).with_state(monitor.clone()))
        .layer(from_fn_with_state(monitor, record))
}

async fn record(
    State(monitor): State<Arc<Monitor>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    mut request: Request,
    next: Next,
) -> Response {
    let started = Instant::now();
    let from = visitor(peer.ip(), request.headers(), &monitor.proxies);
    request.extensions_mut().insert(Visitor(from));
    // The route's pattern, since paths and queries hold one-time secrets.
    let route = request.extensions().get::<MatchedPath>().cloned();
    let route = route.as_ref().map_or("other", MatchedPath::as_str);

    let response = tokio::time::timeout(REQUEST_TIME, next.run(request)).await;
    let response = response.unwrap_or_else(|_| StatusCode::REQUEST_TIMEOUT.into_response());
    let (status, time) = (response.status().as_u16(), started.elapsed());
    let outcome = response.extensions().get::<Outcome>().map_or("", |outcome| outcome.0);
    if status != 200 || !matches!(route, "/health" | "/metrics") {
        let Party { account, user, client } =
            response.extensions().get().cloned().unwrap_or_default();
        let ms = time.as_millis() as u64;
        tracing::info!(route, status, outcome, account, user, client, %from, ms, "request");
    }
    let labels = format!("route={route:?},status=\"{status}\",outcome={outcome:?}");
    let mut totals = monitor.totals.lock().unwrap_or_else(PoisonError::into_inner);
    let total = totals.entry(labels).or_default();
    *total = (total.0 + 1, total.1 + time);
    response
}

async fn metrics(
    State(monitor): State<Arc<Monitor>>,
    Extension(Visitor(from)): Extension<Visitor>,
    headers: HeaderMap,
) -> Response {
    // A proxy on this computer that `proxies` fails to list makes everyone look local.
    let local = from.is_loopback() && !headers.contains_key(FORWARDED_FOR);
    if !local && !monitor.metrics_from.iter().any(|network| network.contains(&from)) {
        return StatusCode::FORBIDDEN.into_response();
    }
    const NAME: &str = "cardcase_request_seconds";
    let mut text = format!("# HELP {NAME} Requests answered.\n# TYPE {NAME} summary\n");
    for (labels, (count, time)) in &*monitor.totals.lock().unwrap_or_else(PoisonError::into_inner) {
        let seconds = time.as_secs_f64();
        text += &format!("{NAME}_count{{{labels}}} {count}\n{NAME}_sum{{{labels}}} {seconds}\n");
    }
    const LOST: &str = "cardcase_log_lines_lost_total";
    text += &format!("# HELP {LOST} Lines that could not be written.\n# TYPE {LOST} counter\n");
    text += &format!("{LOST} {}\n", LOST_LINES.load(Ordering::Relaxed));
    ([(CONTENT_TYPE, "text/plain; version=0.0.4")], text).into_response()
}

/// Each proxy appends its peer, so the list is believed from its end, while it names proxies.
fn visitor(peer: IpAddr, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
    let lines = headers.get_all(FORWARDED_FOR).iter().rev();
    let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|&byte| byte == b','));
    let parse = |hop| {
        let hop = str::from_utf8(hop).ok()?.trim();
        hop.parse().or_else(|_| hop.parse().map(|with_port: SocketAddr| with_port.ip())).ok()
    };
    let mut address = peer.to_canonical();
    while proxies.iter().any(|network| network.contains(&address))
        && let Some(earlier) = hops.next().and_then(parse)
    {
        address = IpAddr::to_canonical(&earlier);
    }
    address
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_proxies_are_believed_about_the_visitor() {
        let proxies = ["10.0.0.0/8".parse().unwrap()];
        for (peer, forwarded, expected) in [
            ("192.0.2.1", "192.0.2.9", "192.0.2.1"),
            ("10.0.0.1", "127.0.0.1, 192.0.2.9", "192.0.2.9"),
            ("::ffff:10.0.0.1", "é, 192.0.2.9:4711, 10.0.0.2", "192.0.2.9"),
            ("10.0.0.1", "192.0.2.9, unknown", "10.0.0.1"),
        ] {
            let mut headers = HeaderMap::new();
            headers.insert(FORWARDED_FOR, forwarded.as_bytes().try_into().unwrap());
            assert_eq!(visitor(peer.parse().unwrap(), &headers, &proxies).to_string(), expected);
        }
    }
}
