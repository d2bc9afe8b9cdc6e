//! Cards, as both windows show and edit them.

use std::collections::BTreeMap;

use cardcase_infocard::identity::Ppid;
use cardcase_infocard::{AppliesTo, Card, Misfit, Picture, claim};
use cardcase_selector::Error;
use cardcase_selector::files::Contacts;
use cardcase_selector::store::cards::{self, CardEdit, OpenCard};
use cardcase_selector::store::records::{CardStyle, StoredCard};
use cardcase_selector::store::sites::host_of;
use cardcase_selector::store::{Store, pins};
use cardcase_xml::{base64, time};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::App;
use crate::secret_input::{SecretInput, secret};

/// What it takes to draw a card.
#[derive(Serialize, TS)]
pub(crate) struct CardFace {
    id: String,
    revision: u32,
    name: String,
    /// Null for a personal card.
    issuer: Option<String>,
    has_picture: bool,
    has_pin: bool,
    expired: bool,
    /// It is a managed card that names no way to reach its issuer that we have.
    unusable: bool,
    art: Option<u32>,
    pub(crate) favourite: bool,
}

/// What a managed card's issuer says of it.
#[derive(Serialize, TS)]
pub(crate) struct IssuerDetails {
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
pub(crate) struct ClaimName {
    uri: String,
    /// The issuer's own name for it.
    label: Option<String>,
}

#[derive(Serialize, TS)]
#[serde(tag = "why", content = "claims", rename_all = "snake_case")]
pub(crate) enum MisfitView {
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
    #[ts(optional)]
    art: Option<u32>,
    values: BTreeMap<String, String>,
}

/// Whether a value that is being typed is worth a second look.
pub(crate) fn is_doubtful(_: &App, claim: String, value: String) -> Result<bool, Error> {
    Ok(claim::doubt(&claim::uri(&claim)?, &value).is_some())
}

/// Gives the card's ID.
pub(crate) fn save(app: &App, form: CardForm, pin: Option<SecretInput>) -> Result<String, Error> {
    let picture = |text: String| match text.is_empty() {
        true => Ok(None),
        false => Picture::new(base64::decode(&text).unwrap_or_default()).map(Some),
    };
    let edit = CardEdit {
        name: form.name,
        picture: form.picture.map(picture).transpose()?,
        art: form.art,
        values: form.values.into_iter().collect(),
    };
    app.change(|unlocked| {
        let saved = match form.of {
            None => cards::create(&mut unlocked.store, edit)?,
            Some((id, revision)) => match self::open(&mut unlocked.store, &id, &pin)? {
                card if card.stored.revision == revision => {
                    cards::edit(&mut unlocked.store, card, edit)?
                }
                _ => return Err(Error::Stale),
            },
        };
        Ok(saved.id().into())
    })
}

impl CardFace {
    pub(crate) fn of(stored: &StoredCard) -> Self {
        let CardStyle { art, favourite, .. } = stored.style;
        Self { revision: stored.revision, art, favourite, ..Self::new(&stored.card) }
    }

    /// For a card that is not in the vault.
    pub(crate) fn new(card: &Card) -> Self {
        let issuer = if card.issuer_name.is_empty() {
            host_of(card.info.issuer())
        } else {
            card.issuer_name.clone()
        };
        Self {
            id: card.id().into(),
            revision: 0,
            name: card.info.name.clone().unwrap_or_default(),
            issuer: (!card.personal).then_some(issuer),
            has_picture: card.info.picture.as_ref().and_then(Picture::actual_type).is_some(),
            has_pin: card.has_pin(),
            expired: card.info.is_expired(Timestamp::now()),
            unusable: !card.personal
                && card.info.usage().unwrap_or_default().check_usable().is_err(),
            art: None,
            favourite: false,
        }
    }
}

impl IssuerDetails {
    /// `None` for a personal card.
    pub(crate) fn of(card: &Card) -> Option<Self> {
        if card.personal {
            return None;
        }
        let usage = card.info.usage().unwrap_or_default();
        let endpoints =
            Vec::from_iter(usage.services.iter().map(|service| service.endpoint.address.clone()));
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
            contacts: Contacts::of(card),
            information: card.info.issuer_information().unwrap_or_default(),
            endpoints,
            learns_sites: usage.applies_to == AppliesTo::Required,
            unusable: usage.check_usable().err().map(Into::into),
            privacy_notice: usage.privacy_notice.map(|notice| notice.url),
        })
    }
}

impl ClaimName {
    /// A card cannot rename a standard claim, or "Email address" could pass for "Nickname".
    pub(crate) fn new(uri: &str, card: &Card) -> Self {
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

pub(crate) fn open(
    store: &mut Store,
    id: &str,
    pin: &Option<SecretInput>,
) -> Result<OpenCard, Error> {
    let stored = cards::get(store, id)?;
    pins::open(store, stored, secret(pin))
}

/// The windows show an identifier as its friendly ID. A saved history has it in full.
pub(crate) fn shorten_identifier(value: &mut Option<String>) {
    if let Some(ppid) = value.as_deref().and_then(Ppid::parse) {
        *value = Some(ppid.friendly_id());
    }
}
