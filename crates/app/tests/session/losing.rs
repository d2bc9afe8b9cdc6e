//! A vault that is deleted or replaced under the window is noticed, named and rescued.

use std::fs;

use cardcase_vault::Protection;
use serde_json::{Value, json};

use crate::window::{PASSPHRASE, Window, refused};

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
    window.manager("accept_replacement", json!({})).unwrap();
    assert_eq!(names(&window), [""; 0]);
    assert!(window.home.rescued_vault().is_some());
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
