//! The JSON of the two responses (§5.1), as a site receives it.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::Refusal;
use crate::{Bytes, cbor};

/// Several times what an attestation with a chain of certificates needs.
pub const MAX_RESPONSE_BYTES: usize = 64 << 10;

/// `AuthenticationResponseJSON`, read but not verified.
#[derive(Clone, Debug)]
pub struct Assertion {
    pub(super) id: Bytes,
    pub(super) user_handle: Option<Bytes>,
    pub(super) client_data: Bytes,
    pub(super) authenticator_data: Bytes,
    pub(super) signature: Bytes,
}

/// `RegistrationResponseJSON`, read but not verified.
pub(super) struct Registration {
    pub(super) id: Bytes,
    pub(super) client_data: Bytes,
    pub(super) authenticator_data: Bytes,
}

impl Assertion {
    pub fn parse(json: &[u8]) -> Result<Self, Refusal> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Response {
            #[serde(rename = "clientDataJSON")]
            client_data: Bytes,
            authenticator_data: Bytes,
            signature: Bytes,
            user_handle: Option<Bytes>,
        }
        let (id, response) = parse::<Response>(json)?;
        Ok(Self {
            id,
            // Some clients send an empty handle for none.
            user_handle: response.user_handle.filter(|handle| !handle.is_empty()),
            client_data: response.client_data,
            authenticator_data: response.authenticator_data,
            signature: response.signature,
        })
    }

    /// The ID by which to look up the credential.
    pub fn credential_id(&self) -> &Bytes {
        &self.id
    }
}

impl Registration {
    /// The key is taken from the attestation object, and its copies beside that are ignored.
    pub(super) fn parse(json: &[u8]) -> Result<Self, Refusal> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Response {
            #[serde(rename = "clientDataJSON")]
            client_data: Bytes,
            attestation_object: Bytes,
        }
        let (id, response) = parse::<Response>(json)?;
        let authenticator_data = attested_data(&response.attestation_object)
            .ok_or(Refusal::Malformed("attestation object"))?;
        Ok(Self { id, client_data: response.client_data, authenticator_data })
    }
}

fn parse<R: DeserializeOwned>(json: &[u8]) -> Result<(Bytes, R), Refusal> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Credential<R> {
        id: Bytes,
        raw_id: Option<Bytes>,
        r#type: String,
        response: R,
    }
    if json.len() > MAX_RESPONSE_BYTES {
        return Err(Refusal::TooLarge);
    }
    match serde_json::from_slice(json) {
        Ok(Credential { id, raw_id, r#type, response })
            if r#type == "public-key" && raw_id.as_ref().is_none_or(|raw| *raw == id) =>
        {
            Ok((id, response))
        }
        _ => Err(Refusal::Malformed("JSON")),
    }
}

/// The authenticator data in an attestation object (§6.5.4) of any format.
fn attested_data(mut input: &[u8]) -> Option<Bytes> {
    let object = cbor::Map::take(&mut input)?;
    let is_whole =
        input.is_empty() && object.get("fmt")?.is_text() && object.get("attStmt").is_some();
    object.bytes("authData").filter(|_| is_whole).map(Bytes::from)
}
