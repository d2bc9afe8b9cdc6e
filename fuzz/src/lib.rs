//! What the targets share: one throw-away key, which also signed and encrypted the seeds.

use std::convert::Infallible;
use std::sync::LazyLock;

use cardcase_pki::{Certificate, pem};
use cardcase_wstrust::client::{Call, Credential};
use cardcase_wstrust::{Binding, Request, Security, Soap, Token, Trust};
use cardcase_xml::PrivateKey;
use jiff::Timestamp;

/// The key and its self-signed certificate.
pub const PEM: &[u8] = include_bytes!("../seeds/key.pem");
pub static KEY: LazyLock<PrivateKey> = LazyLock::new(|| pem::private_key(PEM).unwrap());
pub static CERTIFICATE: LazyLock<Certificate> =
    LazyLock::new(|| pem::certificates(PEM).unwrap().remove(0));

/// When the seeds were valid.
pub const THEN: Timestamp = Timestamp::constant(1_800_000_000, 0);

pub const SERVICE: &str = "https://bank.example/sts";

/// Each binding with each credential that the two ends can be given here.
pub fn policies() -> Vec<Security> {
    let bindings = [Binding::Transport, Binding::Symmetric, Binding::Asymmetric];
    let tokens = [Token::Password, Token::Kerberos, Token::Certificate];
    let pairs =
        bindings.into_iter().flat_map(|binding| tokens.clone().map(|token| (binding, token)));
    pairs
        .filter_map(|(binding, token)| {
            Security::usual(binding, token, Soap::V1_2, Trust::February2005)
        })
        .collect()
}

pub fn call<'a>(security: &'a Security, request: &'a Request) -> Call<'a> {
    let credential = match security.token {
        Token::Kerberos => Credential::Kerberos { ticket: b"ticket", key: &[7; 16] },
        Token::Certificate => Credential::Certificate { certificate: &CERTIFICATE, key: &*KEY },
        _ => Credential::Password { user: "ada", password: "secret" },
    };
    Call {
        address: SERVICE,
        security,
        service: Some(&CERTIFICATE),
        credential,
        request,
        proof_key: None,
    }
}

/// Gives every call the same ID and keys, so that a stored reply answers it.
pub struct Zeros;

impl rand_core::TryRng for Zeros {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(0)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(0)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill(0);
        Ok(())
    }
}

impl rand_core::TryCryptoRng for Zeros {}
