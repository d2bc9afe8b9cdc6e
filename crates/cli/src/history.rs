use std::path::PathBuf;

use anyhow::Result;
use cardcase_selector::store::history::{
    self, HistoryEntry, HistoryFormat, HistoryQuery, HistoryWriter,
};
use cardcase_selector::store::{cards, sites};
use cardcase_xml::text::inert_json;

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
        let store = &mut vault::open_to_list()?;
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
        let query = HistoryQuery { card, origin, text: self.search, limit: None };
        let format = match (self.csv, output.is_json()) {
            (true, _) => HistoryFormat::Csv,
            (false, true) => HistoryFormat::Json,
            (false, false) => {
                let print =
                    |batch: &[HistoryEntry]| output.result(&(), batch.iter().flat_map(lines));
                return history::search_in_batches(store, &query, opened.as_ref(), print);
            }
        };
        let mut writer = HistoryWriter::new(format);
        history::search_in_batches(store, &query, opened.as_ref(), |batch| {
            let text = writer.add(batch);
            output::raw(&if self.csv { text } else { inert_json(&text) })
        })?;
        output::raw(writer.finish())
    }
}

fn lines(entry: &HistoryEntry) -> impl Iterator<Item = String> {
    let claims = entry
        .told()
        .map(|(name, value)| format!("  {name}: {}", value.unwrap_or("(behind the card's PIN)")));
    [format!("{}  {}  {}", entry.time, entry.site, entry.card_name)].into_iter().chain(claims)
}
