use std::io::Cursor;
use std::path::{Path, PathBuf};

use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use crate::backup::{LockedBackup, NewBackup, Provenance};
use crate::{
    Address, DamagedVault, Entry, Error, Format1, LockedVault, Loss, Protection, Record, Spare,
    Vault,
};

const NO_FORMAT_1: &Format1 = &Format1 { entry: |_, _| None, backup_members: &[] };

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
struct Site {
    origin: String,
    blocked: bool,
}

impl Record for Site {
    const KIND: u8 = 3;
    const LOCAL: bool = false;

    fn address(&self) -> Address {
        Address { name: self.origin.clone(), ..Address::default() }
    }
}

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
    LockedVault::open(path)?
        .unwrap()
        .unlock(Protection::Passphrase(&passphrase.into()), NO_FORMAT_1)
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
        "UPDATE record SET deleted = 1 WHERE position = 1",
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
    let mut rescued = Vec::new();
    let keep = |entry: Entry| entry.read::<Site>().map(|site| rescued.extend(site));
    let damaged = DamagedVault::open(&path).unwrap();
    let whole = damaged.salvage(Protection::Passphrase(&passphrase()), NO_FORMAT_1, keep).unwrap();
    assert_eq!((rescued, whole), (vec![site("https://b.example")], false));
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
    sql(&path, "PRAGMA user_version = 3");
    assert!(matches!(LockedVault::open(&path), Err(Error::Newer(3))));
}

#[test]
fn promise_6_a_backup_opens_only_whole() {
    let sites = Vec::from_iter(["a", "b", "c"].map(|letter| site(&letter.repeat(40_000))));
    let provenance =
        Provenance { made: jiff::Timestamp::UNIX_EPOCH, device: None, device_name: None };
    let mut file = Vec::new();
    let mut writer = NewBackup::new(&passphrase()).unwrap().begin(&mut file, &provenance).unwrap();
    sites.iter().for_each(|site| writer.add(&Entry::new(site)).unwrap());
    writer.finish().unwrap();
    let open = |file: &[u8], passphrase| {
        let mut found = Vec::new();
        let keep = |entry: Entry| entry.read::<Site>().map(|site| found.extend(site));
        let mut backup = LockedBackup::open(Cursor::new(file))?.unlock(&passphrase)?;
        backup.each_entry(NO_FORMAT_1, keep).map(|provenance| (provenance, found))
    };
    assert_eq!(open(&file, passphrase()).unwrap(), (Some(provenance), sites));
    assert!(matches!(open(&file, "other".into()), Err(Error::WrongPassphrase)));

    let mut altered = file.clone();
    altered[file.len() - 40] ^= 1;
    let (header, chunks) =
        file.split_at(file.windows(2).position(|end| end == b"}\n").unwrap() + 2);
    let [first, second, third, last] = Vec::from_iter(chunks.chunks(65_576))[..] else {
        unreachable!("three records of 80 KB take four chunks")
    };
    for broken in [
        &altered[..],
        &file[..file.len() - 1],
        &file[..30],
        &[],
        &[&file[..], b"\n"].concat(),
        &[header, first, second, third].concat(),
        &[header, first, third, last].concat(),
        &[header, second, first, third, last].concat(),
    ] {
        assert!(matches!(open(broken, passphrase()), Err(Error::Damaged(_))));
    }
    assert!(matches!(open(b"Cardcase backup 3\n", passphrase()), Err(Error::Newer(3))));
}

#[test]
fn a_failed_change_leaves_nothing_behind() {
    let (_dir, _, mut vault) = filled();
    let failed =
        vault.write(|vault| vault.put(&site("https://c.example")).and(Err::<(), _>(Error::Busy)));
    assert!(failed.is_err());
    assert_eq!(vault.read(|vault| vault.all::<Site>()).unwrap().len(), 2);
}

#[test]
fn the_format_is_checked_in_every_transaction() {
    let (_dir, path, mut vault) = filled();
    sql(&path, "PRAGMA user_version = 3");
    assert!(matches!(vault.read(|vault| vault.all::<Site>()), Err(Error::Newer(3))));
    assert!(matches!(vault.write(|vault| vault.put(&site("c"))), Err(Error::Newer(3))));
}

