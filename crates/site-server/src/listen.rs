//! Serving HTTP, with or without TLS, until told to stop.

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
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
/// For a request's headers to arrive, and again for its body and its answer.
const REQUEST_TIME: Duration = Duration::from_secs(30);
const STOP_TIME: Duration = Duration::from_secs(10);
/// The most connections that are served at once. Further visitors wait in the system's queue.
const MAX_CONNECTIONS: usize = 4096;
const MAX_HEADER_BYTES: usize = 64 << 10;

/// The certificates that a TLS client authenticated with, leaf first. Every request has one.
#[derive(Clone, Default)]
pub(crate) struct ClientChain(pub(crate) Arc<[CertificateDer<'static>]>);

/// Returns after an interrupt or a request to terminate, once the requests in hand are answered.
/// It stands in for `axum::serve`, which would wait for a silent client for ever.
pub(crate) async fn serve(
    mut tcp: TcpListener,
    tls: Option<ServerConfig>,
    routes: Router,
) -> io::Result<()> {
    let acceptor = tls.map(|tls| TlsAcceptor::from(Arc::new(tls)));
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    let open = GracefulShutdown::new();
    let accept = async {
        while let Ok(place) = places.clone().acquire_owned().await {
            let (stream, peer) = Listener::accept(&mut tcp).await;
            stream.set_nodelay(true).ok();
            let (acceptor, routes, watcher) = (acceptor.clone(), routes.clone(), open.watcher());
            tokio::spawn(async move {
                let _place = place;
                let Some(acceptor) = acceptor else {
                    return answer(stream, peer, ClientChain::default(), routes, watcher).await;
                };
                if let Ok(Ok(stream)) = timeout(HANDSHAKE_TIME, acceptor.accept(stream)).await {
                    let client = stream.get_ref().1.peer_certificates().unwrap_or_default().into();
                    answer(stream, peer, ClientChain(client), routes, watcher).await;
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
    routes: Router,
    watcher: Watcher,
) {
    let routes = TowerToHyperService::new(routes);
    let service = service_fn(move |mut request: Request<_>| {
        request.extensions_mut().insert(ConnectInfo(peer));
        request.extensions_mut().insert(client.clone());
        let response = timeout(REQUEST_TIME, routes.call(request));
        async { response.await.unwrap_or_else(|_| Ok(StatusCode::REQUEST_TIMEOUT.into_response())) }
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(REQUEST_TIME)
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
