//! Files that the person saves. Each call gives the file's path, unless its dialog was cancelled.

use std::collections::BTreeMap;

use cardcase_infocard::cardspace::{self, Objection};
use cardcase_vault::Protection;
use jiff::Zoned;
use serde::Serialize;
use ts_rs::TS;

use super::{Desk, Typed, secret};
use crate::files::Destination;
use crate::{Account, Error, HistoryFormat, HistoryQuery, Selector};

/// The claims of a card that are too long for CardSpace.
#[derive(Serialize, TS)]
pub(super) struct LongValues {
    card: String,
    claims: Vec<String>,
}

impl Desk {
    /// The pinned identities, which an export cannot carry.
    pub(super) fn accounts(&self) -> Result<Vec<Account>, Error> {
        self.with_selector(Selector::accounts)
    }

    /// CardSpace's other objection, to an older form of PIN, goes when the PIN is given for export.
    pub(super) fn long_values(&self) -> Result<Vec<LongValues>, Error> {
        self.with_selector(|selector| {
            let cards = selector.cached_cards()?.iter().map(|stored| {
                let claims =
                    cardspace::objections(&stored.card).into_iter().filter_map(|why| match why {
                        Objection::LongValue(claim) => Some(claim),
                        Objection::OutdatedPin => None,
                    });
                LongValues { card: stored.card.id().into(), claims: claims.collect() }
            });
            Ok(cards.filter(|card| !card.claims.is_empty()).collect())
        })
    }

    /// `pins` are by card. In a file a PIN can be guessed at leisure, so it is asked for first.
    pub(super) fn export(
        &self,
        cards: Vec<String>,
        pins: BTreeMap<String, Typed>,
        password: Typed,
        title: String,
    ) -> Result<Option<String>, Error> {
        // To the selector, naming no card means all of them.
        if cards.is_empty() {
            return Err(Error::NoCardsTo("export"));
        }
        self.save(&title, "crds", |selector, to| {
            for id in &cards {
                let stored = selector.card(id)?;
                selector.open(stored, pins.get(id).map(|pin| &pin.0))?;
            }
            to.write(&selector.export(&cards, &password.0)?.file)
        })
    }

    /// A backup holds every card's PIN as well, so it takes the vault's `current` passphrase.
    pub(super) fn back_up(
        &self,
        current: Option<Typed>,
        passphrase: Typed,
        title: String,
    ) -> Result<Option<String>, Error> {
        let proof = secret(&current).map_or(Protection::Keyring, Protection::Passphrase);
        self.with_selector(|selector| selector.confirm_owner(proof))?;
        self.save(&title, "cardcase", |selector, to| selector.back_up(to, &passphrase.0).map(drop))
    }

    pub(super) fn save_history(
        &self,
        query: HistoryQuery,
        format: HistoryFormat,
        title: String,
    ) -> Result<Option<String>, Error> {
        let extension = match format {
            HistoryFormat::Json => "json",
            HistoryFormat::Csv => "csv",
        };
        self.save(&title, extension, |selector, to| {
            to.write(format.write(&selector.history(&query, None)?).as_bytes())
        })
    }

    fn save(
        &self,
        title: &str,
        extension: &str,
        write: impl FnOnce(&mut Selector, &Destination) -> Result<(), Error>,
    ) -> Result<Option<String>, Error> {
        let name = format!("cardcase-{}.{extension}", Zoned::now().date());
        let Some(path) = self.shell.choose_destination(title, &name) else { return Ok(None) };
        let to = Destination::new(&self.home, path, true)?;
        self.change(|open| write(&mut open.selector, &to))?;
        Ok(Some(to.path().display().to_string()))
    }
}
