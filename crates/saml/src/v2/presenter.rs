use cardcase_pki::Certificate;
use jiff::Timestamp;

/// Someone who has proved that they have a certificate's private key.
#[derive(Debug, Clone, Copy)]
pub struct Presenter<'a> {
    pub certificate: &'a Certificate,
    /// Whether the relying party trusts the certificate's issuer, and its path is valid.
    pub issuer_is_trusted: bool,
    /// Where, and when, they present the assertion.
    pub address: &'a str,
    pub now: Timestamp,
}

/// Why a presenter is not confirmed. The cases are ordered by how many checks passed first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Unconfirmed {
    #[error("it is not a holder-of-key assertion")]
    NotHolderOfKey,
    #[error("it is bound to another certificate")]
    OtherCertificate,
    #[error("it is bound to a key identifier, and the certificate has none")]
    NoKeyIdentifier,
    #[error(
        "what it is bound to counts only from a trusted authority, and the certificate is from none"
    )]
    UntrustedIssuer,
    #[error("it may be presented only at another address")]
    OtherRecipient,
    #[error("its binding to the certificate has not begun")]
    TooEarly,
    #[error("its binding to the certificate has ended")]
    TooLate,
}
