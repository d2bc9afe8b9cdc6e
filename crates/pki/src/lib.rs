//! Certificates, chains and revocation. Nothing here touches the network or the clock.

mod certificate;
mod chain;
mod crl;
mod error;
mod name;
pub mod ocsp;
pub mod pem;
mod signature;

pub use certificate::Certificate;
pub use chain::{Roots, ValidChain};
pub use crl::check_crl;
pub use error::{ChainError, Error};
pub use name::{Name, NameAttribute};

/// What a certificate's issuer says of it, in a response that was verified and is current.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Good,
    Revoked,
}

/// How far our clock and a revocation source's may differ.
const SKEW: jiff::SignedDuration = jiff::SignedDuration::from_mins(5);

fn timestamp(time: der::DateTime) -> jiff::Timestamp {
    let seconds = i64::try_from(time.unix_duration().as_secs()).unwrap_or(i64::MAX);
    jiff::Timestamp::from_second(seconds).unwrap_or(jiff::Timestamp::MAX)
}

/// Refuses revocation data outside its time. With no next update named, it lasts a week.
fn check_current(
    this: der::DateTime,
    next: Option<der::DateTime>,
    now: jiff::Timestamp,
) -> Result<(), Error> {
    let age = now.duration_since(timestamp(this));
    let stale = match next {
        Some(next) => now.duration_since(timestamp(next)) > SKEW,
        None => age > jiff::SignedDuration::from_hours(7 * 24),
    };
    if stale || age < -SKEW { Err(Error::Revocation("it is out of date")) } else { Ok(()) }
}
