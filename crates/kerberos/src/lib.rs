//! Kerberos tickets with the key of their context, which WS-Security signs with.
//!
//! The system's library is loaded on first use, so that the programs build and start without it.
//! Every call may block on the network.
#![expect(unsafe_code, reason = "calls into the system's C library")]

mod gss;
mod sspi;

use std::path::Path;

use libloading::Library;
use zeroize::Zeroizing;

/// A GSS-wrapped AP-REQ, made in one step with no mutual authentication.
pub struct Ticket {
    pub token: Vec<u8>,
    pub key: Zeroizing<Vec<u8>>,
}

/// Whose ticket was accepted.
pub struct Client {
    pub principal: String,
    pub key: Zeroizing<Vec<u8>>,
}

/// What the system said.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// A ticket for a service principal such as `HTTP/sts.example`, as whoever is logged in.
pub fn ticket_for(service: &str) -> Result<Ticket, Error> {
    if cfg!(windows) { sspi::ticket_for(service) } else { gss::ticket_for(service) }
}

/// Checks a ticket for `service`, whose keys are in `keytab`. It needs GSSAPI.
pub fn accept(token: &[u8], service: &str, keytab: &Path) -> Result<Client, Error> {
    gss::accept(token, service, keytab)
}

fn load(names: &[&str]) -> Result<Library, Error> {
    // SAFETY: these are the system's own libraries, whose initialisers have no preconditions.
    let library = names.iter().find_map(|name| unsafe { Library::new(name) }.ok());
    library.ok_or_else(|| Error(format!("Kerberos is not installed: {} is missing", names[0])))
}

/// # Safety
/// `F` is the type of the function, and the library outlives its use.
unsafe fn function<F: Copy>(library: &Library, name: &str) -> Result<F, Error> {
    // SAFETY: the caller's promise.
    let symbol = unsafe { library.get::<F>(name.as_bytes()) };
    symbol.map(|symbol| *symbol).map_err(|_| Error(format!("the Kerberos library lacks {name}")))
}

/// # Safety
/// `data` is null, or points to `length` readable bytes.
unsafe fn copy(data: *const u8, length: usize) -> Vec<u8> {
    if data.is_null() {
        return Vec::new();
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(data, length) }.into()
}
