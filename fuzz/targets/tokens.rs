//! Tokens as a site checks them, and every SAML message as if its signature had held.
#![no_main]

use std::sync::LazyLock;

use cardcase_fuzz::{PEM, THEN};
use cardcase_saml::{Assertion, Signable, protocol, v2};
use cardcase_site::Verifier;
use cardcase_xml::Document;

const BANK: &str = "urn:bank";
static VERIFIER: LazyLock<Verifier> =
    LazyLock::new(|| Verifier::new().decrypt_with(PEM).unwrap().trust_issuer(BANK, PEM).unwrap());

libfuzzer_sys::fuzz_target!(|token: &[u8]| {
    let site = "https://shop.example/";
    if let Ok(sign_in) =
        VERIFIER.danger_verify_without_replay_check(token, site, THEN.into(), |_| true)
    {
        assert_eq!(sign_in.claim("givenname"), Some("Zoë"));
    }
    let Ok(document) = Document::parse(token) else { return };
    let node = protocol::message(document.root()).unwrap_or(document.root());
    if let Ok(assertion) = Assertion::read_unverified(node) {
        assertion.to_element();
    }
    v2::Assertion::read(node).ok();
    protocol::Request::read(node).ok();
    protocol::Response::read(node).ok();
});
