//! Signing in with a passkey (§5.1.4 and §6.3.3).

use std::collections::BTreeSet;
use std::time::Duration;

use serde_json::{Value, json};
use url::Url;

use crate::idl::Dictionary;
use crate::key::PrivateKey;
use crate::options::{self, LargeBlob, Requirement};
use crate::{
    Bytes, Error, ErrorName, Passkey, Scope, Secret, UserVerified, authenticator_data, client_data,
    prf,
};

/// Browsers let Google's sites use these, which are older than the rule.
const GOOGLE_APP_IDS: [&str; 2] = [
    "https://www.gstatic.com/securitykey/origins.json",
    "https://www.gstatic.com/securitykey/a/google.com/origins.json",
];

/// `PublicKeyCredentialRequestOptionsJSON`, with the checks done that come before the RP ID's.
#[derive(Clone, Debug)]
pub struct RequestOptions {
    rp_id: Option<String>,
    challenge: Bytes,
    timeout: Duration,
    allowed: Option<BTreeSet<Bytes>>,
    verification: Requirement,
    app_id: Option<String>,
    large_blob: Option<LargeBlob>,
    prf: Option<prf::Inputs>,
}

/// A request that has passed every check, and waits for the person to choose a passkey.
#[derive(Clone, Debug)]
pub struct GetRequest {
    options: RequestOptions,
    scope: Scope,
}

impl RequestOptions {
    pub fn parse(json: &[u8]) -> Result<Self, Error> {
        Self::from_json(&options::parse(json)?)
    }

    pub fn from_json(json: &Value) -> Result<Self, Error> {
        let options = Dictionary::options(json)?;
        options::check_lists(&options, &["hints"])?;
        let extensions = options.dictionary_or_empty("extensions")?;
        Ok(Self {
            allowed: options::credential_ids(options.get("allowCredentials"))?,
            challenge: options.required("challenge")?.bytes()?,
            app_id: extensions.string("appid"),
            large_blob: LargeBlob::read(&extensions)?,
            prf: prf::Inputs::read(&extensions)?,
            rp_id: options.string("rpId"),
            timeout: options::timeout(&options),
            verification: Requirement::read(&options),
        })
    }

    /// The RP ID that the page claims, for [`Caller::check_rp_id`](crate::Caller::check_rp_id).
    pub fn rp_id(&self) -> Option<&str> {
        self.rp_id.as_deref()
    }

    /// Does the checks that come after the RP ID's.
    pub fn accept(self, scope: Scope) -> Result<GetRequest, Error> {
        scope.must_cover(self.rp_id())?;
        let unsupported = |message: &str| Err(ErrorName::NotSupported.because(message));
        if let Some(blob) = &self.large_blob {
            if blob.support.is_some() {
                return unsupported("largeBlob.support can be used only while a passkey is made.");
            }
            if blob.read && blob.write {
                return unsupported("largeBlob cannot be both read and written.");
            }
            if blob.write && self.allowed.as_ref().is_none_or(|ids| ids.len() != 1) {
                return unsupported("largeBlob.write needs exactly one allowed credential.");
            }
        }
        if let Some(prf) = &self.prf {
            prf.check_keys(self.allowed.as_ref())?;
        }
        Ok(GetRequest { options: self, scope })
    }
}

impl GetRequest {
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    pub fn timeout(&self) -> Duration {
        self.options.timeout
    }

    /// Whether the site requires or prefers user verification, or asks for the PRF.
    pub fn wants_verification(&self) -> bool {
        self.options.verification != Requirement::Discouraged || self.options.prf.is_some()
    }

    pub fn requires_verification(&self) -> bool {
        self.options.verification == Requirement::Required
    }

    /// Whether it names the AppID of a U2F key that is not plainly its site's (§10.1.1). A browser
    /// refuses most such requests at once.
    pub fn has_foreign_app_id(&self) -> bool {
        let site = |address: &str| {
            let url = Url::parse(address).ok()?;
            url.domain().map(|host| psl::domain_str(host).unwrap_or(host).to_owned())
        };
        let own = site(self.scope.caller.origin());
        self.options.app_id.as_deref().is_some_and(|app_id| {
            let is_googles =
                GOOGLE_APP_IDS.contains(&app_id) && own.as_deref() == Some("google.com");
            site(app_id) != own && !is_googles
        })
    }

    /// Whether the site names the passkeys that it takes.
    pub fn names_passkeys(&self) -> bool {
        self.options.allowed.is_some()
    }

    /// Whether this passkey may answer: the site names it, or names none and it is discoverable.
    /// For a conditional request, offer only those that are also discoverable.
    pub fn allows(&self, passkey: &Passkey) -> bool {
        let allowed = self.options.allowed.as_ref();
        passkey.rp_id == self.scope.rp_id
            && !passkey.hidden
            && allowed.map_or(passkey.discoverable, |ids| ids.contains(&passkey.id))
    }

    /// Signs, once the person has agreed, and gives `AuthenticationResponseJSON`. A counter that
    /// is not zero rises, and must be stored before the site gets the response.
    pub fn get(
        &self,
        passkey: &mut Passkey,
        secret: &Secret,
        verified: UserVerified,
    ) -> Result<Value, Error> {
        if !self.allows(passkey) {
            return Err(Error::not_allowed());
        }
        self.options.verification.check(verified)?;
        // §6.1.1: zero says that there is no counter, which lets several devices share a passkey.
        let counter = if passkey.counter == 0 { 0 } else { passkey.counter.saturating_add(1) };
        let data =
            authenticator_data::write(&Passkey { counter, ..passkey.clone() }, verified, None);
        let client_data =
            client_data::write(client_data::GET, &self.options.challenge, &self.scope.caller);
        let signature = PrivateKey::from_pkcs8(passkey.algorithm, &secret.pkcs8)
            .and_then(|key| key.sign(&authenticator_data::signed_message(&data, &client_data)))
            .map_err(|_| ErrorName::NotAllowed.because("The passkey's key is damaged."))?;
        passkey.counter = counter;

        let mut response = json!({
            "clientDataJSON": client_data,
            "authenticatorData": Bytes::from(data),
            "signature": signature,
        });
        if !passkey.user_handle.is_empty() {
            response["userHandle"] = json!(passkey.user_handle);
        }
        Ok(json!({
            "id": passkey.id,
            "rawId": passkey.id,
            "type": "public-key",
            "authenticatorAttachment": "platform",
            "clientExtensionResults": self.extension_results(&passkey.id, secret, verified),
            "response": response,
        }))
    }

    fn extension_results(&self, id: &Bytes, secret: &Secret, verified: UserVerified) -> Value {
        let mut results = json!({});
        if self.options.app_id.is_some() {
            // §10.1.1: the RP ID was signed, not the AppID of a U2F key.
            results["appid"] = false.into();
        }
        if let Some(blob) = &self.options.large_blob {
            results["largeBlob"] = if blob.write { json!({ "written": false }) } else { json!({}) };
        }
        if let Some(inputs) = &self.options.prf {
            results["prf"] = match (verified, &secret.prf, inputs.values_for(id)) {
                (UserVerified::Yes, Some(prf), Some(values)) => {
                    json!({ "results": prf.evaluate(values) })
                }
                _ => json!({}),
            };
        }
        results
    }
}
