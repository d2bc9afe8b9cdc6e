//! Promise 44, by seeded histories of three to five devices. `SEED` is the first history's, and
//! `HISTORIES` their number.

use std::collections::{BTreeMap, BTreeSet};

use cardcase_selector::store::deleted::{self, DeletedKey};
use cardcase_selector::store::passkeys::{self, PasskeyEdit};
use cardcase_selector::store::records::StoredPasskey;
use cardcase_selector::store::{cards, conflicts, sites};
use cardcase_sync::{Options, RecoveryCode};
use cardcase_vault::Record as _;
use jiff::SignedDuration;
use serde_json::Value;

use crate::carrier::{Carrier, Dice};
use crate::device::{Contents, Device, PINS};

const STEPS: usize = 70;
const FIELDS: [&str; 3] = ["name", "givenname", "surname"];
const SITES: [&str; 2] = ["https://shop.example", "https://bank.example"];

#[test]
fn promise_44_all_agree_in_the_end_and_nothing_is_lost() {
    let number = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let (first, histories) = (number("SEED", 1), number("HISTORIES", 10));
    let devices: [Device; 6] = std::array::from_fn(|_| Device::new());
    let contested: usize = (first..first + histories).map(|seed| run(seed, &devices)).sum();
    assert!(contested > 0 || histories < 10, "no history had a conflict, so little was tested");
}

/// In this one a device erases a card, hears of an account that another has deleted, and makes its own.
#[test]
fn a_record_that_is_made_again_replaces_only_what_was_erased_there() {
    run(7727, &std::array::from_fn(|_| Device::new()));
}

/// Gives the number of conflicts that were left.
fn run(seed: u64, devices: &[Device; 6]) -> usize {
    println!("SEED={seed}");
    devices.iter().for_each(Device::wipe);
    let mut dice = Dice(seed);
    let mut history = History::start(&devices[..3 + dice.below(3)], dice);
    (0..STEPS).for_each(|_| history.step());
    history.check(&devices[5])
}

struct History<'a> {
    devices: &'a [Device],
    dice: Dice,
    carrier: Carrier,
    code: RecoveryCode,
    has_joined: Vec<bool>,
    serial: u32,
    /// In the order in which they were made, so that a seed always picks the same one.
    cards: Vec<String>,
    /// What must be there in the end: all that was made, less what was knowingly given up.
    owed: Owed,
    /// Values that were replaced by someone who saw them, and must not come back.
    replaced: BTreeSet<String>,
    /// Choosing a value in a conflict writes it anew, which the others may not have seen.
    chosen: BTreeSet<String>,
}

#[derive(Default)]
struct Owed {
    values: BTreeSet<(String, String, String)>,
    keys: BTreeMap<String, Vec<u8>>,
    accounts: BTreeSet<(String, String, [u8; 32])>,
    passkeys: BTreeMap<String, (Value, u32)>,
}

impl<'a> History<'a> {
    fn start(devices: &'a [Device], mut dice: Dice) -> Self {
        for device in devices {
            let days = dice.pick(&[0, 0, -400, 3, 4000]).unwrap();
            device.wait(SignedDuration::from_hours(24 * days));
        }
        let mut carrier = Carrier::new(devices.iter().map(Device::folder).collect());
        let start = || devices[0].syncing().start(&devices[0].folder(), None, &Options::default());
        let code = carrier.watch(0, start).unwrap();
        let has_joined = (0..devices.len()).map(|index| index == 0).collect();
        let (cards, owed, replaced, chosen) = Default::default();
        let mut history = Self {
            devices,
            dice,
            carrier,
            code,
            has_joined,
            serial: 0,
            cards,
            owed,
            replaced,
            chosen,
        };
        // Most devices know a card from the start, so that their changes meet.
        history.make_card(&devices[0]);
        for index in 0..devices.len() - 1 {
            history.carrier.carry_well(index);
            history.sync(index);
        }
        history
    }

