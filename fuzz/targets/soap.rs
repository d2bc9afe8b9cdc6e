//! Token requests as an issuer opens them, and replies as a selector does. The first byte chooses
//! the security policy.
#![no_main]

use cardcase_fuzz::{CERTIFICATE, KEY, SERVICE, THEN, call, policies};
use cardcase_wstrust::Request;
use cardcase_wstrust::service::Service;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, message)) = input.split_first() else { return };
    let policies = policies();
    let security = &policies[usize::from(choice) % policies.len()];
    if choice < b'a' {
        let service = Service { address: SERVICE, security, certificate: &CERTIFICATE, key: &*KEY };
        let accept = |_: &[u8]| Ok(("ada".into(), vec![7; 16].into()));
        if let Ok(opened) = service.open(message, &accept, THEN)
            && let Ok(request) = opened.request()
        {
            request.card_reference().ok();
            request.scope.site().ok();
        }
    } else {
        let request = Request::default();
        let (_, pending) = call(security, &request).seal(THEN, &mut cardcase_fuzz::Zeros).unwrap();
        if let Ok(response) = pending.open(message, THEN) {
            response.key.secret(&request.key).ok();
        }
    }
});
