use std::path::{Path, PathBuf};

use secrecy::SecretString;
use tempfile::TempDir;

use crate::records::Site;
use crate::{Contents, Error, LockedVault, Protection, Vault, backup};

fn passphrase() -> SecretString {
    "corréct horse".into()
}

fn site(origin: &str) -> Site {
    Site { origin: origin.into(), ..Site::default() }
}

/// A vault of two sites.
fn filled() -> (TempDir, PathBuf, Vault) {
    let dir = TempDir::new().unwrap();
    let path = dir.path().join("vault.db");
    let mut vault = Vault::create(&path, Protection::Passphrase(&passphrase())).unwrap();
    vault
        .write(|vault| {
            ["https://a.example", "https://b.example"]
                .into_iter()
                .try_for_each(|origin| vault.put(&site(origin)))
        })
        .unwrap();
    (dir, path, vault)
}

fn open(path: &Path, passphrase: &str) -> Result<Vault, Error> {
    LockedVault::open(path)?.unwrap().unlock(Protection::Passphrase(&passphrase.into()))
}

fn sql(path: &Path, statements: &str) {
    rusqlite::Connection::open(path).unwrap().execute_batch(statements).unwrap();
}

fn lock_of(path: &Path) -> serde_json::Value {
    let lock: Vec<u8> = rusqlite::Connection::open(path)
        .unwrap()
        .query_row("SELECT lock FROM header", [], |row| row.get(0))
        .unwrap();
    serde_json::from_slice(&lock).unwrap()
}

#[test]
fn opens_with_its_passphrase_however_the_accent_is_typed() {
    let (_dir, path, _) = filled();
    assert_eq!(
        open(&path, "corre\u{301}ct horse")
            .unwrap()
            .read(|vault| vault.all::<Site>())
            .unwrap()
            .len(),
        2
    );
    assert!(matches!(open(&path, "correct horse"), Err(Error::WrongPassphrase)));
    assert!(matches!(
        Vault::create(&path, Protection::Passphrase(&passphrase())),
        Err(Error::Exists)
    ));
    assert!(!std::fs::read(&path).unwrap().windows(7).any(|bytes| bytes == b"example"));
}

#[test]
fn promise_1_each_passphrase_gets_argon2id_and_a_fresh_salt() {
    let (_dir, path, mut vault) = filled();
    let first = lock_of(&path)["by"]["argon2id"].take();
    assert_eq!((&first["memory_kib"], &first["passes"]), (&65536.into(), &3.into()));
    vault.protect(Protection::Passphrase(&passphrase())).unwrap();
    assert_ne!(lock_of(&path)["by"]["argon2id"]["salt"], first["salt"]);
}

#[test]
fn promise_2_a_cost_outside_the_bounds_is_refused() {
    let (_dir, path, _) = filled();
    let original = lock_of(&path);
    for (field, cost) in
        [("memory_kib", 65535), ("memory_kib", (1 << 20) + 1), ("passes", 2), ("passes", u32::MAX)]
    {
        let mut lock = original.clone();
        lock["by"]["argon2id"][field] = cost.into();
        sql(&path, &format!("UPDATE header SET lock = CAST('{lock}' AS BLOB)"));
        assert!(matches!(open(&path, "corréct horse"), Err(Error::Cost)), "{field} {cost}");
    }
}

#[test]
fn promise_6_altered_rows_are_noticed() {
    let (_dir, path, mut vault) = filled();
    sql(&path, "CREATE TABLE earlier AS SELECT * FROM record");
    vault.write(|vault| vault.put(&Site { blocked: true, ..site("https://a.example") })).unwrap();
    sql(&path, "CREATE TABLE good AS SELECT * FROM record");
    for change in [
        "DELETE FROM record WHERE position = 2",
        "UPDATE record SET sealed = (SELECT sealed FROM earlier WHERE position = 1) WHERE position = 1",
        "UPDATE record SET sealed = (SELECT sealed FROM good WHERE position = 3 - record.position)",
        "UPDATE record SET sealed = substr(sealed, 1, 10) WHERE position = 1",
        "UPDATE record SET kind = 9 WHERE position = 1",
    ] {
        sql(&path, "DELETE FROM record; INSERT INTO record SELECT * FROM good");
        vault.check().unwrap();
        sql(&path, change);
        assert!(
            matches!(vault.read(|vault| vault.all::<Site>()), Err(Error::Damaged(_))),
            "{change}"
        );
        assert!(matches!(vault.check(), Err(Error::Damaged(_))), "{change}");
    }
    let (rescued, lost) = vault.salvage().unwrap();
    assert_eq!((rescued.sites, lost), (vec![site("https://b.example")], true));
}

#[test]
fn promise_6_a_short_empty_or_newer_file_is_left_alone() {
    let (_dir, path, _) = filled();
    let whole = std::fs::read(&path).unwrap();
    for length in [0, 50, whole.len() / 2, whole.len() - 1] {
        std::fs::write(&path, &whole[..length]).unwrap();
        assert!(matches!(LockedVault::open(&path), Err(Error::Damaged(_))), "{length}");
        assert_eq!(std::fs::read(&path).unwrap(), whole[..length]);
    }
    std::fs::write(&path, &whole).unwrap();
    sql(&path, "PRAGMA user_version = 2");
    assert!(matches!(LockedVault::open(&path), Err(Error::Newer(2))));
}

#[test]
fn promise_6_a_backup_opens_only_whole() {
    let contents = Contents { sites: vec![site("https://a.example")], ..Contents::default() };
    let file = backup::seal(&contents, &passphrase()).unwrap();
    assert_eq!(backup::open(&file, &passphrase()).unwrap(), contents);
    assert!(matches!(backup::open(&file, &"other".into()), Err(Error::WrongPassphrase)));

    let mut altered = file.clone();
    altered[file.len() - 40] ^= 1;
    for broken in [&altered[..], &file[..file.len() - 1], &file[..30], &[]] {
        assert!(matches!(backup::open(broken, &passphrase()), Err(Error::Damaged(_))));
    }
    assert!(matches!(backup::open(b"Cardcase backup 2\n", &passphrase()), Err(Error::Newer(2))));
}

#[test]
fn a_failed_change_leaves_nothing_behind() {
    let (_dir, _, mut vault) = filled();
    let failed =
        vault.write(|vault| vault.put(&site("https://c.example")).and(Err::<(), _>(Error::Busy)));
    assert!(failed.is_err());
    assert_eq!(vault.read(|vault| vault.all::<Site>()).unwrap().len(), 2);
}
