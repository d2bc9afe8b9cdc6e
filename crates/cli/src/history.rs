use std::path::PathBuf;

use anyhow::Result;
use cardcase_selector::store::history::{self, HistoryEntry, HistoryFormat, HistoryQuery};
use cardcase_selector::store::{cards, sites};

use crate::output::{self, Output};
use crate::vault;

#[derive(clap::Args)]
pub(crate) struct History {
    /// Only this card, by ID or name.
    #[arg(long, value_name = "ID")]
    card: Option<String>,
    /// Only this site, by its address or its host.
    #[arg(long, value_name = "URL")]
    site: Option<String>,
    /// Only entries that hold these words.
    #[arg(long, value_name = "WORDS", default_value = "", hide_default_value = true)]
    search: String,
    /// Holds the card's PIN, to show the values that it guards.
    #[arg(long, value_name = "FILE", requires = "card")]
    pin_file: Option<PathBuf>,
    /// Print CSV that is safe to open in a spreadsheet.
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

impl History {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let store = &mut vault::open()?;
        let card = self
            .card
            .map(|card| cards::find(store, &card))
            .transpose()?
            .map(|stored| stored.card.id().to_owned());
        let opened = card
            .as_ref()
            .zip(self.pin_file)
            .map(|(card, pin)| vault::open_card(store, card, Some(&pin)))
            .transpose()?;
        let origin = self.site.map(|site| sites::find_origin(store, &site)).transpose()?;
        let entries = history::search(
            store,
            &HistoryQuery { card, origin, text: self.search, limit: None },
            opened.as_ref(),
        )?;
        match self.csv {
            true => output::raw(&HistoryFormat::Csv.write(&entries)),
            false => output.result(&entries, entries.iter().flat_map(lines)),
        }
    }
}

fn lines(entry: &HistoryEntry) -> impl Iterator<Item = String> {
    let claims = entry
        .told()
        .map(|(name, value)| format!("  {name}: {}", value.unwrap_or("(behind the card's PIN)")));
    [format!("{}  {}  {}", entry.time, entry.site, entry.card_name)].into_iter().chain(claims)
}
