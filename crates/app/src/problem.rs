//! Errors as the pages take them: a cause for the catalogue to put into words, and the detail.

use cardcase_infocard::Error as Card;
use cardcase_infocard::claim::BadClaim;
use cardcase_net::NetError;
use cardcase_pki::ChainError;
use cardcase_selector::{Error, IssuerError};
use cardcase_sync::Error as Sync;
use cardcase_vault::Error as Vault;
use cardcase_wstrust::FaultCode;
use cardcase_xml::Error as Xml;
use serde::Serialize;
use ts_rs::TS;

#[derive(Debug, Clone, Serialize, TS)]
pub struct Problem {
    cause: Cause,
    /// The host, file, number or claims that the sentence names.
    subject: String,
    /// The command line's message for the same error.
    detail: String,
    /// What a token service itself gave as its reason.
    #[ts(optional)]
    #[serde(skip_serializing_if = "Option::is_none")]
    issuer_says: Option<String>,
}

#[derive(Debug, Clone, Copy, Serialize, TS)]
#[serde(rename_all = "snake_case")]
enum Cause {
    WrongPassphrase,
    WrongPassword,
    WrongPin,
    NeedsPin,
    PinDelay,
    EmptySecret,
    Locked,
    NoKeyring,
    KeyGone,
    KeyChanged,
    VaultLost,
    Damaged,
    Newer,
    DiskFull,
    ReadOnly,
    Busy,
    Stale,
    NoSuchCard,
    NoCards,
    NoName,
    GreetingIsPassphrase,
    NotVerified,
    NoSuchPasskey,
    TooManyPasskeys,
    WouldStrandPasskeys,
    /// Its subject is a whole sentence.
    PasskeyFile,
    BadDate,
    BadCharacter,
    TooLong,
    NotAPicture,
    PictureTooLarge,
    CertificateExpired,
    CertificateNotYetValid,
    CertificateUntrusted,
    CertificateForAnother,
    CertificateRevoked,
    CertificateInvalid,
    Unreachable,
    KeyUnavailable,
    Timeout,
    PrivateAddress,
    Blocked,
    NotApproved,
    FileAccess,
    Precious,
    UnknownFile,
    EmptyFile,
    WebPage,
    CutOff,
    Altered,
    Unsigned,
    PosesAsPersonal,
    FileTooLarge,
    TooManyCards,
    TooComplex,
    NoDemo,
    ClaimMissing,
    ClaimInvalid,
    IssuerNeedsSite,
    ProofKeyRefused,
    CardUnknown,
    ClaimsUnavailable,
    CardOutOfDate,
    CredentialRejected,
    IssuerRefused,
    Clock,
    BadAnswer,
    UnusableService,
    TokenExpired,
    NoTicket,
    NoPersonalCard,
    NotACertificateFile,
    OtherCertificate,
    NoSmartCard,
    PinLocked,
    SmartCard,
    NotACode,
    WrongCode,
    ReplacedCode,
    CodeInFolder,
    SyncCutOff,
    SyncFolderMissing,
    SyncFolderEmpty,
    SyncFolderForeign,
    SyncFolderInData,
    SyncFolderFull,
    SyncFolderUnusable,
    AlreadySyncing,
    TooManyDevices,
    Other,
}

impl Problem {
    /// For a call that panicked.
    pub fn internal() -> Self {
        let detail = "an internal error".into();
        Self { cause: Cause::Other, subject: String::new(), detail, issuer_says: None }
    }

    pub(crate) fn no_demo(why: std::io::Error) -> Self {
        let detail = format!("the demo site, cardcase-site, could not be started: {why}");
        Self { cause: Cause::NoDemo, detail, ..Self::internal() }
    }

    pub(crate) fn of(error: &Error) -> Self {
        Self {
            cause: cause(error.cause()),
            subject: subject(error.cause()),
            detail: error.to_string(),
            issuer_says: match error.issuer_error() {
                Some(IssuerError::Fault(fault)) => fault.own_words(),
                _ => None,
            },
        }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self::of(&error)
    }
}