#[test]
fn a_new_passphrase_replaces_the_data_key_and_the_later_of_two_is_told() {
    let (_dir, path, mut winner) = filled();
    let (mut loser, old_lock) = (open(&path, "corréct horse").unwrap(), lock_of(&path));
    winner.protect(Protection::Passphrase(&"winner".into())).unwrap();
    let lost = loser.protect(Protection::Passphrase(&"loser".into()));
    assert!(matches!(lost, Err(Error::KeyChanged)));
    assert_eq!(winner.read(|vault| vault.all::<Site>()).unwrap().len(), 2);
    open(&path, "winner").unwrap().check().unwrap();

    // The key behind the old lock opens nothing now.
    sql(&path, &format!("UPDATE header SET lock = CAST('{old_lock}' AS BLOB)"));
    assert!(matches!(open(&path, "corréct horse").unwrap().check(), Err(Error::Damaged(_))));
}

#[test]
fn a_new_passphrase_does_not_hide_a_missing_row() {
    let (_dir, path, mut vault) = filled();
    sql(&path, "DELETE FROM record WHERE position = 2");
    assert!(matches!(vault.protect(Protection::Passphrase(&"new".into())), Err(Error::Damaged(_))));
}

#[test]
fn versions_show_whether_two_changes_were_concurrent() {
    let ((_one, _, mut here), (_two, _, mut there)) = (filled(), filled());
    let entry = |vault: &mut Vault| vault.read(|vault| vault.entry(3, "c")).unwrap().unwrap();
    let change = |vault: &mut Vault| {
        vault.write(|vault| vault.replace(&site("c"))).unwrap();
        entry(vault).envelope.version
    };
    let first = change(&mut here);
    there.write(|vault| vault.put_entry(entry(&mut here))).unwrap();
    assert_eq!(entry(&mut there).envelope.whole(), entry(&mut here).envelope.whole());

    let (ours, theirs) = (change(&mut here), change(&mut there));
    assert!(ours > first && theirs > first);
    assert_eq!(ours.partial_cmp(&theirs), None);
    here.write(|vault| vault.put_entry(entry(&mut there))).unwrap();
    let settled = entry(&mut here).envelope.version;
    assert!(settled > ours && settled > theirs);
}

#[test]
fn a_deleted_entry_is_kept_and_is_no_record() {
    let (_dir, _, mut vault) = filled();
    let mut entry = Entry::new(&site("c"));
    entry.envelope.deleted = true;
    vault.write(|vault| vault.put_entry(entry)).unwrap();
    let found = vault.read(|vault| {
        let counts = [vault.all::<Site>()?.len(), vault.count::<Site>()?];
        Ok::<_, Error>((counts, vault.get::<Site>("c")?, vault.entry(3, "c")?.is_some()))
    });
    assert_eq!(found.unwrap(), ([2, 2], None, true));
}

#[cfg(unix)]
#[test]
fn a_vault_that_is_deleted_or_replaced_is_noticed_and_can_be_had_back() {
    let (_other_dir, other, _) = filled();
    type Accident = fn(vault: &Path, other: &Path, earlier: &[u8]) -> std::io::Result<()>;
    let accidents: [(Accident, Loss); 5] = [
        (|vault, _, _| std::fs::remove_file(vault), Loss::Deleted),
        (|vault, other, _| std::fs::copy(other, vault).map(drop), Loss::Replaced),
        (|vault, _, earlier| std::fs::write(vault, earlier), Loss::Replaced),
        (|vault, _, _| std::fs::write(vault, ""), Loss::Replaced),
        (|vault, other, _| std::fs::rename(other, vault), Loss::Replaced),
    ];
    for (accident, loss) in accidents {
        let (dir, path, mut vault) = filled();
        let (mut spare, earlier) = (Spare::of(&mut vault).unwrap(), std::fs::read(&path).unwrap());
        vault.write(|vault| vault.put(&site("c"))).unwrap();
        spare.follow(&mut vault).unwrap();
        assert_eq!(spare.loss(), None);

        accident(&path, &other, &earlier).unwrap();
        assert!(vault.write(|vault| vault.put(&site("d"))).is_err());
        assert_eq!((spare.loss(), spare.has_vault()), (Some(loss), true));
        let rescued = dir.path().join("rescued");
        spare.write_to(&mut std::fs::File::create(&rescued).unwrap()).unwrap();
        let sites = open(&rescued, "corréct horse").unwrap().read(|vault| vault.all::<Site>());
        assert_eq!(sites.unwrap().len(), 3);
    }
}
