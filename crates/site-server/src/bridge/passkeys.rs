//! The two ceremonies of a passkey, on a sign-in page. The `webauthn` crate does the checking.
//!
//! A ceremony's state travels with the browser, sealed for its page. A page lets someone in only
//! once, so no response can be used twice.

use anyhow::Result;
use cardcase_webauthn::site::{Assertion, RelyingParty};
use cardcase_webauthn::{Bytes, User};
use jiff::Timestamp;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::admission::{Halt, Shown};
use super::credentials::{self, Kind};
use super::invitations::Invitation;
use super::pending::Page;
use super::standing::Barred;
use super::store::Slot;
use super::{Bridge, accounts};

const UNKNOWN: Barred = Barred(
    "unknown_passkey",
    "That passkey has no account here. Use another, or open a link that adds one.",
);
const REFUSED: Barred = Barred("passkey_refused", "The passkey was not accepted. Try again.");

pub(super) struct Ceremony<'a> {
    pub(super) bridge: &'a Bridge,
    pub(super) party: &'a RelyingParty,
    pub(super) page: &'a Slot<Page>,
    /// On an invitation's page a passkey is made, and on any other one is used.
    pub(super) invitation: Option<&'a Invitation>,
}

impl Ceremony<'_> {
    /// What the page's script needs: `create` or `get` with its options, and `state`.
    pub(super) async fn start(&self) -> Result<Value> {
        let Some(invitation) = self.invitation else {
            let (options, state) = self.party.start_authentication(&[], Timestamp::now());
            return Ok(json!({ "get": options, "state": self.seal(&state)? }));
        };
        let (store, mut profile, mut existing) = (&self.bridge.store, invitation.profile(), vec![]);
        if let Some(id) = invitation.account() {
            profile = accounts::get(store, id).await?.unwrap_or_default().profile();
            for credential in credentials::of_account(store, id).await? {
                if let Kind::Passkey(passkey) = credential.kind {
                    existing.push(passkey.id);
                }
            }
        }
        let name = profile.username.or(profile.email).unwrap_or_else(|| "My account".into());
        let display_name = profile.name.unwrap_or_else(|| name.clone());
        // With a handle of its own, a new passkey never overwrites one that still works.
        let user = User { handle: Bytes::random(32), name, display_name };
        let (options, state) = self.party.start_registration(&user, &existing, Timestamp::now());
        Ok(json!({ "create": options, "state": self.seal(&state)? }))
    }

    pub(super) async fn finish(&self, state: &str, response: &str) -> Result<Shown<'static>, Halt> {
        let now = Timestamp::now();
        let refused = |refusal: cardcase_webauthn::site::Refusal| {
            tracing::info!(cause = %refusal, "a passkey was refused");
            REFUSED
        };
        let passkey = if self.invitation.is_some() {
            let made = self.party.finish_registration(self.open(state)?, response.as_bytes(), now);
            made.map_err(refused)?.0
        } else {
            let assertion = Assertion::parse(response.as_bytes()).map_err(refused)?;
            let id = credentials::passkey_id(assertion.credential_id());
            let known = credentials::get(&self.bridge.store, &id).await?.map(|known| known.kind);
            let Some(Kind::Passkey(mut passkey)) = known else { return Err(UNKNOWN.into()) };
            (self.party.finish_authentication(self.open(state)?, &assertion, &mut passkey, now))
                .map_err(refused)?;
            passkey
        };
        let id = credentials::passkey_id(&passkey.id);
        Ok(Shown { id, kind: Kind::Passkey(passkey), token: None })
    }

    fn seal(&self, state: &impl Serialize) -> Result<String> {
        self.bridge.store.sealer.seal(&self.label(), serde_json::to_vec(state)?)
    }

    fn open<T: DeserializeOwned>(&self, sealed: &str) -> Result<T, Barred> {
        let json = self.bridge.store.sealer.open(&self.label(), sealed).or(Err(REFUSED))?;
        serde_json::from_slice(&json).or(Err(REFUSED))
    }

    fn label(&self) -> String {
        format!("ceremony of {}", self.page.id())
    }
}
