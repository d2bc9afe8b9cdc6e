//! The history as a file, written a piece at a time.

use serde::Deserialize;

use super::HistoryEntry;

#[derive(Debug, Clone, Copy, Deserialize, ts_rs::TS)]
#[serde(rename_all = "snake_case")]
pub enum HistoryFormat {
    Json,
    Csv,
}

/// The byte-order mark is how spreadsheets know UTF-8.
const CSV_HEADING: &str = "\u{feff}\"time\",\"site\",\"card\",\"claim\",\"value\"\r\n";

pub struct HistoryWriter {
    format: HistoryFormat,
    has_begun: bool,
}

impl HistoryWriter {
    pub fn new(format: HistoryFormat) -> Self {
        Self { format, has_begun: false }
    }

    /// The text for some more entries, of which there is at least one.
    pub fn add(&mut self, entries: &[HistoryEntry]) -> String {
        let has_begun = std::mem::replace(&mut self.has_begun, true);
        if let HistoryFormat::Json = self.format {
            let array = serde_json::to_string_pretty(entries).expect("entries are plain data");
            let items = array.trim_start_matches('[').trim_end_matches("\n]");
            return format!("{}{items}", if has_begun { ',' } else { '[' });
        }
        let rows = entries.iter().flat_map(|entry| {
            entry.told().map(|(name, value)| {
                [&entry.time, &entry.site, &entry.card_name, name, value.unwrap_or_default()]
            })
        });
        let start = if has_begun { "" } else { CSV_HEADING };
        rows.fold(start.into(), |csv, row| csv + &row.map(cell).join(",") + "\r\n")
    }

    /// The text that ends the file.
    pub fn finish(self) -> &'static str {
        match (self.format, self.has_begun) {
            (HistoryFormat::Json, true) => "\n]\n",
            (HistoryFormat::Json, false) => "[]\n",
            (HistoryFormat::Csv, true) => "",
            (HistoryFormat::Csv, false) => CSV_HEADING,
        }
    }
}

/// A spreadsheet runs a cell that starts like a formula, quoted or not, unless an apostrophe leads.
fn cell(text: &str) -> String {
    let formula = text.starts_with(['\t', '\r', '\n'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    format!("\"{}{}\"", if formula { "'" } else { "" }, text.replace('"', "\"\""))
}
