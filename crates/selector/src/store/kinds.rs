//! The one table of the kinds of record. To add a kind, write its type in `records.rs` and give it
//! a line here. A number is part of the file format, and is never used again.

use cardcase_vault::{Address, Entry, Format1, Record};

use super::records::{
    Account, CachedKey, Draft, SavedCredential, Settings, Site, StoredAttributeCert, StoredCard,
    StoredPasskey, Visit,
};

/// Where a kind's records go.
enum Travel {
    BackedUp,
    /// It is in no backup or export.
    ThisComputer,
}

/// How two copies of a record are compared, when one comes from elsewhere. See `merge.rs`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Merge {
    /// By the card itself, and not by its counts of edits and wrong PINs.
    Card,
    /// By the identity, which is what the site knows.
    Account,
    /// By every field.
    Whole,
    /// It never changes, so the copy that is here stays.
    KeepOurs,
}

macro_rules! kinds {
    ($($number:literal, $record:ident, [$($card:ident)?], [$($($site:ident).+)?], $travel:ident, $merge:ident;)*) => {
        $(impl Record for $record {
            const KIND: u8 = $number;
            const LOCAL: bool = matches!(Travel::$travel, Travel::ThisComputer);

            fn address(&self) -> Address {
                Address {
                    name: self.name(),
                    owner: None$(.or(Some(self.$card.clone())))?,
                    topic: None$(.or(Some(self.$($site).+.clone())))?,
                }
            }
        })*

        /// `None` for a kind from a newer Cardcase.
        pub(super) fn merge_rule(kind: u8) -> Option<Merge> {
            match kind {
                $($number => Some(Merge::$merge),)*
                _ => None,
            }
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
    1,    StoredCard,          [],       [],              BackedUp,      Card;
    2,    Account,             [card],   [origin],        BackedUp,      Account;
    3,    Site,                [],       [],              BackedUp,      Whole;
    4,    CachedKey,           [card],   [],              ThisComputer,  KeepOurs;
    5,    Visit,               [card],   [origin],        BackedUp,      KeepOurs;
    6,    Settings,            [],       [],              BackedUp,      Whole;
    7,    SavedCredential,     [card],   [],              ThisComputer,  KeepOurs;
    8,    StoredAttributeCert, [],       [],              BackedUp,      KeepOurs;
    9,    StoredPasskey,       [card],   [passkey.rp_id], BackedUp,      KeepOurs;
    12,   Draft,               [card],   [],              ThisComputer,  KeepOurs;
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

pub(crate) fn is_known_kind(kind: u8) -> bool {
    merge_rule(kind).is_some()
}
