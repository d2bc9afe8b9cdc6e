//! `sync resolve`.

use std::path::PathBuf;

use anyhow::Result;
use cardcase_infocard::claim;
use cardcase_selector::store::Store;
use cardcase_selector::store::conflicts::{self, FieldConflict, RivalValue};
use serde_json::json;

use crate::output::Output;
use crate::vault;

#[derive(clap::Args)]
pub(crate) struct Resolve {
    /// The conflict's ID. Without one, the conflicts are listed.
    #[arg(requires = "value")]
    id: Option<String>,
    /// The number of the value to keep, as listed.
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    value: Option<u16>,
    /// Show the values behind this card's PIN.
    #[arg(long, value_name = "ID", conflicts_with = "id")]
    card: Option<String>,
    /// Holds that card's PIN.
    #[arg(long, value_name = "FILE", requires = "card")]
    pin_file: Option<PathBuf>,
}

impl Resolve {
    pub(super) fn run(self, store: &mut Store, output: Output) -> Result<()> {
        if let Some((id, value)) = self.id.zip(self.value) {
            conflicts::resolve(store, &id, usize::from(value - 1))?;
            return output.result(&json!({ "resolved": id }), ["Settled.".into()]);
        }
        let open = |card: String| vault::open_card(store, &card, self.pin_file.as_deref());
        let opened = self.card.map(open).transpose()?;
        let conflicts = conflicts::all(store, opened.as_ref())?;
        output.result(&conflicts, conflicts.iter().flat_map(lines))
    }
}

pub(super) fn all(store: &mut Store) -> Result<Vec<FieldConflict>> {
    Ok(conflicts::all(store, None)?)
}

fn lines(FieldConflict { id, subject, field, values }: &FieldConflict) -> Vec<String> {
    let line = |(number, RivalValue { value, device, time }): (u32, &RivalValue)| {
        let value = match (&**field, value) {
            ("picture", Some(url)) if !url.is_empty() => "a picture".into(),
            (_, Some(value)) => format!("{value:?}"),
            ("pin" | "keys", None) => format!("the {field}"),
            (_, None) => "behind the card's PIN".into(),
        };
        let device = device.as_deref().unwrap_or("another device");
        format!("  {number}  {value}  from {device}  {}", time.as_deref().unwrap_or_default())
    };
    let name = if field.contains(':') { claim::display_name(field) } else { field };
    let head = format!("{id}  {subject}: {}", name.replace('_', " "));
    [head].into_iter().chain((1..).zip(values).map(line)).collect()
}
