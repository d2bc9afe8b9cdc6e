//! A vault that is deleted or replaced under the window is noticed, named and rescued.

use std::fs;
use std::time::Duration;

use cardcase_selector::store::records::Site;
use cardcase_vault::Protection;
use serde_json::{Value, json};

use crate::window::{PASSPHRASE, Window, refused, until};

#[test]
fn a_deleted_vault_is_rescued_and_no_empty_one_follows_it() {
    let window = Window::open();
    fs::remove_file(window.home.vault_file()).unwrap();
    assert_eq!(window.manager("cards", json!({})), refused("vault_lost"));
    assert_eq!(window.common("unlock", json!({})), refused("locked"));
    assert_lost(&window, false);
    assert!(!window.home.vault_file().exists());

    window.manager("put_back_rescued", json!({})).unwrap();
    assert_eq!(names(&window), ["Robin"]);
}

#[test]
fn a_vault_that_goes_while_it_is_locked_is_rescued_too() {
    let window = Window::open();
    window.common("lock", json!({})).unwrap();
    fs::remove_dir_all(window.home.folder()).unwrap();
    assert_eq!(window.common("unlock", json!({})), refused("locked"));
    assert_lost(&window, false);
    window.manager("put_back_rescued", json!({})).unwrap();
    assert_eq!(names(&window), ["Robin"]);
}

#[test]
fn an_older_copy_that_is_written_over_the_vault_is_noticed() {
    let window = Window::open();
    let older = fs::read(window.home.vault_file()).unwrap();
    window.new_card("Sam");
    fs::write(window.home.vault_file(), older).unwrap();
    assert_lost(&window, true);
    window.manager("put_back_rescued", json!({})).unwrap();
    assert_eq!(names(&window), ["Robin", "Sam"]);
}

#[test]
fn another_vault_in_its_place_opens_only_on_the_persons_word() {
    let window = Window::open();
    fs::remove_file(window.home.vault_file()).unwrap();
    window.home.open(Protection::Passphrase(&PASSPHRASE.into())).unwrap();
    assert_lost(&window, true);
    let rescued = window.home.rescued_vault().unwrap();
    window.manager("accept_replacement", json!({})).unwrap();
    assert_eq!(names(&window), [""; 0]);
    // The copy is kept, and is never offered for a later loss.
    assert!(rescued.is_file());
    assert_eq!(window.home.rescued_vault(), None);
}

#[test]
fn an_empty_vault_that_a_command_made_does_not_hide_the_loss() {
    let window = Window::start_after(|home| {
        home.open(Protection::Passphrase(&PASSPHRASE.into())).unwrap();
        fs::remove_file(home.vault_file()).unwrap();
        home.open(Protection::Passphrase(&PASSPHRASE.into())).unwrap();
    });
    assert_eq!(window.state(), "lost");
    window.manager("accept_replacement", json!({})).unwrap();
    assert_eq!(window.state(), "open");
}

#[test]
fn a_rescue_that_nobody_saw_is_offered_at_the_next_start() {
    let window = Window::start_after(|home| {
        let mut store = home.open(Protection::Passphrase(&PASSPHRASE.into())).unwrap();
        let mut spare = store.spare().unwrap();
        fs::remove_file(home.vault_file()).unwrap();
        fs::write(home.vault_file(), "another file").unwrap();
        home.rescue(&mut spare).unwrap();
    });
    assert_lost(&window, true);
    window.manager("put_back_rescued", json!({})).unwrap();
    assert_eq!(window.state(), "open");
}

#[test]
fn unlocking_never_makes_a_vault_in_place_of_the_one_that_was_locked() {
    let window = Window::start_after(|home| {
        home.open(Protection::Passphrase(&"another passphrase".into())).unwrap();
    });
    assert_eq!(window.state(), "locked");
    fs::remove_dir_all(window.home.folder()).unwrap();
    assert_eq!(window.common("unlock", json!({})), refused("locked"));
    assert_eq!(window.state(), "lost");
    assert!(!window.home.vault_file().exists());
}

fn assert_lost(window: &Window, replaced: bool) {
    let access = window.common("status", json!({})).unwrap()["access"].take();
    let rescued = window.home.rescued_vault().unwrap();
    assert_eq!(access, json!({ "state": "lost", "replaced": replaced, "rescued": rescued }));
}

fn names(window: &Window) -> Vec<Value> {
    let cards = window.manager("cards", json!({})).unwrap();
    cards.as_array().unwrap().iter().map(|card| card["name"].clone()).collect()
}

#[test]
fn a_large_vault_opens_at_once_and_locks_when_damage_is_found_behind() {
    let window = Window::start_after(|home| {
        let mut store = home.open(Protection::Passphrase(&PASSPHRASE.into())).unwrap();
        let site = Site { asked: vec!["x".repeat(1 << 20)], ..Site::default() };
        store.write(|vault| Ok(vault.put(&site)?)).unwrap();
        let mut bytes = fs::read(home.vault_file()).unwrap();
        bytes[(512 << 10) + 100] ^= 1;
        fs::write(home.vault_file(), bytes).unwrap();
    });
    assert_eq!(window.state(), "open");
    until("the check", || {
        window.clock.pass(Duration::from_millis(50));
        window.state() == "locked"
    });
    until("it to stay locked", || window.common("unlock", json!({})) == refused("damaged"));
}
