//! Certificates, chains and revocation; attribute certificates and authentication contexts.
//! Nothing here touches the network or the clock.

pub mod attribute_cert;
pub mod auth_context;
mod ber;
mod certificate;
mod chain;
mod critical;
mod crl;
mod error;
mod general_name;
mod name;
pub mod ocsp;
mod order;
pub mod pem;
pub mod pkcs12;
mod signature;
mod signer;
#[cfg(test)]
mod testing;
mod x500;

pub use certificate::Certificate;
pub use chain::{Roots, ValidChain};
pub use crl::check_crl;
pub use error::{ChainError, Error};
pub use general_name::GeneralName;
pub use name::{Name, NameAttribute};
pub use order::leaves;
pub use signer::Signer;
pub use x500::X500Name;

/// What a certificate's issuer says of it, in a response that was verified and is current.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Good,
    Revoked,
}

const fn oid(dotted: &str) -> der::oid::ObjectIdentifier {
    der::oid::ObjectIdentifier::new_unwrap(dotted)
}

/// Only the one spelling is taken, so that nothing is read as other than it was written.
fn parse_oid(dotted: &str) -> Result<der::oid::ObjectIdentifier, Error> {
    let plain = dotted.split('.').all(|arc| arc.parse::<u32>().is_ok());
    let oid = plain.then(|| der::oid::ObjectIdentifier::new(dotted).ok()).flatten();
    oid.filter(|oid| oid.to_string() == dotted).ok_or_else(|| {
        Error::Value(format!("{dotted:?} is not an object identifier, such as 1.3.6.1.4.1.32473.1"))
    })
}

fn decimal(serial: &x509_cert::serial_number::SerialNumber<x509_cert::certificate::Raw>) -> String {
    num_bigint_dig::BigInt::from_signed_bytes_be(serial.as_bytes()).to_string()
}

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
    use cardcase_xml::time::SKEW;
    let age = now.duration_since(timestamp(this));
    let stale = match next {
        Some(next) => now.duration_since(timestamp(next)) > SKEW,
        None => age > jiff::SignedDuration::from_hours(7 * 24),
    };
    if stale || age < -SKEW { Err(Error::Revocation("it is out of date")) } else { Ok(()) }
}
