//! Making a passkey (§5.1.3 and §6.3.2).

use std::collections::BTreeSet;
use std::time::Duration;

use aws_lc_rs::error::Unspecified;
use serde_json::{Value, json};

use crate::idl::{Dictionary, Member};
use crate::key::PrivateKey;
use crate::options::{self, LargeBlob, Requirement};
use crate::passkey::{MAX_HANDLE_BYTES, short_name};
use crate::{
    Algorithm, Bytes, Error, ErrorName, Passkey, Scope, Secret, User, UserVerified,
    authenticator_data, cbor, client_data, prf,
};

/// `PublicKeyCredentialCreationOptionsJSON`, with the checks done that come before the RP ID's.
#[derive(Clone, Debug)]
pub struct CreationOptions {
    rp_id: Option<String>,
    rp_name: String,
    user: User,
    challenge: Bytes,
    algorithm: Option<Algorithm>,
    timeout: Duration,
    excluded: BTreeSet<Bytes>,
    cross_platform: bool,
    discoverable: bool,
    verification: Requirement,
    cred_props: bool,
    large_blob: Option<LargeBlob>,
    prf: Option<prf::Inputs>,
}

/// A request that has passed every check, and waits for the person.
#[derive(Clone, Debug)]
pub struct CreateRequest {
    options: CreationOptions,
    algorithm: Algorithm,
    scope: Scope,
}

/// Store the passkey and its secret before the site gets the response.
pub struct NewPasskey {
    pub passkey: Passkey,
    pub secret: Secret,
    /// `RegistrationResponseJSON`.
    pub response: Value,
}

impl CreationOptions {
    pub fn parse(json: &[u8]) -> Result<Self, Error> {
        Self::from_json(&options::parse(json)?)
    }

    pub fn from_json(json: &Value) -> Result<Self, Error> {
        let options = Dictionary::options(json)?;
        options::check_lists(&options, &["attestationFormats", "hints"])?;
        let selection = options.dictionary_or_empty("authenticatorSelection")?;
        let extensions = options.dictionary_or_empty("extensions")?;
        let rp = options.required("rp")?.dictionary()?;
        Ok(Self {
            challenge: options.required("challenge")?.bytes()?,
            excluded: options::credential_ids(options.get("excludeCredentials"))?
                .unwrap_or_default(),
            cred_props: extensions.flag("credProps"),
            large_blob: LargeBlob::read(&extensions)?,
            prf: prf::Inputs::read(&extensions)?,
            algorithm: choose_algorithm(&options.required("pubKeyCredParams")?)?,
            rp_id: rp.string("id"),
            rp_name: short_name(&rp.required("name")?.string()),
            user: read_user(&options.required("user")?.dictionary()?)?,
            timeout: options::timeout(&options),
            cross_platform: selection.string("authenticatorAttachment").as_deref()
                == Some("cross-platform"),
            // §5.4.4: the older member counts only when the newer has no known value.
            discoverable: match selection.string("residentKey").as_deref() {
                Some("required" | "preferred") => true,
                Some("discouraged") => false,
                _ => selection.flag("requireResidentKey"),
            },
            verification: Requirement::read(&selection),
        })
    }

    /// The RP ID that the page claims, for [`Caller::check_rp_id`](crate::Caller::check_rp_id).
    pub fn rp_id(&self) -> Option<&str> {
        self.rp_id.as_deref()
    }

    /// Does the checks that come after the RP ID's.
    pub fn accept(self, scope: Scope) -> Result<CreateRequest, Error> {
        scope.must_cover(self.rp_id())?;
        let unsupported = |message: &str| Err(ErrorName::NotSupported.because(message));
        let Some(algorithm) = self.algorithm else {
            return unsupported("The site takes none of ES256, Ed25519 and RS256.");
        };
        if self.large_blob.as_ref().is_some_and(|blob| blob.read || blob.write) {
            return unsupported("largeBlob cannot be read or written while a passkey is made.");
        }
        if self.prf.as_ref().is_some_and(|prf| prf.by_credential.is_some()) {
            return unsupported("prf.evalByCredential cannot be used while a passkey is made.");
        }
        Ok(CreateRequest { options: self, algorithm, scope })
    }
}

impl CreateRequest {
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// What the site calls itself, which nothing vouches for.
    pub fn rp_name(&self) -> &str {
        &self.options.rp_name
    }

