//! What becomes of changes that were made apart: one test for each row of the manual's table.

use cardcase_infocard::{Card, CardSecrets, Secrets};
use cardcase_ipc::CardRequest;
use cardcase_net::Network;
use cardcase_selector::files::import::{self, Incoming};
use cardcase_selector::files::restore::{CheckedBackup, Outcome, RestoreChoice};
use cardcase_selector::files::{Destination, Opened, backup};
use cardcase_selector::sign_in::infocard::WhichIdentity;
use cardcase_selector::sign_in::{Choice, Offer, Pick, Request, UserVerified};
use cardcase_selector::store::deleted::{self, DeletedKey};
use cardcase_selector::store::records::{Account, Settings, StoredPasskey, Visit};
use cardcase_selector::store::{Guarded, cards, conflicts, pins, settings, sites};
use cardcase_vault::Entry;
use jiff::SignedDuration;

use crate::device::{Device, PINS, in_step, meet};

const SHOP: &str = "https://shop.example";

#[test]
fn different_fields_both_hold_and_one_field_is_asked_about_once() {
    let ([a, b], card) = sharing_a_card();
    // The clock that is behind has its value kept like the other's.
    b.wait(SignedDuration::from_hours(-9000));
    a.edit(&card, "givenname", "Ada");
    b.edit(&card, "name", "Work");
    a.edit(&card, "surname", "Byron");
    b.edit(&card, "surname", "King");
    meet(&[&a, &b]);
    assert_eq!(a.contents(), b.contents());
    assert_eq!([a.values(&card, "givenname"), a.values(&card, "name")], [["Ada"], ["Work"]]);
    assert_eq!(a.values(&card, "surname"), ["Byron", "King"]);

    let [conflict] = &b.conflicts(&b.open_card(&card))[..] else { unreachable!() };
    let devices = Vec::from_iter(conflict.values.iter().map(|it| it.device.as_deref().unwrap()));
    assert_eq!(devices, ["first", "device 1"]);
    // An edit of another field settles nothing.
    a.edit(&card, "givenname", "Augusta");
    meet(&[&a, &b]);
    conflicts::resolve(&mut b.store(), &conflict.id, 1).unwrap();
    meet(&[&a, &b]);
    assert_eq!(a.values(&card, "surname"), ["King"]);
    assert!(a.contents().conflicts.is_empty());
}

#[test]
fn a_deleted_card_survives_an_edit_an_account_or_a_passkey_made_elsewhere() {
    let [a, b] = in_step();
    let changes: [&dyn Fn(&str); 4] = [
        &|card| b.edit(card, "surname", "King"),
        &|card| assert!(b.sign_in(card, "https://new.example", [9; 32])),
        &|card| drop(b.new_passkey(card, card.as_bytes())),
        &|_| {},
    ];
    for (index, change) in changes.into_iter().enumerate() {
        for is_for_good in [false, true] {
            let card = a.new_card("Home");
            a.sign_in(&card, SHOP, [u8::try_from(index).unwrap() * 2 + u8::from(is_for_good); 32]);
            meet(&[&a, &b]);
            match is_for_good {
                true => cards::delete(&mut a.store(), &card).unwrap(),
                false => deleted::delete(&mut a.store(), &DeletedKey::card(&card)).unwrap(),
            }
            change(&card);
            meet(&[&a, &b]);
            if index == 3 {
                assert!(!b.cards().contains(&card));
                assert_eq!(a.deleted().len(), usize::from(!is_for_good));
                deleted::undelete(&mut b.store(), &DeletedKey::card(&card)).unwrap();
                meet(&[&a, &b]);
            }
            assert!(
                a.contents().accounts.contains_key(&(card, SHOP.into())),
                "{index} {is_for_good}"
            );
            assert_eq!(a.contents(), b.contents());
        }
    }
}

