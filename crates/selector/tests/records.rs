//! What becomes of records through edits, deletions, backups and restores.
#![expect(clippy::unwrap_used, reason = "these are tests, and so are their helpers")]

use std::cell::RefCell;

use cardcase_ipc::CardRequest;
use cardcase_net::Network;
use cardcase_selector::Home;
use cardcase_selector::files::restore::{CheckedBackup, RestoreChoice};
use cardcase_selector::files::{Destination, Opened, backup};
use cardcase_selector::sign_in::infocard::WhichIdentity;
use cardcase_selector::sign_in::{Choice, Pick, Request, UserVerified};
use cardcase_selector::store::cards::{self, CardEdit};
use cardcase_selector::store::deleted::{self, DeletedKey};
use cardcase_selector::store::history::{self, HistoryQuery};
use cardcase_selector::store::records::{StoredCard, Visit};
use cardcase_selector::store::{Guarded, Store, accounts, pins};
use cardcase_vault::{Address, Entry, Protection, Record};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tempfile::TempDir;

/// A record of any kind, as a newer program might write it.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Raw<const KIND: u8>(Value);

type RawCard = Raw<{ StoredCard::KIND }>;
type Sticker = Raw<200>;

impl<const KIND: u8> Record for Raw<KIND> {
    const KIND: u8 = KIND;
    const LOCAL: bool = false;

    fn address(&self) -> Address {
        match serde_json::from_value::<StoredCard>(self.0.clone()) {
            Ok(card) => card.address(),
            Err(_) => {
                let owner = self.0["on"].as_str().map(Into::into);
                Address { name: "sticker".into(), owner, topic: None }
            }
        }
    }
}

#[test]
fn an_unknown_kind_and_field_come_through_an_edit_a_backup_and_a_restore() {
    let folder = TempDir::new().unwrap();
    let (home, mut store) = open(&folder, "first");
    let card = cards::create(&mut store, named("Home")).unwrap();
    let (id, sticker) = (card.id().to_owned(), json!({ "on": card.id(), "shape": "star" }));
    let mut newer = json!(card.stored);
    (newer["sheen"], newer["card"]["weight"]) = (json!("matt"), json!([1, 2]));
    let entries = [Entry::new(&Raw::<1>(newer)), Entry::new(&Raw::<200>(sticker.clone()))];
    store.write(|vault| Ok(entries.into_iter().try_for_each(|it| vault.put_entry(it))?)).unwrap();

    let card = cards::edit(&mut store, card, named("Edited")).unwrap();
    pins::set(&mut store, card, Some("2468".into())).unwrap();
    let mut checked = backed_up(&folder, &home, &mut store);

    let (_, mut restored) = open(&folder, "second");
    checked.restore(&mut restored, RestoreChoice::default(), &|| ()).unwrap();

    assert_eq!(cards::get(&mut restored, &id).unwrap().card.label(), "Edited");
    let Raw(card) = restored.read(|vault| Ok(vault.get::<RawCard>(&id)?)).unwrap().unwrap();
    assert_eq!((&card["sheen"], &card["card"]["weight"]), (&json!("matt"), &json!([1, 2])));
    assert_eq!(restored.read(|vault| Ok(vault.all::<Sticker>()?)).unwrap(), [Raw(sticker)]);

    // A vault that has the card already, as this program knows it, gains the fields too.
    let known = Entry::new(&cards::get(&mut restored, &id).unwrap());
    let (_, mut older) = open(&folder, "third");
    older.write(|vault| Ok(vault.put_entry(known)?)).unwrap();
    checked.restore(&mut older, RestoreChoice::default(), &|| ()).unwrap();
    let Raw(gained) = older.read(|vault| Ok(vault.get::<RawCard>(&id)?)).unwrap().unwrap();
    assert_eq!((&gained["sheen"], &gained["card"]["weight"]), (&json!("matt"), &json!([1, 2])));
    assert_eq!(
        cards::get(&mut older, &id).unwrap().card,
        cards::get(&mut restored, &id).unwrap().card
    );
}

