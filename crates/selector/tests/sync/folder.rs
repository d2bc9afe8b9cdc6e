//! The folder over time, and the devices that come to it and leave it.

use std::fs;

use cardcase_selector::Error;
use cardcase_selector::store::deleted::{self, DeletedKey};
use cardcase_selector::sync;
use cardcase_sync::{Error as Sync, RecoveryCode};
use cardcase_vault::Entry;
use jiff::SignedDuration;
use serde_json::json;

use crate::carrier::read;
use crate::device::{Device, in_step, meet};

#[test]
fn the_folder_stays_small_for_a_year_and_a_device_that_was_away_catches_up() {
    let [a, b, away] = in_step();
    let (card, gone) = (a.new_card("Home"), a.new_card("Gone"));
    meet(&[&a, &b, &away]);
    away.edit(&card, "givenname", "Ada");
    deleted::delete(&mut a.store(), &DeletedKey::card(&gone)).unwrap();
    let mut most = (0, 0);
    for step in 0..240 {
        // At first there is much on one day, and then a little every other day.
        let hours = if step < 60 { 0 } else { 49 };
        [&a, &b, &away].iter().for_each(|it| it.wait(SignedDuration::from_hours(hours)));
        a.edit(&card, "surname", &format!("Number {step}"));
        [&a, &b].iter().for_each(|it| drop(it.sync().unwrap()));
        let files = read(&a.folder());
        most = (most.0.max(files.len()), most.1.max(files.values().map(Vec::len).sum()));
    }
    assert!(most.0 <= 110 && most.1 < 600_000, "{most:?}");
    let snapshots = sync::status(&mut a.store()).unwrap().unwrap().snapshots;
    assert!((3..=6).contains(&snapshots.len()), "{snapshots:?}");

    meet(&[&away, &a, &b]);
    assert_eq!(away.contents(), a.contents());
    assert_eq!(
        [a.values(&card, "givenname"), away.values(&card, "surname")],
        [["Ada"], ["Number 239"]]
    );
    // Its 30 days start when a device hears of the deletion.
    assert_eq!([a.deleted().len(), away.deleted().len()], [0, 1]);

    a.syncing().restore_snapshot(&snapshots[2].id).unwrap();
    meet(&[&a, &b]);
    assert_ne!(b.values(&card, "surname"), ["Number 239"]);
    assert!(a.deleted()[0].replaced);
}

#[test]
fn a_copy_of_a_vault_goes_on_as_a_device_of_its_own() {
    let a = Device::new();
    let card = a.new_card("Home");
    let early = a.copy();
    let code = a.syncing().start(&a.folder(), None, &Default::default()).unwrap();
    let late = a.copy();
    // The copies count their changes as the original does, and each gets further than the last.
    for (device, edits) in [(&a, 1), (&late, 5), (&early, 12)] {
        (0..edits).for_each(|_| device.edit(&card, "surname", &format!("Of {edits}")));
        (0..edits).for_each(|number| device.edit(&card, "givenname", &format!("{edits} {number}")));
    }
    a.sync().unwrap();
    early.join(&a.folder(), &code).unwrap();
    meet(&[&late, &a, &early]);
    assert_eq!(a.values(&card, "givenname"), ["12 11", "5 4", "1 0"]);
    assert!(late.contents() == a.contents() && early.contents() == a.contents());
    assert_eq!(sync::status(&mut a.store()).unwrap().unwrap().devices.len(), 3);
}

#[test]
fn promise_45_two_removals_made_apart_shut_out_both_devices() {
    let [a, b, away, first, second] = in_step();
    let codes = [a.syncing().remove("device 3").unwrap(), b.syncing().remove("device 4").unwrap()];
    meet(&[&a, &b]);
    let card = a.new_card("After");
    meet(&[&a, &b, &away]);
    assert_eq!(away.cards(), [card]);
    assert!(a.code() == b.code() && a.code() == away.code() && !codes.contains(&a.code()));
    for removed in [first, second] {
        removed.new_card("From outside");
        assert!(matches!(removed.sync(), Err(Error::Sync(Sync::CutOff))));
        assert_eq!(removed.cards().len(), 1);
        // It has been given one of the two codes in between, which opens nothing that is there.
        for (name, file) in read(&a.folder()) {
            let name = name.strip_suffix(".cardcase-sync").unwrap();
            assert!(cardcase_sync::file::entries(&file, name, &removed.code()).is_err(), "{name}");
        }
    }
    meet(&[&a, &b]);
    assert_eq!(a.cards().len(), 1);
}

#[test]
fn the_files_of_a_device_that_is_gone_are_written_again_by_another() {
    let [a, b] = in_step();
    let card = b.new_card("Only from there");
    meet(&[&b, &a]);
    let lost = sync::status(&mut b.store()).unwrap().unwrap().devices.remove(0).id;
    for name in read(&a.folder()).into_keys().filter(|name| name.starts_with(&lost)) {
        fs::remove_file(a.folder().join(name)).unwrap();
    }
    assert!(a.sync().unwrap().has_repaired);
    let newcomer = Device::new();
    newcomer.join(&a.folder(), &a.code()).unwrap();
    assert_eq!(newcomer.cards(), [card]);
}

#[test]
#[ignore = "it is slow, so scripts/stress runs it"]
fn a_vault_too_large_for_one_file_travels_in_parts_with_kinds_that_nobody_knows() {
    let [a, b] = [Device::new(), Device::new()];
    for number in 0..65 {
        let envelope = json!({ "kind": 200, "name": number.to_string(), "version": {} });
        let entry =
            Entry::from_bytes(format!("{envelope}\n\"{}\"", "x".repeat(1 << 20)).as_bytes());
        a.store().write(|vault| Ok(vault.put_entry(entry.unwrap())?)).unwrap();
    }
    let code = a.syncing().start(&a.folder(), None, &Default::default()).unwrap();
    let files = read(&a.folder());
    assert!(files.len() == 2 && files.values().all(|file| file.len() <= 64 << 20));

    let (name, content) = files.iter().min_by_key(|(_, content)| content.len()).unwrap();
    fs::remove_file(a.folder().join(name)).unwrap();
    assert!(matches!(b.join(&a.folder(), &code), Err(Error::Sync(Sync::File { .. }))));
    fs::write(a.folder().join(name), content).unwrap();
    assert_eq!(b.join(&a.folder(), &code).unwrap().received, 65);
}

#[test]
fn a_code_is_read_as_people_write_it_and_any_one_slip_is_noticed() {
    let [device] = in_step();
    let (code, text) = (device.code(), device.code().reveal());
    let sloppy = text.to_lowercase().replace('-', " – ").replace('0', "O").replace('1', "l");
    for written in
        [sloppy, text.replace('-', "\r\n"), format!("Your code:\n\n  {text}\n\nKeep it.")]
    {
        assert_eq!(RecoveryCode::parse(&written).unwrap(), code);
    }
    let digits = text.replace('-', "").into_bytes();
    for place in 0..digits.len() {
        let mut swapped = digits.clone();
        swapped.swap(place, (place + 1) % digits.len());
        let others = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ"
            .map(|it| [&digits[..place], &[it], &digits[place + 1..]].concat());
        for slip in others.into_iter().chain([swapped]).filter(|slip| *slip != digits) {
            let read = RecoveryCode::parse(str::from_utf8(&slip).unwrap());
            assert!(matches!(read, Err(Sync::MistypedCode)));
        }
    }
}