#[test]
fn a_site_that_is_forgotten_keeps_an_account_that_was_used_elsewhere() {
    let ([a, b], card) = sharing_a_card();
    a.sign_in(&card, SHOP, [1; 32]);
    meet(&[&a, &b]);
    sites::forget(&mut a.store(), SHOP).unwrap();
    b.sign_in(&card, SHOP, [2; 32]);
    meet(&[&a, &b]);
    assert_eq!(a.all::<Account>()[0].identity.seed, [1; 32]);

    sites::forget(&mut a.store(), SHOP).unwrap();
    meet(&[&a, &b]);
    assert!(b.all::<Account>().is_empty());
    bring_back_the_only_item(&b);
    meet(&[&a, &b]);
    assert_eq!(a.all::<Account>()[0].identity.seed, [1; 32]);
}

#[test]
fn a_pin_stays_and_what_the_other_side_did_goes_under_it() {
    let ([a, b], card) = sharing_a_card();
    a.set_pin(&card, Some(PINS[0]));
    b.edit(&card, "surname", "Lovelace");
    b.sign_in(&card, SHOP, [1; 32]);
    b.new_passkey(&card, b"key");
    meet(&[&a, &b]);
    for device in [&a, &b] {
        assert!(cards::get(&mut device.store(), &card).unwrap().card.has_pin());
        assert_eq!(device.values(&card, "surname"), ["Lovelace"]);
        assert!(matches!(device.all::<Visit>()[0].values, Guarded::Sealed(_)));
        assert!(matches!(device.all::<StoredPasskey>()[0].secret, Guarded::Sealed(_)));
        assert!(!mentions(device, "Lovelace"));
    }
    // A value that was edited under the old PIN needs only the new one.
    a.set_pin(&card, Some(PINS[1]));
    b.edit(&card, "surname", "King");
    meet(&[&a, &b]);
    assert_eq!(a.values(&card, "surname"), ["King"]);
    assert_eq!(b.contents().keys[&card].1, Some(PINS[1]));
}

#[test]
fn one_card_that_was_brought_to_two_vaults_keeps_the_values_and_the_pin_of_both() {
    let [a, b] = [Device::new(), Device::new()];
    let card = a.new_card("Home");
    a.edit(&card, "givenname", "Ada");
    let copy = Incoming { card: a.open_card(&card).stored.card, signed_by: None };
    import::import(&mut b.store(), &[copy], false, &|_| None, &mut |_, _| {}).unwrap();
    a.set_pin(&card, Some(PINS[0]));
    b.edit(&card, "surname", "Lovelace");
    b.edit(&card, "givenname", "Augusta");
    let code = a.syncing().start(&a.folder(), None, &Default::default()).unwrap();
    b.join(&a.folder(), &code).unwrap();
    meet(&[&a, &b]);
    for device in [&a, &b] {
        assert_eq!(device.values(&card, "surname"), ["Lovelace"]);
        assert_eq!(device.values(&card, "givenname"), ["Augusta", "Ada"]);
        assert_eq!(device.contents().keys[&card].1, Some(PINS[0]));
        assert!(!mentions(device, "Lovelace") && !mentions(device, "\"open\""));
    }
}

#[test]
fn two_keys_for_one_card_are_both_kept_even_after_the_choice() {
    let ([a, b], card) = with_rival_keys();
    let [conflict] = &a.conflicts(&a.open_card(card.id()))[..] else { unreachable!() };
    assert_eq!(conflict.field, "keys");
    conflicts::resolve(&mut a.store(), &conflict.id, 1).unwrap();
    meet(&[&a, &b]);
    assert_eq!(b.contents().keys[card.id()].0, [2; 32]);
    bring_back_the_only_item(&a);
    meet(&[&a, &b]);
    assert_eq!(b.contents().keys[card.id()].0, [1; 32]);
}

#[test]
fn two_first_identities_at_a_site_are_both_kept_and_a_block_wins() {
    let ([a, b], card) = sharing_a_card();
    a.sign_in(&card, SHOP, [1; 32]);
    sites::change(&mut a.store(), SHOP, |site| site.blocked = true).unwrap();
    b.sign_in(&card, SHOP, [2; 32]);
    meet(&[&a, &b]);
    assert_eq!(b.contents().accounts[&(card, SHOP.into())], [[1; 32], [2; 32]]);
    assert!(sites::get(&mut b.store(), SHOP).unwrap().blocked);
    sites::change(&mut b.store(), SHOP, |site| site.blocked = false).unwrap();
    meet(&[&a, &b]);
    assert!(!sites::get(&mut a.store(), SHOP).unwrap().blocked);
    assert_eq!(a.contents(), b.contents());
}

