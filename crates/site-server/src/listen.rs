//! Serving HTTP, with or without TLS, until told to stop.

mod connections;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use axum::http::{Request, StatusCode};
use axum::response::IntoResponse as _;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use hyper_util::service::TowerToHyperService;
use rustls::ServerConfig;
use rustls::pki_types::CertificateDer;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use self::connections::{Connection, Connections};
use crate::monitor::REQUEST_TIME;

const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
const HEADER_TIME: Duration = Duration::from_secs(30);
/// For routes that no monitor watches. It ends the others sooner, and logs that.
const LAST_RESORT: Duration = REQUEST_TIME.saturating_add(Duration::from_secs(1));
const STOP_TIME: Duration = Duration::from_secs(10);
const MAX_HEADER_BYTES: usize = 32 << 10;

/// What is served.
pub(crate) struct Site {
    tls: Option<TlsAcceptor>,
    routes: Router,
}

impl Site {
    pub(crate) fn new(tls: Option<ServerConfig>, routes: Router) -> Self {
        Self { tls: tls.map(|tls| TlsAcceptor::from(Arc::new(tls))), routes }
    }
}

/// The certificates that a TLS client authenticated with, leaf first. Every request has one.
#[derive(Clone, Default)]
pub(crate) struct ClientChain(pub(crate) Arc<[CertificateDer<'static>]>);

/// Returns after an interrupt or a request to terminate, once the requests in hand are answered.
/// It stands in for `axum::serve`, which would wait for a silent client for ever.
pub(crate) async fn serve(
    tcp: TcpListener,
    tls: Option<ServerConfig>,
    routes: Router,
) -> io::Result<()> {
    serve_current(tcp, watch::channel(Site::new(tls, routes)).1).await
}

/// The same, for a site that may be replaced. The next request gets the new one.
pub(crate) async fn serve_current(
    mut tcp: TcpListener,
    site: watch::Receiver<Site>,
) -> io::Result<()> {
    let (open, mut connections) = (GracefulShutdown::new(), Connections::default());
    let accept = async {
        loop {
            let (stream, peer) = Listener::accept(&mut tcp).await;
            stream.set_nodelay(true).ok();
            let connection = connections.add(peer.ip());
            let (tls, site, watcher) = (site.borrow().tls.clone(), site.clone(), open.watcher());
            let own = connection.clone();
            let talk = async move {
                let Some(tls) = tls else {
                    return answer(stream, peer, ClientChain::default(), site, own, watcher).await;
                };
                if let Ok(Ok(stream)) = timeout(HANDSHAKE_TIME, tls.accept(stream)).await {
                    let client = stream.get_ref().1.peer_certificates().unwrap_or_default().into();
                    answer(stream, peer, ClientChain(client), site, own, watcher).await;
                }
            };
            tokio::spawn(async move {
                tokio::select! {
                    () = talk => {}
                    () = connection.close.notified() => {}
                }
            });
        }
    };
    tokio::select! {
        biased;
        () = stop_signal() => {}
        () = accept => {}
    }
    drop(tcp);
    timeout(STOP_TIME, open.shutdown()).await.ok();
    Ok(())
}

async fn answer(
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    peer: SocketAddr,
    client: ClientChain,
    site: watch::Receiver<Site>,
    connection: Arc<Connection>,
    watcher: Watcher,
) {
    let service = service_fn(move |mut request: Request<_>| {
        connection.note_use();
        request.extensions_mut().insert(ConnectInfo(peer));
        request.extensions_mut().insert(client.clone());
        let routes = TowerToHyperService::new(site.borrow().routes.clone());
        let response = timeout(LAST_RESORT, routes.call(request));
        async { response.await.unwrap_or_else(|_| Ok(StatusCode::REQUEST_TIMEOUT.into_response())) }
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEADER_TIME)
        .max_buf_size(MAX_HEADER_BYTES)
        .serve_connection(TokioIo::new(stream), service);
    watcher.watch(connection).await.ok();
}

async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) =
        tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())
    {
        tokio::select! {
            _ = terminate.recv() => return,
            _ = tokio::signal::ctrl_c() => return,
        }
    }
    tokio::signal::ctrl_c().await.ok();
}
