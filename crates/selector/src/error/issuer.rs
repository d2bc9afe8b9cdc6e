use cardcase_wstrust::{self as wstrust, Fault};

/// Why a token service gave no token. No message holds a secret or a claim's value.
#[derive(Debug, thiserror::Error)]
pub enum IssuerError {
    #[error("the card does not say where the metadata of {0} is; ask its issuer for a new card")]
    NoMetadata(String),
    #[error("the metadata address {0:?} is not HTTPS, so nothing was sent to it")]
    MetadataNotHttps(String),
    #[error("the metadata at {location} cannot be read: {cause}")]
    BadMetadata { location: String, cause: wstrust::Error },
    #[error("the metadata lists no endpoint at {0}")]
    NoPort(String),
    #[error("no endpoint in the metadata asks for a token")]
    NoTokenWanted,
    #[error("the policy does not give the address of its service")]
    NoAddress,
    #[error("the endpoint {address} cannot be used: {cause}")]
    Unusable { address: String, cause: wstrust::Error },
    #[error("{0} redirected the request, and a credential is never sent on")]
    Redirected(String),
    #[error("the reply from {host} was refused: {cause}")]
    BadReply { host: String, cause: wstrust::Error },
    #[error(transparent)]
    BadMessage(wstrust::Error),
    #[error(transparent)]
    Fault(Fault),
    #[error(
        "this computer's clock is {} minutes {} that of {host}; set the date and time, and try again",
        .minutes_ahead.abs(),
        if *.minutes_ahead < 0 { "behind" } else { "ahead of" }
    )]
    Clock { host: String, minutes_ahead: i64 },
    #[error("the issuer's token has expired in the meantime; ask for a new one")]
    TokenExpired,
    #[error("the card is for the user {0:?}")]
    OtherUser(String),
    #[error("the credential is not of the kind that the issuer wants")]
    OtherCredential,
    #[error("there is no Kerberos ticket for {service}: {cause}")]
    NoTicket { service: String, cause: String },
    #[error("the issuer wants the personal card that you registered with it, which is not here")]
    NoPersonalCard,
    #[error("it is not a PKCS #12 file with a certificate and its RSA key")]
    NotPkcs12,
    #[error("Cardcase cannot read its kind of encryption; `openssl pkcs12` can write it anew")]
    Pkcs12Encryption,
    #[error("the password of the certificate's file is wrong")]
    WrongFilePassword,
    #[error("it holds the certificate of {0}, which is not the one that the card names")]
    OtherCertificate(String),
    #[error("no smart card with the card's certificate is inserted")]
    NoSmartCard,
    #[error("the smart card's PIN is wrong")]
    WrongPin,
    #[error("the smart card's PIN is locked; ask whoever issued it")]
    PinLocked,
    #[error("the smart card cannot be used: {0}")]
    SmartCard(String),
    #[error("the site's token services lead in a circle, back to {0}")]
    Circle(String),
    #[error("the site chains more token services than the limit of {0}")]
    TooManyServices(usize),
}
