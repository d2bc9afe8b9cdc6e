//! The demo's ports. A card knows a site and its issuer by their addresses, so a demo that is started
//! again takes the ports that it had.

use std::net::Ipv4Addr;
use std::path::Path;

use anyhow::{Context as _, Result};
use tokio::net::TcpListener;

use crate::files;

/// Listens on `port`. For 0 it takes the port that is noted in `file` or, failing that, a free one.
pub(super) async fn bind(port: u16, file: &Path) -> Result<TcpListener> {
    let bind = async |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await;
    let noted = std::fs::read_to_string(file).ok().and_then(|text| text.trim().parse().ok());
    if let (0, Some(noted)) = (port, noted) {
        if let Ok(tcp) = bind(noted).await {
            return Ok(tcp);
        }
        // The note stays, so that the old accounts come back with the port.
        eprintln!("Port {noted} is taken, so cards will take this for another site");
    }
    let tcp = bind(port).await.with_context(|| format!("cannot listen on port {port}"))?;
    if port != 0 || noted.is_none() {
        files::write_private(file, format!("{}\n", tcp.local_addr()?.port()))?;
    }
    Ok(tcp)
}