#[tokio::test]
async fn a_card_comes_back_whole_from_recently_deleted_and_then_goes_without_mention() {
    let folder = TempDir::new().unwrap();
    let (_, mut store) = open(&folder, "vault");
    let card = cards::create(&mut store, named("Private")).unwrap();
    let id = card.id().to_owned();
    store.write(|vault| Ok(vault.put(&Raw::<200>(json!({ "on": id })))?)).unwrap();
    let message = CardRequest { page: "http://shop.localhost/".into(), ..CardRequest::default() };
    let request = Request::for_card(&message, &Network::new(Vec::new())).await.unwrap();
    let offer = request.offer(&mut store, Pick::Card(card, WhichIdentity::Usual)).unwrap();
    let store = RefCell::new(store);
    offer.consent(&Choice::default(), UserVerified::No).unwrap().answer(&store).await.unwrap();

    let store = &mut store.into_inner();
    assert_eq!(kinds_that_mention(store, &id), [1, 2, 3, 4, 5, 200]);
    deleted::delete(store, &DeletedKey::card(&id)).unwrap();
    assert!(store.read(|vault| Ok(vault.all::<Sticker>()?)).unwrap().is_empty());
    deleted::undelete(store, &DeletedKey::card(&id)).unwrap();
    assert_eq!(store.read(|vault| Ok(vault.all::<Sticker>()?.len())).unwrap(), 1);
    assert_eq!(accounts::of_card(store, &id).unwrap().len(), 1);

    deleted::delete(store, &DeletedKey::card(&id)).unwrap();
    for (days, listed) in [(29, 1), (30, 0)] {
        store.shift_clock(jiff::SignedDuration::from_hours(days * 24));
        assert_eq!(deleted::all(store).unwrap().len(), listed);
    }
    assert!(kinds_that_mention(store, &id).is_empty());
    assert!(kinds_that_mention(store, "Private").is_empty());
}

#[test]
fn the_first_page_of_history_is_the_latest_after_a_restore_of_older_entries() {
    let folder = TempDir::new().unwrap();
    let [(home, mut old), (_, mut new)] = ["old", "new"].map(|name| open(&folder, name));
    for (store, seconds) in [(&mut old, [1, 3]), (&mut new, [2, 4])] {
        let card = cards::create(store, named("Home")).unwrap();
        let visits = seconds.map(|second| Visit {
            id: second.to_string(),
            time: jiff::Timestamp::from_second(second).unwrap(),
            card: card.id().into(),
            card_name: second.to_string(),
            origin: "https://shop.example".into(),
            claims: Vec::new(),
            values: Guarded::Open(Vec::new()),
            passkey: None,
        });
        store.write(|vault| Ok(visits.iter().try_for_each(|it| vault.put(it))?)).unwrap();
    }
    let mut backup = backed_up(&folder, &home, &mut old);
    backup.restore(&mut new, RestoreChoice::default(), &|| ()).unwrap();

    let first_page = HistoryQuery { limit: Some(2), ..HistoryQuery::default() };
    let found = history::search(&mut new, &first_page, None).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|entry| &entry.card_name)), ["4", "3"]);
}

fn backed_up(folder: &TempDir, home: &Home, store: &mut Store) -> CheckedBackup {
    let (file, passphrase) = (folder.path().join("backup"), "for the backup".into());
    let to = Destination::new(home, file.clone(), false).unwrap();
    backup::back_up(store, &to, &passphrase, &|| ()).unwrap();
    let Opened::Backup(locked) = Opened::read(&file).unwrap() else { unreachable!() };
    CheckedBackup::read(locked, &passphrase, |_| {}).unwrap()
}

fn kinds_that_mention(store: &mut Store, text: &str) -> Vec<u8> {
    let mut kinds = Vec::new();
    let look = |entry: Entry| {
        let bytes = entry.to_bytes();
        kinds.extend(str::from_utf8(&bytes).unwrap().contains(text).then_some(entry.envelope.kind));
        Ok(())
    };
    store.read(|vault| vault.each_entry(look)).unwrap();
    kinds
}

fn open(folder: &TempDir, name: &str) -> (Home, Store) {
    let home = Home::new(folder.path().join(name), None);
    let store = home.open(Protection::Passphrase(&"correct horse".into())).unwrap();
    (home, store)
}

fn named(name: &str) -> CardEdit {
    CardEdit { name: Some(name.into()), ..CardEdit::default() }
}
