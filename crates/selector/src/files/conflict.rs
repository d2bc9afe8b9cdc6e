use serde::Serialize;

/// How a card in a file differs from the one with its ID in the vault.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ts_rs::TS, thiserror::Error)]
#[serde(rename_all = "snake_case")]
pub enum Conflict {
    #[error("the file holds an older version")]
    Older,
    #[error("the file's card has other content")]
    Differs,
    #[error("the file's card has another signer")]
    OtherSigner,
    #[error("the file's card has other secrets or another PIN, so replacing it may cost accounts")]
    OtherSecrets,
}
