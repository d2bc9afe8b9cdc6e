//! The cards and passkeys that open accounts.

use anyhow::Result;
use cardcase_infocard::SELF_ISSUER;
use cardcase_webauthn::{Bytes, site as webauthn};

use super::database::{Row, Sql, sql};
use super::store::Store;
use super::{now, secret};

pub(super) struct Credential {
    pub(super) id: String,
    pub(super) account: String,
    pub(super) kind: Kind,
    /// Not known of a card from schema 1.
    pub(super) added: Option<i64>,
    pub(super) seen: i64,
    /// A card that was taken away stays on record, or it would open a new account. A managed card
    /// that is issued again is the same card, so a link can bring it back.
    pub(super) withdrawn: bool,
}

pub(super) enum Kind {
    Personal,
    /// With its issuer.
    Managed(String),
    Passkey(webauthn::Credential),
}

macro_rules! select {
    ($rest:literal) => {
        concat!("SELECT id, account, issuer, passkey, added, seen, withdrawn FROM cards ", $rest)
    };
}

impl Credential {
    fn read(row: &Row) -> Result<Self> {
        Ok(Self {
            id: row.text(0)?.into(),
            account: row.text(1)?.into(),
            kind: match row.optional(3) {
                Some(passkey) => Kind::Passkey(serde_json::from_str(passkey)?),
                None => Kind::of_card(row.text(2)?),
            },
            added: Some(row.number(4)?).filter(|&time| time != 0),
            seen: row.number(5)?,
            withdrawn: row.number(6)? != 0,
        })
    }

    /// Whether it is a card of this issuer that still opens its account.
    pub(super) fn is_current_card_of(&self, issuer: &str) -> bool {
        !self.withdrawn && self.kind.issuer() == Some(issuer)
    }

    /// For its owner, who no longer wants it.
    pub(super) fn remove(&self) -> Sql {
        match self.kind {
            Kind::Managed(_) => {
                sql("UPDATE cards SET withdrawn = 1 WHERE id = $1", [self.id.as_str().into()])
            }
            _ => sql("DELETE FROM cards WHERE id = $1", [self.id.as_str().into()]),
        }
    }
}

impl Kind {
    pub(super) fn of_card(issuer: &str) -> Self {
        if issuer == SELF_ISSUER { Self::Personal } else { Self::Managed(issuer.into()) }
    }

    pub(super) fn issuer(&self) -> Option<&str> {
        match self {
            Self::Managed(issuer) => Some(issuer),
            _ => None,
        }
    }
}

pub(super) fn passkey_id(credential_id: &Bytes) -> String {
    format!("passkey:{}", secret::digest(&credential_id.to_string()))
}

pub(super) async fn get(store: &Store, id: &str) -> Result<Option<Credential>> {
    let row = store.database.first(sql(select!("WHERE id = $1"), [id.into()])).await?;
    row.as_ref().map(Credential::read).transpose()
}

/// Oldest first, and withdrawn ones too.
pub(super) async fn of_account(store: &Store, account: &str) -> Result<Vec<Credential>> {
    let find = sql(select!("WHERE account = $1 ORDER BY added, id"), [account.into()]);
    store.database.query(find).await?.iter().map(Credential::read).collect()
}

pub(super) async fn all(store: &Store) -> Result<Vec<Credential>> {
    store.database.query(sql(select!(""), [])).await?.iter().map(Credential::read).collect()
}

/// Fails its transaction if any account has the credential, unless it is withdrawn there.
pub(super) fn add(account: &str, id: &str, kind: &Kind) -> Result<[Sql; 2]> {
    let (issuer, passkey) = match kind {
        Kind::Personal => (SELF_ISSUER, None),
        Kind::Managed(issuer) => (issuer.as_str(), None),
        Kind::Passkey(passkey) => ("", Some(serde_json::to_string(passkey)?)),
    };
    let insert = "INSERT INTO cards (id, account, issuer, passkey, added, seen)
        VALUES ($1, $2, $3, $4, $5, $5) ON CONFLICT DO NOTHING";
    let values =
        [id.into(), account.into(), issuer.into(), passkey.as_deref().into(), now().into()];
    Ok([
        sql("DELETE FROM cards WHERE id = $1 AND withdrawn = 1", [id.into()]),
        sql(insert, values).must_change(),
    ])
}

/// Fails its transaction if the credential no longer opens the account.
pub(super) fn visit(account: &str, id: &str) -> Sql {
    let update = "UPDATE cards SET seen = $1 WHERE account = $2 AND id = $3 AND withdrawn = 0";
    sql(update, [now().into(), account.into(), id.into()]).must_change()
}

/// Stores a passkey's new counter and flags.
pub(super) fn update_passkey(id: &str, passkey: &webauthn::Credential) -> Result<Sql> {
    let update = "UPDATE cards SET passkey = $1 WHERE id = $2";
    Ok(sql(update, [serde_json::to_string(passkey)?.into(), id.into()]))
}

pub(super) fn withdraw_all(account: &str) -> [Sql; 2] {
    [
        sql("DELETE FROM cards WHERE account = $1 AND passkey IS NOT NULL", [account.into()]),
        sql("UPDATE cards SET withdrawn = 1 WHERE account = $1", [account.into()]),
    ]
}
