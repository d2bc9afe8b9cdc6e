use SignalMethod::*;

use super::*;

fn signal(method: SignalMethod, options: Value) -> Result<Signal, Error> {
    let options =
        SignalOptions::from_json(method, &with(json!({ "rpId": "example.org" }), options))?;
    let scope = scope_at(ORIGIN, None, options.rp_id())?;
    options.accept(scope)
}

fn accepted(user: &str, ids: Value) -> Result<Signal, Error> {
    signal(AllAcceptedCredentials, json!({ "userId": user, "allAcceptedCredentialIds": ids }))
}

#[test]
fn a_hidden_passkey_comes_back_when_it_is_accepted() {
    let original = new_passkey().passkey;
    let mut passkey = original.clone();
    let unknown = signal(UnknownCredential, json!({ "credentialId": passkey.id })).unwrap();
    assert_eq!(unknown.effect_on(&Passkey { id: zeros(16), ..original.clone() }), None);
    assert_eq!(
        unknown.effect_on(&Passkey { rp_id: "a.example.org".into(), ..original.clone() }),
        None
    );
    unknown.effect_on(&passkey).unwrap().apply(&mut passkey);
    assert!(passkey.hidden && unknown.effect_on(&passkey).is_none());

    let listed = accepted("AQID", json!([passkey.id])).unwrap();
    listed.effect_on(&passkey).unwrap().apply(&mut passkey);
    assert_eq!((&passkey, listed.effect_on(&passkey)), (&original, None));
    assert_eq!(accepted("AQID", json!(["bb"])).unwrap().effect_on(&passkey), Some(Effect::Hide));
    assert_eq!(accepted("BA", json!([])).unwrap().effect_on(&passkey), None);
    passkey.user_handle = zeros(0);
    assert_eq!(accepted("", json!([])).unwrap().effect_on(&passkey), None);
}

#[test]
fn details_rename_only_that_account() {
    let mut passkey = new_passkey().passkey;
    let details = |user: &str| {
        signal(CurrentUserDetails, json!({ "userId": user, "name": "al", "displayName": "Al" }))
            .unwrap()
    };
    assert_eq!(details("BA").effect_on(&passkey), None);
    details("AQID").effect_on(&passkey).unwrap().apply(&mut passkey);
    assert_eq!((&*passkey.user_name, &*passkey.display_name), ("al", "Al"));
    assert_eq!(details("AQID").effect_on(&passkey), None);
}

#[test]
fn signals_are_validated() {
    let unknown =
        |id: &str| refusal(signal(UnknownCredential, json!({ "credentialId": id, "rpId": "org" })));
    assert_eq!((unknown("AA=="), unknown("AA")), (Some("TypeError"), Some("SecurityError")));
    assert_eq!(refusal(signal(CurrentUserDetails, json!({ "userId": "AA" }))), Some("TypeError"));
    assert_eq!(refusal(accepted("AA", json!(["!"]))), Some("TypeError"));
    assert_eq!(refusal(accepted("AA", json!(vec!["AA"; 1000]))), None);
    assert_eq!(refusal(accepted("AA", json!(vec!["AA"; 1001]))), Some("TypeError"));
}