    pub fn user(&self) -> &User {
        &self.options.user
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

    /// Whether the site asks for a security key or a phone. [`Self::create`] does not refuse
    /// this, and its response says "platform".
    pub fn requires_cross_platform(&self) -> bool {
        self.options.cross_platform
    }

    /// Whether the site needs storage that only another authenticator has.
    pub fn requires_large_blob(&self) -> bool {
        let blob = self.options.large_blob.as_ref();
        blob.is_some_and(|blob| blob.support.as_deref() == Some("required"))
    }

    /// Whether the site wants no new passkey beside this one; see [`Error::excluded`]. A hidden
    /// one does not count, or its owner could neither sign in nor register.
    pub fn excludes(&self, passkey: &Passkey) -> bool {
        passkey.rp_id == self.scope.rp_id
            && !passkey.hidden
            && self.options.excluded.contains(&passkey.id)
    }

    /// §6.3.2: a new discoverable passkey takes the place of the account's old one.
    pub fn replaces(&self, passkey: &Passkey) -> bool {
        self.options.discoverable
            && passkey.discoverable
            && passkey.rp_id == self.scope.rp_id
            && passkey.user_handle == self.options.user.handle
    }

    /// Makes the passkey, once the person has agreed.
    pub fn create(&self, verified: UserVerified) -> Result<NewPasskey, Error> {
        self.options.verification.check(verified)?;
        if self.requires_large_blob() {
            return Err(ErrorName::NotAllowed
                .because("The site requires largeBlob, which needs another authenticator."));
        }
        self.generate(verified).map_err(|_| ErrorName::NotAllowed.because("No key could be made."))
    }

    fn generate(&self, verified: UserVerified) -> Result<NewPasskey, Unspecified> {
        let CreationOptions { user, challenge, discoverable, .. } = &self.options;
        let passkey = Passkey {
            // Sixteen bytes are what Bitwarden keeps as a GUID, so the passkey can move there.
            id: Bytes::random(16),
            rp_id: self.scope.rp_id.clone(),
            user_handle: user.handle.clone(),
            user_name: user.name.clone(),
            display_name: user.display_name.clone(),
            discoverable: *discoverable,
            backup_eligible: true,
            backed_up: true,
            counter: 0,
            algorithm: self.algorithm,
            hidden: false,
        };
        let key = PrivateKey::generate(self.algorithm)?;
        // Every passkey gets PRF secrets, since a site may first ask for the PRF years later.
        let secret = Secret { pkcs8: key.pkcs8()?, prf: Some(prf::Secrets::random()) };
        let data = authenticator_data::write(&passkey, verified, Some(&key.cose_public_key()));
        let attestation = cbor::write_map([
            ("fmt", "none".into()),
            ("attStmt", ciborium::Value::Map(Vec::new())),
            ("authData", data.as_slice().into()),
        ]);
        let client_data = client_data::write(client_data::CREATE, challenge, &self.scope.caller);
        let response = json!({
            "id": passkey.id,
            "rawId": passkey.id,
            "type": "public-key",
            "authenticatorAttachment": "platform",
            "clientExtensionResults": self.extension_results(&secret, verified),
            "response": {
                "clientDataJSON": client_data,
                "authenticatorData": Bytes::from(data),
                "transports": ["internal"],
                "publicKey": key.spki()?,
                "publicKeyAlgorithm": self.algorithm,
                "attestationObject": Bytes::from(attestation),
            },
        });
        Ok(NewPasskey { passkey, secret, response })
    }

    fn extension_results(&self, secret: &Secret, verified: UserVerified) -> Value {
        let mut results = json!({});
        if self.options.cred_props {
            results["credProps"] = json!({ "rk": self.options.discoverable });
        }
        if self.options.large_blob.is_some() {
            results["largeBlob"] = json!({ "supported": false });
        }
        if let Some(inputs) = &self.options.prf {
            results["prf"] = json!({ "enabled": true });
            if let (UserVerified::Yes, Some(prf), Some(values)) =
                (verified, &secret.prf, &inputs.eval)
            {
                results["prf"]["results"] = prf.evaluate(values);
            }
        }
        results
    }
}

fn read_user(user: &Dictionary<'_>) -> Result<User, Error> {
    let name = short_name(&user.required("name")?.string());
    // WebIDL would make the word "null" of a null, which is nobody's name.
    let display_name = Some(user.required("displayName")?).filter(|name| !name.is_null());
    let display_name = short_name(&display_name.map(Member::string).unwrap_or_default());
    let id = user.required("id")?;
    let handle = id.clone().bytes()?;
    if !(1..=MAX_HANDLE_BYTES).contains(&handle.len()) {
        return Err(id.fault(ErrorName::Type, "must have from 1 to 64 bytes"));
    }
    Ok(User { handle, name, display_name })
}

/// Our first choice among the site's, whatever its order. An empty list means ES256 or RS256.
fn choose_algorithm(parameters: &Member<'_>) -> Result<Option<Algorithm>, Error> {
    let parameters = parameters.sequence()?;
    if parameters.len() == 0 {
        return Ok(Some(Algorithm::Es256));
    }
    let mut offered = Vec::new();
    for entry in parameters {
        let entry = entry.dictionary()?;
        let algorithm = entry.required("alg")?.long();
        if entry.required("type")?.string() == "public-key" {
            offered.push(algorithm);
        }
    }
    Ok(Algorithm::ALL.into_iter().find(|&ours| offered.contains(&ours.into())))
}