#[tokio::test]
async fn a_sign_in_offers_both_first_identities_and_using_the_second_keeps_the_first() {
    const FORUM: &str = "http://forum.localhost";
    let ([a, b], card) = sharing_a_card();
    a.sign_in(&card, FORUM, [1; 32]);
    b.sign_in(&card, FORUM, [2; 32]);
    meet(&[&a, &b]);
    let message = CardRequest { page: format!("{FORUM}/"), ..CardRequest::default() };
    let request = Request::for_card(&message, &Network::new(Vec::new())).await.unwrap();
    let offer = |which| {
        let pick = Pick::Card(a.open_card(&card), which);
        request.offer(&mut a.store(), pick).unwrap()
    };
    let Offer::InfoCard(usual) = offer(WhichIdentity::Usual) else { unreachable!() };
    let [(former, other)] = usual.former() else { unreachable!() };
    assert_eq!([usual.identity().site.seed, other.site.seed], [[1; 32], [2; 32]]);

    let second = offer(WhichIdentity::Former(former.clone()));
    assert!(matches!(&second, Offer::InfoCard(it) if it.identity().site == other.site));
    let consent = second.consent(&Choice::default(), UserVerified::No).unwrap();
    consent.answer(&a).await.unwrap();
    meet(&[&a, &b]);
    assert_eq!(b.contents().accounts[&(card, FORUM.into())], [[1; 32], [2; 32]]);
}

#[test]
fn a_restore_brings_the_settings_only_to_a_vault_that_is_still_new() {
    let [old, new] = [Device::new(), Device::new()];
    old.new_card("Home");
    let chosen = |it: &mut Settings| (it.greeting, it.lock_after_minutes) = ("Hello".into(), 1);
    settings::change(&mut old.store(), chosen).unwrap();
    let restored = || {
        backup_of(&old).restore(&mut new.store(), RestoreChoice::default(), &|| ()).unwrap();
        let Settings { greeting, lock_after_minutes, .. } =
            settings::get(&mut new.store()).unwrap();
        (greeting, lock_after_minutes)
    };
    new.sign_in(&new.new_card("First"), "http://localhost:8080", [1; 32]);
    assert_eq!(restored(), ("Hello".into(), 1));
    settings::change(&mut new.store(), |it| it.lock_after_minutes = 60).unwrap();
    assert_eq!(restored(), ("Hello".into(), 60));
}

#[test]
fn what_belongs_to_one_computer_stays_there() {
    let ([a, b], card) = sharing_a_card();
    a.set_pin(&card, Some(PINS[0]));
    let stored = cards::get(&mut a.store(), &card).unwrap();
    assert!(pins::open(&mut a.store(), stored, Some(&"wrong".into())).is_err());
    let changed = |settings: &mut Settings| {
        (settings.roots, settings.scripting) = (vec!["root".into()], true);
        (settings.lock_after_minutes, settings.verified_for_minutes) = (0, 60);
        (settings.lock_with_screen, settings.greeting) = (false, "Hello".into());
    };
    settings::change(&mut a.store(), changed).unwrap();
    meet(&[&a, &b]);
    let expected = Settings { greeting: "Hello".into(), ..Settings::default() };
    assert_eq!(settings::get(&mut b.store()).unwrap(), expected);
    assert_eq!(cards::get(&mut b.store(), &card).unwrap().wrong_pins, None);

    settings::change(&mut b.store(), |settings| settings.greeting = "Good day".into()).unwrap();
    b.edit(&card, "name", "Work");
    meet(&[&a, &b]);
    let kept = settings::get(&mut a.store()).unwrap();
    assert_eq!((&*kept.greeting, kept.scripting, kept.roots.len()), ("Good day", true, 1));
    assert_eq!(cards::get(&mut a.store(), &card).unwrap().wrong_pins.unwrap().count, 1);
}

