//! `export`, `backup` and `restore`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use cardcase_cli::inspect;
use cardcase_selector::files::restore::{CheckedBackup, Grants, Outcome, RestoreChoice, Restored};
use cardcase_selector::files::{Destination, Opened, backup, export};
use cardcase_selector::store::cards;
use cardcase_selector::{Error, Home};
use secrecy::SecretString;
use serde_json::json;

use crate::output::{self, Counter, Output, count};
use crate::{prompt, usage_error, vault};

#[derive(clap::Args)]
pub(crate) struct Export {
    #[command(flatten)]
    target: Target,
    /// Only this card, by ID or name.
    #[arg(long, value_name = "ID")]
    card: Vec<String>,
}

#[derive(clap::Args)]
pub(crate) struct Backup {
    #[command(flatten)]
    target: Target,
    /// Save what can still be read of a damaged vault.
    #[arg(long)]
    rescue: bool,
}

#[derive(clap::Args)]
pub(crate) struct Restore {
    file: PathBuf,
    /// Holds the backup's passphrase. The default is CARDCASE_PASSPHRASE_FILE.
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Where a card, an account or the settings differ here, take the backup's.
    #[arg(long)]
    replace: bool,
    /// Say what a restore would do, and change nothing.
    #[arg(long)]
    preview: bool,
}

#[derive(clap::Args)]
struct Target {
    file: PathBuf,
    /// Holds the password for the file. For a backup, the default is CARDCASE_PASSPHRASE_FILE.
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Replace the file if it exists.
    #[arg(long)]
    force: bool,
}

impl Export {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let to = self.target.destination()?;
        let password = required(prompt::new_secret(
            self.target.password_file.as_deref(),
            "A password for the file",
        )?);
        let store = &mut vault::open()?;
        let ids = self
            .card
            .iter()
            .map(|card| Ok(cards::find(store, card)?.card.id().to_owned()))
            .collect::<Result<Vec<_>>>()?;
        let exported = export::export(store, &ids, &password)?;
        to.write(&exported.file)?;

        output::note(
            "warning: .crds is a weak format: its password is quick to guess, and most changes to it go unnoticed. Use it to move cards, and `cardcase backup` to keep them",
        );
        for (card, why) in &exported.objections {
            output::note(format_args!(
                "warning: Windows CardSpace would refuse the file for the card {card:?}: {why}"
            ));
        }
        if exported.passkeys_left_behind > 0 {
            output::note(format_args!(
                "warning: .crds cannot carry passkeys, and these cards have {}. `cardcase passkey export` writes them",
                exported.passkeys_left_behind
            ));
        }
        let left = &exported.accounts_left_behind;
        if !left.is_empty() {
            output::note(
                "warning: it cannot carry these accounts, so the card may not find them again:",
            );
            left.iter().for_each(|account| {
                output::note(format_args!(
                    "  {}  {}  {}",
                    account.origin,
                    account.rules.name(),
                    account.card
                ))
            });
        }
        let accounts = Vec::from_iter(
            left.iter()
                .map(|account| json!({ "site": account.origin, "card": account.card, "rules": account.rules })),
        );
        let summary = format!(
            "Exported {} to {}.",
            count(exported.cards, "card", "cards"),
            to.path().display()
        );
        output.result(&json!({ "cards": exported.cards, "pins_not_carried": accounts }), [summary])
    }
}

impl Backup {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let (home, to) = (Home::from_env()?, self.target.destination()?);
        let passphrase =
            passphrase(&home, self.target.password_file.as_deref(), prompt::new_secret)?;
        let (cards, complete) = if self.rescue {
            let (damaged, own) = vault::open_damaged(&home)?;
            backup::rescue(damaged, vault::protection(own.as_ref()), &to, &passphrase)?
        } else {
            let counter = Counter::new("Backed up");
            (backup::back_up(&mut vault::open()?, &to, &passphrase, &|| counter.add_one())?, true)
        };
        if !complete {
            output::note(
                "warning: some records could not be read, and are not in the backup. Cards, accounts or history may be missing, so restore an older backup too if you have one",
            );
        }
        output.result(
            &json!({ "cards": cards, "complete": complete }),
            [format!("Backed up {} to {}.", count(cards, "card", "cards"), to.path().display())],
        )
    }
}

