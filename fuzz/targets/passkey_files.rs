//! CXF, Bitwarden's exports and KeePassXC's files. What is read survives an export.
#![no_main]

use cardcase_webauthn::exchange;
use jiff::Timestamp;
use serde_json::json;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(contents) = exchange::read(file, Some("open sesame")) else { return };
    let pairs = contents.passkeys.iter().map(|imported| (&imported.passkey, &imported.secret));
    let export = exchange::write_cxf(pairs.clone(), Timestamp::UNIX_EPOCH);
    let again = exchange::read(&export.file, None).unwrap().passkeys;
    assert_eq!(again.len() + export.with_counter.len(), contents.passkeys.len());
    for ((passkey, secret), again) in pairs.filter(|pair| pair.0.counter == 0).zip(again) {
        assert_eq!((passkey, json!(secret)), (&again.passkey, json!(again.secret)));
    }
});
