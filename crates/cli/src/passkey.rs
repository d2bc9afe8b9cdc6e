//! `passkey`: listing and changing passkeys, and the switch for browsers.

mod ceremony;
pub(crate) mod file;

use std::path::PathBuf;

use anyhow::{Result, bail};
use cardcase_app::setup::link;
use cardcase_selector::Home;
use cardcase_selector::store::passkeys::{self, PasskeyEdit, PasskeyView};
use cardcase_selector::store::{Store, cards};
use clap::builder::BoolishValueParser;
use serde_json::json;

use crate::output::{self, Output};
use crate::{Cancelled, prompt, vault};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Save a passkey, from creation options on standard input.
    Create(ceremony::Create),
    /// Sign in with a passkey, from request options on standard input.
    Get(ceremony::Get),
    /// List the passkeys.
    List {
        /// Only those on this card, by ID or name.
        #[arg(long, value_name = "ID")]
        card: Option<String>,
    },
    /// Show a passkey, without its key.
    Show(Target),
    /// Rename a passkey, move it to another card, or correct it.
    Edit(Edit),
    /// Delete a passkey, for good.
    Delete {
        #[command(flatten)]
        target: Target,
        /// Do not ask first.
        #[arg(long)]
        yes: bool,
    },
    /// Write passkeys to a CXF file, for another provider.
    Export(file::Export),
    /// Have browsers bring their passkey requests to Cardcase.
    On,
    /// Leave every passkey request to the browser.
    Off,
}

#[derive(clap::Args)]
pub(crate) struct Target {
    /// The passkey's ID.
    #[arg(allow_hyphen_values = true)]
    id: String,
}

#[derive(clap::Args)]
pub(crate) struct Edit {
    #[command(flatten)]
    target: Target,
    /// Your own name for it. An empty one removes it.
    #[arg(long)]
    name: Option<String>,
    /// Move it to this card, by ID or name.
    #[arg(long, value_name = "ID")]
    card: Option<String>,
    /// Holds the PIN of the card that it leaves.
    #[arg(long, value_name = "FILE", requires = "card")]
    pin_file: Option<PathBuf>,
    /// Holds the PIN of the card that it moves to. The default is --pin-file.
    #[arg(long, value_name = "FILE", requires = "card")]
    to_pin_file: Option<PathBuf>,
    /// Whether it is kept out of sign-ins, as a site can ask.
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    hidden: Option<bool>,
    /// Correct the BE flag, if the file that it came in had none.
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    backup_eligible: Option<bool>,
}

impl Command {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        match self {
            Self::Create(create) => create.run(),
            Self::Get(get) => get.run(),
            Self::List { card } => list(&mut vault::open_to_list()?, card.as_deref(), output),
            Self::Show(Target { id }) => {
                let store = &mut vault::open()?;
                let name = passkeys::find(store, &id)?.name();
                output.outline(&json!(passkeys::view(store, &name)?))
            }
            Self::Edit(edit) => edit.run(&mut vault::open()?, output),
            Self::Delete { target, yes } => delete(&mut vault::open()?, &target.id, yes, output),
            Self::Export(export) => export.run(output),
            Self::On => switch(true, output),
            Self::Off => switch(false, output),
        }
    }
}

impl Edit {
    fn run(self, store: &mut Store, output: Output) -> Result<()> {
        let stored = passkeys::find(store, &self.target.id)?;
        let to_pin_file = self.to_pin_file.as_deref().or(self.pin_file.as_deref());
        let between = match &self.card {
            Some(to) => Some((
                vault::open_card(store, &stored.card, self.pin_file.as_deref())?,
                vault::open_card(store, to, to_pin_file)?,
            )),
            None => None,
        };
        let Self { name, hidden, backup_eligible, .. } = self;
        let edit = PasskeyEdit { name, hidden, backup_eligible };
        passkeys::edit(store, &stored.name(), edit, between.as_ref().map(|(from, to)| (from, to)))?;
        output.outline(&json!(passkeys::view(store, &stored.name())?))
    }
}

fn list(store: &mut Store, card: Option<&str>, output: Output) -> Result<()> {
    let found = match card.map(|card| cards::find(store, card)).transpose()? {
        Some(stored) => passkeys::of_card(store, stored.card.id())?,
        None => passkeys::all(store)?,
    };
    output.result(&found, found.iter().map(line))
}

fn delete(store: &mut Store, id: &str, yes: bool, output: Output) -> Result<()> {
    let stored = passkeys::find(store, id)?;
    let passkey = &stored.passkey;
    let account = format!("{:?} at {}", passkey.user_name, passkey.rp_id);
    if !yes {
        let cost = format!("this may be the only way to sign in as {account}");
        match prompt::confirm(&format!("Careful: {cost}. Delete it?"))? {
            Some(true) => {}
            Some(false) => return Err(Cancelled.into()),
            None => bail!("{cost}; --yes deletes it all the same"),
        }
    }
    passkeys::delete(store, &stored.name())?;
    output::note(format_args!("Deleted the passkey of {account}."));
    output.result(&json!({ "deleted": passkey.id }), [])
}

fn switch(on: bool, output: Output) -> Result<()> {
    link::switch_passkeys(&Home::from_env()?, on)?;
    let said = format!("Passkeys are switched {}.", if on { "on" } else { "off" });
    output.result(&json!({ "passkeys": on }), [said])
}

fn line(passkey: &PasskeyView) -> String {
    let PasskeyView { id, rp_id, user_name, card_name, .. } = passkey;
    let name = passkey.name.as_ref().map(|name| format!("  {name:?}")).unwrap_or_default();
    let hidden = if passkey.hidden { "  (hidden)" } else { "" };
    format!("{id}  {rp_id}  {user_name}{name}  on {card_name}{hidden}")
}
