//! The site's end (§7), for passkeys from any provider.
//!
//! Each ceremony has a start, which gives options for the page and a state, and a finish, which
//! takes the state and the page's response. Keep the state on the server, tied to the browser's
//! session, and use it once: that is what stops a response from being replayed.

mod response;

use aws_lc_rs::constant_time::verify_slices_are_equal;
use jiff::{SignedDuration, Timestamp};
use response::Registration;
pub use response::{Assertion, MAX_RESPONSE_BYTES};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::authenticator_data::{
    self, AuthenticatorData, BACKED_UP, BACKUP_ELIGIBLE, USER_PRESENT, USER_VERIFIED,
};
use crate::bytes::sha256;
use crate::client_data::{self, ClientData};
use crate::passkey::MAX_ID_BYTES;
use crate::{Algorithm, Bytes, User, UserVerified, key};

/// §15.1's default.
const TIMEOUT: SignedDuration = SignedDuration::from_mins(5);

#[derive(Clone, Debug)]
pub struct RelyingParty {
    pub id: String,
    pub name: String,
    /// Where the site's pages are, each as browsers write an origin: `https://example.org`.
    pub origins: Vec<String>,
    /// The other origins that may frame those pages. With none, no cross-origin frame is accepted.
    pub top_origins: Vec<String>,
    /// If this is false, verification is preferred, and the finish says whether there was any.
    pub require_verification: bool,
}

