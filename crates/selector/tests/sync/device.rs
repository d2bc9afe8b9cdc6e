//! One computer: its vault, its copy of the folder, and what a person does there.

use std::cell::{Cell, RefCell, RefMut};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use cardcase_infocard::identity::{Rules, SiteIdentity};
use cardcase_infocard::{Secrets, claim};
use cardcase_selector::store::cards::{self, CardEdit, OpenCard};
use cardcase_selector::store::conflicts::{self, FieldConflict};
use cardcase_selector::store::records::{Account, Site, StoredCard, StoredPasskey, Visit};
use cardcase_selector::store::subject::Subject;
use cardcase_selector::store::{Guarded, Store, StoreAccess, accounts, deleted, pins};
use cardcase_selector::sync::Syncing;
use cardcase_selector::{Error, Home};
use cardcase_sync::{Options, RecoveryCode, Report};
use cardcase_vault::{Protection, Record as _, SYNC_KIND};
use cardcase_webauthn::Bytes;
use jiff::SignedDuration;
use serde_json::{Value, json};
use tempfile::TempDir;

/// Every PIN that a test sets is one of these.
pub(crate) const PINS: [&str; 2] = ["2468", "1357"];

pub(crate) struct Device {
    dir: TempDir,
    pub(crate) home: Home,
    store: RefCell<Store>,
    clock: Cell<SignedDuration>,
    /// How often the vault may still be used before the program counts as killed.
    pub(crate) life: Cell<Option<usize>>,
}

/// All that a person could find in a vault, with every PIN given.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Contents {
    /// By card and field: the value in use, and then any that are in conflict with it.
    pub(crate) values: BTreeMap<(String, String), Vec<String>>,
    /// By card: its master key, and its PIN.
    pub(crate) keys: BTreeMap<String, (Vec<u8>, Option<&'static str>)>,
    /// By card and site, the usual one first.
    pub(crate) accounts: BTreeMap<(String, String), Vec<[u8; 32]>>,
    /// By name: its card, its secret and its counter.
    pub(crate) passkeys: BTreeMap<String, (String, Value, u32)>,
    pub(crate) visits: BTreeMap<String, Vec<String>>,
    pub(crate) sites: BTreeMap<String, Value>,
    pub(crate) conflicts: BTreeSet<String>,
    /// Records whose card is not here, as it may not be until a late file has come.
    pub(crate) orphans: usize,
}

impl StoreAccess for Device {
    fn with_store<T>(&self, work: impl FnOnce(&mut Store) -> Result<T, Error>) -> Result<T, Error> {
        if let Some(life) = self.life.get() {
            self.life.set(Some(life.checked_sub(1).ok_or(Error::Locked)?));
        }
        work(&mut self.store())
    }
}

/// Devices that sync through one folder, and are in step.
pub(crate) fn in_step<const N: usize>() -> [Device; N] {
    let devices = std::array::from_fn(|_| Device::new());
    let folder = devices[0].folder();
    let code = devices[0].syncing().start(&folder, Some("first"), &Options::default()).unwrap();
    for (index, device) in devices.iter().enumerate().skip(1) {
        let name = format!("device {index}");
        device.syncing().join(&folder, code.clone(), Some(&name), &Options::default()).unwrap();
    }
    meet(&devices.each_ref());
    devices
}

/// Each takes in what the others have, and what follows from that.
pub(crate) fn meet(devices: &[&Device]) {
    for device in devices.iter().cycle().take(3 * devices.len()) {
        device.sync().unwrap();
    }
}

impl Device {
    pub(crate) fn new() -> Self {
        // Waiting for a disk would take most of the time.
        let dir = TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap();
        Self::open(dir)
    }

    /// Another computer that was given a copy of this one's vault file.
    pub(crate) fn copy(&self) -> Self {
        let dir = TempDir::new().unwrap();
        std::fs::create_dir(dir.path().join("data")).unwrap();
        std::fs::copy(self.home.vault_file(), dir.path().join("data/vault.db")).unwrap();
        Self::open(dir)
    }

    fn open(dir: TempDir) -> Self {
        let home = Home::new(dir.path().join("data"), None);
        let store = home.open(Protection::Passphrase(&"passphrase".into())).unwrap().into();
        Self { dir, home, store, clock: Cell::default(), life: Cell::default() }
    }

