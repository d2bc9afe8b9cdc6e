//! Which parts of each kind of record change apart from each other, and which value is shown when
//! two devices have changed the same part. The names of fields are part of the file format.

use cardcase_vault::{Field, Shape};
use jiff::Timestamp;
use serde_json::Value;

pub(super) const CARD_NAME: &str = "/card/info/name /style/renamed";
pub(super) const CARD_PICTURE: &str = "/card/info/picture";
/// It counts as changed only when the PIN does. Each claim has a field of its own: see `claims.rs`.
pub(super) const CARD_SECRETS: &str = "/card/secrets /card/hash_salt";
/// The secret may be sealed under the card's key, so the two never part.
pub(super) const PASSKEY_CARD: &str = "/card /secret";
pub(super) const PASSKEY_LABEL: &str = "/label";
pub(super) const PASSKEY_USER_NAME: &str = "/passkey/user_name";
pub(super) const PASSKEY_BACKUP_FLAG: &str = "/passkey/backup_eligible /backup_flag_assumed";
pub(super) const VISIT_VALUES: &str = "/values";
pub(super) const RULES: &str = "/rules";
pub(super) const GREETING: &str = "/phrase";

pub(super) const WHOLE: Shape = Shape::WHOLE;

pub(super) const CARD: Shape = Shape {
    fields: &[
        Field { name: CARD_NAME, rank: is_set },
        Field { name: CARD_PICTURE, rank: is_set },
        Field { name: CARD_SECRETS, rank: |value| value[0].get("locked").is_some().into() },
        Field { name: "/style/art", rank: is_set },
        Field { name: "/style/favourite", rank: is_set },
        Field { name: "/card/updated", rank: time },
    ],
    local: &["/revision", "/wrong_pins", "/unsettled"],
    rank: |rest| rest["card"]["info"]["version"].as_u64().unwrap_or_default().into(),
};

/// The identity is in the rest, so each one that was made apart stays as a copy.
pub(super) const ACCOUNT: Shape = Shape {
    fields: &[Field { name: "/organisation", rank: any }, Field { name: "/since", rank: is_set }],
    ..WHOLE
};

pub(super) const SITE: Shape = Shape {
    fields: &[
        Field { name: "/visits", rank: number },
        Field {
            name: "/last_visit /last_card /asked /required /ticked /privacy_version /had_key /published_key",
            rank: time,
        },
        Field { name: "/blocked", rank: is_set },
        Field { name: RULES, rank: is_set },
    ],
    ..WHOLE
};

pub(super) const VISIT: Shape =
    Shape { fields: &[Field { name: VISIT_VALUES, rank: any }], ..WHOLE };

pub(super) const SETTINGS: Shape = Shape {
    fields: &[
        Field { name: RULES, rank: |value| is_set(value).min((value[0] != "v1.5").into()) },
        Field { name: GREETING, rank: is_set },
    ],
    local: &[
        "/scripting",
        "/lock_after_minutes",
        "/lock_with_screen",
        "/verified_for_minutes",
        "/roots",
        "/last_backup",
        "/backup_due",
    ],
    ..WHOLE
};

pub(super) const PASSKEY: Shape = Shape {
    fields: &[
        Field { name: PASSKEY_CARD, rank: any },
        Field { name: PASSKEY_LABEL, rank: is_set },
        Field { name: PASSKEY_USER_NAME, rank: is_set },
        Field { name: "/passkey/display_name", rank: is_set },
        Field { name: PASSKEY_BACKUP_FLAG, rank: |value| (value[1] == false).into() },
        Field { name: "/passkey/backed_up", rank: is_set },
        Field { name: "/passkey/hidden /replaced", rank: |value| 1 - is_set(value) },
        Field { name: "/passkey/counter", rank: number },
        Field { name: "/created", rank: is_set },
        Field { name: "/last_used", rank: time },
    ],
    ..WHOLE
};

fn any(_: &Value) -> i128 {
    1
}

fn is_set(value: &Value) -> i128 {
    (!(value[0].is_null() || value[0] == "" || value[0] == false)).into()
}

fn number(value: &Value) -> i128 {
    value[0].as_u64().unwrap_or_default().into()
}

fn time(value: &Value) -> i128 {
    let time = value[0].as_str().and_then(|text| text.parse().ok());
    time.map_or(i128::MIN, Timestamp::as_nanosecond)
}
