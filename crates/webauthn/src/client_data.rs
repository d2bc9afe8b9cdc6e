//! `clientDataJSON` (§5.8.1): what the client says of the request.

use serde::{Deserialize, Serialize};

use crate::{Bytes, Caller};

pub(crate) const CREATE: &str = "webauthn.create";
pub(crate) const GET: &str = "webauthn.get";

/// The members are in the order of §5.8.1.1, since some sites compare a prefix and do not parse.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ClientData {
    #[serde(rename = "type")]
    pub(crate) ceremony: String,
    pub(crate) challenge: String,
    pub(crate) origin: String,
    #[serde(default)]
    pub(crate) cross_origin: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) top_origin: Option<String>,
}

pub(crate) fn write(ceremony: &str, challenge: &Bytes, caller: &Caller) -> Bytes {
    let data = ClientData {
        ceremony: ceremony.into(),
        challenge: challenge.to_string(),
        origin: caller.origin().into(),
        cross_origin: caller.top_origin().is_some(),
        top_origin: caller.top_origin().map(Into::into),
    };
    serde_json::to_vec(&data).expect("strings can be written").into()
}
