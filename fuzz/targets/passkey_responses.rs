//! Registrations and assertions, as a site receives them. No input has the key to sign in.
#![no_main]

use cardcase_webauthn::site::{Assertion, Credential, RelyingParty};
use cardcase_webauthn::{Algorithm, Bytes};
use jiff::Timestamp;
use serde_json::{from_value, json};

const NOW: Timestamp = Timestamp::UNIX_EPOCH;
const CREATE: &str =
    r#"{"type":"webauthn.create","challenge":"AA","origin":"https://example.org"}"#;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let site = RelyingParty {
        id: "example.org".into(),
        name: String::new(),
        origins: vec!["https://example.org".into()],
        top_origins: vec![],
        require_verification: false,
    };
    let state = json!({ "challenge": "AA", "started": NOW, "user_handle": "AA", "allowed": [] });
    // Few mutations get through base64, so the input also serves as an attestation object.
    let wrapped = json!({ "id": "AA", "type": "public-key", "response": {
        "clientDataJSON": Bytes::from(CREATE.as_bytes()),
        "attestationObject": Bytes::from(input),
    } });
    for response in [input, wrapped.to_string().as_bytes()] {
        site.finish_registration(from_value(state.clone()).unwrap(), response, NOW).ok();
    }

    let Ok(assertion) = Assertion::parse(input) else { return };
    let mut credential = Credential {
        id: assertion.credential_id().clone(),
        user_handle: vec![0].into(),
        algorithm: Algorithm::Ed25519,
        public_key: "MCowBQYDK2VwAyEAX51KBVK9gZjiPne5t-xaTKR2PyD9n8NDatG4n56XauA".parse().unwrap(),
        counter: 0,
        backup_eligible: true,
        backed_up: true,
    };
    site.finish_authentication(from_value(state).unwrap(), &assertion, &mut credential, NOW)
        .unwrap_err();
});
