//! Files that the person opens: each is previewed, and then imported, restored or closed.

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;
use std::sync::Mutex;

use cardcase_pki::ChainError;
use cardcase_selector::Error;
use cardcase_selector::files::import::{self, Incoming, Relation, SignedBy};
use cardcase_selector::files::restore::{
    CheckedBackup, Grants, RestoreChoice, Restored, RestoredItem,
};
use cardcase_selector::files::{self, Contacts, Opened};
use cardcase_selector::store::attribute_certs::{self, AttributeCertView, IncomingAttributeCert};
use cardcase_selector::store::{Store, StoreAccess as _, authority};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::cards::issuer_privacy_notice;
use super::passkeys::{self, PasskeyFile, PasskeyImport};
use crate::cards::{CardFace, IssuerDetails};
use crate::lock::{self, Previewed, Unlocked};
use crate::pictures::data_url;
use crate::secret_input::{SecretInput, secret};
use crate::{App, Event, held};

/// Files that the person opened and has not yet dealt with, each with its number.
#[derive(Default)]
pub(crate) struct WaitingFiles(Mutex<VecDeque<(u32, PathBuf)>>);

#[derive(Serialize, TS)]
pub(crate) struct WaitingFile {
    serial: u32,
    name: String,
}

#[derive(Serialize, TS)]
#[serde(tag = "is", rename_all = "snake_case")]
pub(crate) enum Preview {
    NeedsPassword {
        backup: bool,
    },
    Signed {
        card: IncomingCard,
        picture: Option<String>,
        issuer: Option<Box<IssuerDetails>>,
        signer: SignerView,
    },
    Store {
        cards: Vec<IncomingCard>,
    },
    Backup {
        cards: usize,
        accounts: usize,
        passkeys: usize,
        history: usize,
        /// When and where it was made, if it says.
        made: Option<String>,
        device: Option<String>,
        /// What restoring it would do, without replacing.
        changes: Vec<RestoredItem>,
        contacts: Contacts,
        /// What its settings would newly allow, without and with replacing.
        grants: Grants,
        grants_if_replacing: Grants,
    },
    AttributeCert {
        view: Box<AttributeCertView>,
        held: bool,
    },
    Passkeys {
        file: PasskeyFile,
    },
}

#[derive(Serialize, TS)]
pub(crate) struct IncomingCard {
    face: CardFace,
    relation: Relation,
    contacts: Contacts,
}

#[derive(Serialize, TS)]
pub(crate) struct SignerView {
    name: String,
    subject: String,
    authority: String,
    doubt: Option<Doubt>,
}

#[derive(Serialize, TS)]
#[serde(rename_all = "snake_case")]
enum Doubt {
    Expired,
    Unknown,
    Invalid,
}

#[derive(Deserialize, TS)]
pub struct ImportChoice {
    /// By place in the preview.
    cards: BTreeSet<usize>,
    /// Those that were shown to conflict with a card here, and are to replace it.
    replaces: BTreeSet<usize>,
    trust_signer: bool,
}

impl WaitingFiles {
    pub(crate) fn add(&self, files: impl Iterator<Item = (u32, PathBuf)>) {
        held(&self.0).extend(files);
    }

    pub(crate) fn first(&self) -> Option<WaitingFile> {
        let (serial, path) = held(&self.0).front()?.clone();
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into();
        Some(WaitingFile { serial, name })
    }

    fn path(&self, file: u32) -> Result<PathBuf, Error> {
        let found = held(&self.0).iter().find(|(serial, _)| *serial == file).cloned();
        Ok(found.ok_or(Error::Stale)?.1)
    }
}

pub(crate) fn choose(app: &App, title: String) -> Result<(), Error> {
    app.open_files(app.shell.choose_files(&title));
    Ok(())
}

/// From the picker: the card manager shows the card's signer before anything is kept.
pub(crate) fn import_card(app: &App, title: String) -> Result<(), Error> {
    let files = app.shell.choose_files(&title);
    if !files.is_empty() {
        app.open_files(files);
        app.shell.show_manager();
    }
    Ok(())
}

pub(crate) fn preview(
    app: &App,
    file: u32,
    password: Option<SecretInput>,
) -> Result<Preview, Error> {
    let previewed = match (Opened::read(&app.files.path(file)?)?, secret(&password)) {
        (Opened::Backup(_), None) => return Ok(Preview::NeedsPassword { backup: true }),
        (Opened::Backup(locked), Some(passphrase)) => {
            let mut contacts = Contacts::default();
            let backup = CheckedBackup::read(locked, passphrase, |card| contacts.add(card))?;
            Previewed::Backup(backup.into(), contacts)
        }
        (Opened::Other(bytes), password) => match read(app, &bytes, password) {
            Err(Error::NeedsPassword) => return Ok(Preview::NeedsPassword { backup: false }),
            previewed => previewed?,
        },
    };
    show_preview(app, file, previewed)
}

/// Any file but a backup.
fn read(app: &App, bytes: &[u8], password: Option<&SecretString>) -> Result<Previewed, Error> {
    if let Some(contents) = files::passkeys::read(bytes, password)? {
        return Ok(Previewed::Passkeys(contents));
    }
    if let Some(incoming) = IncomingAttributeCert::read(bytes)? {
        return Ok(Previewed::AttributeCert(incoming));
    }
    let network = app.with_store(authority::network)?;
    import::read(bytes, password, || network.roots().clone(), &mut progress(app))
        .map(Previewed::Cards)
}

