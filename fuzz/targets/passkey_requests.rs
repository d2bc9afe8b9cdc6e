//! A page's options for the two ceremonies and the three signals. A passkey that is made can sign.
#![no_main]

use cardcase_webauthn::SignalMethod::{
    AllAcceptedCredentials, CurrentUserDetails, UnknownCredential,
};
use cardcase_webauthn::{
    Caller, CreationOptions, RequestOptions, RpIdCheck, Scope, SignalOptions, UserVerified,
};
use serde_json::json;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    create(input);
    if let Ok(options) = RequestOptions::parse(input)
        && let Some(scope) = scope(options.rp_id())
        && let Ok(request) = options.accept(scope)
    {
        assert!((300..=600).contains(&request.timeout().as_secs()));
    }
    let Ok(json) = serde_json::from_slice(input) else { return };
    for method in [UnknownCredential, AllAcceptedCredentials, CurrentUserDetails] {
        if let Ok(options) = SignalOptions::from_json(method, &json)
            && let Some(scope) = scope(options.rp_id())
        {
            options.accept(scope).unwrap();
        }
    }
});

fn create(input: &[u8]) -> Option<()> {
    let options = CreationOptions::parse(input).ok()?;
    let scope = scope(options.rp_id())?;
    let mut new = options.accept(scope.clone()).ok()?.create(UserVerified::No).ok()?;
    assert!(new.response["clientExtensionResults"]["prf"]["results"].is_null());
    let allowed = json!([{ "type": "public-key", "id": new.passkey.id }]);
    let options = json!({ "challenge": "", "rpId": scope.rp_id(), "allowCredentials": allowed });
    let request = RequestOptions::from_json(&options).unwrap().accept(scope).unwrap();
    request.get(&mut new.passkey, &new.secret, UserVerified::No).unwrap();
    Some(())
}

fn scope(rp_id: Option<&str>) -> Option<Scope> {
    let caller = Caller::parse("https://login.example.org", None).unwrap();
    let RpIdCheck::Allowed(scope) = caller.check_rp_id(rp_id) else { return None };
    assert!(matches!(scope.rp_id(), "login.example.org" | "example.org"));
    Some(scope)
}
