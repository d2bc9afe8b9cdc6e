//! An origin, an RP ID and a related-origins file, each starting on a line of its own.
#![no_main]

use cardcase_webauthn::{Caller, RpIdCheck};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let parts: Vec<_> = input.splitn(3, |&byte| byte == b'\n').collect();
    let [origin, rp_id, file] = parts[..] else { return };
    let (Ok(origin), Ok(rp_id)) = (str::from_utf8(origin), str::from_utf8(rp_id)) else { return };
    let Ok(caller) = Caller::parse(origin, None) else { return };
    match caller.check_rp_id(Some(rp_id)) {
        RpIdCheck::Allowed(scope) => assert!(caller.origin().contains(scope.rp_id())),
        RpIdCheck::Refused(_) => {}
        RpIdCheck::NeedsFile(related) => {
            let url = related.url();
            assert_eq!((url.domain(), url.path()), (Some(rp_id), "/.well-known/webauthn"));
            related.judge(200, Some("application/json"), file).ok();
        }
    }
});
