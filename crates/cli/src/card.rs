use std::path::PathBuf;

use anyhow::{Result, bail};
use cardcase_cli::inspect;
use cardcase_infocard::{Card, Picture, Secrets, claim};
use cardcase_selector::Error;
use cardcase_selector::files::{self, Contacts};
use cardcase_selector::store::cards::{self, CardEdit, OpenCard};
use cardcase_selector::store::deleted::{self, DeletedItem};
use cardcase_selector::store::style::{self, StyleEdit};
use cardcase_selector::store::{Store, accounts, passkeys, pins};
use serde_json::{Value, json};

use crate::output::{self, Output};
use crate::{Cancelled, prompt, usage_error, vault};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Make a personal card.
    New {
        #[arg(long)]
        name: String,
        #[command(flatten)]
        content: Content,
    },
    /// List the cards.
    List {
        /// List those in Recently deleted.
        #[arg(long)]
        deleted: bool,
    },
    /// Show a card. Values behind a PIN need --pin-file.
    Show(Target),
    /// Change a personal card, or rename a managed one. An empty value unsets a claim.
    Edit {
        #[command(flatten)]
        target: Target,
        #[arg(long)]
        name: Option<String>,
        #[command(flatten)]
        content: Content,
        /// Remove the picture.
        #[arg(long, conflicts_with = "picture")]
        no_picture: bool,
    },
    /// Delete a card for good, with its history.
    Delete {
        /// The card's ID or name.
        id: String,
        /// Delete it even though accounts depend on it.
        #[arg(long)]
        yes: bool,
    },
    /// Bring back a card from Recently deleted, or the version of it that was last replaced.
    Undelete {
        /// The card's ID or name.
        id: String,
    },
    /// Forget the remembered password of a managed card.
    ForgetPassword {
        /// The card's ID or name.
        id: String,
    },
    /// Set, change or remove a personal card's PIN.
    Pin {
        #[command(flatten)]
        target: Target,
        /// Holds the new PIN.
        #[arg(long, value_name = "FILE")]
        new_pin_file: Option<PathBuf>,
        #[arg(long, conflicts_with = "new_pin_file")]
        remove: bool,
    },
}

#[derive(clap::Args)]
pub(crate) struct Target {
    /// The card's ID or name.
    id: String,
    /// Holds the card's PIN.
    #[arg(long, value_name = "FILE")]
    pin_file: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(crate) struct Content {
    /// A value, such as givenname=Ada.
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_claim)]
    claim: Vec<(String, String)>,
    /// A PNG, JPEG, GIF, BMP or WebP image.
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
}

impl Command {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let store = &mut if let Self::List { deleted: false } = self {
            vault::open_to_list()?
        } else {
            vault::open()?
        };
        match self {
            Self::New { name, content } => {
                let card = cards::create(store, content.into_edit(Some(name))?)?;
                output.result(&revealed(&card), [card.id().into()])
            }
            Self::List { deleted: true } => list_deleted(store, output),
            Self::Undelete { id } => undelete(store, &id, output),
            Self::List { deleted: false } => {
                let cards: Vec<_> =
                    cards::all(store)?.into_iter().map(|stored| stored.card).collect();
                output.result(
                    &Vec::from_iter(cards.iter().map(inspect::card)),
                    cards.iter().map(line),
                )
            }
            Self::Show(Target { id, pin_file: None }) => {
                let card = cards::find(store, &id)?.card;
                if card.has_pin() {
                    output::note("note: this card has a PIN; --pin-file shows what is behind it");
                }
                output.outline(&inspect::card(&card))
            }
            Self::Show(target) => output.outline(&revealed(&target.open(store)?)),
            Self::Edit { target, name: name @ Some(_), content, no_picture: false }
                if content.is_empty() && !cards::find(store, &target.id)?.card.personal =>
            {
                let id = cards::find(store, &target.id)?.card.id().to_owned();
                let renamed = style::edit(store, &id, StyleEdit { name, ..StyleEdit::default() })?;
                output.outline(&inspect::card(&renamed.card))
            }
            Self::Edit { target, name, content, no_picture } => {
                let (card, mut edit) = (target.open(store)?, content.into_edit(name)?);
                edit.picture = edit.picture.or(no_picture.then_some(None));
                output.outline(&revealed(&cards::edit(store, card, edit)?))
            }
            Self::Delete { id, yes } => delete(store, &id, yes, output),
            Self::ForgetPassword { id } => {
                let card = cards::find(store, &id)?.card;
                let forgotten = cards::forget_password(store, card.id())?;
                let said = if forgotten { "Forgotten." } else { "No password was remembered." };
                output.result(&json!({ "forgotten": forgotten }), [said.into()])
            }
            Self::Pin { target, new_pin_file, remove } => {
                let card = target.open(store)?;
                // A first PIN can be given under either flag.
                let file = new_pin_file.or(target.pin_file.filter(|_| !card.stored.card.has_pin()));
                let pin =
                    if remove { None } else { prompt::new_secret(file.as_deref(), "New PIN")? };
                if pin.is_none() && !remove {
                    usage_error("give the new PIN with --new-pin-file, or use --remove".into());
                }
                let card = pins::set(store, card, pin)?;
                output.result(&inspect::card(&card.stored.card), [line(&card.stored.card)])
            }
        }
    }
}

