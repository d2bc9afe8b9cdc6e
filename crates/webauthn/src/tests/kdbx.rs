use keepass::config::{DatabaseConfig, KdfConfig};
use keepass::db::GroupMut;
use keepass::{Database, DatabaseKey};

use super::exchange::pem;
use super::new_passkey;
use crate::exchange::{Error, Format, LeftOut, read};

fn add_passkey(group: &mut GroupMut<'_>, more: &[(&str, &str)]) {
    let mut entry = group.add_entry();
    entry.set_protected("KPEX_PASSKEY_PRIVATE_KEY_PEM", pem(&new_passkey().secret));
    entry.set_protected("KPEX_PASSKEY_CREDENTIAL_ID", "AQ");
    entry.set_protected("KPEX_PASSKEY_USER_HANDLE", "Ag");
    entry.set_unprotected("KPEX_PASSKEY_RELYING_PARTY", "example.org");
    entry.set_unprotected("KPEX_PASSKEY_USERNAME", "ada");
    more.iter().for_each(|&(name, value)| entry.set_unprotected(name, value));
}

fn database() -> Vec<u8> {
    let mut config = DatabaseConfig::default();
    config.kdf_config = KdfConfig::Aes { rounds: 2 };
    let mut database = Database::with_config(config);
    let mut root = database.root_mut();
    add_passkey(&mut root, &[("Password", "secret")]);
    add_passkey(
        &mut root.add_group(),
        &[
            ("KPEX_PASSKEY_FLAG_BE", "true"),
            ("KPEX_PASSKEY_FLAG_BS", "0"),
            ("KPEX_PASSKEY_GENERATED_USER_ID", "Aw"),
            ("KPXC_PASSKEY_USERNAME", "bob"),
        ],
    );
    let mut bin = root.add_group();
    add_passkey(&mut bin.add_group(), &[]);
    database.meta.recyclebin_uuid = Some(bin.id().uuid());
    let mut file = Vec::new();
    database.save(&mut file, DatabaseKey::new().with_password("sesame")).unwrap();
    file
}

#[test]
fn a_database_gives_the_passkeys_outside_its_bin() {
    let contents = read(&database(), Some("sesame")).unwrap();
    let found: Vec<_> = (contents.passkeys.iter())
        .map(|imported| {
            let passkey = &imported.passkey;
            let flags =
                [imported.backup_eligible_stated, passkey.backup_eligible, passkey.backed_up];
            (&*passkey.user_name, passkey.id[0], flags)
        })
        .collect();
    assert_eq!(found, [("ada", 1, [false; 3]), ("bob", 3, [true, true, false])]);
    assert_eq!(contents.left_out, [(LeftOut::Password, 1), (LeftOut::Deleted, 1)].into());
}

#[test]
fn a_database_needs_its_password_and_all_its_bytes() {
    let file = database();
    assert_eq!(read(&file, None).unwrap_err(), Error::NeedsPassword(Format::Kdbx));
    assert_eq!(read(&file, Some("barley")).unwrap_err(), Error::WrongPassword(Format::Kdbx));
    // The last 36 bytes are an empty block, which holds no data.
    for length in 4..file.len() - 36 {
        assert!(
            matches!(read(&file[..length], Some("sesame")), Err(Error::Damaged(_))),
            "{length}"
        );
    }
}

/// What is said, before any password, of a header with one field.
fn header(major: u8, field: u8, value: &[u8]) -> Error {
    let length_bytes = if major == 3 { 2 } else { 4 };
    let start = [0x03, 0xd9, 0xa2, 0x9a, 0x67, 0xfb, 0x4b, 0xb5, 0, 0, major, 0, field];
    let file = [&start, &value.len().to_le_bytes()[..length_bytes], value, &[0; 5]].concat();
    read(&file, None).unwrap_err()
}

fn kdf(parameters: &[(u8, u64)]) -> Error {
    let entry = |&(name, value): &(u8, u64)| {
        [&[5, 1, 0, 0, 0, name, 8, 0, 0, 0][..], &value.to_le_bytes()].concat()
    };
    header(4, 11, &[vec![0, 1], parameters.iter().flat_map(entry).collect(), vec![0]].concat())
}

#[test]
fn a_header_may_ask_only_so_much_work() {
    for (over, expected) in [(0, Error::NeedsPassword(Format::Kdbx)), (1_u64, Error::TooCostly)] {
        assert_eq!(header(3, 6, &(300_000_000 + over).to_le_bytes()), expected);
        assert_eq!(kdf(&[(b'R', 1), (b'R', 300_000_000 + over), (b'R', 1)]), expected);
        assert_eq!(kdf(&[(b'M', (1 << 30) + over), (b'I', 1), (b'P', 1)]), expected);
        assert_eq!(kdf(&[(b'M', 1 << 30), (b'I', 32 + over), (b'P', 1)]), expected);
        assert_eq!(kdf(&[(b'M', 1 << 20), (b'I', 1), (b'P', 128 + over)]), expected);
    }
    assert_eq!(kdf(&[(b'M', 2), (b'I', u64::MAX), (b'P', 2)]), Error::TooCostly);
}

#[test]
fn a_header_with_a_short_number_or_a_later_version_is_refused() {
    assert!(matches!(header(4, 3, &[1]), Error::Damaged(_)));
    assert!(matches!(header(4, 12, &[0, 1, 5, 0, 0, 0, 0, 1, 0, 0, 0, 7, 0]), Error::Damaged(_)));
    assert!(matches!(header(5, 1, &[]), Error::Unsupported(_)));
}

/// pykeepass wrote this file, with throw-away keys. It puts other elements among an entry's fields.
#[test]
fn a_database_from_other_software_is_read() {
    let file = include_bytes!("../../../../fuzz/seeds/passkey-files/database.kdbx");
    let contents = read(file, Some("open sesame")).unwrap();
    let found: Vec<_> = contents.passkeys.iter().map(|new| new.passkey.algorithm).collect();
    assert_eq!(found, crate::Algorithm::ALL);
    let left_out = [LeftOut::Password, LeftOut::Note, LeftOut::Deleted].map(|kind| (kind, 1));
    assert_eq!(contents.left_out, left_out.into());
}
