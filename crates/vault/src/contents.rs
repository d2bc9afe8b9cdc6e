use serde::{Deserialize, Serialize};

use crate::records::{PinnedIdentity, Settings, Site, StoredAttributeCert, StoredCard, Visit};
use crate::{Error, Record, Transaction};

/// Records outside a vault: a backup, or a deleted card that can still be brought back. Cached
/// keys are left out, since they can be derived again.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Contents {
    pub cards: Vec<StoredCard>,
    pub pins: Vec<PinnedIdentity>,
    pub sites: Vec<Site>,
    pub visits: Vec<Visit>,
    pub attribute_certs: Vec<StoredAttributeCert>,
    pub settings: Option<Settings>,
}

impl Contents {
    pub fn read(vault: &Transaction<'_>) -> Result<Self, Error> {
        Ok(Self {
            cards: vault.all()?,
            pins: vault.all()?,
            sites: vault.all()?,
            visits: vault.all()?,
            attribute_certs: vault.all()?,
            settings: vault.all()?.pop(),
        })
    }

    pub(crate) fn salvage(vault: &Transaction<'_>) -> (Self, bool) {
        fn kind<R: Record>(vault: &Transaction<'_>, whole: &mut bool) -> Vec<R> {
            vault.all().unwrap_or_else(|_| {
                *whole = false;
                vault.salvage()
            })
        }
        let whole = &mut true;
        let contents = Self {
            cards: kind(vault, whole),
            pins: kind(vault, whole),
            sites: kind(vault, whole),
            visits: kind(vault, whole),
            attribute_certs: kind(vault, whole),
            settings: kind(vault, whole).pop(),
        };
        (contents, !*whole)
    }
}