    fn step(&mut self) {
        let index = self.dice.below(self.devices.len());
        let device = &self.devices[index];
        let here = device.cards();
        let cards = Vec::from_iter(self.cards.iter().filter(|it| here.contains(it)).cloned());
        let (roll, card) = (self.dice.below(100), self.dice.pick(&cards));
        println!("device {index} rolls {roll} for {card:?}");
        match (roll, card) {
            (0..32, _) => {
                self.carrier.carry_badly(index, &mut self.dice);
                let is_killed = self.has_joined[index] && self.dice.below(5) == 0;
                device.life.set(is_killed.then(|| self.dice.below(12)));
                self.sync(index);
                device.life.set(None);
            }
            (32..36, _) => {
                if let Some(item) = self.dice.pick(&device.deleted()).filter(|it| !it.replaced) {
                    deleted::undelete(&mut device.store(), &item.key).unwrap();
                }
            }
            (36..38, _) | (_, None) => self.make_card(device),
            (38..60, Some(card)) => self.edit(device, &card),
            (60..67, Some(card)) => {
                device
                    .set_pin(&card, self.dice.pick(&[None, Some(PINS[0]), Some(PINS[1])]).unwrap());
            }
            (67..75, Some(card)) => self.sign_in(device, card),
            (75..80, Some(card)) => {
                let (name, secret) = device.new_passkey(&card, &self.next_serial().to_be_bytes());
                self.owed.passkeys.insert(name, (secret, 1));
            }
            (80..89, Some(card)) => self.change_passkey(device, &card),
            (89..93, Some(card)) => self.resolve(device, &card),
            (93..95, _) => {
                let blocked = self.dice.below(2) == 0;
                sites::change(&mut device.store(), SITES[0], |site| site.blocked = blocked)
                    .unwrap();
            }
            (95..99, Some(card)) => {
                deleted::delete(&mut device.store(), &DeletedKey::card(&card)).unwrap()
            }
            (_, Some(card)) => self.delete_for_good(device, &card),
        }
    }

    fn sync(&mut self, index: usize) {
        let device = &self.devices[index];
        if self.has_joined[index] {
            let outcome = self.carrier.watch(index, || device.sync());
            assert!(outcome.is_ok() || device.life.get() == Some(0), "{outcome:?}");
        } else {
            let join = || device.join(&device.folder(), &self.code);
            self.has_joined[index] = self.carrier.watch(index, join).is_ok();
        }
    }

    fn make_card(&mut self, device: &Device) {
        let name = format!("value {}", self.next_serial());
        let card = device.new_card(&name);
        self.owed
            .keys
            .insert(card.clone(), device.open_card(&card).secrets.master_key.expose().into());
        self.owed.values.insert((card.clone(), "name".into(), name));
        self.cards.push(card);
    }

    fn edit(&mut self, device: &Device, card: &str) {
        let (field, value) =
            (self.dice.pick(&FIELDS).unwrap(), format!("value {}", self.next_serial()));
        device.values(card, field).into_iter().for_each(|old| self.give_up(old));
        device.edit(card, field, &value);
        self.owed.values.insert((card.into(), field.into(), value));
    }

    fn resolve(&mut self, device: &Device, card: &str) {
        let Some(conflict) = self.dice.pick(&device.conflicts(&device.open_card(card))) else {
            return;
        };
        let choice = self.dice.below(conflict.values.len());
        conflicts::resolve(&mut device.store(), &conflict.id, choice).unwrap();
        for (index, value) in conflict.values.into_iter().enumerate() {
            match value.value {
                Some(value) if index == choice => self.chosen.extend([value]),
                Some(value) => self.give_up(value),
                None => {}
            }
        }
    }

    fn sign_in(&mut self, device: &Device, card: String) {
        let (site, mut identity) = (self.dice.pick(&SITES).unwrap(), [0; 32]);
        identity[..4].copy_from_slice(&self.next_serial().to_be_bytes());
        if device.sign_in(&card, site, identity) {
            self.owed.accounts.insert((card, site.into(), identity));
        }
    }

    fn change_passkey(&mut self, device: &Device, card: &str) {
        let mut all = device.all::<StoredPasskey>();
        all.retain(|stored| device.cards().contains(&stored.card));
        all.sort_by_key(|stored| stored.address().name);
        let Some(stored) = self.dice.pick(&all) else { return };
        let name = stored.address().name;
        match self.dice.below(5) {
            0 => deleted::delete(&mut device.store(), &DeletedKey::passkey(&name)).unwrap(),
            1 | 2 => {
                let (from, to) = (device.open_card(&stored.card), device.open_card(card));
                passkeys::edit(
                    &mut device.store(),
                    &name,
                    PasskeyEdit::default(),
                    Some((&from, &to)),
                )
                .unwrap();
            }
            _ => {
                let counter = device.use_passkey(&name);
                self.owed.passkeys.entry(name).and_modify(|(_, owed)| *owed = counter.max(*owed));
            }
        }
    }

