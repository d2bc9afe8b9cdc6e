//! How a record is named to the person.

use std::fmt;

use cardcase_vault::{Entry, Record as _, Transaction};
use serde::Serialize;

use super::records::{Account, Settings, Site, StoredAttributeCert, StoredCard, StoredPasskey};
use crate::error::Error;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, ts_rs::TS)]
#[serde(tag = "is", rename_all = "snake_case")]
pub enum Subject {
    Card { id: String, name: String },
    Account { site: String, card_name: String },
    Passkey { site: String, user_name: String },
    Site { site: String },
    AttributeCert { id: String },
    Settings,
}

impl Subject {
    /// `None` for a kind that the person does not deal with one by one.
    pub(crate) fn of(vault: &Transaction<'_>, entry: &Entry) -> Result<Option<Self>, Error> {
        let name = entry.envelope.address.name.clone();
        Ok(match entry.envelope.kind {
            StoredCard::KIND => entry
                .peek::<StoredCard>()?
                .map(|it| Self::Card { name: it.card.label().into(), id: name }),
            Account::KIND => match entry.peek::<Account>()? {
                Some(it) => {
                    Some(Self::Account { card_name: card_name(vault, &it.card)?, site: it.origin })
                }
                None => None,
            },
            StoredPasskey::KIND => entry.peek::<StoredPasskey>()?.map(|it| Self::Passkey {
                site: it.passkey.rp_id,
                user_name: it.label.unwrap_or(it.passkey.user_name),
            }),
            Site::KIND => Some(Self::Site { site: name }),
            StoredAttributeCert::KIND => Some(Self::AttributeCert { id: name }),
            Settings::KIND => Some(Self::Settings),
            _ => None,
        })
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Card { name, .. } => write!(f, "the card {name:?}"),
            Self::Account { site, card_name } => {
                write!(f, "the account of {card_name:?} at {site}")
            }
            Self::Passkey { site, user_name } => write!(f, "the passkey {user_name:?} for {site}"),
            Self::Site { site } => write!(f, "the site {site}"),
            Self::AttributeCert { id } => write!(f, "the attribute certificate {id}"),
            Self::Settings => f.write_str("the settings"),
        }
    }
}

/// Also of a deleted card. One that is not here goes by its ID.
pub(super) fn card_name(vault: &Transaction<'_>, id: &str) -> Result<String, Error> {
    let card = vault.entry(StoredCard::KIND, id)?.map(|it| it.peek::<StoredCard>()).transpose()?;
    Ok(card.flatten().map_or(id.into(), |stored| stored.card.label().into()))
}
