//! `import` and `inspect`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use cardcase_cli::inspect;
use cardcase_infocard::Card;
use cardcase_selector::Error;
use cardcase_selector::files::import::{self, Incoming, Relation};
use cardcase_selector::files::{self, Opened};
use cardcase_selector::store::attribute_certs::IncomingAttributeCert;
use cardcase_selector::store::authority;
use cardcase_selector::store::cards::is_called;
use secrecy::SecretString;
use serde_json::json;

use crate::output::{self, Output};
use crate::{Cancelled, passkey, prompt, vault};

#[derive(clap::Args)]
pub(crate) struct Import {
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Holds the password of a .crds file, or of a file of passkeys.
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Accept a valid signature whose certificate is expired or unknown.
    #[arg(long)]
    trust_issuer: bool,
    /// Only this card, by ID or name.
    #[arg(long, value_name = "ID")]
    card: Vec<String>,
    /// Where a different card with the same ID is here, replace it.
    #[arg(long)]
    replace: bool,
    /// Where a different card with the same ID is here, keep it.
    #[arg(long, conflicts_with = "replace")]
    keep_existing: bool,
    #[command(flatten)]
    passkeys: passkey::file::ImportOptions,
}

#[derive(clap::Args)]
pub(crate) struct Inspect {
    file: PathBuf,
    /// Holds the password of a .crds file or a backup.
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl Import {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let store = &mut vault::open()?;
        let network = authority::network(store)?;
        let password = self.password_file.as_deref().map(files::read_secret).transpose()?;
        let (mut cards, mut attribute_certs, mut passkeys) = (Vec::new(), Vec::new(), Vec::new());
        for path in &self.files {
            let Opened::Other(file) = Opened::read(path)? else {
                return Err(Error::IsBackup.in_file(path).into());
            };
            let password = password.as_ref();
            if let Some(contents) =
                with_password(path, password, |it| files::passkeys::read(&file, it))?
            {
                passkeys.append(&mut passkey::file::note_left_out(path, contents));
                continue;
            }
            match IncomingAttributeCert::read(&file).map_err(|error| error.in_file(path))? {
                Some(incoming) => attribute_certs.push(incoming),
                None => cards.append(&mut with_password(path, password, |password| {
                    let roots = || network.roots().clone();
                    import::read(&file, password, roots, &mut output::progress("Read"))
                })?),
            }
        }
        let passkeys = self.passkeys.prepare(store, passkeys)?;
        if !self.card.is_empty() {
            let ids = self
                .card
                .iter()
                .map(|name| named(&cards, name))
                .collect::<Result<Vec<_>>>()?
                .concat();
            cards.retain(|card| ids.iter().any(|id| id == card.id()));
        }

        let trust = self.review_signers(&cards)?;
        let given = (self.replace || self.keep_existing).then_some(self.replace);
        let mut answers = HashMap::new();
        for (index, relation) in import::preview(store, &cards)?.into_iter().enumerate() {
            if let (Relation::Conflict(conflict), None) = (relation, given) {
                let question = format!(
                    "{:?} is here already, and {conflict}. Replace it?",
                    cards[index].card.label()
                );
                answers.extend(prompt::confirm(&question)?.map(|answer| (index, answer)));
            }
        }
        let replace = |index| given.or(answers.get(&index).copied());
        let relations =
            import::import(store, &cards, trust, &replace, &mut output::progress("Saved"))?;

        let outcome = |index: usize| match relations[index] {
            Relation::New => "added",
            Relation::Same => "unchanged",
            Relation::Newer => "updated",
            Relation::Conflict(_) if replace(index) == Some(true) => "replaced",
            Relation::Conflict(_) => "kept",
        };
        for (index, card) in cards.iter().enumerate() {
            if !["unchanged", "kept"].contains(&outcome(index)) {
                crate::card::private_contacts(&card.card).iter().for_each(output::note);
            }
        }
        let described = cards.iter().enumerate().map(|(index, card)| {
            inspect::joined(inspect::incoming(card), json!({ "outcome": outcome(index) }))
        });
        let lines = cards.iter().enumerate().map(|(index, card)| {
            format!("{:9}  {}", outcome(index), crate::card::line(&card.card))
        });
        let (more, more_lines) = crate::attribute_cert::import(store, &attribute_certs)?;
        let (passkeys, passkey_lines) = passkeys.import(store)?;
        output.result(
            &Vec::from_iter(described.filter(|_| output.is_json()).chain(more).chain(passkeys)),
            lines.chain(more_lines).chain(passkey_lines),
        )
    }

    /// At a terminal, shows each signed card before it is kept. Gives whether doubts are waived.
    fn review_signers(&self, cards: &[Incoming]) -> Result<bool> {
        if self.trust_issuer || !prompt::is_possible() {
            return Ok(self.trust_issuer);
        }
        for (card, signer) in cards.iter().filter_map(|card| Some((card, card.signed_by.as_ref()?)))
        {
            output::outline(&inspect::incoming(card)).iter().for_each(output::note);
            let doubt = signer
                .doubt
                .as_ref()
                .map(|doubt| format!("The signer's certificate {doubt}. "))
                .unwrap_or_default();
            if prompt::confirm(&format!("{doubt}Keep this card?"))? != Some(true) {
                return Err(Cancelled.into());
            }
        }
        Ok(true)
    }
}

impl Inspect {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let (file, network) = (Opened::read(&self.file)?, authority::network_trusting(Vec::new())?);
        let password = self.password_file.as_deref().map(files::read_secret).transpose()?;
        let explained = inspect::file(file, password.as_ref(), || network.roots().clone());
        output.outline(&explained.map_err(|error: Error| error.in_file(&self.file))?)
    }
}

/// The IDs of the cards with this ID or name. Case counts only where it tells two cards apart.
fn named(cards: &[Incoming], name: &str) -> Result<Vec<String>> {
    let ids = |fits: &dyn Fn(&Card) -> bool| {
        Vec::from_iter(
            cards.iter().filter(|card| fits(&card.card)).map(|card| card.id().to_owned()),
        )
    };
    let mut found = ids(&|card| card.id() == name || card.label() == name);
    if found.is_empty() {
        found = ids(&|card| is_called(card, name));
    }
    ensure!(!found.is_empty(), "the files hold no card {name:?}");
    Ok(found)
}

/// Asks for a file's password only once the file has proved to need one.
fn with_password<T>(
    path: &Path,
    given: Option<&SecretString>,
    read: impl Fn(Option<&SecretString>) -> Result<T, Error>,
) -> Result<T> {
    let content = match read(given) {
        Err(Error::NeedsPassword) => {
            read(prompt::secret(None, &format!("The password of {}", path.display()))?.as_ref())
        }
        content => content,
    };
    Ok(content.map_err(|error| error.in_file(path))?)
}