    /// Gives up all that this device has of the card.
    fn delete_for_good(&mut self, device: &Device, card: &str) {
        for item in device.deleted().into_iter().filter(|it| !it.replaced) {
            deleted::undelete(&mut device.store(), &item.key).ok();
        }
        let known = device.contents();
        cards::delete(&mut device.store(), card).unwrap();
        self.owed.keys.remove(card);
        self.owed.values.retain(|(id, field, value)| {
            id != card
                || known
                    .values
                    .get(&(id.clone(), field.clone()))
                    .is_none_or(|it| !it.contains(value))
        });
        // What an erased value had replaced may be all that other devices have.
        self.replaced.clear();
        self.owed.accounts.retain(|(id, site, identity)| {
            id != card
                || known
                    .accounts
                    .get(&(id.clone(), site.clone()))
                    .is_none_or(|it| !it.contains(identity))
        });
        self.owed.passkeys.retain(|name, _| known.passkeys.get(name).is_none_or(|it| it.0 != card));
    }

    fn give_up(&mut self, value: String) {
        self.owed.values.retain(|(_, _, owed)| *owed != value);
        self.replaced.insert(value);
    }

    fn next_serial(&mut self) -> u32 {
        self.serial += 1;
        self.serial
    }

    /// Gives the number of conflicts that were left.
    fn check(mut self, newcomer: &Device) -> usize {
        // A device notices that a file never came when its writer next greets it, a day later.
        for _ in 0..2 {
            self.devices.iter().for_each(|device| device.wait(SignedDuration::from_hours(25)));
            self.settle();
        }
        self.agreed();
        for device in self.devices {
            while let Some(item) = device.deleted().into_iter().find(|it| !it.replaced) {
                deleted::undelete(&mut device.store(), &item.key).unwrap();
            }
        }
        self.settle();
        let contents = self.agreed();
        self.carrier.carry_all_to(&newcomer.folder());
        newcomer.join(&newcomer.folder(), &self.code).unwrap();
        assert_eq!(newcomer.contents(), contents, "the folder and the code are not enough");

        for (card, field, value) in &self.owed.values {
            let found = contents.values.get(&(card.clone(), field.clone()));
            assert!(
                found.is_some_and(|it| it.contains(value)),
                "{value} of {card} is lost: {found:?}"
            );
        }
        for value in contents.values.values().flatten() {
            assert!(
                !self.replaced.contains(value) || self.chosen.contains(value),
                "{value} is back"
            );
        }
        for (card, key) in &self.owed.keys {
            assert_eq!(contents.keys.get(card).map(|it| &it.0), Some(key), "{card} is lost");
        }
        for (card, site, identity) in &self.owed.accounts {
            let found = contents.accounts.get(&(card.clone(), site.clone()));
            assert!(found.is_some_and(|it| it.contains(identity)), "an account of {card} is lost");
        }
        for (name, (secret, counter)) in &self.owed.passkeys {
            let found = contents.passkeys.get(name).map(|(_, secret, counter)| (secret, counter));
            assert_eq!(found, Some((secret, counter)), "{name} is lost");
        }
        contents.conflicts.len()
    }

    /// Carries files and syncs until nobody has anything more to write.
    fn settle(&mut self) {
        for _ in 0..20 {
            let written = self.carrier.written();
            for index in 0..self.devices.len() {
                self.carrier.carry_well(index);
                self.sync(index);
            }
            if self.carrier.written() == written {
                return;
            }
        }
        unreachable!("the devices never fall silent");
    }

    /// Giving a card's PIN may be a change in itself, which has to travel too.
    fn agreed(&mut self) -> Contents {
        for index in 0..self.devices.len() {
            self.devices[index].contents();
            self.settle();
        }
        let contents = self.devices[0].contents();
        assert_eq!(contents.orphans, 0);
        self.devices[1..].iter().for_each(|device| assert_eq!(device.contents(), contents));
        contents
    }
}
