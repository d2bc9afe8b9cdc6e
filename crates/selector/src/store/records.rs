//! What the vault stores. The JSON of these types is the file format: a field may be added with a
//! default, and anything else needs a new format version and a migration.

use cardcase_infocard::identity::{Rules, SiteIdentity};
use cardcase_infocard::{Card, Secret};
use cardcase_webauthn::Passkey;
use cardcase_xml::base64;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::guarded::Guarded;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StoredCard {
    pub card: Card,
    /// Counts edits, so that a form opened earlier cannot overwrite a later one.
    #[serde(default)]
    pub revision: u32,
    /// Known only for a card that came in a `.crd` file.
    pub signer: Option<Signer>,
    pub wrong_pins: Option<WrongPins>,
    /// Changes from elsewhere are waiting for its PIN, to go under it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unsettled: bool,
    #[serde(default)]
    pub style: CardStyle,
}

/// How the person likes to see a card. No site, issuer or export learns any of it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct CardStyle {
    /// The number that its colour and pattern follow from. Without one they follow from its ID.
    pub art: Option<u32>,
    pub favourite: bool,
    /// It is a managed card whose name is the person's, and outlasts the issuer's updates.
    pub renamed: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signer {
    #[serde(with = "base64")]
    pub certificate: Vec<u8>,
    /// Whether its chain validated at import.
    pub trusted: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct WrongPins {
    pub count: u32,
    pub last: Timestamp,
}

/// What a card is at one site: the identity that it first used there, and keeps.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Account {
    pub card: String,
    pub origin: String,
    pub rules: Rules,
    pub identity: SiteIdentity,
    /// As the site's certificate last named it, with its country.
    pub organisation: Option<String>,
    /// Not kept for a sign-in from a private window.
    pub since: Option<Timestamp>,
}

/// A passkey, on the card that it belongs to.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StoredPasskey {
    pub card: String,
    pub passkey: Passkey,
    pub secret: Guarded<cardcase_webauthn::Secret>,
    /// The person's own name for it, which no site can change.
    pub label: Option<String>,
    /// It is hidden only because a new one took its place, and not on the site's or the person's word.
    #[serde(default)]
    pub replaced: bool,
    /// It came in a file that did not state BE, so the person may correct that.
    pub backup_flag_assumed: bool,
    /// Neither time is kept for a private window.
    pub created: Option<Timestamp>,
    pub last_used: Option<Timestamp>,
}

/// What is remembered of an origin, whichever card was used.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Site {
    pub origin: String,
    pub visits: u64,
    pub last_visit: Option<Timestamp>,
    pub last_card: Option<String>,
    /// The claims that it asked for last time, required or not.
    pub asked: Vec<String>,
    pub required: Vec<String>,
    /// The optional claims that were sent last time.
    pub ticked: Vec<String>,
    pub privacy_version: Option<u32>,
    /// Whether the last token could be encrypted.
    pub had_key: bool,
    /// Whether that key came from the site's well-known address.
    pub published_key: bool,
    pub blocked: bool,
    /// For cards that have no account here yet.
    pub rules: Option<Rules>,
}

/// A card's signing key at a site, which takes a while to derive.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CachedKey {
    pub card: String,
    #[serde(with = "base64")]
    pub identifier: [u8; 32],
    pub pkcs8: Guarded<Secret>,
}

/// What is remembered of a managed card's credential. It is in no backup or export.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedCredential {
    pub card: String,
    /// The user name, and the password as UTF-8.
    pub password: Option<(String, Secret)>,
    pub certificate_file: Option<std::path::PathBuf>,
    /// The card's certificate as DER, once it has been used.
    #[serde(with = "base64")]
    pub certificate: Vec<u8>,
}

/// A card's form as it was left, so that a lock loses nothing that was typed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Draft {
    /// Empty for a new card.
    pub(crate) card: String,
    /// In whatever form the window gave it.
    pub(crate) form: Guarded<String>,
}

/// An attribute certificate (RFC 5755).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredAttributeCert {
    pub id: String,
    #[serde(with = "base64")]
    pub der: Vec<u8>,
}

