//! Files that the person saves. Each call gives the file's path, unless its dialog was cancelled.

use std::collections::BTreeMap;

use cardcase_infocard::cardspace::{self, Objection};
use cardcase_selector::Error;
use cardcase_selector::files::{self, Destination, backup};
use cardcase_selector::store::accounts::{self, AccountView};
use cardcase_selector::store::cards::{self, OpenCard};
use cardcase_selector::store::history::{self, HistoryFormat, HistoryQuery, HistoryWriter};
use cardcase_selector::store::{self, Store, StoreAccess as _};
use jiff::Zoned;
use serde::Serialize;
use ts_rs::TS;

use crate::App;
use crate::secret_input::SecretInput;
use crate::verification::{self, Proof};

/// The claims of a card that are too long for CardSpace.
#[derive(Serialize, TS)]
pub(crate) struct LongValues {
    card: String,
    claims: Vec<String>,
}

/// The accounts, which an export cannot carry.
pub(crate) fn accounts(app: &App) -> Result<Vec<AccountView>, Error> {
    app.with_store(accounts::all)
}

/// CardSpace's other objection, to an older form of PIN, goes when the PIN is given for export.
pub(crate) fn long_values(app: &App) -> Result<Vec<LongValues>, Error> {
    app.with_store(|store| {
        let cards = cards::cached(store)?.iter().map(|stored| {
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
pub(crate) fn export(
    app: &App,
    cards: Vec<String>,
    pins: BTreeMap<String, SecretInput>,
    password: SecretInput,
    proof: Option<Proof>,
    title: String,
) -> Result<Option<String>, Error> {
    // To the selector, naming no card means all of them.
    if cards.is_empty() {
        return Err(Error::NoCardsTo("export"));
    }
    verification::require(app, proof)?;
    save(app, &title, "crds", |store, to| {
        open_cards(store, &cards, &pins)?;
        to.write(&files::export::export(store, &cards, &password.0)?.file)
    })
}

/// Writes these cards' passkeys unencrypted.
pub(crate) fn export_passkeys(
    app: &App,
    cards: Vec<String>,
    pins: BTreeMap<String, SecretInput>,
    proof: Option<Proof>,
    title: String,
) -> Result<Option<String>, Error> {
    verification::require(app, proof)?;
    save(app, &title, "json", |store, to| {
        let opened = open_cards(store, &cards, &pins)?;
        files::passkeys::export(store, &opened, to).map(drop)
    })
}

pub(crate) fn back_up(
    app: &App,
    proof: Option<Proof>,
    passphrase: SecretInput,
    title: String,
) -> Result<Option<String>, Error> {
    verification::require(app, proof)?;
    save(app, &title, "cardcase", |store, to| {
        backup::back_up(store, to, &passphrase.0, &|| ()).map(drop)
    })
}

pub(crate) fn save_history(
    app: &App,
    query: HistoryQuery,
    format: HistoryFormat,
    title: String,
) -> Result<Option<String>, Error> {
    let extension = match format {
        HistoryFormat::Json => "json",
        HistoryFormat::Csv => "csv",
    };
    save(app, &title, extension, |store, to| {
        to.write_with(|out| {
            let mut write =
                |text: &str| out.write_all(text.as_bytes()).map_err(files::at(to.path()));
            let mut writer = HistoryWriter::new(format);
            history::search_in_batches(store, &query, None, |batch| write(&writer.add(batch)))?;
            write(writer.finish())
        })
    })
}

fn open_cards(
    store: &mut Store,
    ids: &[String],
    pins: &BTreeMap<String, SecretInput>,
) -> Result<Vec<OpenCard>, Error> {
    let open = |id: &String| {
        let stored = cards::get(store, id)?;
        store::pins::open(store, stored, pins.get(id).map(|pin| &pin.0))
    };
    ids.iter().map(open).collect()
}

fn save(
    app: &App,
    title: &str,
    extension: &str,
    write: impl FnOnce(&mut Store, &Destination) -> Result<(), Error>,
) -> Result<Option<String>, Error> {
    let name = format!("cardcase-{}.{extension}", Zoned::now().date());
    let Some(path) = app.shell.choose_destination(title, &name) else { return Ok(None) };
    let to = Destination::new(&app.home, path, true)?;
    app.change(|unlocked| write(&mut unlocked.store, &to))?;
    Ok(Some(to.path().display().to_string()))
}