/// What a site keeps of a passkey (§4, Credential Record). Its JSON is a stored format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Credential {
    pub id: Bytes,
    pub user_handle: Bytes,
    pub algorithm: Algorithm,
    /// A SubjectPublicKeyInfo.
    pub public_key: Bytes,
    pub counter: u32,
    pub backup_eligible: bool,
    pub backed_up: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct RegistrationState {
    challenge: Bytes,
    started: Timestamp,
    user_handle: Bytes,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct AuthenticationState {
    challenge: Bytes,
    started: Timestamp,
    allowed: Vec<Bytes>,
}

/// Why a response was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("The response is larger than 64 KiB.")]
    TooLarge,
    #[error("The response's {0} cannot be read.")]
    Malformed(&'static str),
    #[error("The response came after more than five minutes. Start again.")]
    Expired,
    #[error("The response is for the other kind of ceremony.")]
    Ceremony,
    #[error("The response answers another challenge.")]
    Challenge,
    #[error("The response was made at another origin.")]
    Origin,
    #[error("The response was made in a frame on a page that may not frame this site.")]
    TopOrigin,
    #[error("The response is for another RP ID.")]
    RpId,
    #[error("The authenticator does not say that anyone was present.")]
    NotPresent,
    #[error("The authenticator did not verify the person.")]
    NotVerified,
    #[error("The passkey's backup flags contradict each other or its registration.")]
    BackupFlags,
    #[error("The passkey's public key is not a usable ES256, Ed25519 or RS256 key.")]
    Key,
    #[error("The passkey is not one that was asked for.")]
    Credential,
    #[error("The response does not name the passkey's account.")]
    UserHandle,
    #[error("The signature is wrong.")]
    Signature,
    #[error("The passkey's counter has not risen, so it may have been copied.")]
    Counter,
}

impl RelyingParty {
    /// Gives `PublicKeyCredentialCreationOptionsJSON` for a discoverable passkey. `existing` has
    /// the IDs of the account's passkeys.
    pub fn start_registration(
        &self,
        user: &User,
        existing: &[Bytes],
        now: Timestamp,
    ) -> (Value, RegistrationState) {
        let challenge = Bytes::random(32);
        let algorithms = Algorithm::ALL.map(|alg| json!({ "type": "public-key", "alg": alg }));
        let options = json!({
            "rp": { "id": self.id, "name": self.name },
            "user": { "id": user.handle, "name": user.name, "displayName": user.display_name },
            "challenge": challenge,
            "pubKeyCredParams": algorithms,
            "timeout": TIMEOUT.as_secs() * 1000,
            "excludeCredentials": descriptors(existing),
            "authenticatorSelection": {
                "residentKey": "required",
                "requireResidentKey": true,
                "userVerification": self.verification(),
            },
            "attestation": "none",
        });
        (options, RegistrationState { challenge, started: now, user_handle: user.handle.clone() })
    }

    /// Verifies `RegistrationResponseJSON` (§7.1). An attestation is neither checked nor trusted.
    /// The caller must refuse a credential whose ID any account already has.
    pub fn finish_registration(
        &self,
        state: RegistrationState,
        response: &[u8],
        now: Timestamp,
    ) -> Result<(Credential, UserVerified), Refusal> {
        check_age(state.started, now)?;
        let response = Registration::parse(response)?;
        self.check_client_data(&response.client_data, client_data::CREATE, &state.challenge)?;
        let data = self.checked_authenticator_data(&response.authenticator_data)?;
        let attested = data.credential.as_ref().ok_or(Refusal::Malformed("credential"))?;
        if attested.id != &*response.id || !(1..=MAX_ID_BYTES).contains(&attested.id.len()) {
            return Err(Refusal::Malformed("credential ID"));
        }
        let (algorithm, public_key) = key::from_cose(&attested.cose_key).ok_or(Refusal::Key)?;
        let credential = Credential {
            id: response.id,
            user_handle: state.user_handle,
            algorithm,
            public_key,
            counter: data.counter,
            backup_eligible: data.has(BACKUP_ELIGIBLE),
            backed_up: data.has(BACKED_UP),
        };
        Ok((credential, user_verified(&data)))
    }

    /// Gives `PublicKeyCredentialRequestOptionsJSON`. With no IDs, any discoverable passkey of
    /// the site may answer.
    pub fn start_authentication(
        &self,
        allowed: &[Bytes],
        now: Timestamp,
    ) -> (Value, AuthenticationState) {
        let challenge = Bytes::random(32);
        let options = json!({
            "rpId": self.id,
            "challenge": challenge,
            "timeout": TIMEOUT.as_secs() * 1000,
            "allowCredentials": descriptors(allowed),
            "userVerification": self.verification(),
        });
        (options, AuthenticationState { challenge, started: now, allowed: allowed.to_vec() })
    }

    /// Verifies an assertion (§7.2) against the credential that has its ID. Success updates the
    /// credential's counter and backup state, which the caller then stores.
    pub fn finish_authentication(
        &self,
        state: AuthenticationState,
        assertion: &Assertion,
        credential: &mut Credential,
        now: Timestamp,
    ) -> Result<UserVerified, Refusal> {
        check_age(state.started, now)?;
        let was_named = state.allowed.contains(&assertion.id);
        if assertion.id != credential.id || !(was_named || state.allowed.is_empty()) {
            return Err(Refusal::Credential);
        }
        if !assertion.user_handle.as_ref().map_or(was_named, |user| *user == credential.user_handle)
        {
            return Err(Refusal::UserHandle);
        }
        self.check_client_data(&assertion.client_data, client_data::GET, &state.challenge)?;
        let data = self.checked_authenticator_data(&assertion.authenticator_data)?;
        if data.has(BACKUP_ELIGIBLE) != credential.backup_eligible {
            return Err(Refusal::BackupFlags);
        }
        let message = authenticator_data::signed_message(
            &assertion.authenticator_data,
            &assertion.client_data,
        );
        if !credential.algorithm.verifies(&credential.public_key, &message, &assertion.signature) {
            return Err(Refusal::Signature);
        }
        // §6.1.1: an authenticator without a counter always sends zero.
        if credential.counter != 0 && data.counter <= credential.counter {
            return Err(Refusal::Counter);
        }
        credential.counter = data.counter;
        credential.backed_up = data.has(BACKED_UP);
        Ok(user_verified(&data))
    }

    fn verification(&self) -> &'static str {
        if self.require_verification { "required" } else { "preferred" }
    }

    fn check_client_data(
        &self,
        json: &[u8],
        ceremony: &str,
        challenge: &Bytes,
    ) -> Result<(), Refusal> {
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        let data: ClientData =
            serde_json::from_slice(json).map_err(|_| Refusal::Malformed("client data"))?;
        if data.ceremony != ceremony {
            return Err(Refusal::Ceremony);
        }
        verify_slices_are_equal(data.challenge.as_bytes(), challenge.to_string().as_bytes())
            .map_err(|_| Refusal::Challenge)?;
        if !self.origins.contains(&data.origin) {
            return Err(Refusal::Origin);
        }
        // Browsers of Level 2 say that there is a frame but not where, which passes only at a site
        // that expects frames.
        let frame_is_expected = match &data.top_origin {
            Some(top) => self.top_origins.contains(top),
            None => !data.cross_origin || !self.top_origins.is_empty(),
        };
        frame_is_expected.then_some(()).ok_or(Refusal::TopOrigin)
    }

    fn checked_authenticator_data<'a>(
        &self,
        bytes: &'a [u8],
    ) -> Result<AuthenticatorData<'a>, Refusal> {
        let data =
            AuthenticatorData::read(bytes).ok_or(Refusal::Malformed("authenticator data"))?;
        if data.rp_id_hash != sha256(self.id.as_bytes()).as_ref() {
            return Err(Refusal::RpId);
        }
        if !data.has(USER_PRESENT) {
            return Err(Refusal::NotPresent);
        }
        if self.require_verification && !data.has(USER_VERIFIED) {
            return Err(Refusal::NotVerified);
        }
        if data.has(BACKED_UP) && !data.has(BACKUP_ELIGIBLE) {
            return Err(Refusal::BackupFlags);
        }
        Ok(data)
    }
}

fn descriptors(ids: &[Bytes]) -> Value {
    ids.iter().map(|id| json!({ "type": "public-key", "id": id })).collect()
}

fn check_age(started: Timestamp, now: Timestamp) -> Result<(), Refusal> {
    (now.duration_since(started) <= TIMEOUT).then_some(()).ok_or(Refusal::Expired)
}

fn user_verified(data: &AuthenticatorData<'_>) -> UserVerified {
    if data.has(USER_VERIFIED) { UserVerified::Yes } else { UserVerified::No }
}
