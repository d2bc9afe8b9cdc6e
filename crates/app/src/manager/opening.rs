//! Files that the person opens: each is previewed, and then imported, restored or closed.

use std::collections::BTreeSet;
use std::path::PathBuf;

use cardcase_infocard::crds;
use cardcase_pki::ChainError;
use cardcase_vault::Contents;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::cards::{CardFace, CardTerms, data_url};
use super::{Desk, Event, Open, Typed, held, secret};
use crate::evidence::{AttributeCertView, IncomingAttributeCert};
use crate::import::{self, FileKind, Incoming, Relation, SignedBy};
use crate::{Contacts, Error, Grants, RestoreChoice, Restored, Selector, files};

#[derive(Serialize, TS)]
pub(super) struct WaitingFile {
    serial: u32,
    name: String,
}

/// What was shown, and so what is imported, whatever happens to the file meanwhile.
pub(super) enum Previewed {
    Cards(Vec<Incoming>),
    Backup(Box<Contents>),
    AttributeCert(IncomingAttributeCert),
}

#[derive(Serialize, TS)]
#[serde(tag = "is", rename_all = "snake_case")]
pub(super) enum Preview {
    NeedsPassword {
        backup: bool,
    },
    Signed {
        card: IncomingCard,
        picture: Option<String>,
        terms: Option<Box<CardTerms>>,
        signer: SignerView,
    },
    Store {
        cards: Vec<IncomingCard>,
    },
    Backup {
        cards: usize,
        accounts: usize,
        history: usize,
        contacts: Contacts,
        /// What its settings would newly allow, without and with replacing.
        grants: Grants,
        grants_if_replacing: Grants,
    },
    AttributeCert {
        view: Box<AttributeCertView>,
        held: bool,
    },
}

#[derive(Serialize, TS)]
pub(super) struct IncomingCard {
    face: CardFace,
    relation: Relation,
    contacts: Contacts,
}

#[derive(Serialize, TS)]
pub(super) struct SignerView {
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

impl Desk {
    pub fn open_files(&self, paths: Vec<PathBuf>) {
        held(&self.files).extend(paths.into_iter().map(|path| (self.next_serial(), path)));
        self.changed();
    }

    pub(super) fn choose_files(&self, title: String) -> Result<(), Error> {
        self.open_files(self.shell.choose_files(&title));
        Ok(())
    }

    /// From the picker: the card manager shows the card's signer before anything is kept.
    pub(super) fn import_card(&self, title: String) -> Result<(), Error> {
        let files = self.shell.choose_files(&title);
        if !files.is_empty() {
            self.open_files(files);
            self.shell.show_manager();
        }
        Ok(())
    }

    pub(super) fn waiting_file(&self) -> Option<WaitingFile> {
        let (serial, path) = held(&self.files).front()?.clone();
        Some(WaitingFile {
            serial,
            name: path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into(),
        })
    }

    pub(super) fn preview_file(
        &self,
        file: u32,
        password: Option<Typed>,
    ) -> Result<Preview, Error> {
        let (_, path) = held(&self.files)
            .iter()
            .find(|(serial, _)| *serial == file)
            .cloned()
            .ok_or(Error::Stale)?;
        let bytes = files::read(&path, crds::MAX_BYTES)?;
        if let Some(incoming) = IncomingAttributeCert::read(&bytes)? {
            return self.show_preview(file, Previewed::AttributeCert(incoming));
        }
        let previewed = match (FileKind::of(&bytes)?, secret(&password)) {
            (kind @ (FileKind::Backup | FileKind::Store), None) => {
                return Ok(Preview::NeedsPassword { backup: kind == FileKind::Backup });
            }
            (FileKind::Backup, Some(passphrase)) => {
                Previewed::Backup(Selector::read_backup(&bytes, passphrase)?.into())
            }
            (_, password) => {
                let network = self.with_selector(Selector::network)?;
                Previewed::Cards(import::read(
                    &bytes,
                    password,
                    || network.roots().clone(),
                    &mut self.progress(),
                )?)
            }
        };
        self.show_preview(file, previewed)
    }

    fn show_preview(&self, file: u32, previewed: Previewed) -> Result<Preview, Error> {
        self.with_open(|open| {
            let preview = previewed.view(&mut open.selector)?;
            open.previewed = Some((file, previewed));
            Ok(preview)
        })
    }

