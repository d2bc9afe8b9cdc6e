use jiff::SignedDuration;

use crate::Fault;

/// Why a message or metadata was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Xml(#[from] cardcase_xml::Error),
    #[error("a certificate cannot be used: {0}")]
    Certificate(cardcase_pki::Error),
    #[error(transparent)]
    Card(#[from] cardcase_infocard::Error),
    #[error(transparent)]
    Unsupported(#[from] Unsupported),
    #[error(transparent)]
    Fault(#[from] Fault),
    /// How far our clock is ahead of the other side's.
    #[error(
        "this computer's clock is {} minutes {} the other side's; set the date and time, and try again",
        .0.as_mins().abs(),
        if .0.is_negative() { "behind" } else { "ahead of" }
    )]
    Clock(SignedDuration),
    #[error("it is not protected as the policy demands: {0}")]
    Unprotected(String),
    #[error("it answers another request")]
    Unrelated,
    #[error("it has a header that must be understood and is not known: <{0}>")]
    NotUnderstood(String),
    #[error("its proof key cannot be used: {0}")]
    ProofKey(&'static str),
    #[error("neither the card nor the metadata gives the certificate of the token service")]
    NoServiceCertificate,
    #[error("the credential is not of the kind that the policy demands")]
    WrongCredential,
    #[error("the Kerberos ticket was not accepted: {0}")]
    Ticket(String),
    #[error("it names more documents than the limit of {0} imports")]
    TooManyImports(usize),
    #[error("its metadata has more ports than the limit of {0}")]
    TooManyPorts(usize),
}

impl From<cardcase_pki::Error> for Error {
    fn from(cause: cardcase_pki::Error) -> Self {
        Self::Certificate(cause)
    }
}

/// Why a policy cannot be met.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unsupported {
    #[error("its policy demands <{0}>, which Cardcase does not support")]
    Assertion(String),
    #[error("its policy demands <{0}> together with <{1}>, which Cardcase does not support")]
    Combination(String, String),
    #[error("it has no security policy")]
    NoPolicy,
    #[error("its policy asks for none of the credentials that a card can name")]
    NoCredential,
    #[error("its metadata refers to {0:?} and does not define it")]
    Undefined(String),
    #[error("its policy is past the limit of 256 alternatives and 4096 assertions")]
    TooComplex,
    #[error("its policies expand past the limit of 2 MiB")]
    TooLarge,
    #[error("it does not speak SOAP")]
    NotSoap,
    #[error("its policy relies on <TransportBinding>, but its address is not HTTPS")]
    PlainTransport,
}

impl Error {
    pub(crate) fn unprotected(what: impl Into<String>) -> Self {
        Self::Unprotected(what.into())
    }
}
