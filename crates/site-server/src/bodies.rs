//! Reading a request's body within its route's limit, and within one budget for all of them.

use std::future::poll_fn;
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::{Mutex, PoisonError};

use axum::body::{Body, HttpBody as _};
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::RETRY_AFTER;
use axum::middleware::Next;
use axum::response::{IntoResponse as _, Response};

use crate::monitor::Visitor;
use crate::rate;

/// Real requests are smaller than this, so no crowd of large ones can keep them out.
pub(crate) const SMALL_BYTES: usize = 32 << 10;
const MAX_LARGE: usize = 64;
const MAX_LARGE_FROM_ONE: usize = 8;
/// A refused body is read this far, or its sender would see a broken connection and no answer.
const MAX_DISCARDED_BYTES: usize = 8 << 20;

/// Where each large body that is in memory came from.
static LARGE: Mutex<Vec<Option<IpAddr>>> = Mutex::new(Vec::new());

/// An entry in [`LARGE`].
struct Place(Option<IpAddr>);

pub(crate) async fn limit(State(limit): State<usize>, request: Request, next: Next) -> Response {
    let from = request.extensions().get().map(|&Visitor(from)| rate::network(from));
    let (head, mut body) = request.into_parts();
    let (mut bytes, mut size, mut place, mut is_kept) = (Vec::new(), 0, None, true);
    while size <= MAX_DISCARDED_BYTES
        && let Some(frame) = poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await
    {
        let Ok(frame) = frame else { return StatusCode::BAD_REQUEST.into_response() };
        let Some(data) = frame.data_ref() else { continue };
        size += data.len();
        if is_kept && size > SMALL_BYTES && place.is_none() {
            place = Place::take(from);
        }
        is_kept &= size <= limit && (size <= SMALL_BYTES || place.is_some());
        match is_kept {
            true => bytes.extend_from_slice(data),
            false => (bytes, place) = (Vec::new(), None),
        }
    }
    if size > limit {
        let text = format!("The request is larger than the limit of {} KiB.\n", limit >> 10);
        return (StatusCode::PAYLOAD_TOO_LARGE, text).into_response();
    }
    if !is_kept {
        let text = "Too many large requests. Try again in a moment.\n";
        return (StatusCode::TOO_MANY_REQUESTS, [(RETRY_AFTER, "5")], text).into_response();
    }
    next.run(Request::from_parts(head, Body::from(bytes))).await
}

impl Place {
    fn take(from: Option<IpAddr>) -> Option<Self> {
        let mut all = LARGE.lock().unwrap_or_else(PoisonError::into_inner);
        let own = all.iter().filter(|other| **other == from).count();
        (all.len() < MAX_LARGE && own < MAX_LARGE_FROM_ONE).then(|| {
            all.push(from);
            Self(from)
        })
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut all = LARGE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(at) = all.iter().position(|from| *from == self.0) {
            all.swap_remove(at);
        }
    }
}