/// Records as they were before something took their place. They are listed in Recently deleted.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Replaced {
    /// Empty for records that belong to no card.
    pub(crate) card: String,
    pub(crate) time: Timestamp,
    pub(crate) entries: Vec<String>,
}

/// Points to a record that may have a conflict, so that finding them takes no search.
#[derive(Serialize, Deserialize)]
pub(crate) struct Disputed {
    pub(crate) kind: u8,
    pub(crate) name: String,
    /// Empty for a record that belongs to no card.
    pub(crate) card: String,
}

/// One token that was sent, or one use of a passkey.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Visit {
    pub id: String,
    pub time: Timestamp,
    pub card: String,
    pub card_name: String,
    pub origin: String,
    pub claims: Vec<String>,
    /// One for each claim.
    pub values: Guarded<Vec<String>>,
    /// The account's name, if a passkey was saved or used. There are then no claims.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub passkey: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub rules: Rules,
    /// Whether `cardcase token --yes` may use a vault that the keyring opens.
    pub scripting: bool,
    /// Zero means never.
    pub lock_after_minutes: u32,
    pub lock_with_screen: bool,
    /// How long a proof of who is there goes on counting. Zero means for one request.
    pub verified_for_minutes: u32,
    /// Authorities trusted beyond the system's, as base64 DER.
    pub roots: Vec<String>,
    /// Shown in the picker to prove that it is the real one, since no page could know it.
    #[serde(rename = "phrase")]
    pub greeting: String,
    pub last_backup: Option<Timestamp>,
    /// Whether there are cards or accounts that are in no backup.
    pub backup_due: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            rules: Rules::default(),
            scripting: false,
            lock_after_minutes: 15,
            lock_with_screen: true,
            verified_for_minutes: 5,
            roots: Vec::new(),
            greeting: String::new(),
            last_backup: None,
            backup_due: false,
        }
    }
}

impl StoredCard {
    pub fn new(card: Card, signer: Option<Signer>) -> Self {
        Self {
            card,
            revision: 1,
            signer,
            wrong_pins: None,
            unsettled: false,
            style: CardStyle::default(),
        }
    }

    pub(super) fn name(&self) -> String {
        self.card.id().into()
    }
}

impl Account {
    /// An origin holds no space, so no two pairs give one name.
    pub(crate) fn name_of(card: &str, origin: &str) -> String {
        format!("{origin} {card}")
    }

    pub(super) fn name(&self) -> String {
        Self::name_of(&self.card, &self.origin)
    }
}

impl StoredPasskey {
    /// A file may give one ID to passkeys of two sites.
    pub(crate) fn name_of(passkey: &Passkey) -> String {
        format!("{} {}", passkey.rp_id, passkey.id)
    }

    pub fn name(&self) -> String {
        Self::name_of(&self.passkey)
    }
}

impl Site {
    pub(super) fn name(&self) -> String {
        self.origin.clone()
    }
}

impl CachedKey {
    pub(crate) fn name_of(card: &str, identifier: &[u8; 32]) -> String {
        format!("{} {card}", hex::encode(identifier))
    }

    pub(super) fn name(&self) -> String {
        Self::name_of(&self.card, &self.identifier)
    }
}

impl Visit {
    pub(super) fn name(&self) -> String {
        self.id.clone()
    }
}

impl Settings {
    pub(super) fn name(&self) -> String {
        String::new()
    }
}

impl Draft {
    pub(super) fn name(&self) -> String {
        self.card.clone()
    }
}

impl SavedCredential {
    pub(super) fn name(&self) -> String {
        self.card.clone()
    }
}

impl StoredAttributeCert {
    pub(super) fn name(&self) -> String {
        self.id.clone()
    }
}

impl Replaced {
    pub(super) fn name(&self) -> String {
        format!("{} {}", self.time, self.card)
    }
}

impl Disputed {
    pub(super) fn name(&self) -> String {
        format!("{} {}", self.kind, self.name)
    }
}
