mod issuer;

use std::path::PathBuf;

use cardcase_infocard::Misfit;
use cardcase_infocard::claim::BadClaim;
use cardcase_net::{BadAddress, NetError};
use cardcase_pki::ChainError;
use cardcase_wstrust::FaultCode;

pub use self::issuer::IssuerError;
use crate::files::Conflict;
use crate::sign_in::Question;

/// Why something was refused or failed. No message holds a secret or a claim's value.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Vault(#[from] cardcase_vault::Error),
    #[error(transparent)]
    Sync(#[from] cardcase_sync::Error),
    #[error(transparent)]
    Card(#[from] cardcase_infocard::Error),
    #[error(transparent)]
    Net(#[from] NetError),
    #[error(transparent)]
    Issuer(Box<IssuerError>),
    #[error(transparent)]
    Passkey(#[from] cardcase_webauthn::Error),
    #[error(transparent)]
    PasskeyFile(#[from] cardcase_webauthn::exchange::Error),
    #[error("{}: {cause}", .path.display())]
    File { path: PathBuf, cause: std::io::Error },
    #[error("{}: {cause}", .path.display())]
    InFile { path: PathBuf, cause: Box<Error> },
    #[error("{} is {role}", .path.display())]
    Precious { path: PathBuf, role: &'static str },
    #[error("it is not a card, a card store or a backup, nor a file of passkeys")]
    UnknownFile,
    #[error("it is a Cardcase backup, which is restored, not imported")]
    IsBackup,
    #[error("it is not a Cardcase backup")]
    NotBackup,
    #[error("there is no attribute certificate {0:?}")]
    NoAttributeCert(String),
    #[error("the attribute certificate {0} belongs to another certificate than this card's")]
    OtherHolder(String),
    #[error("the vault holds the limit of 1,000 attribute certificates; delete some")]
    TooManyAttributeCerts,
    #[error("the card's certificate cannot be used: {0}")]
    RefusedCertificate(cardcase_pki::Error),
    #[error("it needs its password")]
    NeedsPassword,
    #[error("the password or PIN is empty")]
    EmptySecret,
    #[error("this account has no data folder; set CARDCASE_HOME")]
    NoHome,
    #[error("there is no vault yet")]
    NoVault,
    #[error("the vault is locked")]
    Locked,
    #[error("there is no card {0:?}")]
    NoSuchCard(String),
    #[error("several cards have the name {0:?}, so give the ID of one")]
    SharedName(String),
    #[error("there are no cards to {0}")]
    NoCardsTo(&'static str),
    #[error("there is no passkey {0:?}")]
    NoSuchPasskey(String),
    #[error("several sites have a passkey with that ID, so name one of them: {}", .0.join(", "))]
    SeveralPasskeys(Vec<String>),
    #[error("there are no passkeys to export")]
    NoPasskeys,
    #[error("that would be more than the limit of 20,000 passkeys")]
    TooManyPasskeys,
    #[error("the site was told this passkey's BE flag, and would refuse another")]
    BackupFlagKnown,
    #[error("the passkey is sealed under another key than its card's")]
    SealedPasskey,
    #[error(
        "the card that would replace {0:?} could not open its passkeys; move them to another card first"
    )]
    WouldStrandPasskeys(String),
    #[error("this needs proof of who you are")]
    NotVerified,
    #[error("the greeting is shown to anyone, so it cannot be the passphrase")]
    GreetingIsPassphrase,
    #[error("there is no card {0:?} in Recently deleted")]
    NotDeleted(String),
    #[error("there is no conflict {0:?}; it may have been settled, or have gained a value")]
    NoSuchConflict(String),
    #[error("the conflict has no value with that number")]
    NoSuchValue,
    #[error("the recovery code must not be kept in the sync folder, which it opens")]
    CodeInFolder,
    #[error("a device needs a name")]
    NoDeviceName,
    #[error("a card needs a name")]
    NoName,
    #[error("a managed card's content is its issuer's, and cannot be edited or given a PIN")]
    Managed,
    #[error("the card was changed elsewhere in the meantime; look at it again")]
    Stale,
    #[error("the card is protected by a PIN")]
    NeedsPin,
    #[error("too many wrong PINs; try again in {0} seconds")]
    PinDelay(i64),
    #[error(transparent)]
    BadAddress(#[from] BadAddress),
    #[error("several sites have that host, so name one of them: {}", .0.join(", "))]
    SeveralSites(Vec<String>),
    #[error("a plain HTTP site has no certificate")]
    CertificateForHttp,
    #[error("the rule set {0} gives no identity to a site without HTTPS")]
    RulesNeedHttps(&'static str),
    #[error("{0} is blocked")]
    Blocked(String),
    #[error("the card does not fit: {0}")]
    Misfit(Misfit),
    #[error("this needs an answer in the picker: {0}")]
    Unanswered(Question),
    #[error("the request is over, or changed before it was approved")]
    NotApproved,
    #[error("the certificate of the card's signer, {signer}, {cause}")]
    UntrustedSigner { signer: String, cause: ChainError },
    #[error("the card {card:?} is here already, and {conflict}")]
    Conflict { card: String, conflict: Conflict },
    #[error("the signed card has the ID of the personal card {0:?}, which it can never replace")]
    WouldReplacePersonal(String),
}

impl From<Misfit> for Error {
    fn from(cause: Misfit) -> Self {
        Self::Misfit(cause)
    }
}

impl Error {
    /// The same error, said of a file.
    pub fn in_file(self, path: impl Into<PathBuf>) -> Self {
        match self {
            Self::File { .. } | Self::InFile { .. } => self,
            _ => Self::InFile { path: path.into(), cause: Box::new(self) },
        }
    }

    /// The error itself, without the file that it was said of.
    pub fn cause(&self) -> &Self {
        if let Self::InFile { cause, .. } = self { cause } else { self }
    }

    /// What went wrong with a token service or a credential, if that is what this is about.
    pub fn issuer_error(&self) -> Option<&IssuerError> {
        if let Self::Issuer(failure) = self.cause() { Some(failure) } else { None }
    }

    /// Whether a token service said that the credential is wrong.
    pub fn is_rejection(&self) -> bool {
        matches!(self.issuer_error(), Some(IssuerError::Fault(fault)) if fault.code == FaultCode::FailedAuthentication)
    }
}

impl From<IssuerError> for Error {
    fn from(error: IssuerError) -> Self {
        Self::Issuer(error.into())
    }
}

impl From<cardcase_xml::Error> for Error {
    fn from(error: cardcase_xml::Error) -> Self {
        Self::Card(error.into())
    }
}

impl From<cardcase_pki::Error> for Error {
    fn from(error: cardcase_pki::Error) -> Self {
        Self::Card(error.into())
    }
}

impl From<BadClaim> for Error {
    fn from(error: BadClaim) -> Self {
        Self::Card(error.into())
    }
}
