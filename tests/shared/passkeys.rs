//! WebAuthn's test vectors, and other providers' exports.

use cardcase_webauthn::exchange::{self, Contents, Format, LeftOut};
use cardcase_webauthn::site::{Assertion, Credential, Refusal, RelyingParty};
use cardcase_webauthn::{Bytes, Caller, Passkey, RequestOptions, RpIdCheck, Secret, UserVerified};
use jiff::Timestamp;
use serde_json::{Value, from_value, json};

use crate::{from_hex, json, list, read, text};

const NOW: Timestamp = Timestamp::UNIX_EPOCH;

fn bytes(hex: &Value) -> Bytes {
    from_hex(hex).into()
}

fn has(flags: &Value, flag: &str) -> bool {
    list(flags).contains(&flag.into())
}

fn verified(flags: &Value) -> UserVerified {
    if has(flags, "UV") { UserVerified::Yes } else { UserVerified::No }
}

fn site(rp_id: &str) -> RelyingParty {
    RelyingParty {
        id: rp_id.into(),
        name: String::new(),
        origins: vec![format!("https://{rp_id}")],
        top_origins: vec!["https://example.com".into()],
        require_verification: false,
    }
}

/// Our answer to `options`, which are made to name the passkey.
fn get(passkey: &Passkey, secret: &Secret, mut options: Value, verified: UserVerified) -> Value {
    options["allowCredentials"] = json!([{ "type": "public-key", "id": passkey.id }]);
    let caller = Caller::parse(&format!("https://{}", passkey.rp_id), None).unwrap();
    let RpIdCheck::Allowed(scope) = caller.check_rp_id(None) else { unreachable!() };
    let request = RequestOptions::from_json(&options).unwrap().accept(scope).unwrap();
    request.get(&mut passkey.clone(), secret, verified).unwrap()
}

fn verify(
    site: &RelyingParty,
    challenge: &Bytes,
    response: &Value,
    credential: &Credential,
) -> Result<UserVerified, Refusal> {
    let state = json!({ "challenge": challenge, "started": NOW, "allowed": [credential.id] });
    let assertion = Assertion::parse(response.to_string().as_bytes())?;
    site.finish_authentication(from_value(state).unwrap(), &assertion, &mut credential.clone(), NOW)
}

fn register(site: &RelyingParty, vector: &Value) -> Result<(Credential, UserVerified), Refusal> {
    let given = &vector["registration"];
    let state =
        json!({ "challenge": bytes(&given["challenge"]), "started": NOW, "user_handle": "AQ" });
    let response = json!({ "id": bytes(&given["credential_id"]), "type": "public-key", "response": {
        "clientDataJSON": bytes(&given["clientDataJSON"]),
        "attestationObject": bytes(&given["attestationObject"]),
    } });
    site.finish_registration(from_value(state).unwrap(), response.to_string().as_bytes(), NOW)
}

/// The vector's key as a passkey, with the flags of its assertion.
fn import(vector: &Value) -> Contents {
    let flags = &vector["derived"]["authenticationFlags"];
    let item = json!({
        "credentials": [{
            "type": "passkey", "rpId": "example.org", "userHandle": "AQ",
            "credentialId": bytes(&vector["registration"]["credential_id"]),
            "key": bytes(&vector["derived"]["pkcs8"]),
        }],
        "extensions": [{
            "name": "cardcase.invalid/passkey-flags",
            "backupEligible": has(flags, "BE"), "backedUp": has(flags, "BS"),
        }],
    });
    let file = json!({ "exporterRpId": "example.org", "accounts": [{ "items": [item] }] });
    exchange::read(file.to_string().as_bytes(), None).unwrap()
}

#[test]
fn every_file_of_the_manifest_gives_what_it_says() {
    let manifest = json("passkeys/manifest.json");
    assert_eq!(list(&manifest["files"]).len(), 7);
    for entry in list(&manifest["files"]) {
        let path = format!("passkeys/{}", text(&entry["file"]));
        match text(&entry["file"]) {
            "webauthn-l3/ceremonies.json" => check_ceremonies(&json(&path), &entry["expected"]),
            "webauthn-l3/prf.json" => check_prf(&json(&path)),
            name => check_export(name, &read(&path), &entry["expected"]),
        }
    }
}