    /// Makes it as good as new, which is quicker than stretching another passphrase.
    pub(crate) fn wipe(&self) {
        self.syncing().stop().ok();
        let wipe = |vault: &mut cardcase_vault::Transaction<'_>| {
            let mut entries = Vec::new();
            vault.each_entry(|entry| {
                entries.push(entry);
                Ok::<_, Error>(())
            })?;
            assert!(entries.iter().all(|entry| entry.envelope.kind != SYNC_KIND));
            Ok(entries.into_iter().try_for_each(|entry| vault.erase(entry, false))?)
        };
        self.store().write(wipe).unwrap();
        std::fs::remove_dir_all(self.folder()).ok();
        std::fs::create_dir(self.folder()).unwrap();
        self.wait(-self.clock.get());
    }

    pub(crate) fn store(&self) -> RefMut<'_, Store> {
        self.store.borrow_mut()
    }

    pub(crate) fn folder(&self) -> PathBuf {
        self.dir.path().join("folder")
    }

    pub(crate) fn wait(&self, time: SignedDuration) {
        self.clock.set(self.clock.get() + time);
        self.store().shift_clock(self.clock.get());
    }

    pub(crate) fn syncing(&self) -> Syncing<'_, Self> {
        Syncing::begin(&self.home, self).unwrap()
    }

    pub(crate) fn sync(&self) -> Result<Report, Error> {
        self.syncing().round(&Options { refill: true, ..Options::default() })
    }

    pub(crate) fn join(
        &self,
        folder: &std::path::Path,
        code: &RecoveryCode,
    ) -> Result<Report, Error> {
        self.syncing().join(folder, code.clone(), None, &Options::default())
    }

    pub(crate) fn code(&self) -> RecoveryCode {
        cardcase_selector::sync::recovery_code(&mut self.store()).unwrap()
    }

    pub(crate) fn new_card(&self, name: &str) -> String {
        let edit = CardEdit { name: Some(name.into()), ..CardEdit::default() };
        cards::create(&mut self.store(), edit).unwrap().id().into()
    }

    pub(crate) fn cards(&self) -> Vec<String> {
        cards::all(&mut self.store()).unwrap().iter().map(|it| it.card.id().into()).collect()
    }

    pub(crate) fn open_card(&self, id: &str) -> OpenCard {
        let stored = cards::get(&mut self.store(), id).unwrap();
        let pin = pin_of(&stored).map(Into::into);
        pins::open(&mut self.store(), stored, pin.as_ref()).unwrap()
    }

    /// `field` is `name`, or a claim's short name.
    pub(crate) fn edit(&self, id: &str, field: &str, value: &str) {
        let edit = match field {
            "name" => CardEdit { name: Some(value.into()), ..CardEdit::default() },
            _ => CardEdit { values: vec![(field.into(), value.into())], ..CardEdit::default() },
        };
        let card = self.open_card(id);
        cards::edit(&mut self.store(), card, edit).unwrap();
    }

    pub(crate) fn set_pin(&self, id: &str, pin: Option<&str>) {
        let card = self.open_card(id);
        pins::set(&mut self.store(), card, pin.map(Into::into)).unwrap();
    }

    /// Leaves what a sign-in does. Says whether the card got this `identity`, as its first there.
    pub(crate) fn sign_in(&self, id: &str, origin: &str, identity: [u8; 32]) -> bool {
        let opened = self.open_card(id);
        let guard = opened.stored.card.has_pin().then_some(&opened.secrets);
        let (card, origin) = (id.to_owned(), origin.to_owned());
        let record = |vault: &mut cardcase_vault::Transaction<'_>| {
            let (time, site) = (vault.now(), vault.get::<Site>(&origin)?.unwrap_or_default());
            let visit = json!({
                "id": hex::encode(identity), "time": time, "card": card, "card_name": "", "origin": origin,
                "claims": ["claim"], "values": Guarded::new(vec![hex::encode(identity)], guard),
            });
            vault.put(&serde_json::from_value::<Visit>(visit).unwrap())?;
            vault.put(&Site {
                origin: origin.clone(),
                visits: site.visits + 1,
                last_visit: Some(time),
                ..site
            })?;
            let is_first = vault.get::<Account>(&format!("{origin} {card}"))?.is_none();
            if is_first {
                let identity = SiteIdentity { identifier: identity, seed: identity };
                let (rules, since) = (Rules::V1_5, Some(time));
                vault.put(&Account { card, origin, rules, identity, organisation: None, since })?;
            }
            Ok(is_first)
        };
        self.store().write(record).unwrap()
    }

    /// Gives its name and its secret.
    pub(crate) fn new_passkey(&self, id: &str, key: &[u8]) -> (String, Value) {
        let (card, key) = (self.open_card(id), Bytes::from(key));
        let secret = json!({ "pkcs8": key });
        let stored = json!({
            "card": id,
            "secret": Guarded::new(secret.clone(), card.stored.card.has_pin().then_some(&card.secrets)),
            "backup_flag_assumed": false,
            "passkey": {
                "id": key, "rp_id": "shop.example", "user_handle": key, "user_name": "ada", "display_name": "",
                "discoverable": true, "backup_eligible": true, "backed_up": true, "counter": 1, "algorithm": -7,
            },
        });
        let stored: StoredPasskey = serde_json::from_value(stored).unwrap();
        self.store().write(|vault| Ok(vault.put(&stored)?)).unwrap();
        (stored.address().name, secret)
    }

    /// Gives its counter.
    pub(crate) fn use_passkey(&self, name: &str) -> u32 {
        let used = self.store().write(|vault| {
            let mut stored = vault.get::<StoredPasskey>(name)?.unwrap();
            (stored.passkey.counter, stored.last_used) =
                (stored.passkey.counter + 1, Some(vault.now()));
            Ok(vault.put(&stored).map(|()| stored.passkey.counter)?)
        });
        used.unwrap()
    }

    pub(crate) fn all<R: cardcase_vault::Record>(&self) -> Vec<R> {
        self.store().read(|vault| Ok(vault.all()?)).unwrap()
    }

    pub(crate) fn deleted(&self) -> Vec<deleted::DeletedItem> {
        deleted::all(&mut self.store()).unwrap()
    }

    pub(crate) fn conflicts(&self, card: &OpenCard) -> Vec<FieldConflict> {
        let mut all = conflicts::all(&mut self.store(), Some(card)).unwrap();
        all.retain(|it| matches!(&it.subject, Subject::Card { id, .. } if id == card.id()));
        all
    }

    /// The value in use, and then any that are in conflict with it.
    pub(crate) fn values(&self, id: &str, field: &str) -> Vec<String> {
        self.values_of(&self.open_card(id), field)
    }

    fn values_of(&self, card: &OpenCard, field: &str) -> Vec<String> {
        let (field, shown) = match field {
            "name" => (field.into(), card.stored.card.info.name.clone()),
            _ => {
                let uri = claim::uri(field).unwrap();
                (uri.clone(), card.secrets.value(&uri).map(Into::into))
            }
        };
        let Some(conflict) = self.conflicts(card).into_iter().find(|it| it.field == field) else {
            return Vec::from_iter(shown);
        };
        let values = Vec::from_iter(conflict.values.into_iter().map(|it| it.value.unwrap()));
        assert_eq!(shown.unwrap_or_default(), values[0]);
        values
    }

    pub(crate) fn contents(&self) -> Contents {
        let mut contents = Contents::default();
        let cards = BTreeMap::from_iter(
            self.cards().into_iter().map(|id| (id.clone(), self.open_card(&id))),
        );
        for (id, card) in &cards {
            for field in ["name", "givenname", "surname"] {
                contents.values.insert((id.clone(), field.into()), self.values_of(card, field));
            }
            let key = card.secrets.master_key.expose().into();
            contents.keys.insert(id.clone(), (key, pin_of(&card.stored)));
        }
        for account in self.all::<Account>() {
            let entry =
                self.store().read(|vault| Ok(vault.entry(Account::KIND, &account.address().name)?));
            let twins = accounts::twins(&entry.unwrap().unwrap(), &account);
            let identities =
                [&account].into_iter().chain(&twins).map(|it| it.identity.seed).collect();
            contents.orphans += usize::from(!cards.contains_key(&account.card));
            contents.accounts.insert((account.card, account.origin), identities);
        }
        for stored in self.all::<StoredPasskey>() {
            let Some(card) = cards.get(&stored.card) else {
                contents.orphans += 1;
                continue;
            };
            let secret = json!(guarded(&stored.secret, card));
            contents
                .passkeys
                .insert(stored.address().name, (stored.card, secret, stored.passkey.counter));
        }
        for visit in self.all::<Visit>() {
            let values = cards.get(&visit.card).map(|card| guarded(&visit.values, card));
            contents.orphans += usize::from(values.is_none());
            contents.visits.insert(visit.id, values.unwrap_or_default());
        }
        contents.sites =
            self.all::<Site>().into_iter().map(|it| (it.origin.clone(), json!(it))).collect();
        let conflicts = conflicts::all(&mut self.store(), None).unwrap();
        contents.conflicts = conflicts.into_iter().map(|it| it.id).collect();
        contents
    }
}

/// Once a card's PIN has been given, all that belongs to the card must be under it.
fn guarded<T>(value: &Guarded<T>, card: &OpenCard) -> T
where
    T: serde::Serialize + serde::de::DeserializeOwned + Clone,
{
    assert!(
        !card.stored.card.has_pin() || matches!(value, Guarded::Sealed(_)),
        "not under the PIN"
    );
    value.open(Some(&card.secrets)).unwrap()
}

fn pin_of(stored: &StoredCard) -> Option<&'static str> {
    let Secrets::Locked(locked) = &stored.card.secrets else { return None };
    PINS.into_iter().find(|pin| locked.unlock(pin).is_ok())
}
