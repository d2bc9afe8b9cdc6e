use super::*;

fn flags(response: &Value) -> u8 {
    bytes(&response["response"]["authenticatorData"])[32]
}

#[test]
fn a_key_is_es256_unless_the_site_takes_none() {
    for (offered, expected) in [
        (vec![], Algorithm::Es256),
        (vec![-257, -8, -7], Algorithm::Es256),
        (vec![-257, -8], Algorithm::Ed25519),
        (vec![-35, -257], Algorithm::Rs256),
    ] {
        let offered: Value =
            offered.iter().map(|alg| json!({ "type": "public-key", "alg": alg })).collect();
        let request = creation(json!({ "pubKeyCredParams": offered })).unwrap();
        let response = request.create(UserVerified::No).unwrap().response;
        assert_eq!(response["response"]["publicKeyAlgorithm"], i32::from(expected));
    }
}

#[test]
fn client_data_has_its_members_in_order() {
    let text = |response: &Value| {
        String::from_utf8(bytes(&response["response"]["clientDataJSON"]).to_vec()).unwrap()
    };
    let mut new = new_passkey();
    assert_eq!(
        text(&new.response),
        r#"{"type":"webauthn.create","challenge":"AAECAwQFBgc","origin":"https://example.org","crossOrigin":false}"#
    );
    let framed = scope_at(ORIGIN, Some("https://top.example"), None).unwrap();
    let request = RequestOptions::parse(br#"{"challenge":"CAk"}"#).unwrap().accept(framed).unwrap();
    assert_eq!(
        text(&request.get(&mut new.passkey, &new.secret, UserVerified::No).unwrap()),
        r#"{"type":"webauthn.get","challenge":"CAk","origin":"https://example.org","crossOrigin":true,"topOrigin":"https://top.example"}"#
    );
}

#[test]
fn a_click_gives_no_uv_flag_and_no_prf_output() {
    let prf = json!({ "extensions": { "prf": { "eval": { "first": "AQ" } } } });
    let mut new = creation(prf.clone()).unwrap().create(UserVerified::No).unwrap();
    assert_eq!(flags(&new.response), 0x59);
    assert_eq!(new.response["clientExtensionResults"], json!({ "prf": { "enabled": true } }));
    let response =
        request(prf).unwrap().get(&mut new.passkey, &new.secret, UserVerified::No).unwrap();
    assert_eq!(flags(&response), 0x19);
    assert_eq!(response["clientExtensionResults"], json!({ "prf": {} }));

    let required = json!({ "userVerification": "required" });
    let create = creation(json!({ "authenticatorSelection": required })).unwrap();
    assert_eq!(refusal(create.create(UserVerified::No)), Some("NotAllowedError"));
    assert_eq!(flags(&create.create(UserVerified::Yes).unwrap().response), 0x5d);
    let mut get =
        |verified| request(required.clone())?.get(&mut new.passkey, &new.secret, verified);
    assert_eq!(refusal(get(UserVerified::No)), Some("NotAllowedError"));
    assert_eq!(flags(&get(UserVerified::Yes).unwrap()), 0x1d);
}

#[test]
fn the_prf_gives_at_sign_in_what_it_gave_at_creation() {
    let results = |response: &Value| response["clientExtensionResults"]["prf"]["results"].clone();
    let both = json!({ "extensions": { "prf": { "eval": { "first": "AQ", "second": "Ag" } } } });
    let create = creation(both).unwrap();
    let mut new = create.create(UserVerified::Yes).unwrap();
    let made = results(&new.response);
    assert_ne!(made["first"], made["second"]);
    assert_ne!(made, results(&create.create(UserVerified::Yes).unwrap().response));

    let own = json!({ new.passkey.id.to_string(): { "first": "Ag" } });
    let get = request(json!({
        "allowCredentials": [descriptor(&new.passkey.id)],
        "extensions": { "prf": { "eval": { "first": "AQ" }, "evalByCredential": own } },
    }));
    let response = get.unwrap().get(&mut new.passkey, &new.secret, UserVerified::Yes).unwrap();
    assert_eq!(results(&response), json!({ "first": made["second"] }));
}

#[test]
fn extensions_are_answered_only_when_asked() {
    assert_eq!(new_passkey().response["clientExtensionResults"], json!({}));
    for (resident_key, rk) in [("preferred", true), ("discouraged", false)] {
        let request = creation(json!({
            "authenticatorSelection": { "residentKey": resident_key, "requireResidentKey": true },
            "extensions": { "credProps": true, "largeBlob": {}, "unheardOf": 1 },
        }));
        assert_eq!(
            request.unwrap().create(UserVerified::No).unwrap().response["clientExtensionResults"],
            json!({ "credProps": { "rk": rk }, "largeBlob": { "supported": false } })
        );
    }
}

#[test]
fn only_a_counter_that_is_not_zero_rises() {
    let NewPasskey { mut passkey, secret, .. } = new_passkey();
    for (before, after) in [(0, 0), (7, 8), (u32::MAX, u32::MAX)] {
        passkey.counter = before;
        let response =
            request(json!({})).unwrap().get(&mut passkey, &secret, UserVerified::No).unwrap();
        assert_eq!(bytes(&response["response"]["authenticatorData"])[33..], after.to_be_bytes());
        assert_eq!(passkey.counter, after);
    }
}

#[test]
fn a_passkey_signs_nothing_for_another_site() {
    let NewPasskey { passkey, secret, .. } = new_passkey();
    let mut other = Passkey { rp_id: "example.com".into(), counter: 1, ..passkey };
    let result = request(json!({})).unwrap().get(&mut other, &secret, UserVerified::Yes);
    assert_eq!((result, other.counter), (Err(Error::not_allowed()), 1));
}

/// Vaults hold this JSON, so it must be read for good.
#[test]
fn the_first_stored_format_is_read_and_written() {
    let public = json!({
        "id": "AQID", "rp_id": "example.org", "user_handle": "BA", "user_name": "ada",
        "display_name": "Ada", "discoverable": true, "backup_eligible": false, "backed_up": true,
        "counter": 0, "algorithm": -8, "hidden": false,
    });
    let private = json!({
        "pkcs8": "MC4CAQAwBQYDK2VwBCIEIAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA",
        "prf": { "with_uv": zeros(32), "without_uv": zeros(32) },
    });
    let mut passkey: Passkey = serde_json::from_value(public.clone()).unwrap();
    let secret: Secret = serde_json::from_value(private.clone()).unwrap();
    assert_eq!((json!(passkey), json!(secret)), (public, private));
    assert_eq!(format!("{secret:?}"), "Secret(..)");
    let response =
        request(json!({})).unwrap().get(&mut passkey, &secret, UserVerified::No).unwrap();
    assert_eq!(flags(&response), 0x01, "BS needs BE");
}
