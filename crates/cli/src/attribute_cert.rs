//! `attribute-cert`, and the attribute certificates among the files of `import`.

use anyhow::Result;
use cardcase_cli::inspect;
use cardcase_selector::store::Store;
use cardcase_selector::store::attribute_certs::{self, AttributeCertView, IncomingAttributeCert};
use serde_json::{Value, json};

use crate::output::Output;
use crate::vault;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// List them, each with the certificate that it belongs to.
    List,
    /// Delete one.
    Delete { id: String },
}

impl Command {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let store = &mut vault::open()?;
        match self {
            Self::List => {
                let held = attribute_certs::all(store)?;
                output.result(&held, held.iter().map(line))
            }
            Self::Delete { id } => Ok(attribute_certs::delete(store, &id)?),
        }
    }
}

/// Gives each as JSON and as a line.
pub(crate) fn import(
    store: &mut Store,
    incoming: &[IncomingAttributeCert],
) -> Result<(Vec<Value>, Vec<String>)> {
    let each = incoming.iter().map(|incoming| {
        let (view, is_new) = attribute_certs::import(store, incoming)?;
        let outcome = if is_new { "added" } else { "unchanged" };
        let described = inspect::joined(
            json!(view),
            json!({ "kind": "attribute-certificate", "outcome": outcome }),
        );
        Ok((described, format!("{outcome:9}  {}", line(&view))))
    });
    each.collect()
}

fn line(view: &AttributeCertView) -> String {
    let holder = view.cards.first().map_or(view.holder.clone(), |card| {
        format!(
            "the certificate of {} (card {})",
            card.subject,
            card.name.as_ref().unwrap_or(&card.id)
        )
    });
    let state = if view.current { "" } else { "; not valid now" };
    format!(
        "{}  {}, from {}, for {holder}, until {}{state}",
        view.id,
        view.summary(),
        view.authority,
        view.not_after
    )
}
