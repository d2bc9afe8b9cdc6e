use aws_lc_rs::cipher::{AES_256, PaddedBlockEncryptingKey, UnboundCipherKey};
use aws_lc_rs::{hmac, pbkdf2};
use base64::prelude::{BASE64_STANDARD, Engine};
use credential_exchange_format as cxf;
use jiff::Timestamp;

use super::*;
use crate::exchange::{Contents, Error, Format, LeftOut, read, write_cxf};

fn read_json(file: &Value) -> Result<Contents, Error> {
    read(file.to_string().as_bytes(), None)
}

fn export(new: &NewPasskey) -> Vec<u8> {
    write_cxf([(&new.passkey, &new.secret)], Timestamp::UNIX_EPOCH).file.to_vec()
}

fn cxf_file(credentials: Value) -> Value {
    let account = json!({ "items": [{ "credentials": credentials }] });
    json!({ "exporterRpId": "a.example", "accounts": [account] })
}

fn cxf_passkey(changes: Value) -> Value {
    let file: Value = serde_json::from_slice(&export(&new_passkey())).unwrap();
    with(file["accounts"][0]["items"][0]["credentials"][0].clone(), changes)
}

pub(super) fn pem(secret: &Secret) -> String {
    format!(
        "-----BEGIN PRIVATE KEY-----{}-----END PRIVATE KEY-----",
        BASE64_STANDARD.encode(&*secret.pkcs8)
    )
}

#[test]
fn export_and_import_keep_the_key_the_flags_and_the_prf() {
    for (algorithm, flag) in Algorithm::ALL.into_iter().zip([true, false, true]) {
        let mut new = creation(only(algorithm)).unwrap().create(UserVerified::Yes).unwrap();
        new.passkey = Passkey {
            backup_eligible: flag,
            backed_up: flag,
            discoverable: flag,
            hidden: !flag,
            ..new.passkey
        };
        let contents = read(&export(&new), None).unwrap();
        let [imported] = &contents.passkeys[..] else { panic!("{contents:?}") };
        assert_eq!((&imported.passkey, json!(imported.secret)), (&new.passkey, json!(new.secret)));
        assert!(
            imported.backup_eligible_stated
                && imported.secret.has_prf()
                && contents.left_out.is_empty()
        );
    }
}

#[test]
fn another_implementation_reads_our_cxf_and_keeps_our_flags() {
    let mut new = new_passkey();
    (new.passkey.backup_eligible, new.passkey.backed_up) = (false, false);
    let header: cxf::Header = serde_json::from_slice(&export(&new)).unwrap();
    let cxf::Credential::Passkey(passkey) = &header.accounts[0].items[0].credentials[0] else {
        panic!("not a passkey")
    };
    assert!(passkey.fido2_extensions.as_ref().unwrap().hmac_credentials.is_some());
    let imported = read_json(&json!(header)).unwrap().passkeys.remove(0);
    assert_eq!((imported.passkey, json!(imported.secret)), (new.passkey, json!(new.secret)));
}

#[test]
fn a_passkey_with_a_counter_is_not_exported() {
    let NewPasskey { passkey, secret, .. } = new_passkey();
    let counted = Passkey { counter: 1, ..passkey.clone() };
    let export = write_cxf([(&counted, &secret), (&passkey, &secret)], Timestamp::UNIX_EPOCH);
    assert_eq!((export.written, export.with_counter), (1, vec![counted]));
    assert_eq!(read(&export.file, None).unwrap().passkeys.len(), 1);
}

#[test]
fn files_are_read_as_editors_save_them() {
    let text = format!("\r\n{:#}", cxf_file(json!([cxf_passkey(json!({ "username": "Åsa" }))])));
    let text = text.replace('\n', "\r\n");
    for text in [format!("\u{feff}{text}"), text] {
        let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        for file in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(read(&file, None).unwrap().passkeys[0].passkey.user_name, "Åsa");
        }
    }
}