fn show_preview(app: &App, file: u32, mut previewed: Previewed) -> Result<Preview, Error> {
    lock::with_unlocked(app, |unlocked| {
        let preview = describe(&mut previewed, &mut unlocked.store)?;
        unlocked.previewed = Some((file, previewed));
        Ok(preview)
    })
}

pub(crate) fn privacy_notice(app: &App, file: u32) -> Result<String, Error> {
    let card = lock::with_unlocked(app, |unlocked| match previewed(unlocked, file)? {
        (_, Previewed::Cards(cards)) => Ok(cards.first().ok_or(Error::Stale)?.card.clone()),
        _ => Err(Error::Stale),
    })?;
    issuer_privacy_notice(app, &card)
}

/// Gives the number of cards that were added or replaced.
pub(crate) fn import_cards(app: &App, file: u32, choice: ImportChoice) -> Result<usize, Error> {
    app.change(|unlocked| {
        let (store, Previewed::Cards(cards)) = previewed(unlocked, file)? else {
            return Err(Error::Stale);
        };
        let chosen =
            Vec::from_iter(choice.cards.iter().filter_map(|&index| cards.get(index).cloned()));
        // A conflict that has come up since the preview was not the person's to answer.
        let shown =
            Vec::from_iter(choice.cards.iter().map(|index| choice.replaces.contains(index)));
        let relations = import::import(
            store,
            &chosen,
            choice.trust_signer,
            &|index| shown[index].then_some(true),
            &mut progress(app),
        )?;
        Ok(relations.iter().filter(|relation| **relation != Relation::Same).count())
    })
}

pub(crate) fn import_attribute_cert(app: &App, file: u32) -> Result<(), Error> {
    app.change(|unlocked| match previewed(unlocked, file)? {
        (store, Previewed::AttributeCert(incoming)) => {
            attribute_certs::import(store, incoming).map(drop)
        }
        _ => Err(Error::Stale),
    })
}

/// Gives the number of passkeys that were added or updated.
pub(crate) fn import_passkeys(app: &App, file: u32, choice: PasskeyImport) -> Result<usize, Error> {
    app.change(|unlocked| match previewed(unlocked, file)? {
        (store, Previewed::Passkeys(contents)) => passkeys::import(store, contents, choice),
        _ => Err(Error::Stale),
    })
}

pub(crate) fn restore(app: &App, file: u32, choice: RestoreChoice) -> Result<Restored, Error> {
    app.change(|unlocked| match previewed(unlocked, file)? {
        (store, Previewed::Backup(backup, _)) => backup.restore(store, choice, &|| ()),
        _ => Err(Error::Stale),
    })
}

pub(crate) fn close(app: &App, file: u32) -> Result<(), Error> {
    held(&app.files.0).retain(|(serial, _)| *serial != file);
    app.change(|unlocked| {
        unlocked.previewed.take_if(|(serial, _)| *serial == file);
        Ok(())
    })
}

fn progress(app: &App) -> impl FnMut(usize, usize) {
    |done, total| {
        if done % 100 == 0 {
            app.shell.announce(Event::Progress { done, total });
        }
    }
}

fn previewed(unlocked: &mut Unlocked, file: u32) -> Result<(&mut Store, &mut Previewed), Error> {
    let (_, previewed) =
        unlocked.previewed.as_mut().filter(|(serial, _)| *serial == file).ok_or(Error::Stale)?;
    Ok((&mut unlocked.store, previewed))
}

fn describe(previewed: &mut Previewed, store: &mut Store) -> Result<Preview, Error> {
    let cards = match previewed {
        Previewed::Cards(cards) => &*cards,
        Previewed::Passkeys(contents) => {
            return Ok(Preview::Passkeys { file: passkeys::describe(store, contents)? });
        }
        Previewed::AttributeCert(incoming) => {
            let (view, held) = attribute_certs::preview(store, incoming)?;
            return Ok(Preview::AttributeCert { view: view.into(), held });
        }
        Previewed::Backup(backup, contacts) => {
            return Ok(Preview::Backup {
                cards: backup.cards,
                accounts: backup.accounts,
                passkeys: backup.passkeys,
                history: backup.history,
                made: backup.provenance.as_ref().map(|it| cardcase_xml::time::format(it.made)),
                device: backup.provenance.as_ref().and_then(|it| it.device_name.clone()),
                changes: backup.preview(store, RestoreChoice::default())?.changes,
                contacts: contacts.clone(),
                grants: backup.grants(store, false)?,
                grants_if_replacing: backup.grants(store, true)?,
            });
        }
    };
    let relations = import::preview(store, cards)?;
    let view = |(incoming, &relation): (&Incoming, &Relation)| IncomingCard {
        face: CardFace::new(&incoming.card),
        relation,
        contacts: Contacts::of(&incoming.card),
    };
    Ok(match (&cards[..], &relations[..]) {
        ([incoming @ Incoming { card, signed_by: Some(signer) }], [relation]) => Preview::Signed {
            card: view((incoming, relation)),
            picture: data_url(card),
            issuer: IssuerDetails::of(card).map(Box::new),
            signer: signer.into(),
        },
        _ => Preview::Store { cards: cards.iter().zip(&relations).map(view).collect() },
    })
}

impl From<&SignedBy> for SignerView {
    fn from(signer: &SignedBy) -> Self {
        let subject = signer.certificate.subject();
        Self {
            name: subject.short(),
            subject: subject.to_string(),
            authority: signer.certificate.issuer().short(),
            doubt: signer.doubt.as_ref().map(|doubt| match doubt {
                ChainError::Expired(_) => Doubt::Expired,
                ChainError::UnknownIssuer => Doubt::Unknown,
                _ => Doubt::Invalid,
            }),
        }
    }
}