fn check_ceremonies(file: &Value, expected: &Value) {
    let names: Value = list(&file["vectors"]).iter().map(|vector| vector["name"].clone()).collect();
    assert_eq!(names, expected["vectors"]);
    let site = site("example.org");
    for vector in list(&file["vectors"]) {
        let (name, derived) = (text(&vector["name"]), &vector["derived"]);
        if ["packed-es384", "packed-es512", "packed-ed448"].contains(&name) {
            assert_eq!(register(&site, vector), Err(Refusal::Key), "{name}");
            assert_eq!(import(vector).unreadable.len(), 1, "{name}");
            continue;
        }
        let (credential, uv) = register(&site, vector).unwrap();
        assert_eq!(credential.public_key, bytes(&derived["spki"]), "{name}");
        assert_eq!(uv, verified(&derived["registrationFlags"]), "{name}");
        let unframed = RelyingParty { top_origins: vec![], ..site.clone() };
        let refusal = name.ends_with("Origin").then_some(Refusal::TopOrigin);
        assert_eq!(register(&unframed, vector).err(), refusal, "{name}");

        let given = &vector["authentication"];
        let (challenge, uv) =
            (bytes(&given["challenge"]), verified(&derived["authenticationFlags"]));
        let theirs = json!({ "id": credential.id, "type": "public-key", "response": {
            "clientDataJSON": bytes(&given["clientDataJSON"]),
            "authenticatorData": bytes(&given["authenticatorData"]),
            "signature": bytes(&given["signature"]),
        } });
        assert_eq!(verify(&site, &challenge, &theirs, &credential), Ok(uv), "{name}");

        let imported = import(vector).passkeys.remove(0);
        let ours = get(&imported.passkey, &imported.secret, json!({ "challenge": challenge }), uv);
        assert_eq!(verify(&site, &challenge, &ours, &credential), Ok(uv), "{name}");
        let same = |member: &str| ours["response"][member] == theirs["response"][member];
        assert!(same("authenticatorData"), "{name}");
        assert_eq!(
            same("clientDataJSON"),
            derived["authenticationHasExtraData"] == false,
            "{name}"
        );
        // Only ECDSA's signatures are random.
        assert_eq!(same("signature"), derived["alg"] != -7, "{name}");
    }
}

fn check_prf(file: &Value) {
    let imported =
        import(&json("passkeys/webauthn-l3/ceremonies.json")["vectors"][0]).passkeys.remove(0);
    let mut secret = json!(imported.secret);
    secret["prf"] =
        json!({ "with_uv": bytes(&file["credRandom"]), "without_uv": Bytes::random(32) });
    let export = exchange::write_cxf([(&imported.passkey, &from_value(secret).unwrap())], NOW);
    let moved = exchange::read(&export.file, None).unwrap().passkeys.remove(0);
    let pair = |member: &str| json!({ "first": bytes(&file["cases"][0][member]), "second": bytes(&file["cases"][1][member]) });
    let options = json!({ "challenge": "", "extensions": { "prf": { "eval": pair("input") } } });
    let response = get(&moved.passkey, &moved.secret, options, UserVerified::Yes);
    assert_eq!(response["clientExtensionResults"]["prf"]["results"], pair("output"));
}

fn check_export(name: &str, file: &[u8], expected: &Value) {
    let password = expected["password"].as_str();
    if password.is_some() {
        let refusal = |password| exchange::read(file, password).unwrap_err();
        assert_eq!(refusal(None), exchange::Error::NeedsPassword(Format::Bitwarden));
        assert_eq!(refusal(Some("b")), exchange::Error::WrongPassword(Format::Bitwarden));
    }
    let contents = exchange::read(file, password).unwrap();
    assert_eq!(contents.unreadable, []);
    check_left_out(name, &contents);
    let counted = contents.passkeys.len() + contents.left_out.values().sum::<usize>();
    assert!(counted as u64 >= expected["items"].as_u64().unwrap_or(1), "{name}");

    let passkeys = expected["passkeys"].as_array().unwrap();
    assert_eq!(contents.passkeys.len(), passkeys.len(), "{name}");
    for (imported, expected) in contents.passkeys.iter().zip(passkeys) {
        let passkey = &imported.passkey;
        assert_eq!(passkey.user_name, text(&expected["userName"]));
        assert!(
            passkey.counter == 0 && !imported.secret.has_prf() && !imported.backup_eligible_stated
        );
        // A site that knows only the manifest's values accepts the passkey.
        let credential = Credential {
            id: bytes(&expected["credentialIdHex"]),
            user_handle: bytes(&expected["userHandleHex"]),
            algorithm: cardcase_webauthn::Algorithm::Es256,
            public_key: bytes(&expected["spkiHex"]),
            counter: 0,
            backup_eligible: true,
            backed_up: true,
        };
        let (site, challenge) = (site(text(&expected["rpId"])), Bytes::random(16));
        let response =
            get(passkey, &imported.secret, json!({ "challenge": challenge }), UserVerified::No);
        assert_eq!(verify(&site, &challenge, &response, &credential), Ok(UserVerified::No));
    }
}

/// An item counts once for each kind of thing in it, so these add up to at least the items.
fn check_left_out(name: &str, contents: &Contents) {
    use LeftOut::*;
    let expected: &[_] = match name {
        "bitwarden/bitwarden_passkey_export.json" => &[],
        "bitwarden/json_export.json" => &[
            (Password, 1),
            (OneTimeCode, 1),
            (Note, 2),
            (PaymentCard, 1),
            (Identity, 1),
            (SshKey, 1),
        ],
        "cxf/cxf_example.json" => &[
            (Password, 3),
            (OneTimeCode, 1),
            (Note, 1),
            (PaymentCard, 1),
            (Identity, 5),
            (SshKey, 1),
            (Attachment, 1),
            (PrfSecret, 1),
            (Other, 1),
        ],
        _ => &[(Password, 1), (OneTimeCode, 1), (Note, 1)],
    };
    assert_eq!(Vec::from_iter(contents.left_out.clone()), expected, "{name}");
}
