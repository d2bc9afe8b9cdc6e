//! Files of passkeys, for `import` and `passkey export`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use cardcase_app::verification;
use cardcase_selector::Home;
use cardcase_selector::files::Destination;
use cardcase_selector::files::passkeys::{self as files, PasskeyOutcome};
use cardcase_selector::store::cards::{self, OpenCard};
use cardcase_selector::store::{Store, passkeys};
use cardcase_webauthn::exchange::{Contents, Imported};
use clap::builder::BoolishValueParser;
use serde_json::{Value, json};

use crate::output::{self, Output, count};
use crate::{block_on, vault};

/// The options of `import` that bear on passkeys.
#[derive(clap::Args)]
pub(crate) struct ImportOptions {
    /// The card that passkeys go on, by ID or name. The default is the oldest personal card.
    #[arg(long, value_name = "CARD")]
    into: Option<String>,
    /// Holds that card's PIN.
    #[arg(long, value_name = "FILE")]
    pin_file: Option<PathBuf>,
    /// The BE flag of passkeys whose file has none.
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    backup_eligible: Option<bool>,
}

#[derive(clap::Args)]
pub(crate) struct Export {
    file: PathBuf,
    /// Accept that the file holds the private keys with no protection.
    #[arg(long)]
    unencrypted: bool,
    /// Only those on this card, by ID or name.
    #[arg(long, value_name = "ID")]
    card: Vec<String>,
    /// Holds the PIN of the cards that have one.
    #[arg(long, value_name = "FILE")]
    pin_file: Option<PathBuf>,
    /// Replace the file if it exists.
    #[arg(long)]
    force: bool,
}

/// Passkeys that have been read, and the card that they go on.
pub(crate) struct Incoming {
    passkeys: Vec<Imported>,
    card: Option<OpenCard>,
}

impl ImportOptions {
    /// Does all that can be refused, and changes nothing.
    pub(crate) fn prepare(
        &self,
        store: &mut Store,
        mut passkeys: Vec<Imported>,
    ) -> Result<Incoming> {
        if let Some(eligible) = self.backup_eligible {
            passkeys.iter_mut().for_each(|imported| imported.assume_backup_eligible(eligible));
        }
        let needs_card = self.into.is_some()
            || files::preview(store, &passkeys)?.contains(&PasskeyOutcome::Added);
        let card = match needs_card {
            true => card_for_new(store, self.into.as_deref(), None, self.pin_file.as_deref())?,
            false => None,
        };
        Ok(Incoming { passkeys, card })
    }
}

impl Incoming {
    /// Gives each one's JSON, and its line.
    pub(crate) fn import(self, store: &mut Store) -> Result<(Vec<Value>, Vec<String>)> {
        if self.passkeys.is_empty() {
            return Ok(Default::default());
        }
        let outcomes = files::import(store, &self.passkeys, self.card.as_ref())?;
        let is_guess = |(imported, outcome): &(&Imported, &PasskeyOutcome)| {
            **outcome == PasskeyOutcome::Added && !imported.backup_eligible_stated
        };
        let guesses = self.passkeys.iter().zip(&outcomes).filter(is_guess).count();
        if guesses > 0 {
            output::note(format_args!(
                "note: the file does not give the BE flag of {}. If a site refuses one, `cardcase passkey edit ID --backup-eligible yes|no` corrects it",
                count(guesses, "passkey", "passkeys")
            ));
        }
        if outcomes.contains(&PasskeyOutcome::Guarded) {
            output::note(
                "note: passkeys behind a PIN were not compared; --into and --pin-file can open their card",
            );
        }
        let describe = |(Imported { passkey, .. }, outcome): (&Imported, PasskeyOutcome)| {
            let (id, rp_id, user_name) = (&passkey.id, &passkey.rp_id, &passkey.user_name);
            let outcome = json!(outcome);
            let line = format!(
                "{:9}  {id}  passkey   {user_name} at {rp_id}",
                outcome.as_str().unwrap_or_default()
            );
            let described = json!({ "kind": "passkey", "id": id, "rp_id": rp_id, "user_name": user_name, "outcome": outcome });
            (described, line)
        };
        Ok(self.passkeys.iter().zip(outcomes).map(describe).unzip())
    }
}

impl Export {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        const DANGER: &str = "whoever reads the file can sign in to every account in it";
        ensure!(self.unencrypted, "CXF has no encryption, so {DANGER}; --unencrypted accepts that");
        let to = Destination::new(&Home::from_env()?, self.file, self.force)?;
        let store = &mut vault::open()?;
        if !store.has_passphrase() {
            block_on(verification::ask_system_if_possible())??;
        }
        let ids: BTreeSet<String> = match &self.card[..] {
            [] => passkeys::all(store)?.into_iter().map(|passkey| passkey.card).collect(),
            named => named
                .iter()
                .map(|card| Ok(cards::find(store, card)?.card.id().into()))
                .collect::<Result<_>>()?,
        };
        let open = |id: &String| {
            let name = cards::get(store, id)?.card.label().to_owned();
            vault::open_card(store, id, self.pin_file.as_deref()).context(format!("{name:?}"))
        };
        let opened = ids.iter().map(open).collect::<Result<Vec<_>>>()?;
        let exported = files::export(store, &opened, &to)?;

        output::note(format_args!("warning: {DANGER}. Delete it once it has been imported"));
        for passkey in &exported.with_counter {
            output::note(format_args!(
                "warning: the passkey of {:?} at {} counts its uses, so CXF forbids exporting it",
                passkey.user_name, passkey.rp_id
            ));
        }
        let left_out = Vec::from_iter(exported.with_counter.iter().map(|passkey| &passkey.id));
        let written = count(exported.written, "passkey", "passkeys");
        output.result(
            &json!({ "passkeys": exported.written, "left_out": left_out }),
            [format!("Exported {written} to {}.", to.path().display())],
        )
    }
}

/// Says what the file held that is not imported, and gives the rest.
pub(crate) fn note_left_out(path: &Path, contents: Contents) -> Vec<Imported> {
    let path = path.display();
    for it in &contents.unreadable {
        output::note(format_args!(
            "warning: {path}: the passkey of {:?} at {:?} was left out. {}",
            it.user_name, it.rp_id, it.cause
        ));
    }
    let left_out = Vec::from_iter(contents.left_out.iter().map(|(kind, &n)| kind.describe(n)));
    if !left_out.is_empty() {
        output::note(format_args!("note: {path}: left out {}", left_out.join(", ")));
    }
    if contents.passkeys.is_empty() && contents.unreadable.is_empty() {
        output::note(format_args!("note: {path} holds no passkeys"));
    }
    contents.passkeys
}

/// The card that is named, or else the usual one. `None` stands for a new card.
pub(super) fn card_for_new(
    store: &mut Store,
    named: Option<&str>,
    origin: Option<&str>,
    pin_file: Option<&Path>,
) -> Result<Option<OpenCard>> {
    if let Some(card) = named {
        return vault::open_card(store, card, pin_file).map(Some);
    }
    let Some(usual) = passkeys::usual_card(store, origin)? else { return Ok(None) };
    if cards::count(store)? > 1 {
        output::note(format_args!("note: using the card {:?}", usual.card.label()));
    }
    vault::open_card(store, usual.card.id(), pin_file).map(Some)
}
