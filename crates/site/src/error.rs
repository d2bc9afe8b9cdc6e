use cardcase_saml::Unmet;
use cardcase_xml::Error as XmlError;

/// Why a token was refused.
///
/// This is for the operator. Give visitors one answer for all of these: the profile encrypts with
/// AES-CBC, and telling its failures apart helps to decrypt a captured token.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The field was empty, as it is when the person cancels.
    #[error("no token was sent")]
    Empty,
    /// It is not a token, or uses something off the allow-list.
    #[error("the token cannot be read: {0}")]
    Malformed(String),
    /// It is encrypted, and the verifier has no key.
    #[error("the token is encrypted, and no key was given to decrypt it")]
    NoKey,
    /// The wrong key, bad padding and unparsable plaintext all give this.
    #[error("the token cannot be decrypted: it is damaged, or was encrypted for another key")]
    Decryption,
    /// It was altered, or signed by a key other than its issuer's.
    #[error("the token is not genuine: {0}")]
    Signature(String),
    /// Its issuer is not one that the verifier was told to trust.
    #[error("the token is from {0:?}, and no certificate or key of that issuer is trusted")]
    UnknownIssuer(String),
    /// It is expired, not yet valid, or valid for too long.
    #[error("the token is outside its time: {0}")]
    Time(String),
    /// It is meant for another site, or for any site.
    #[error("the token cannot be used here: {0}")]
    Audience(String),
    /// It was not shown to belong to its presenter.
    #[error("the token is not a bearer token, and possession of its key was not proved")]
    Unconfirmed,
    /// It is bound to a client certificate, and its presenter did not show that one.
    #[error("the token is not its presenter's: {0}")]
    OtherHolder(String),
    /// It is genuine, but nothing in it tells one card from another.
    #[error(
        "the token gives no account, since it does not have exactly one privatepersonalidentifier claim"
    )]
    NoAccount,
    /// It has been accepted before.
    #[error("the token has been used before")]
    Replayed,
}

/// A key or certificate that a [`crate::Verifier`] cannot use.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct KeyError(String);

impl KeyError {
    pub(crate) fn new(cause: cardcase_pki::Error) -> Self {
        Self(cause.to_string())
    }
}

impl Refusal {
    pub(crate) fn of_xml(error: XmlError) -> Self {
        match error {
            XmlError::Empty => Self::Empty,
            XmlError::Decryption => Self::Decryption,
            XmlError::Altered | XmlError::BadSignature | XmlError::NotCovered(_) => {
                Self::Signature(error.to_string())
            }
            _ => Self::Malformed(error.to_string()),
        }
    }

    pub(crate) fn of_condition(unmet: Unmet) -> Self {
        match unmet {
            Unmet::NotYetValid(_) | Unmet::Expired(_) => Self::Time(unmet.to_string()),
            Unmet::Audience(_) => Self::Audience(unmet.to_string()),
            Unmet::Unknown(_) => Self::Malformed(unmet.to_string()),
        }
    }
}
