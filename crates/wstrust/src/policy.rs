//! WS-Policy and WS-SecurityPolicy: what a token service demands of a message.

mod normal;
mod read;
mod site;
mod write;

use cardcase_infocard::{Credential, Policy};
use cardcase_xml::{Hash, Ns};

pub(crate) use self::normal::{Alternative, Assertion, Index, is_policy, reference};
pub(crate) use self::site::issued_token;
use crate::{Addressing, Soap, Trust};

/// Microsoft's additions to the 2005 version.
const MSSP: Ns = Ns::new("mssp", "http://schemas.microsoft.com/ws/2005/07/securitypolicy");

/// One way of talking to a token service that we can follow.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Security {
    pub soap: Soap,
    pub addressing: Addressing,
    pub trust: Trust,
    pub binding: Binding,
    pub suite: Suite,
    pub token: Token,
    pub role: Role,
    /// Whether a user's certificate travels in the message, or is only named.
    pub include_certificate: bool,
    pub timestamp: bool,
    pub timestamp_last: bool,
    /// Whether the keys that protect the message are derived.
    pub derived_keys: bool,
    pub encrypt_signature: bool,
    pub confirm_signatures: bool,
    pub request: Parts,
    pub reply: Parts,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Transport,
    Symmetric,
    Asymmetric,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Suite {
    /// The length of an AES key.
    pub key_bytes: usize,
    pub hash: Hash,
}

/// The kind of credential.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Token {
    Password,
    Kerberos,
    Certificate,
    /// A token from a personal card or from another service, as the policy describes.
    Issued(Box<Policy>),
}

/// What the credential does in a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Its key protects the message.
    Protects,
    /// It comes along, perhaps under the message's signature, perhaps countersigning it.
    Supports { signed: bool, encrypted: bool, endorses: bool, derived_keys: bool },
}

/// What must be protected, besides the timestamp and the body's signature, which always are.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Parts {
    /// WS-Addressing headers by name; `None` stands for all.
    pub signed_headers: Vec<Option<String>>,
    pub encrypted_body: bool,
}

impl Security {
    /// What WCF asks for by default with this binding and credential, if the two go together.
    pub fn usual(binding: Binding, token: Token, soap: Soap, trust: Trust) -> Option<Self> {
        let supports = |endorses: bool| Role::Supports {
            signed: !endorses,
            encrypted: !endorses,
            endorses,
            derived_keys: false,
        };
        let role = match (binding, &token) {
            (Binding::Asymmetric, Token::Certificate) | (Binding::Symmetric, Token::Kerberos) => {
                Role::Protects
            }
            (Binding::Asymmetric, _) => return None,
            (_, token) => supports(*token != Token::Password),
        };
        let in_message = binding != Binding::Transport;
        let parts = match in_message {
            true => Parts { signed_headers: vec![None], encrypted_body: true },
            false => Parts::default(),
        };
        Some(Self {
            soap,
            addressing: Addressing::V1_0,
            trust,
            binding,
            suite: Suite {
                key_bytes: if token == Token::Kerberos { 16 } else { 32 },
                hash: Hash::Sha1,
            },
            role,
            include_certificate: true,
            timestamp: true,
            timestamp_last: false,
            derived_keys: binding == Binding::Symmetric,
            encrypt_signature: in_message,
            confirm_signatures: in_message
                && matches!(token, Token::Certificate | Token::Issued(_)),
            request: parts.clone(),
            reply: parts,
            token,
        })
    }
}

impl Binding {
    pub const ALL: [Self; 3] = [Self::Transport, Self::Symmetric, Self::Asymmetric];

    pub fn name(self) -> &'static str {
        match self {
            Self::Transport => "transport",
            Self::Symmetric => "symmetric",
            Self::Asymmetric => "asymmetric",
        }
    }

    pub fn assertion(self) -> &'static str {
        match self {
            Self::Transport => "TransportBinding",
            Self::Symmetric => "SymmetricBinding",
            Self::Asymmetric => "AsymmetricBinding",
        }
    }

    pub(crate) fn of(assertion: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|binding| binding.assertion() == assertion)
    }
}

impl Suite {
    pub(crate) fn signing_key_bytes(self) -> usize {
        self.key_bytes.min(24)
    }

    fn name(self) -> String {
        let hash = if self.hash == Hash::Sha256 { "Sha256" } else { "" };
        format!("Basic{}{hash}", self.key_bytes * 8)
    }

    /// A suite of ours that signs as the named one does, whatever that one encrypts with.
    fn signing_as(name: &str) -> Option<Self> {
        Self::named(&name.trim_end_matches("Rsa15").replace("TripleDes", "Basic192"))
    }

    fn named(name: &str) -> Option<Self> {
        let with = |hash| [16, 24, 32].map(|key_bytes| Self { key_bytes, hash });
        [Hash::Sha1, Hash::Sha256].into_iter().flat_map(with).find(|suite| suite.name() == name)
    }
}

impl Token {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Password => "password",
            Self::Kerberos => "kerberos",
            Self::Certificate => "certificate",
            Self::Issued(_) => "token",
        }
    }

    /// Whether it is what a card says that its issuer wants.
    pub fn is(&self, credential: &Credential) -> bool {
        matches!(
            (self, credential),
            (Self::Password, Credential::Password { .. })
                | (Self::Kerberos, Credential::Kerberos)
                | (Self::Certificate, Credential::Certificate { .. })
                | (Self::Issued(_), Credential::PersonalCard { .. })
        )
    }

    fn assertion(&self) -> &'static str {
        match self {
            Self::Password => "UsernameToken",
            Self::Kerberos => "KerberosToken",
            Self::Certificate => "X509Token",
            Self::Issued(_) => "IssuedToken",
        }
    }
}

impl Parts {
    pub(crate) fn signs(&self, header: &str) -> bool {
        self.signed_headers.iter().any(|name| name.as_deref().is_none_or(|name| name == header))
    }
}

#[cfg(test)]
mod tests;