impl Target {
    fn open(&self, store: &mut Store) -> Result<OpenCard> {
        vault::open_card(store, &self.id, self.pin_file.as_deref())
    }
}

impl Content {
    fn is_empty(&self) -> bool {
        self.claim.is_empty() && self.picture.is_none()
    }

    fn into_edit(self, name: Option<String>) -> Result<CardEdit> {
        let read = |path: PathBuf| {
            Picture::new(files::read(&path, Picture::MAX_BYTES)?)
                .map_err(|error| Error::from(error).in_file(path))
        };
        for doubt in self.claim.iter().filter_map(|(uri, value)| claim::doubt(uri, value)) {
            output::note(format_args!("warning: {doubt}"));
        }
        Ok(CardEdit {
            name,
            picture: self.picture.map(read).transpose()?.map(Some),
            art: None,
            values: self.claim,
        })
    }
}

fn delete(store: &mut Store, id: &str, yes: bool, output: Output) -> Result<()> {
    let card = cards::find(store, id)?.card;
    let accounts = accounts::of_card(store, card.id())?.into_iter().map(|account| account.origin);
    let passkeys = passkeys::of_card(store, card.id())?.into_iter();
    let passkeys = passkeys.map(|it| format!("{} (the passkey of {:?})", it.rp_id, it.user_name));
    let sites = Vec::from_iter(accounts.chain(passkeys));
    if !sites.is_empty() && !yes {
        let cost = format!("only this card opens your accounts at {}", sites.join(", "));
        match prompt::confirm(&format!("Careful: {cost}. Delete it?"))? {
            Some(true) => {}
            Some(false) => return Err(Cancelled.into()),
            None => bail!("{cost}; --yes deletes it all the same"),
        }
    }
    cards::delete(store, card.id())?;
    output::note(format_args!("Deleted {}.", card.label()));
    output.result(&json!({ "deleted": card.id() }), [])
}

fn list_deleted(store: &mut Store, output: Output) -> Result<()> {
    let cards = deleted_cards(store)?;
    let about = cards.iter().map(|(card, DeletedItem { deleted, until, replaced, .. })| {
        let more = json!({ "deleted": deleted, "until": until, "replaced": replaced });
        inspect::joined(inspect::card(card), more)
    });
    let lines = cards.iter().map(|(card, item)| {
        let fate = if item.replaced { "replaced" } else { "deleted" };
        format!("{}  ({fate} {})", line(card), item.deleted)
    });
    output.result(&Vec::from_iter(about), lines)
}

fn undelete(store: &mut Store, id: &str, output: Output) -> Result<()> {
    let mut found = deleted_cards(store)?;
    found.retain(|(card, _)| card.id() == id || cards::is_called(card, id));
    let (card, item) = found.first().ok_or_else(|| Error::NotDeleted(id.into()))?;
    if found.iter().any(|(other, _)| other.id() != card.id()) {
        return Err(Error::SharedName(id.into()).into());
    }
    deleted::undelete(store, &item.key)?;
    output.result(&json!({ "undeleted": card.id() }), [format!("{} is back.", card.label())])
}

/// Newest first.
fn deleted_cards(store: &mut Store) -> Result<Vec<(Card, DeletedItem)>> {
    let items = deleted::all(store)?.into_iter();
    Ok(items.filter_map(|mut item| Some((item.card.take()?, item))).collect())
}

/// The card with its values, which its PIN would otherwise hide.
fn revealed(card: &OpenCard) -> Value {
    let open = Card { secrets: Secrets::Open(card.secrets.clone()), ..card.stored.card.clone() };
    inspect::joined(inspect::card(&open), json!({ "pin": card.stored.card.has_pin() }))
}

pub(crate) fn line(card: &Card) -> String {
    let about = inspect::card(card);
    let marks = [("pin", "PIN"), ("expired", "expired")]
        .into_iter()
        .filter(|(field, _)| about[field] == true)
        .map(|(_, mark)| mark);
    let marks: String =
        marks.chain(about["unusable"].as_str()).map(|mark| format!("  ({mark})")).collect();
    format!(
        "{}  {:8}  {}{marks}",
        card.id(),
        about["kind"].as_str().unwrap_or_default(),
        card.info.name.as_deref().unwrap_or_default()
    )
}

/// A card from a file may point at this computer or its network, which no site may do.
pub(crate) fn private_contacts(card: &Card) -> Option<String> {
    let private = Vec::from_iter(Contacts::of(card).private).join(", ");
    let note = "contacts this computer or its private network when it is used";
    (!private.is_empty()).then(|| format!("note: the card {:?} {note}: {private}", card.label()))
}

fn parse_claim(text: &str) -> Result<(String, String)> {
    let Some((name, value)) = text.split_once('=') else { bail!("write it as NAME=VALUE") };
    Ok((claim::uri(name)?, value.into()))
}
