//! The signal methods (§5.1.10), by which a site says what became of an account or a passkey.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::idl::{Dictionary, Member};
use crate::passkey::short_name;
use crate::{Bytes, Error, ErrorName, Passkey, Scope, options};

/// In JSON, each is the name of its method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SignalMethod {
    #[serde(rename = "signalUnknownCredential")]
    UnknownCredential,
    #[serde(rename = "signalAllAcceptedCredentials")]
    AllAcceptedCredentials,
    #[serde(rename = "signalCurrentUserDetails")]
    CurrentUserDetails,
}

/// A signal whose RP ID has yet to be checked.
#[derive(Clone, Debug)]
pub struct SignalOptions {
    rp_id: String,
    report: Report,
}

/// A signal that has passed every check. The page must not learn what effect it has.
#[derive(Clone, Debug)]
pub struct Signal {
    scope: Scope,
    report: Report,
}

#[derive(Clone, Debug)]
enum Report {
    Unknown { id: Bytes },
    Accepted { user: Bytes, ids: BTreeSet<Bytes> },
    Details { user: Bytes, name: String, display_name: String },
}

/// What a signal does to a passkey. Nothing is deleted, since a site may be wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    Hide,
    Unhide,
    Rename { user_name: String, display_name: String },
}

impl SignalOptions {
    pub fn from_json(method: SignalMethod, json: &Value) -> Result<Self, Error> {
        let options = Dictionary::options(json)?;
        // Unlike the ceremonies, the signals call bad base64url a `TypeError`.
        let id = |member: Member<'_>| member.bytes_or(ErrorName::Type);
        let report = match method {
            SignalMethod::UnknownCredential => {
                Report::Unknown { id: id(options.required("credentialId")?)? }
            }
            SignalMethod::AllAcceptedCredentials => {
                let list = options.required("allAcceptedCredentialIds")?;
                let ids = options::id_sequence(&list)?.map(id).collect::<Result<_, _>>()?;
                Report::Accepted { user: id(options.required("userId")?)?, ids }
            }
            SignalMethod::CurrentUserDetails => Report::Details {
                user: id(options.required("userId")?)?,
                name: short_name(&options.required("name")?.string()),
                display_name: short_name(&options.required("displayName")?.string()),
            },
        };
        Ok(Self { rp_id: options.required("rpId")?.string(), report })
    }

    /// The RP ID that the page claims. A signal always has one.
    pub fn rp_id(&self) -> Option<&str> {
        Some(&self.rp_id)
    }

    pub fn accept(self, scope: Scope) -> Result<Signal, Error> {
        scope.must_cover(self.rp_id())?;
        Ok(Signal { scope, report: self.report })
    }
}

impl Signal {
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// How this passkey should change, if at all.
    pub fn effect_on(&self, passkey: &Passkey) -> Option<Effect> {
        if passkey.rp_id != self.scope.rp_id {
            return None;
        }
        // An import with no user handle is of no known account, not of one whose handle is empty.
        let is_of = |user: &Bytes| !user.is_empty() && *user == passkey.user_handle;
        match &self.report {
            Report::Unknown { id } if *id == passkey.id && !passkey.hidden => Some(Effect::Hide),
            Report::Accepted { user, ids } if is_of(user) => {
                match (ids.contains(&passkey.id), passkey.hidden) {
                    (true, true) => Some(Effect::Unhide),
                    (false, false) => Some(Effect::Hide),
                    _ => None,
                }
            }
            Report::Details { user, name, display_name } if is_of(user) => {
                let differs = *name != passkey.user_name || *display_name != passkey.display_name;
                differs.then(|| Effect::Rename {
                    user_name: name.clone(),
                    display_name: display_name.clone(),
                })
            }
            _ => None,
        }
    }
}

impl Effect {
    pub fn apply(self, passkey: &mut Passkey) {
        match self {
            Self::Hide => passkey.hidden = true,
            Self::Unhide => passkey.hidden = false,
            Self::Rename { user_name, display_name } => {
                passkey.user_name = user_name;
                passkey.display_name = display_name;
            }
        }
    }
}
