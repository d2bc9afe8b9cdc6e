//! Strict XML reading and writing, with the narrow profiles of XML Signature and XML Encryption
//! that Information Cards need.
//!
//! A [`Document`] is read once, and [`signature::Signature::verify`] hands back nodes of that very
//! tree, so what was checked is what gets used. An [`Element`] is XML on its way out.

pub mod base64;
mod canonical;
pub mod cipher;
mod element;
pub mod encryption;
mod error;
mod key;
pub mod key_info;
pub mod ns;
mod outline;
mod read;
pub mod signature;
pub mod stream;
pub mod text;
pub mod time;
mod tree;

pub use element::Element;
pub use error::Error;
pub use key::{Hash, KeyHolder, PrivateKey, PublicKey};
pub use ns::Ns;
pub use rand_core::CryptoRng;
pub use read::{Document, MAX_MESSAGE_BYTES, MAX_RECORD_BYTES, Node};

/// The limit on what is written from a document of this size. Escapes and repeated namespaces make
/// real ones a little longer, and could make others hundreds of times as long.
pub const fn max_written_bytes(size: usize) -> usize {
    2 * size + (256 << 10)
}

/// `N` bytes from `rng`.
pub fn random<const N: usize>(rng: &mut dyn CryptoRng) -> [u8; N] {
    let mut bytes = [0; N];
    rng.fill_bytes(&mut bytes);
    bytes
}

/// The operating system's generator, for programs to hand to the protocol crates.
pub fn system_rng() -> impl CryptoRng + Send {
    rand_core::UnwrapErr(getrandom::SysRng)
}