impl Restore {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let Opened::Backup(locked) = Opened::read(&self.file)? else {
            return Err(Error::NotBackup.in_file(&self.file).into());
        };
        let home = Home::from_env()?;
        let passphrase = passphrase(&home, self.password_file.as_deref(), prompt::secret)?;
        let mut private = Vec::new();
        let see_card = |card: &_| private.extend(crate::card::private_contacts(card));
        let mut backup = CheckedBackup::read(locked, &passphrase, see_card)
            .map_err(|error| error.in_file(&self.file))?;
        let store = &mut vault::open()?;
        // A script that restores into a vault which is in use has never granted anything by that.
        let grant = self.replace || cards::count(store)? == 0;
        let choice = RestoreChoice { replace: self.replace, grant };
        if self.preview {
            return show_preview(&backup.preview(store, choice)?, &backup, output);
        }
        let counter = Counter::new("Restored");
        let restored = backup.restore(store, choice, &|| counter.add_one())?;
        counter.clear();
        // A restore answers the loss of a vault, unless there is a better copy to put back.
        if home.rescued_vault().is_none() {
            home.settle_loss()?;
        }
        note_grants(&restored.granted);
        private.iter().for_each(output::note);
        if restored.kept > 0 {
            let kept = count(restored.kept, "card or account", "cards or accounts");
            output::note(format_args!(
                "note: kept {kept} that the backup has otherwise; --replace takes the backup's"
            ));
        }
        show_restored(&restored, output)
    }
}

pub(crate) fn show_restored(restored: &Restored, output: Output) -> Result<()> {
    let mut result = json!(restored);
    let mut summary = format!("Restored {}", count(restored.cards, "card", "cards"));
    if let Some(members) = result.as_object_mut() {
        members.remove("changes");
        members.retain(|name, number| name != "passkeys" || *number != 0);
    }
    if restored.passkeys > 0 {
        summary += &format!(", {}", count(restored.passkeys, "passkey", "passkeys"));
    }
    changes(restored).for_each(output::note);
    let accounts = count(restored.accounts, "account", "accounts");
    let history = count(restored.history, "history entry", "history entries");
    output.result(&result, [format!("{summary}, {accounts} and {history}.")])
}

fn show_preview(restored: &Restored, backup: &CheckedBackup, output: Output) -> Result<()> {
    let made = backup.provenance.as_ref().map(|it| cardcase_xml::time::format(it.made));
    let device = backup.provenance.as_ref().and_then(|it| it.device_name.as_deref());
    let head = format!(
        "A backup made {}{}. Nothing has been changed yet.",
        made.as_deref().unwrap_or("at an unknown time"),
        device.map(|name| format!(" on {name}")).unwrap_or_default()
    );
    let result = inspect::joined(json!(restored), json!({ "made": made, "device": device }));
    output.result(&result, [head].into_iter().chain(changes(restored)))
}

fn changes(restored: &Restored) -> impl Iterator<Item = String> {
    restored.changes.iter().map(|change| {
        let outcome = match change.outcome {
            Outcome::Added => "new",
            Outcome::Updated => "updated from the backup",
            Outcome::Replaced => "replaced, with the earlier version in Recently deleted",
            Outcome::Kept => "differs, and stays as it is here",
            Outcome::Conflict => "changed on both sides, for `cardcase sync resolve` to settle",
            Outcome::Deleted => "deleted there, and so moved to Recently deleted",
            Outcome::StaysDeleted => "deleted here since, and stays in Recently deleted",
        };
        format!("{outcome}: {}", change.subject)
    })
}

impl Target {
    fn destination(&self) -> Result<Destination> {
        Ok(Destination::new(&Home::from_env()?, self.file.clone(), self.force)?)
    }
}

fn note_grants(granted: &Grants) {
    for authority in &granted.authorities {
        output::note(format_args!(
            "warning: the backup made {:?} a trusted authority, which can vouch for any site (SHA-256 {})",
            authority.name, authority.fingerprint
        ));
    }
    if granted.scripting {
        output::note(
            "warning: the backup switched scripting on, so programs can use your cards without asking",
        );
    }
}

type Ask = fn(Option<&Path>, &str) -> Result<Option<SecretString>>;

fn passphrase(home: &Home, file: Option<&Path>, ask: Ask) -> Result<SecretString> {
    match (file, vault::given_passphrase(home)?) {
        (None, Some(the_vaults)) => Ok(the_vaults),
        _ => ask(file, "The backup's passphrase").map(required),
    }
}

fn required(secret: Option<SecretString>) -> SecretString {
    secret.unwrap_or_else(|| usage_error("give the file's password with --password-file".into()))
}