#[test]
fn a_restore_merges_by_the_same_rules_and_what_it_replaces_can_be_had_back() {
    let [a, b] = [Device::new(), Device::new()];
    let (card, gone) = (a.new_card("Home"), a.new_card("Gone"));
    let outcomes = |replace| {
        let mut backup = backup_of(&a);
        let (choice, before) = (RestoreChoice { replace, grant: false }, b.contents());
        let preview = backup.preview(&mut b.store(), choice).unwrap();
        assert_eq!(b.contents(), before);
        let done = backup.restore(&mut b.store(), choice, &|| ()).unwrap();
        assert_eq!(format!("{preview:?}"), format!("{done:?}"));
        Vec::from_iter(done.changes.into_iter().map(|it| it.outcome))
    };
    assert_eq!(outcomes(false), [Outcome::Added, Outcome::Added]);
    a.edit(&card, "givenname", "Ada");
    b.edit(&card, "surname", "Lovelace");
    b.set_pin(&card, Some(PINS[0]));
    deleted::delete(&mut b.store(), &DeletedKey::card(&gone)).unwrap();
    assert_eq!(outcomes(false), [Outcome::Updated, Outcome::StaysDeleted]);
    let merged = b.contents();
    assert_eq!([b.values(&card, "givenname"), b.values(&card, "surname")], [["Ada"], ["Lovelace"]]);
    assert_eq!((merged.keys.len(), merged.keys[&card].1), (1, Some(PINS[0])));

    assert_eq!(outcomes(true), [Outcome::Replaced, Outcome::Added]);
    assert_eq!(b.contents(), a.contents());
    bring_back_the_only_item(&b);
    assert_eq!(b.contents().keys[&card], merged.keys[&card]);
    assert_eq!(b.values(&card, "surname"), ["Lovelace"]);
}

#[test]
fn a_restore_that_replaces_a_card_keeps_its_rival_key() {
    let ([a, _], card) = with_rival_keys();
    let (mut backup, shown) = (backup_of(&a), a.contents().keys[card.id()].0.clone());
    a.edit(card.id(), "name", "Renamed");
    backup.restore(&mut a.store(), RestoreChoice { replace: true, grant: false }, &|| ()).unwrap();
    let keys = Vec::from_iter(a.deleted().iter().map(|item| {
        deleted::undelete(&mut a.store(), &item.key).unwrap();
        a.contents().keys[card.id()].0.clone()
    }));
    assert!(keys.contains(&shown) && keys.iter().any(|key| *key != shown), "{keys:?}");
}

/// Each device imported the card, and made a key of its own for it.
fn with_rival_keys() -> ([Device; 2], Card) {
    let [a, b] = in_step();
    let card = Device::new();
    let card = card.open_card(&card.new_card("Library")).stored.card;
    for (device, key) in [(&a, 1), (&b, 2)] {
        let secrets = CardSecrets { master_key: vec![key; 32].into(), values: [].into() };
        let card = Card { secrets: Secrets::Open(secrets), ..card.clone() };
        import::import(
            &mut device.store(),
            &[Incoming { card, signed_by: None }],
            false,
            &|_| None,
            &mut |_, _| {},
        )
        .unwrap();
    }
    meet(&[&a, &b]);
    ([a, b], card)
}

fn backup_of(device: &Device) -> CheckedBackup {
    let path = device.folder().with_extension("backup");
    let to = Destination::new(&device.home, path.clone(), true).unwrap();
    backup::back_up(&mut device.store(), &to, &"words".into(), &|| ()).unwrap();
    let Opened::Backup(locked) = Opened::read(&path).unwrap() else { unreachable!() };
    CheckedBackup::read(locked, &"words".into(), |_| {}).unwrap()
}

fn sharing_a_card() -> ([Device; 2], String) {
    let [a, b] = in_step();
    let card = a.new_card("Home");
    meet(&[&a, &b]);
    ([a, b], card)
}

fn bring_back_the_only_item(device: &Device) {
    let [item] = &device.deleted()[..] else { unreachable!("{:?}", device.deleted()) };
    deleted::undelete(&mut device.store(), &item.key).unwrap();
}

/// Whether anything in the vault has this text, with no PIN to guard it.
fn mentions(device: &Device, text: &str) -> bool {
    let mut found = false;
    let look = |entry: Entry| {
        found |= str::from_utf8(&entry.to_bytes()).unwrap().contains(text);
        Ok(())
    };
    device.store().read(|vault| vault.each_entry(look)).unwrap();
    found
}
