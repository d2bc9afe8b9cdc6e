use super::*;

#[test]
fn options_are_converted_as_a_browser_would() {
    let request = creation(json!({
        "user": { "id": "AQ", "name": 42, "displayName": null },
        "pubKeyCredParams": [
            { "type": "public-key", "alg": -999 },
            { "type": "public-key", "alg": "-8" },
        ],
        "timeout": 400_000.7,
        "attestation": "unheard-of",
        "extensions": null,
        "authenticatorSelection": {
            "requireResidentKey": "true",
            "residentKey": "unheard-of",
            "userVerification": "unheard-of",
            "authenticatorAttachment": null,
        },
    }))
    .unwrap();
    assert_eq!(request.timeout().as_millis(), 400_000);
    assert!(request.wants_verification() && !request.requires_verification());
    assert!(!request.requires_cross_platform());
    let passkey = request.create(UserVerified::No).unwrap().passkey;
    assert_eq!((&*passkey.user_name, &*passkey.display_name), ("42", ""));
    assert_eq!((passkey.algorithm, passkey.discoverable), (Algorithm::Ed25519, true));
}

#[test]
fn the_timeout_is_from_five_to_ten_minutes() {
    for (timeout, millis) in [
        (json!(299_999), 300_000),
        (json!(300_001), 300_001),
        (json!(599_999), 599_999),
        (json!(600_001), 600_000),
        (json!(-1), 600_000),
        (json!((1_u64 << 32) + 400_000), 400_000),
        (json!(" 4e5 "), 400_000),
        (json!("0x61a80"), 400_000),
        (json!([400_000]), 400_000),
        (json!("Infinity"), 300_000),
        (json!("soon"), 300_000),
        (json!(null), 300_000),
    ] {
        let request = request(json!({ "timeout": timeout })).unwrap();
        assert_eq!(request.timeout().as_millis(), millis, "{timeout}");
    }
}

fn user(handle_bytes: usize) -> Value {
    json!({ "id": zeros(handle_bytes), "name": "", "displayName": "" })
}

#[test]
fn creation_is_refused_with_the_first_error_in_the_specification() {
    let (bad_rp, bad_algorithm) =
        (json!({ "id": "org", "name": "" }), json!([{ "type": "public-key", "alg": -35 }]));
    for (changes, expected) in [
        (json!({ "user": user(1) }), None),
        (json!({ "user": user(64) }), None),
        (json!({ "user": user(65) }), Some("TypeError")),
        (json!({ "user": user(0), "rp": bad_rp }), Some("TypeError")),
        (json!({ "rp": bad_rp, "pubKeyCredParams": bad_algorithm }), Some("SecurityError")),
        (json!({ "pubKeyCredParams": bad_algorithm }), Some("NotSupportedError")),
        (
            json!({ "pubKeyCredParams": [{ "type": "other", "alg": -7 }] }),
            Some("NotSupportedError"),
        ),
        (json!({ "pubKeyCredParams": [{ "alg": -7 }] }), Some("TypeError")),
        (json!({ "rp": {} }), Some("TypeError")),
        (json!({ "rp": "example.org" }), Some("TypeError")),
        (json!({ "hints": "hybrid" }), Some("TypeError")),
        (json!({ "excludeCredentials": null }), Some("TypeError")),
        (json!({ "challenge": "a+b/" }), Some("EncodingError")),
        (json!({ "extensions": { "prf": { "evalByCredential": {} } } }), Some("NotSupportedError")),
        (json!({ "extensions": { "prf": { "eval": {} } } }), Some("TypeError")),
        (json!({ "extensions": { "largeBlob": { "read": false } } }), Some("NotSupportedError")),
    ] {
        assert_eq!(refusal(creation(changes.clone())), expected, "{changes}");
    }
    let error = creation(json!({ "excludeCredentials": [{}] })).unwrap_err();
    assert_eq!(error.to_string(), "TypeError: options.excludeCredentials[0].id is missing.");
}

#[test]
fn a_request_with_misplaced_extensions_is_refused() {
    let keyed = |key: &str| json!({ "prf": { "evalByCredential": { key: { "first": "" } } } });
    for (allowed, extensions, expected) in [
        (1, keyed("AA"), None),
        (0, json!({ "prf": { "evalByCredential": {} } }), None),
        (0, keyed("AA"), Some("NotSupportedError")),
        (1, keyed("AQ"), Some("SyntaxError")),
        (1, keyed("!"), Some("SyntaxError")),
        (1, keyed(""), Some("SyntaxError")),
        (1, json!({ "largeBlob": { "write": "" } }), None),
        (0, json!({ "largeBlob": { "write": "" } }), Some("NotSupportedError")),
        (1, json!({ "largeBlob": { "write": "", "read": true } }), Some("NotSupportedError")),
        (1, json!({ "largeBlob": { "support": "preferred" } }), Some("NotSupportedError")),
    ] {
        let allowed = vec![descriptor(&zeros(1)); allowed];
        let options = json!({ "allowCredentials": allowed, "extensions": extensions });
        assert_eq!(refusal(request(options.clone())), expected, "{options}");
    }
}

