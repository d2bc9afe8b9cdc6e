use crate::claim::BadClaim;

/// Why a card, a card file or a request for a token was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Xml(#[from] cardcase_xml::Error),
    #[error("a certificate in it cannot be used: {0}")]
    Certificate(cardcase_pki::Error),
    #[error(transparent)]
    Claim(#[from] BadClaim),
    #[error("the picture is past the limit of 1 MiB and 4096 × 4096 pixels")]
    PictureTooLarge,
    #[error("the picture is not a PNG, JPEG, GIF, BMP or WebP image")]
    NotAPicture,
    #[error("the card is not signed, so nothing shows who issued it")]
    Unsigned,
    #[error("it is a signed card that poses as a personal one")]
    PosesAsPersonal,
    #[error("the password is wrong")]
    WrongPassword,
    #[error("the password is right, but the content is damaged: {0}")]
    DamagedStore(String),
    #[error("it holds more cards than the limit of 20,000")]
    TooManyCards,
    #[error("the PIN is wrong")]
    WrongPin,
    #[error("a card's PIN iteration count, {0}, is outside the limit of 1 to 1,000,000")]
    PinIterations(u32),
    #[error("a card's PIN-protected data is damaged")]
    DamagedPinData,
    #[error("a symmetric proof key needs a site with an RSA certificate to encrypt it for")]
    NoKeyForProof,
}

impl From<cardcase_pki::Error> for Error {
    fn from(cause: cardcase_pki::Error) -> Self {
        Self::Certificate(cause)
    }
}