#[test]
fn a_broken_passkey_is_named_and_spoils_no_other() {
    for (changes, cause) in [
        (json!({ "credentialId": zeros(1023), "userHandle": zeros(64) }), None),
        (json!({ "credentialId": zeros(1024) }), Some("credential ID")),
        (json!({ "credentialId": 7 }), Some("credential ID")),
        (json!({ "userHandle": zeros(65) }), Some("user handle")),
        (json!({ "userHandle": "" }), Some("user handle")),
        (json!({ "rpId": ORIGIN }), Some("RP ID")),
        (json!({ "key": "AAAA" }), Some("private key")),
    ] {
        let contents =
            read_json(&cxf_file(json!([cxf_passkey(changes), cxf_passkey(json!({}))]))).unwrap();
        assert_eq!(contents.passkeys.len(), if cause.is_some() { 1 } else { 2 });
        assert!(!contents.passkeys[0].backup_eligible_stated);
        if let Some(cause) = cause {
            let unreadable = &contents.unreadable[0];
            assert!(
                unreadable.user_name == "ada" && unreadable.cause.contains(cause),
                "{unreadable:?}"
            );
        }
    }
}

#[test]
fn prf_secrets_in_an_unknown_form_are_counted() {
    for (algorithm, length, is_kept) in [
        ("hmac-sha256", 31, false),
        ("hmac-sha256", 32, true),
        ("hmac-sha256", 64, true),
        ("hmac-sha256", 65, false),
        ("other", 32, false),
    ] {
        let hmac = json!({
            "algorithm": algorithm, "credWithUV": zeros(length), "credWithoutUV": zeros(32),
        });
        let passkey = cxf_passkey(json!({ "fido2Extensions": { "hmacCredentials": hmac } }));
        let contents = read_json(&cxf_file(json!([passkey]))).unwrap();
        assert_eq!(contents.passkeys[0].secret.has_prf(), is_kept);
        assert_eq!(contents.left_out.contains_key(&LeftOut::PrfSecret), !is_kept);
    }
}

#[test]
fn other_files_are_told_from_damaged_ones() {
    for file in
        [&b""[..], b"<a/>", b"{}", b"[]", b"{\"items\":[]}", b"{\xff", &vec![0; (64 << 20) + 1]]
    {
        assert_eq!(read(file, None).unwrap_err(), Error::NotPasskeys);
    }
    let whole = export(&new_passkey());
    assert!(matches!(read(&whole[..whole.len() - 1], None), Err(Error::Damaged(_))));
    assert!(matches!(read_json(&cxf_file(json!([1]))), Err(Error::Damaged(_))));
    let later = with(cxf_file(json!([])), json!({ "version": { "major": 2 } }));
    assert!(matches!(read_json(&later), Err(Error::Unsupported(_))));
    let restricted =
        json!({ "encrypted": true, "encKeyValidation_DO_NOT_EDIT": "2.", "items": [] });
    assert_eq!(read_json(&restricted).unwrap_err(), Error::AccountRestricted);
}

#[test]
fn a_file_is_limited_in_size_and_passkeys() {
    let of_size = |size| read(&padded(&cxf_file(json!([])), size), None).err();
    assert_eq!((of_size(64 << 20), of_size((64 << 20) + 1)), (None, Some(Error::TooLarge)));
    let passkey = cxf_passkey(json!({ "fido2Extensions": null }));
    let of_count = |count| {
        read_json(&cxf_file(vec![passkey.clone(); count].into())).map(|file| file.passkeys.len())
    };
    assert_eq!((of_count(20_000), of_count(20_001)), (Ok(20_000), Err(Error::TooMany)));
}

fn bitwarden_file() -> Value {
    let credential = json!({
        "credentialId": "00010203-0405-0607-0809-0a0b0c0d0e0f",
        "keyValue": new_passkey().secret.pkcs8,
        "rpId": "example.org", "userHandle": null, "counter": "41", "discoverable": "false",
    });
    let login = json!({ "password": "secret", "totp": "", "fido2Credentials": [credential] });
    json!({ "encrypted": false, "items": [
        { "type": 1, "login": login, "notes": "a note" },
        { "type": 1, "login": login, "deletedDate": "2026-01-01T00:00:00Z" },
        { "type": 2, "notes": "another" },
    ] })
}

#[test]
fn bitwarden_has_guids_counters_and_a_bin() {
    let contents = read_json(&bitwarden_file()).unwrap();
    let [imported] = &contents.passkeys[..] else { panic!("{contents:?}") };
    let Passkey { id, counter: 41, discoverable: false, backup_eligible: true, .. } =
        &imported.passkey
    else {
        panic!("{imported:?}")
    };
    assert_eq!(id.to_vec(), (0..16).collect::<Vec<u8>>());
    let left_out: Vec<_> =
        contents.left_out.iter().map(|(kind, &count)| kind.describe(count)).collect();
    assert_eq!(left_out, ["1 password", "2 notes", "1 deleted item"]);
}

