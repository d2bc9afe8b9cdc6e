//! A card as a selector holds it: the issuer's part, with the secrets and housekeeping of §8.1.

use std::collections::BTreeMap;

use cardcase_xml::{CryptoRng, base64, random, time};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    CardInfo, CardSecrets, CardTemplate, ClaimType, Error, LockedSecrets, SELF_ISSUER, Usage, claim,
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Card {
    pub info: CardInfo,
    pub personal: bool,
    pub secrets: Secrets,
    #[serde(with = "base64")]
    pub hash_salt: Vec<u8>,
    /// The PPID seed of the issuer's certificate; empty for a personal card.
    #[serde(with = "base64")]
    pub issuer_id: Vec<u8>,
    pub issuer_name: String,
    pub background_color: i32,
    /// `TimeLastUpdated`, as written.
    pub updated: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Secrets {
    Open(CardSecrets),
    /// Behind a PIN.
    Locked(LockedSecrets),
}

impl Card {
    /// A personal card with no values yet.
    pub fn personal(name: &str, now: Timestamp, rng: &mut dyn CryptoRng) -> Result<Self, Error> {
        let claims = claim::PERSONAL.map(|(name, label)| ClaimType {
            uri: format!("{}/{name}", claim::NAMESPACE),
            label: Some(label.into()),
        });
        let template = CardTemplate {
            id: uuid::Builder::from_random_bytes(random(rng)).into_uuid().urn().to_string(),
            version: 1,
            name: Some(name.into()),
            picture: None,
            issuer: SELF_ISSUER.into(),
            issued: now,
            expires: None,
            token_types: cardcase_saml::TOKEN_TYPES.map(Into::into).into(),
            claims: claims.into(),
            usage: Usage::default(),
        };
        let card = Self::managed(template.build()?, Vec::new(), "Self".into(), now, rng);
        Ok(Self { personal: true, ..card })
    }

    /// A managed card on its first import, with the secrets behind its client pseudonyms.
    pub fn managed(
        info: CardInfo,
        issuer_id: Vec<u8>,
        issuer_name: String,
        now: Timestamp,
        rng: &mut dyn CryptoRng,
    ) -> Self {
        let secrets =
            CardSecrets { master_key: random::<32>(rng).to_vec().into(), values: BTreeMap::new() };
        Self {
            info,
            personal: false,
            secrets: Secrets::Open(secrets),
            hash_salt: random::<16>(rng).into(),
            issuer_id,
            issuer_name,
            background_color: 0xff_ff_ff,
            updated: time::format(now),
        }
    }

    pub fn id(&self) -> &str {
        self.info.id()
    }

    /// Its name, or its ID if it has none.
    pub fn label(&self) -> &str {
        self.info.name.as_deref().unwrap_or(self.id())
    }

    pub fn has_pin(&self) -> bool {
        matches!(self.secrets, Secrets::Locked(_))
    }

    /// Whether it is the same card in every detail but the form of its PIN.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        self.secrets.hold_the_same(&other.secrets)
            && *self == Self { secrets: self.secrets.clone(), ..other.clone() }
    }

    /// Whether the card is of a kind to supply this claim, set or not.
    pub fn offers(&self, uri: &str) -> bool {
        match self.personal {
            true => claim::short_name(uri).is_some(),
            false => self.info.claims().iter().any(|claim| claim.uri == uri),
        }
    }
}

impl Secrets {
    /// Whether both have the same key and values, in whichever form a PIN has locked them.
    pub fn hold_the_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Locked(one), Self::Locked(other)) => one.holds_the_same(other),
            _ => self == other,
        }
    }
}
