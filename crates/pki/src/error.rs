use jiff::Timestamp;

/// Why a certificate, a key or revocation data could not be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("it is not valid DER: {0}")]
    Der(der::Error),
    #[error("it holds no {0} in PEM or DER form")]
    NotFound(&'static str),
    #[error("it holds no {wanted}, but {found}")]
    OtherKind { wanted: &'static str, found: &'static str },
    #[error("the {0} in it is damaged or cut off")]
    Damaged(&'static str),
    #[error(
        "its private key is encrypted; `openssl pkey -in FILE -out NEW` writes it without a password"
    )]
    EncryptedKey,
    #[error("its password is wrong")]
    WrongPassword,
    #[error("its kind of encryption ({0}) is not supported")]
    Encryption(String),
    #[error("its signature algorithm ({0}) is not supported")]
    Algorithm(String),
    #[error("its signature does not match")]
    BadSignature,
    #[error("the revocation data is of no use: {0}")]
    Revocation(&'static str),
    #[error("its authentication context cannot be read: {0}")]
    AuthContext(String),
    #[error("it has a critical {0}, which is not understood")]
    UnknownCritical(String),
    #[error("{0}")]
    Value(String),
    #[error(transparent)]
    Violation(#[from] crate::attribute_cert::Violation),
    #[error(transparent)]
    Key(#[from] cardcase_xml::Error),
}

impl From<der::Error> for Error {
    fn from(cause: der::Error) -> Self {
        Self::Der(cause)
    }
}

/// Why a chain is not trusted. Each reads on from "the certificate".
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ChainError {
    #[error("expired on {}", .0.strftime("%Y-%m-%d"))]
    Expired(Timestamp),
    #[error("is not valid until {}; check this computer's clock", .0.strftime("%Y-%m-%d %H:%M UTC"))]
    NotYetValid(Timestamp),
    #[error("is not signed by a trusted authority")]
    UnknownIssuer,
    #[error("is for another host, not {0}")]
    WrongHost(String),
    #[error("has been revoked by its issuer")]
    Revoked,
    #[error("is not valid: {0}")]
    Invalid(String),
}
