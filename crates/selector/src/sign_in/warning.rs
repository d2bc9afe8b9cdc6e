//! The one list of warnings. The picker words them in `ui/src/wording`, and the command line here.

use cardcase_infocard::claim;
use serde::Serialize;

/// Something that the person should know, and that does not stop the sign-in.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS, thiserror::Error)]
#[serde(tag = "about", rename_all = "snake_case")]
pub enum Warning {
    #[error(
        "the site uses plain HTTP. Nothing shows who it is, and anyone on the way can read and use the token"
    )]
    PlainHttp,
    #[error("the site looks like {host}, where you have signed in before, but it is another")]
    LooksLike { host: String },
    #[error("the site asks for more than last time: {}", names(.claims))]
    AsksMore { claims: Vec<String> },
    #[error("the site's privacy notice has changed: {address}")]
    PrivacyChanged { address: String },
    #[error("the certificate's revocation could not be checked: {why}")]
    RevocationUnknown { why: String },
    #[error("the sign-in is from a private window, and stays out of the history")]
    PrivateWindow,
    #[error("the site's certificate came from a file, and the site was not contacted")]
    StandIn,
    #[error("the site has no RSA key, so the token is signed but not encrypted")]
    NotEncrypted,
    #[error("the site has the same certificate name as {host}, so it gets an identity of its own")]
    KeptApart { host: String },
    #[error("the issuer was told that the token is for {address}")]
    IssuerTold { address: String },
    #[error("the token names no site and has no proof key, so this site could use it at another")]
    GoodAnywhere,
    #[error("the site asks from a frame inside a page of {host}")]
    InFrame { host: String },
    #[error("the passkey is for {host}, which lists this site as one of its own")]
    RelatedSite { host: String },
    #[error("the new passkey takes the place of the one that this account had")]
    ReplacesPasskey,
    #[error("the site knows you by the card {card:?}, and will take this one for someone new")]
    NewAccount { card: String },
}

impl Warning {
    /// Whether it only informs, and is no cause for care.
    pub fn is_note(&self) -> bool {
        matches!(
            self,
            Self::PrivacyChanged { .. }
                | Self::PrivateWindow
                | Self::StandIn
                | Self::KeptApart { .. }
                | Self::IssuerTold { .. }
                | Self::RelatedSite { .. }
                | Self::ReplacesPasskey
                | Self::NewAccount { .. }
        )
    }
}

fn names(claims: &[String]) -> String {
    Vec::from_iter(claims.iter().map(|uri| claim::display_name(uri))).join(", ")
}
