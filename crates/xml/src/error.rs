/// Why XML, or the cryptography around it, was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("it is larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(usize),
    #[error("its elements are nested deeper than the limit of {0}")]
    TooDeep(usize),
    #[error("an element has more attributes than the limit of {0}")]
    TooManyAttributes(usize),
    #[error("it has more elements, attributes and comments than the limit of {0} for its length")]
    TooManyNodes(usize),
    #[error("written out, it grows past the limit of twice its size and 256 KiB")]
    GrowsTooLarge,
    #[error("its namespace declarations are past the limit of 256 bytes each and 8 KiB in scope")]
    NamespacesTooLarge,
    #[error("it has a document type declaration (DTD), which is not accepted")]
    Dtd,
    #[error("it is empty")]
    Empty,
    #[error("it is a web page")]
    WebPage,
    #[error("it is cut off before its end")]
    CutOff,
    #[error("it is not valid {0} text")]
    Encoding(String),
    #[error("it is not well-formed XML: {0}")]
    Malformed(String),
    #[error("<{parent}> lacks {what}")]
    Missing { parent: String, what: String },
    #[error("<{parent}> has more than one <{child}>")]
    Repeated { parent: String, child: String },
    #[error("found <{found}> where <{expected}> belongs")]
    Unexpected { expected: String, found: String },
    #[error("{place} is not {expected}")]
    BadValue { place: String, expected: &'static str },
    #[error("the algorithm {0:?} is not accepted here")]
    Algorithm(String),
    #[error("two elements have the ID {0:?}")]
    DuplicateId(String),
    #[error("the signature refers to {0:?}, which is not an element of this document")]
    Reference(String),
    #[error("its signature has an empty reference (URI=\"\"), where SAML requires the ID of <{0}>")]
    EmptyReference(String),
    #[error("the signature does not cover <{0}>")]
    NotCovered(String),
    #[error("it was altered after signing")]
    Altered,
    #[error(
        "its signature does not match: it was altered after signing, or signed with another key"
    )]
    BadSignature,
    #[error("the key is not usable: {0}")]
    Key(String),
    /// One answer for every cause, so that it tells an attacker nothing about the plaintext.
    #[error("it cannot be decrypted: it is damaged, or was encrypted for another key")]
    Decryption,
}
