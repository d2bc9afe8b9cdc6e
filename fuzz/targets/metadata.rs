//! A token service's metadata, with its security policies.
#![no_main]

use cardcase_wstrust::Metadata;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let (mut metadata, address) =
        (Metadata::default(), "https://bank.example/mex".parse().unwrap());
    if metadata.add(Some(&address), file).is_ok() {
        metadata.ports_at("https://bank.example/sts");
        for port in metadata.ports() {
            port.security(|_| true).ok();
        }
    }
});
