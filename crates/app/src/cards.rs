//! Cards, as the pages show and edit them.

use std::collections::BTreeMap;

use cardcase_infocard::{AppliesTo, Card, Misfit, Picture, claim};
use cardcase_xml::{base64, time};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::{Desk, Typed, secret};
use crate::net::Reach;
use crate::recipient::host_of;
use crate::{Account, CardEdit, Contacts, Error, OpenCard, RestoreChoice, Selector};

/// What it takes to draw a card.
#[derive(Serialize, TS)]
pub(super) struct CardFace {
    id: String,
    revision: u32,
    name: String,
    /// Null for a personal card.
    issuer: Option<String>,
    has_picture: bool,
    has_pin: bool,
    expired: bool,
}

#[derive(Serialize, TS)]
pub(super) struct CardDetail {
    face: CardFace,
    /// By claim URI. Null until the card's PIN is given.
    values: Option<BTreeMap<String, String>>,
    terms: Option<CardTerms>,
    accounts: Vec<Account>,
}

/// What a managed card's issuer says of it.
#[derive(Serialize, TS)]
pub(super) struct CardTerms {
    issuer_uri: String,
    version: u32,
    expires: Option<String>,
    claims: Vec<ClaimName>,
    contacts: Contacts,
    /// What the issuer wants the card's holder to know, as names and values.
    information: Vec<(String, String)>,
    endpoints: Vec<String>,
    privacy_notice: Option<String>,
    learns_sites: bool,
    unusable: Option<MisfitView>,
}

#[derive(Clone, PartialEq, Serialize, TS)]
pub(super) struct ClaimName {
    uri: String,
    /// The issuer's own name for it.
    label: Option<String>,
}

#[derive(Serialize, TS)]
#[serde(tag = "why", content = "claims", rename_all = "snake_case")]
pub(super) enum MisfitView {
    Expired,
    PersonalOnly,
    OtherIssuer,
    TokenType,
    Claims(Vec<String>),
    NeedsCertificate,
    NoTokenService,
    UnknownCredential,
    RefusesAppliesTo,
    UnclearAppliesTo,
}

/// A new card, or changes to the revision of one that the page has seen.
#[derive(Deserialize, TS)]
pub struct CardForm {
    of: Option<(String, u32)>,
    name: Option<String>,
    /// Base64. Empty removes the picture, and null keeps it.
    picture: Option<String>,
    values: BTreeMap<String, String>,
}

impl Desk {
    pub(super) fn cards(&self) -> Result<Vec<CardFace>, Error> {
        self.with_selector(|selector| {
            let cards = selector.cached_cards()?.iter();
            Ok(cards.map(|stored| CardFace::new(&stored.card, stored.revision)).collect())
        })
    }

    pub(super) fn card(&self, id: String, pin: Option<Typed>) -> Result<CardDetail, Error> {
        self.with_selector(|selector| {
            let stored = selector.card(&id)?;
            let (face, terms) =
                (CardFace::new(&stored.card, stored.revision), CardTerms::of(&stored.card));
            let values = match selector.open(stored, secret(&pin)) {
                Err(Error::NeedsPin) => None,
                opened => Some(opened?.secrets.values.clone()),
            };
            Ok(CardDetail { face, values, terms, accounts: selector.accounts_of_card(&id)? })
        })
    }

    pub(super) fn picture(&self, card: String) -> Result<Option<String>, Error> {
        self.with_selector(|selector| Ok(data_url(&selector.card(&card)?.card)))
    }

    /// Whether a value that is being typed is worth a second look.
    pub(super) fn is_doubtful(&self, claim: String, value: String) -> Result<bool, Error> {
        Ok(claim::doubt(&claim::uri(&claim)?, &value).is_some())
    }

    /// Gives the card's ID.
    pub(super) fn save_card(&self, form: CardForm, pin: Option<Typed>) -> Result<String, Error> {
        let picture = |text: String| match text.is_empty() {
            true => Ok(None),
            false => Picture::new(base64::decode(&text).unwrap_or_default()).map(Some),
        };
        let edit = CardEdit {
            name: form.name,
            picture: form.picture.map(picture).transpose()?,
            values: form.values.into_iter().collect(),
        };
        self.change(|open| {
            let saved = match form.of {
                None => open.selector.create_card(edit)?,
                Some((id, revision)) => match open_card(&mut open.selector, &id, &pin)? {
                    card if card.stored.revision == revision => {
                        open.selector.edit_card(card, edit)?
                    }
                    _ => return Err(Error::Stale),
                },
            };
            Ok(saved.id().into())
        })
    }

