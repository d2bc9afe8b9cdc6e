//! Telling what a file is, and getting the cards out of it.

use cardcase_infocard::IC;
use cardcase_infocard::crd::SignedCard;
use cardcase_infocard::crds::{self, EncryptedStore};
use cardcase_pki::Roots;
use cardcase_xml::ns::DS;
use cardcase_xml::stream::Records;
use cardcase_xml::{Error as XmlError, text};
use secrecy::{ExposeSecret as _, SecretString};

use super::{Incoming, Progress};
use crate::Error;

/// What a file is, by its content.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Card,
    Store,
    /// A store that someone has decrypted.
    PlainStore,
    /// Well-formed XML of another kind.
    OtherXml,
}

impl FileKind {
    pub fn of(file: &[u8]) -> Result<Self, Error> {
        let text = match text::decode(file) {
            Ok(text)
                if text.trim().is_empty()
                    || text
                        .trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
                        .starts_with('<') =>
            {
                text
            }
            Err(error) if file.iter().take(16).any(|&byte| byte == b'<') => {
                // A web page may well be in a code page, and that is not what is wrong with it.
                let start = String::from_utf8_lossy(&file[..file.len().min(4096)]);
                let page = Records::new(&start).err().filter(|why| *why == XmlError::WebPage);
                return Err(page.unwrap_or(error).into());
            }
            _ => return Err(Error::UnknownFile),
        };
        Ok(match Records::new(&text)?.root() {
            root if root.is(DS, "Signature") || root.is(IC, "InformationCard") => Self::Card,
            root if root.is(IC, "EncryptedStore") => Self::Store,
            root if root.is(IC, "RoamingStore") => Self::PlainStore,
            _ => Self::OtherXml,
        })
    }
}

/// The cards in a file. Fails with [`Error::NeedsPassword`] if it is a store and none is given.
pub fn read(
    file: &[u8],
    password: Option<&SecretString>,
    roots: impl FnOnce() -> Roots,
    progress: Progress<'_>,
) -> Result<Vec<Incoming>, Error> {
    let cards = match FileKind::of(file)? {
        FileKind::Card => return Ok(vec![Incoming::signed(&SignedCard::verify(file)?, &roots())]),
        FileKind::Store => EncryptedStore::read(file)?
            .open(password.ok_or(Error::NeedsPassword)?.expose_secret(), progress)?,
        FileKind::PlainStore => crds::read_cards(file, progress)?,
        FileKind::OtherXml => return Err(Error::UnknownFile),
    };
    if cards.is_empty() {
        return Err(
            XmlError::Missing { parent: "RoamingStore".into(), what: "any card".into() }.into()
        );
    }
    Ok(cards.into_iter().map(|card| Incoming { card, signed_by: None }).collect())
}