fn cause(error: &Error) -> Cause {
    match error {
        Error::Vault(error) => vault_cause(error),
        Error::Sync(error) => sync_cause(error),
        Error::CodeInFolder => Cause::CodeInFolder,
        Error::NoDeviceName => Cause::EmptySecret,
        Error::NoSuchConflict(_) => Cause::Stale,
        Error::Card(error) => card_cause(error),
        Error::Net(error) => network_cause(error),
        Error::Issuer(failure) => issuer_cause(failure),
        Error::File { cause, .. } if cause.kind() == std::io::ErrorKind::StorageFull => {
            Cause::DiskFull
        }
        Error::File { .. } => Cause::FileAccess,
        Error::Precious { .. } => Cause::Precious,
        Error::UnknownFile => Cause::UnknownFile,
        Error::EmptySecret => Cause::EmptySecret,
        Error::Locked => Cause::Locked,
        Error::NoSuchCard(_) => Cause::NoSuchCard,
        Error::NoCardsTo(_) => Cause::NoCards,
        Error::NoName => Cause::NoName,
        Error::GreetingIsPassphrase => Cause::GreetingIsPassphrase,
        Error::NotVerified => Cause::NotVerified,
        Error::NoSuchPasskey(_) => Cause::NoSuchPasskey,
        Error::TooManyPasskeys => Cause::TooManyPasskeys,
        Error::WouldStrandPasskeys(_) => Cause::WouldStrandPasskeys,
        Error::PasskeyFile(_) => Cause::PasskeyFile,
        Error::Stale => Cause::Stale,
        Error::NeedsPin => Cause::NeedsPin,
        Error::PinDelay(_) => Cause::PinDelay,
        Error::Blocked(_) => Cause::Blocked,
        Error::NotApproved => Cause::NotApproved,
        Error::WouldReplacePersonal(_) => Cause::PosesAsPersonal,
        _ => Cause::Other,
    }
}

fn vault_cause(error: &Vault) -> Cause {
    match error {
        Vault::WrongPassphrase | Vault::NeedsPassphrase => Cause::WrongPassphrase,
        Vault::EmptyPassphrase => Cause::EmptySecret,
        Vault::Keyring(_) => Cause::NoKeyring,
        Vault::KeyGone | Vault::KeyMismatch => Cause::KeyGone,
        Vault::KeyChanged => Cause::KeyChanged,
        Vault::Deleted | Vault::Replaced => Cause::VaultLost,
        Vault::Damaged(_) | Vault::Cost => Cause::Damaged,
        Vault::Newer(_) => Cause::Newer,
        Vault::DiskFull => Cause::DiskFull,
        Vault::ReadOnly => Cause::ReadOnly,
        Vault::Busy => Cause::Busy,
        _ => Cause::Other,
    }
}

fn sync_cause(error: &Sync) -> Cause {
    match error {
        Sync::NotACode | Sync::MistypedCode => Cause::NotACode,
        Sync::WrongCode(_) => Cause::WrongCode,
        Sync::ReplacedCode => Cause::ReplacedCode,
        Sync::CutOff => Cause::SyncCutOff,
        Sync::Missing(_) => Cause::SyncFolderMissing,
        Sync::Empty(_) => Cause::SyncFolderEmpty,
        Sync::Foreign(_) => Cause::SyncFolderForeign,
        Sync::InDataFolder => Cause::SyncFolderInData,
        Sync::DiskFull(_) => Cause::SyncFolderFull,
        Sync::Folder { .. } | Sync::File { .. } => Cause::SyncFolderUnusable,
        Sync::Newer(_) => Cause::Newer,
        Sync::AlreadySyncing(_) => Cause::AlreadySyncing,
        Sync::TooManyDevices => Cause::TooManyDevices,
        Sync::NotSyncing | Sync::NoSuchDevice(_) | Sync::NoSuchSnapshot(_) => Cause::Stale,
        Sync::SharedName(_) | Sync::RemovingSelf => Cause::Other,
    }
}

fn card_cause(error: &Card) -> Cause {
    match error {
        Card::WrongPassword => Cause::WrongPassword,
        Card::WrongPin => Cause::WrongPin,
        Card::Claim(BadClaim::Date | BadClaim::AmbiguousDate) => Cause::BadDate,
        Card::Claim(BadClaim::ControlCharacter(_)) => Cause::BadCharacter,
        Card::Claim(BadClaim::TooLong(_)) => Cause::TooLong,
        Card::NotAPicture => Cause::NotAPicture,
        Card::PictureTooLarge => Cause::PictureTooLarge,
        Card::Unsigned => Cause::Unsigned,
        Card::PosesAsPersonal => Cause::PosesAsPersonal,
        Card::TooManyCards => Cause::TooManyCards,
        Card::DamagedStore(_) | Card::DamagedPinData => Cause::Damaged,
        Card::Xml(Xml::Empty) => Cause::EmptyFile,
        Card::Xml(Xml::WebPage) => Cause::WebPage,
        Card::Xml(Xml::CutOff) => Cause::CutOff,
        Card::Xml(Xml::Altered | Xml::BadSignature) => Cause::Altered,
        Card::Xml(Xml::TooLarge(_)) => Cause::FileTooLarge,
        Card::Xml(Xml::TooDeep(_) | Xml::TooManyAttributes(_)) | Card::PinIterations(_) => {
            Cause::TooComplex
        }
        _ => Cause::Other,
    }
}