#[test]
fn options_are_limited_in_ids_and_size() {
    for (over, expected) in [(0, None), (1, Some("TypeError"))] {
        let ids = vec![descriptor(&zeros(16)); 1000 + over];
        assert_eq!(refusal(creation(json!({ "excludeCredentials": ids }))), expected);
        assert_eq!(refusal(request(json!({ "allowCredentials": ids }))), expected);
        let json = padded(&creation_options(json!({})), (4 << 20) + over);
        assert_eq!(refusal(CreationOptions::parse(&json)), expected);
    }
    assert_eq!(refusal(RequestOptions::parse(b"{")), Some("TypeError"));
}

#[test]
fn a_long_name_is_cut_between_characters() {
    for (letters, kept) in [(254, 256), (255, 255)] {
        let name = "a".repeat(letters) + "é";
        let request = creation(json!({ "user": with(user(1), json!({ "name": name })) })).unwrap();
        assert_eq!(request.user().name, name[..kept]);
    }
}

#[test]
fn the_prf_makes_verification_wanted() {
    let wishes = |verification: &str, extensions: Value| {
        let options = json!({ "userVerification": verification, "extensions": extensions });
        let get = request(options.clone()).unwrap();
        let create =
            creation(json!({ "authenticatorSelection": options, "extensions": extensions }))
                .unwrap();
        let wishes = (get.wants_verification(), get.requires_verification());
        assert_eq!((create.wants_verification(), create.requires_verification()), wishes);
        wishes
    };
    assert_eq!(wishes("required", json!({})), (true, true));
    assert_eq!(wishes("preferred", json!({})), (true, false));
    assert_eq!(wishes("discouraged", json!({})), (false, false));
    assert_eq!(wishes("discouraged", json!({ "prf": {} })), (true, false));
}

#[test]
fn a_passkey_answers_when_named_or_discoverable() {
    let passkey = new_passkey().passkey;
    let unlisted = Passkey { discoverable: false, ..passkey.clone() };
    let allowing = |list: Value| request(json!({ "allowCredentials": list })).unwrap();
    let by_usb = allowing(json!([with(descriptor(&passkey.id), json!({ "transports": ["usb"] }))]));
    assert!(by_usb.allows(&passkey) && by_usb.allows(&unlisted));
    assert!(!by_usb.allows(&Passkey { rp_id: "example.com".into(), ..passkey.clone() }));
    assert!(!by_usb.allows(&Passkey { hidden: true, ..passkey.clone() }));
    assert!(allowing(json!([])).allows(&passkey) && !allowing(json!([])).allows(&unlisted));
    assert!(!allowing(json!([descriptor(&zeros(16))])).allows(&passkey));
    assert!(!allowing(json!([{ "type": "other", "id": passkey.id }])).allows(&passkey));
}

#[test]
fn a_new_passkey_is_excluded_by_id_and_replaces_by_account() {
    let old = new_passkey().passkey;
    let request = creation(json!({ "excludeCredentials": [descriptor(&old.id)] })).unwrap();
    let relation = |passkey: Passkey| (request.excludes(&passkey), request.replaces(&passkey));
    assert_eq!(relation(old.clone()), (true, true));
    assert_eq!(relation(Passkey { id: zeros(16), ..old.clone() }), (false, true));
    assert_eq!(relation(Passkey { hidden: true, ..old.clone() }), (false, true));
    assert_eq!(relation(Passkey { user_handle: zeros(1), ..old.clone() }), (true, false));
    assert_eq!(relation(Passkey { discoverable: false, ..old.clone() }), (true, false));
    assert_eq!(relation(Passkey { rp_id: "example.com".into(), ..old }), (false, false));
}

#[test]
fn a_site_can_need_another_authenticator() {
    let selection = json!({ "authenticatorAttachment": "cross-platform" });
    assert!(
        creation(json!({ "authenticatorSelection": selection })).unwrap().requires_cross_platform()
    );
    let blob =
        creation(json!({ "extensions": { "largeBlob": { "support": "required" } } })).unwrap();
    assert!(blob.requires_large_blob());
    assert_eq!(refusal(blob.create(UserVerified::Yes)), Some("NotAllowedError"));
}
