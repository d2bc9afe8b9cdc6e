//! JSON behind its length, as native messaging frames it.

use std::io;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncRead, AsyncReadExt as _, AsyncWrite, AsyncWriteExt as _};

/// A token of 4 MiB, with room for JSON's escapes.
const MAX_FRAME: usize = 16 << 20;

/// Reads one message of at most `limit` bytes.
pub async fn receive_within<T: DeserializeOwned>(
    from: &mut (impl AsyncRead + Unpin),
    limit: usize,
) -> io::Result<T> {
    let mut length = [0; 4];
    from.read_exact(&mut length).await?;
    let length = u32::from_ne_bytes(length) as usize;
    if length > limit {
        return Err(io::Error::new(
            io::ErrorKind::InvalidData,
            format!("a message is past the limit of {} KiB", limit >> 10),
        ));
    }
    let mut json = vec![0; length];
    from.read_exact(&mut json).await?;
    Ok(serde_json::from_slice(&json)?)
}

pub async fn receive<T: DeserializeOwned>(from: &mut (impl AsyncRead + Unpin)) -> io::Result<T> {
    receive_within(from, MAX_FRAME).await
}

pub async fn send(to: &mut (impl AsyncWrite + Unpin), message: &impl Serialize) -> io::Result<()> {
    let json = serde_json::to_vec(message)?;
    let length = u32::try_from(json.len()).map_err(io::Error::other)?;
    to.write_all(&[&length.to_ne_bytes()[..], &json].concat()).await?;
    to.flush().await
}

/// Returns when the other side has hung up, or has spoken out of turn.
pub async fn hang_up(peer: &mut (impl AsyncRead + Unpin)) {
    peer.read_u8().await.ok();
}
