use serde::{Deserialize, Serialize};

/// Something about the site that only the person can accept.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ts_rs::TS, thiserror::Error)]
#[serde(tag = "about", rename_all = "snake_case")]
pub enum Question {
    #[error("the site's certificate now names {}, and named {} before", .now.as_deref().unwrap_or("no organisation"), .before.as_deref().unwrap_or("no organisation"))]
    OrganisationChanged { before: Option<String>, now: Option<String> },
    #[error("the site had a key to encrypt tokens for, and has none now")]
    KeyLost,
    #[error(
        "the site published a key to encrypt tokens for, and now has only that of its connection"
    )]
    PublishedKeyLost,
    #[error("the site asks for a token for {address}, which is not its own address")]
    OtherAudience { address: String },
}