fn network_cause(error: &NetError) -> Cause {
    match error {
        NetError::Certificate { cause, .. } => match cause {
            ChainError::Expired(_) => Cause::CertificateExpired,
            ChainError::NotYetValid(_) => Cause::CertificateNotYetValid,
            ChainError::UnknownIssuer => Cause::CertificateUntrusted,
            ChainError::WrongHost(_) => Cause::CertificateForAnother,
            ChainError::Revoked => Cause::CertificateRevoked,
            _ => Cause::CertificateInvalid,
        },
        NetError::Unreachable { .. } | NetError::Status { .. } => Cause::Unreachable,
        NetError::KeyUnavailable { .. } => Cause::KeyUnavailable,
        NetError::Timeout { .. } => Cause::Timeout,
        NetError::Private(_) => Cause::PrivateAddress,
        NetError::TooLarge { .. } | NetError::TooManyRedirects(_) | NetError::LeavesHttps(_) => {
            Cause::BadAnswer
        }
    }
}

fn issuer_cause(failure: &IssuerError) -> Cause {
    match failure {
        IssuerError::Fault(fault) => match fault.code {
            FaultCode::RequiredClaimMissing => Cause::ClaimMissing,
            FaultCode::InvalidClaimValue => Cause::ClaimInvalid,
            FaultCode::MissingAppliesTo => Cause::IssuerNeedsSite,
            FaultCode::InvalidProofKey => Cause::ProofKeyRefused,
            FaultCode::UnknownInformationCardReference => Cause::CardUnknown,
            FaultCode::FailedRequiredClaims => Cause::ClaimsUnavailable,
            FaultCode::InformationCardRefreshRequired => Cause::CardOutOfDate,
            FaultCode::FailedAuthentication => Cause::CredentialRejected,
            FaultCode::MessageExpired => Cause::Clock,
            _ => Cause::IssuerRefused,
        },
        IssuerError::Clock { .. } => Cause::Clock,
        IssuerError::BadMetadata { .. }
        | IssuerError::BadReply { .. }
        | IssuerError::Redirected(_) => Cause::BadAnswer,
        IssuerError::NoMetadata(_)
        | IssuerError::MetadataNotHttps(_)
        | IssuerError::NoPort(_)
        | IssuerError::Unusable { .. }
        | IssuerError::Circle(_)
        | IssuerError::TooManyServices(_) => Cause::UnusableService,
        IssuerError::TokenExpired => Cause::TokenExpired,
        IssuerError::NoTicket { .. } => Cause::NoTicket,
        IssuerError::NoPersonalCard => Cause::NoPersonalCard,
        IssuerError::NotPkcs12 | IssuerError::Pkcs12Encryption => Cause::NotACertificateFile,
        IssuerError::WrongFilePassword => Cause::WrongPassword,
        IssuerError::OtherCertificate(_) => Cause::OtherCertificate,
        IssuerError::NoSmartCard => Cause::NoSmartCard,
        IssuerError::WrongPin => Cause::WrongPin,
        IssuerError::PinLocked => Cause::PinLocked,
        IssuerError::SmartCard(_) => Cause::SmartCard,
        _ => Cause::Other,
    }
}

fn subject(error: &Error) -> String {
    if let Some(IssuerError::Fault(fault)) = error.issuer_error() {
        return fault.claims.join(" ");
    }
    match error {
        Error::Net(
            NetError::Unreachable { host, .. }
            | NetError::Status { host, .. }
            | NetError::KeyUnavailable { host, .. }
            | NetError::Timeout { host, .. }
            | NetError::Private(host),
        ) => host.clone(),
        Error::File { path, .. } | Error::Precious { path, .. } => path.display().to_string(),
        Error::PasskeyFile(cause) => cause.to_string(),
        Error::WouldStrandPasskeys(card) => card.clone(),
        Error::PinDelay(seconds) => seconds.to_string(),
        Error::Card(Card::Xml(Xml::TooLarge(bytes))) => (bytes >> 20).to_string(),
        _ => String::new(),
    }
}
