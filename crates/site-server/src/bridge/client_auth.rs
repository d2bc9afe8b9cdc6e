//! Who is calling the token or revocation endpoint.

use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;

use super::protocol::{Parameters, Refused};
use super::{Bridge, secret};

const BAD_CLIENT: Refused = Refused("invalid_client", "the client or its secret is wrong");

/// The client's ID, once its secret is checked (RFC 6749 §2.3.1).
pub(super) fn authenticate(
    bridge: &Bridge,
    headers: &HeaderMap,
    parameters: &Parameters,
) -> Result<String, Refused> {
    let posted = (parameters.optional("client_id")?, parameters.optional("client_secret")?);
    let (id, secrets) = match credentials(headers, "Basic") {
        Some(_) if posted.1.is_some() => {
            return Err(Refused::invalid("the secret is sent two ways"));
        }
        Some(encoded) => basic(encoded).ok_or(BAD_CLIENT)?,
        None => (posted.0.ok_or(BAD_CLIENT)?.into(), Vec::from_iter(posted.1.map(Into::into))),
    };
    let client = bridge.settings.clients.get(&id).ok_or(BAD_CLIENT)?;
    let known = match &client.secret {
        Some(expected) => secrets.iter().any(|secret| secret::same(expected, secret)),
        None => secrets.iter().all(String::is_empty),
    };
    if known && posted.0.is_none_or(|posted| posted == id) { Ok(id) } else { Err(BAD_CLIENT) }
}

/// The ID, and both readings of the secret: it should be form-encoded, and many clients forget.
fn basic(encoded: &str) -> Option<(String, Vec<String>)> {
    let decode = |text: &str| {
        percent_encoding::percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into()
    };
    let pair = String::from_utf8(cardcase_xml::base64::decode(encoded)?).ok()?;
    let (id, secret) = pair.split_once(':')?;
    Some((decode(id), vec![decode(secret), secret.into()]))
}

pub(super) fn credentials<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (found, credentials) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    found.eq_ignore_ascii_case(scheme).then(|| credentials.trim())
}
