//! `.crds` files, what is inside them, and a backup's header. What is read can be exported again.
#![no_main]

use std::io::Cursor;

use cardcase_cli::inspect;
use cardcase_infocard::crds::{self, EncryptedStore};
use cardcase_infocard::{Card, Secrets};
use cardcase_selector::files::import::FileKind;
use cardcase_vault::backup::LockedBackup;

const PASSWORD: &str = "open sesame";

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let cards = match FileKind::of(file) {
        Ok(FileKind::Store) => open(file),
        Ok(FileKind::PlainStore) => crds::read_cards(file, &mut |_, _| {}),
        _ => return drop(LockedBackup::open(Cursor::new(file))),
    };
    let Ok(cards) = cards else { return };
    let again =
        open(&crds::write(&cards, PASSWORD, &mut cardcase_xml::system_rng()).unwrap()).unwrap();
    assert_eq!(again.len(), cards.len());
    for (card, again) in cards.iter().zip(again) {
        inspect::card(card);
        assert!(card.info.says_the_same(&again.info).unwrap());
        assert_eq!(*card, Card { info: card.info.clone(), ..again });
        if let Secrets::Locked(locked) = &card.secrets {
            locked.unlock("2468").ok();
        }
    }
});

fn open(file: &[u8]) -> Result<Vec<Card>, cardcase_infocard::Error> {
    EncryptedStore::read(file)?.open(PASSWORD, &mut |_, _| {})
}