/// Encrypts as Bitwarden does with PBKDF2, under the password "sesame".
fn protected(export: &Value) -> Value {
    let mut key = [0; 32];
    pbkdf2::derive(
        pbkdf2::PBKDF2_HMAC_SHA256,
        5.try_into().unwrap(),
        b"c2FsdA==",
        b"sesame",
        &mut key,
    );
    let mac = |key: &[u8], data: &[u8]| {
        hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), data).as_ref().to_vec()
    };
    let encrypt = |text: String| {
        let cipher = UnboundCipherKey::new(&AES_256, &mac(&key, b"enc\x01")).unwrap();
        let mut data = text.into_bytes();
        let context =
            PaddedBlockEncryptingKey::cbc_pkcs7(cipher).unwrap().encrypt(&mut data).unwrap();
        let iv: &[u8] = (&context).try_into().unwrap();
        let tag = mac(&mac(&key, b"mac\x01"), &[iv, &data].concat());
        format!("2.{}", [iv, &data, &tag].map(|part| BASE64_STANDARD.encode(part)).join("|"))
    };
    json!({
        "encrypted": true, "passwordProtected": true, "salt": "c2FsdA==",
        "kdfType": 0, "kdfIterations": 5,
        "encKeyValidation_DO_NOT_EDIT": encrypt("anything".into()),
        "data": encrypt(export.to_string()),
    })
}

#[test]
fn a_protected_export_needs_its_password() {
    let file = protected(&bitwarden_file());
    let open = |file: &Value, password| {
        read(file.to_string().as_bytes(), password).map(|file| file.passkeys.len())
    };
    assert_eq!(open(&file, None), Err(Error::NeedsPassword(Format::Bitwarden)));
    assert_eq!(open(&file, Some("barley")), Err(Error::WrongPassword(Format::Bitwarden)));
    assert_eq!(open(&file, Some("sesame")), Ok(1));
    let (body, _) = file["data"].as_str().unwrap().rsplit_once('|').unwrap();
    let changed = with(file.clone(), json!({ "data": format!("{body}|{}", zeros(32)) }));
    assert!(matches!(open(&changed, Some("sesame")), Err(Error::Damaged(_))));
}

#[test]
fn a_protected_export_may_ask_only_so_much_work() {
    let file = protected(&json!({}));
    let outcome = |kind: u32, passes: u32, mib: u32, lanes: u32| {
        let kdf = json!({
            "kdfType": kind, "kdfIterations": passes, "kdfMemory": mib, "kdfParallelism": lanes,
        });
        read_json(&with(file.clone(), kdf)).unwrap_err()
    };
    for (over, expected) in [(0, Error::NeedsPassword(Format::Bitwarden)), (1, Error::TooCostly)] {
        assert_eq!(outcome(0, 10_000_000 + over, 0, 0), expected);
        assert_eq!(outcome(1, 1, 1024 + over, 1), expected);
        assert_eq!(outcome(1, 32 + over, 1024, 1), expected);
        assert_eq!(outcome(1, 1, 64, 128 + over), expected);
        assert_eq!(outcome(1, 512 + over, 1, 128), expected);
    }
    assert!(matches!(outcome(0, 0, 0, 0), Error::Damaged(_)));
    assert!(matches!(outcome(1, 1, 64, 0), Error::Damaged(_)));
}

#[test]
fn a_keepassxc_passkey_file_states_no_backup_flags() {
    let secret =
        creation(only(Algorithm::Ed25519)).unwrap().create(UserVerified::No).unwrap().secret;
    let file = json!({
        "relyingParty": "example.org", "url": ORIGIN, "username": "ada",
        "credentialId": "AQ==", "userHandle": "Ag", "privateKey": pem(&secret),
    });
    let imported = read_json(&file).unwrap().passkeys.remove(0);
    assert_eq!(
        (imported.passkey.algorithm, &imported.secret.pkcs8),
        (Algorithm::Ed25519, &secret.pkcs8)
    );
    assert_eq!((&*imported.passkey.id, &*imported.passkey.user_handle), (&[1][..], &[2][..]));
    assert!(!imported.backup_eligible_stated && !imported.passkey.backup_eligible);
}