    pub(super) fn file_privacy_notice(&self, file: u32) -> Result<String, Error> {
        let card = self.with_open(|open| match previewed(open, file)? {
            (_, Previewed::Cards(cards)) => Ok(cards.first().ok_or(Error::Stale)?.card.clone()),
            _ => Err(Error::Stale),
        })?;
        self.issuer_privacy_notice(&card)
    }

    /// Gives the number of cards that were added or replaced.
    pub(super) fn import_file(&self, file: u32, choice: ImportChoice) -> Result<usize, Error> {
        self.change(|open| {
            let (selector, Previewed::Cards(cards)) = previewed(open, file)? else {
                return Err(Error::Stale);
            };
            let chosen =
                Vec::from_iter(choice.cards.iter().filter_map(|&index| cards.get(index).cloned()));
            // A conflict that has come up since the preview was not the person's to answer.
            let shown =
                Vec::from_iter(choice.cards.iter().map(|index| choice.replaces.contains(index)));
            let relations = selector.import(
                &chosen,
                choice.trust_signer,
                &|index| shown[index].then_some(true),
                &mut self.progress(),
            )?;
            Ok(relations.iter().filter(|relation| **relation != Relation::Same).count())
        })
    }

    pub(super) fn import_attribute_cert(&self, file: u32) -> Result<(), Error> {
        self.change(|open| match previewed(open, file)? {
            (selector, Previewed::AttributeCert(incoming)) => {
                selector.import_attribute_cert(incoming).map(drop)
            }
            _ => Err(Error::Stale),
        })
    }

    pub(super) fn restore_file(&self, file: u32, choice: RestoreChoice) -> Result<Restored, Error> {
        self.change(|open| match previewed(open, file)? {
            (selector, Previewed::Backup(contents)) => selector.restore(contents, choice),
            _ => Err(Error::Stale),
        })
    }

    pub(super) fn close_file(&self, file: u32) -> Result<(), Error> {
        held(&self.files).retain(|(serial, _)| *serial != file);
        self.change(|open| {
            open.previewed.take_if(|(serial, _)| *serial == file);
            Ok(())
        })
    }

    fn progress(&self) -> impl FnMut(usize, usize) {
        |done, total| {
            if done % 100 == 0 {
                self.shell.announce(Event::Progress { done, total });
            }
        }
    }
}

fn previewed(open: &mut Open, file: u32) -> Result<(&mut Selector, &Previewed), Error> {
    let (_, previewed) =
        open.previewed.as_ref().filter(|(serial, _)| *serial == file).ok_or(Error::Stale)?;
    Ok((&mut open.selector, previewed))
}

impl Previewed {
    fn view(&self, selector: &mut Selector) -> Result<Preview, Error> {
        let cards = match self {
            Self::Cards(cards) => cards,
            Self::AttributeCert(incoming) => {
                let (view, held) = selector.preview_attribute_cert(incoming)?;
                return Ok(Preview::AttributeCert { view: view.into(), held });
            }
            Self::Backup(contents) => {
                return Ok(Preview::Backup {
                    cards: contents.cards.len(),
                    accounts: contents.pins.len(),
                    history: contents.visits.len(),
                    contacts: Contacts::of(contents.cards.iter().map(|stored| &stored.card)),
                    grants: selector.grants_of(contents, false)?,
                    grants_if_replacing: selector.grants_of(contents, true)?,
                });
            }
        };
        let relations = selector.preview(cards)?;
        let view = |(incoming, &relation): (&Incoming, &Relation)| IncomingCard {
            face: CardFace::new(&incoming.card, 0),
            relation,
            contacts: Contacts::of([&incoming.card]),
        };
        Ok(match (&cards[..], &relations[..]) {
            ([incoming @ Incoming { card, signed_by: Some(signer) }], [relation]) => {
                Preview::Signed {
                    card: view((incoming, relation)),
                    picture: data_url(card),
                    terms: CardTerms::of(card).map(Box::new),
                    signer: signer.into(),
                }
            }
            _ => Preview::Store { cards: cards.iter().zip(&relations).map(view).collect() },
        })
    }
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