    pub(super) fn set_pin(
        &self,
        card: String,
        pin: Option<Typed>,
        new: Option<Typed>,
    ) -> Result<(), Error> {
        self.change(|open| {
            let card = open_card(&mut open.selector, &card, &pin)?;
            open.selector.set_pin(card, new.map(|typed| typed.0)).map(drop)
        })
    }

    pub(super) fn delete_card(&self, id: String) -> Result<(), Error> {
        self.change(|open| {
            open.selector.delete_card(&id).map(|deleted| open.deleted = Some(deleted))
        })
    }

    pub(super) fn undo_delete(&self) -> Result<(), Error> {
        self.change(|open| {
            let deleted = open.deleted.as_ref().ok_or(Error::Stale)?;
            open.selector.restore(deleted, RestoreChoice::default())?;
            open.deleted = None;
            Ok(())
        })
    }

    pub(super) fn card_privacy_notice(&self, card: String) -> Result<String, Error> {
        self.issuer_privacy_notice(&self.with_selector(|selector| selector.card(&card))?.card)
    }

    pub(super) fn issuer_privacy_notice(&self, card: &Card) -> Result<String, Error> {
        let notice = card.info.terms()?.privacy_notice.ok_or(Error::Stale)?;
        let network = self.with_selector(Selector::network)?;
        self.runtime.block_on(network.privacy_notice(&notice.url, Reach::Shown))
    }
}

impl CardFace {
    pub(super) fn new(card: &Card, revision: u32) -> Self {
        let issuer = if card.issuer_name.is_empty() {
            host_of(card.info.issuer())
        } else {
            card.issuer_name.clone()
        };
        Self {
            id: card.id().into(),
            revision,
            name: card.info.name.clone().unwrap_or_default(),
            issuer: (!card.personal).then_some(issuer),
            has_picture: card.info.picture.as_ref().and_then(Picture::actual_type).is_some(),
            has_pin: card.has_pin(),
            expired: card.info.is_expired(Timestamp::now()),
        }
    }
}

impl CardTerms {
    /// `None` for a personal card.
    pub(super) fn of(card: &Card) -> Option<Self> {
        if card.personal {
            return None;
        }
        let terms = card.info.terms().unwrap_or_default();
        let endpoints =
            Vec::from_iter(terms.services.iter().map(|service| service.endpoint.address.clone()));
        Some(Self {
            issuer_uri: card.info.issuer().into(),
            version: card.info.version(),
            expires: card.info.expires().map(time::format),
            claims: card
                .info
                .claims()
                .iter()
                .map(|claim| ClaimName::new(&claim.uri, card))
                .collect(),
            contacts: Contacts::of([card]),
            information: card.info.issuer_information().unwrap_or_default(),
            endpoints,
            learns_sites: terms.applies_to == AppliesTo::Required,
            unusable: terms.check_usable().err().map(Into::into),
            privacy_notice: terms.privacy_notice.map(|notice| notice.url),
        })
    }
}

impl ClaimName {
    /// A card cannot rename a standard claim, or "Email address" could pass for "Nickname".
    pub(super) fn new(uri: &str, card: &Card) -> Self {
        let own = card
            .info
            .claims()
            .iter()
            .find(|claim| claim.uri == uri && claim::short_name(uri).is_none());
        Self { uri: uri.into(), label: own.and_then(|claim| claim.label.clone()) }
    }
}

impl From<Misfit> for MisfitView {
    fn from(misfit: Misfit) -> Self {
        match misfit {
            Misfit::Expired => Self::Expired,
            Misfit::PersonalOnly => Self::PersonalOnly,
            Misfit::Issuer(_) => Self::OtherIssuer,
            Misfit::TokenType(_) => Self::TokenType,
            Misfit::Claims(claims) => Self::Claims(claims),
            Misfit::NeedsCertificate => Self::NeedsCertificate,
            Misfit::NoTokenService => Self::NoTokenService,
            Misfit::UnknownCredential => Self::UnknownCredential,
            Misfit::RefusesAppliesTo => Self::RefusesAppliesTo,
            Misfit::UnclearAppliesTo => Self::UnclearAppliesTo,
        }
    }
}

pub(super) fn open_card(
    selector: &mut Selector,
    id: &str,
    pin: &Option<Typed>,
) -> Result<OpenCard, Error> {
    let stored = selector.card(id)?;
    selector.open(stored, secret(pin))
}

/// The card's picture, under the type that its bytes really have.
pub(super) fn data_url(card: &Card) -> Option<String> {
    let picture = card.info.picture.as_ref()?;
    Some(format!("data:{};base64,{}", picture.actual_type()?, base64::encode(picture.bytes())))
}
