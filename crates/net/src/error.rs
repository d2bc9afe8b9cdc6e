use cardcase_pki::ChainError;

/// Why a call got no answer that could be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum NetError {
    #[error("the certificate of {host} {cause}")]
    Certificate { host: String, cause: ChainError },
    #[error("{host} cannot be reached: {cause}")]
    Unreachable { host: String, cause: String },
    #[error("{host} did not finish answering within the limit of {seconds} seconds")]
    Timeout { host: String, seconds: u64 },
    #[error("{host} sent more than the limit of {} MiB", .limit >> 20)]
    TooLarge { host: String, limit: usize },
    #[error("{host} answered with the HTTP status {status}")]
    Status { host: String, status: u16 },
    #[error(
        "{host} cannot give its key for tokens just now (HTTP status {status}); try again later"
    )]
    KeyUnavailable { host: String, status: u16 },
    #[error("{0} redirected more often than the limit of 5")]
    TooManyRedirects(String),
    #[error("{0} redirected to an address that is not HTTPS")]
    LeavesHttps(String),
    #[error("{0} is on this computer or its private network, where a public site may not point")]
    Private(String),
}

#[derive(Debug, Clone, thiserror::Error)]
#[error("{0:?} is not an http or https address")]
pub struct BadAddress(pub String);
