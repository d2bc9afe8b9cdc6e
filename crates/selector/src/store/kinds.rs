//! The one table of the kinds of record. To add a kind, write its type in `records.rs` and give it
//! a line here. A number is part of the file format, and is never used again.

use cardcase_vault::{Address, Entry, Error, Format1, Record, SYNC_KIND, Shape};

use super::records::{
    Account, CachedKey, Disputed, Draft, Replaced, SavedCredential, Settings, Site,
    StoredAttributeCert, StoredCard, StoredPasskey, Visit,
};
use super::shapes;

/// Where a kind's records go.
enum Travel {
    BackedUp,
    /// It is in no backup, export or sync folder.
    ThisComputer,
}

macro_rules! kinds {
    ($($number:literal, $record:ident, [$($card:ident)?], [$($($site:ident).+)?], $travel:ident, $shape:ident;)*) => {
        $(impl Record for $record {
            const KIND: u8 = $number;
            const LOCAL: bool = matches!(Travel::$travel, Travel::ThisComputer);
            const SHAPE: &'static Shape = &shapes::$shape;

            fn address(&self) -> Address {
                Address {
                    name: self.name(),
                    owner: None$(.or(Some(self.$card.clone())))?,
                    topic: None$(.or(Some(self.$($site).+.clone())))?,
                }
            }
        })*

        pub(crate) fn is_known_kind(kind: u8) -> bool {
            [$($number),*].contains(&kind)
        }

        /// Whether records of the kind may come from another computer.
        pub(crate) fn travels(kind: u8) -> bool {
            match kind {
                $($number => !$record::LOCAL,)*
                other => other != SYNC_KIND,
            }
        }

        pub(crate) fn shape_of(kind: u8) -> &'static Shape {
            match kind {
                $($number => $record::SHAPE,)*
                _ => &shapes::WHOLE,
            }
        }

        /// As the record itself gives it, if its kind is known.
        pub(crate) fn address_of(entry: &Entry) -> Result<Address, Error> {
            let address = match entry.envelope.kind {
                $($number => entry.peek::<$record>()?.map(|record| record.address()),)*
                _ => None,
            };
            Ok(address.unwrap_or_else(|| entry.envelope.address.clone()))
        }

        fn entry_from_json(kind: u8, json: &[u8]) -> Option<Entry> {
            match kind {
                $($number => Entry::from_json::<$record>(json),)*
                _ => None,
            }
        }
    };
}

// A record that names a card belongs to it, and is deleted with it.
kinds! {
//  kind  record               its card  its site         where it goes  how it merges
    1,    StoredCard,          [],       [],              BackedUp,      CARD;
    2,    Account,             [card],   [origin],        BackedUp,      ACCOUNT;
    3,    Site,                [],       [],              BackedUp,      SITE;
    4,    CachedKey,           [card],   [],              ThisComputer,  WHOLE;
    5,    Visit,               [card],   [origin],        BackedUp,      VISIT;
    6,    Settings,            [],       [],              BackedUp,      SETTINGS;
    7,    SavedCredential,     [card],   [],              ThisComputer,  WHOLE;
    8,    StoredAttributeCert, [],       [],              BackedUp,      WHOLE;
    9,    StoredPasskey,       [card],   [passkey.rp_id], BackedUp,      PASSKEY;
    10,   Replaced,            [card],   [],              ThisComputer,  WHOLE;
    11,   Disputed,            [card],   [],              ThisComputer,  WHOLE;
    12,   Draft,               [card],   [],              ThisComputer,  WHOLE;
}

pub(crate) const FORMAT_1: &Format1 = &Format1 {
    entry: entry_from_json,
    backup_members: &[
        ("cards", StoredCard::KIND),
        ("pins", Account::KIND),
        ("sites", Site::KIND),
        ("visits", Visit::KIND),
        ("settings", Settings::KIND),
        ("attribute_certs", StoredAttributeCert::KIND),
    ],
};
