//! `ic:InformationCard` (§4.1.1): the part of a card that holds no secret.

use cardcase_xml::ns::XML;
use cardcase_xml::stream::excerpt;
use cardcase_xml::text::inert_len;
use cardcase_xml::{Document, Element, Error as XmlError, MAX_RECORD_BYTES, Node, time};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Error, IC, IC07, Picture, PrivacyNotice, TokenService, WST};

/// A card as its issuer wrote it. The fields are what listing and matching need; `source` has
/// all of it, so that what we do not understand is written back on export.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CardInfo {
    id: String,
    version: u32,
    pub name: Option<String>,
    pub picture: Option<Picture>,
    issuer: String,
    expires: Option<Timestamp>,
    token_types: Vec<String>,
    claims: Vec<ClaimType>,
    /// The element, less the name and picture.
    source: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClaimType {
    pub uri: String,
    pub label: Option<String>,
}

/// How a card is to be used.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Usage {
    pub services: Vec<TokenService>,
    pub applies_to: AppliesTo,
    pub privacy_notice: Option<PrivacyNotice>,
    /// Only for sites that have a certificate.
    pub needs_strong_recipient: bool,
}

/// Whether the issuer wants to be told the site (§4.1.1.5).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum AppliesTo {
    #[default]
    Never,
    Optional,
    Required,
}

/// What an issuer decides about a new card.
#[derive(Debug, Clone)]
pub struct CardTemplate {
    pub id: String,
    pub version: u32,
    pub name: Option<String>,
    pub picture: Option<Picture>,
    pub issuer: String,
    pub issued: Timestamp,
    pub expires: Option<Timestamp>,
    pub token_types: Vec<String>,
    pub claims: Vec<ClaimType>,
    pub usage: Usage,
}

impl CardInfo {
    pub fn id(&self) -> &str {
        &self.id
    }

    pub fn version(&self) -> u32 {
        self.version
    }

    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    /// `None` also for CardSpace's way of writing "never".
    pub fn expires(&self) -> Option<Timestamp> {
        self.expires
    }

    pub fn is_expired(&self, now: Timestamp) -> bool {
        self.expires.is_some_and(|end| end <= now)
    }

    pub fn token_types(&self) -> &[String] {
        &self.token_types
    }

    pub fn claims(&self) -> &[ClaimType] {
        &self.claims
    }

    pub fn usage(&self) -> Result<Usage, Error> {
        Usage::read(excerpt(&self.source, &Usage::ELEMENTS)?.root())
    }

    /// Its `ic:InformationCardReference`, by which a request names it.
    pub fn reference(&self) -> Result<Element, Error> {
        const NAME: &str = "InformationCardReference";
        Ok(excerpt(&self.source, &[NAME])?.root().child(IC, NAME)?.lift())
    }

    /// The names and values of `ic07:IssuerInformation`, such as a help desk's phone number.
    pub fn issuer_information(&self) -> Result<Vec<(String, String)>, Error> {
        const NAME: &str = "IssuerInformation";
        if !self.source.contains(NAME) {
            return Ok(Vec::new());
        }
        let document = excerpt(&self.source, &[NAME])?;
        let lists = document.root().all(IC07, NAME);
        let entries = lists.flat_map(|list| list.all(IC07, "IssuerInformationEntry"));
        let text = |entry: Node<'_>, name| {
            entry.all(IC07, name).next().map(Node::trimmed).unwrap_or_default()
        };
        let entries = entries.map(|entry| (text(entry, "EntryName"), text(entry, "EntryValue")));
        Ok(entries.filter(|(name, value)| !(name.is_empty() && value.is_empty())).collect())
    }

    /// Whether both say the same, however each was laid out and whatever its prefixes.
    pub fn says_the_same(&self, other: &Self) -> Result<bool, Error> {
        fn leaves(card: &Document) -> impl Iterator<Item = (&str, &str, String)> {
            let below = card.root().descendants().skip(1);
            let text = |node: Node<'_>| node.text().split_ascii_whitespace().collect();
            below
                .filter(|node| node.children().next().is_none())
                .map(move |node| (node.namespace(), node.name(), text(node)))
        }
        if (&self.name, &self.picture, &self.claims) != (&other.name, &other.picture, &other.claims)
        {
            return Ok(false);
        }
        let ours = Document::parse_record(&self.source)?;
        let theirs = Document::parse_record(&other.source)?;
        Ok(Usage::read(ours.root())? == Usage::read(theirs.root())?
            && leaves(&ours).eq(leaves(&theirs)))
    }

    /// Reads an element with a card's content. Children in our namespace that are named in
    /// `foreign` belong to the caller, and are left out. Writing out the rest stops at `room` bytes.
    pub(crate) fn read(node: Node<'_>, foreign: &[&str], room: usize) -> Result<Self, Error> {
        Usage::read(node)?;
        let reference = node.child(IC, "InformationCardReference")?;
        let id =
            reference.optional_text(IC, "CardId")?.ok_or_else(|| reference.missing("<CardId>"))?;
        let list =
            |name| Ok::<_, Error>(node.optional(IC, name)?.into_iter().flat_map(Node::children));
        let claim = |claim: Node<'_>| {
            Ok(ClaimType {
                uri: claim.required("Uri")?.trim().into(),
                label: claim.optional_text(IC, "DisplayTag")?,
            })
        };
        let kept = |namespace: &str, name: &str| {
            namespace != IC.uri
                || !(["CardName", "CardImage"].contains(&name) || foreign.contains(&name))
        };
        // Escapes and inherited namespaces can carry a card past a limit that its file was within.
        let too_large = match room < MAX_RECORD_BYTES {
            true => XmlError::GrowsTooLarge,
            false => XmlError::TooLarge(MAX_RECORD_BYTES),
        };
        let element = node.lift().renamed("InformationCard").retain(kept);
        let mut source = element.to_string_within(MAX_RECORD_BYTES.min(room)).ok_or(too_large)?;
        source.shrink_to_fit();
        excerpt(&source, &[])?;
        let expires = node.optional(IC, "TimeExpires")?.map(Node::time).transpose()?;
        Ok(Self {
            id,
            version: reference.child(IC, "CardVersion")?.number()?,
            name: node.optional(IC, "CardName")?.map(Node::text),
            picture: node.optional(IC, "CardImage")?.map(Picture::read).transpose()?,
            issuer: node.child(IC, "Issuer")?.trimmed(),
            expires: expires.filter(|&end| end != Timestamp::MAX),
            token_types: list("SupportedTokenTypeList")?.map(Node::trimmed).collect(),
            claims: list("SupportedClaimTypeList")?
                .filter(|child| child.is(IC, "SupportedClaimType"))
                .map(claim)
                .collect::<Result<_, Error>>()?,
            source,
        })
    }

    /// The bytes that it takes to keep and show, its picture aside. The cards of a file may weigh
    /// [`cardcase_xml::max_written_bytes`] together.
    pub(crate) fn weight(&self) -> usize {
        size_of::<Self>() + inert_len(&self.source) + self.name.as_deref().map_or(0, inert_len)
    }

    /// The whole `ic:InformationCard`.
    pub fn to_element(&self) -> Result<Element, Error> {
        let element = Document::parse_record(&self.source)?.root().lift();
        let picture = self.picture.as_ref().map(Picture::to_element);
        let name = self.name.as_ref().map(|name| IC.text("CardName", name));
        Ok([picture, name]
            .into_iter()
            .flatten()
            .fold(element, |element, child| element.insert(1, child)))
    }
}

impl CardTemplate {
    pub fn build(self) -> Result<CardInfo, Error> {
        let reference = IC
            .element("InformationCardReference")
            .child(IC.text("CardId", self.id))
            .child(IC.text("CardVersion", self.version));
        let Usage { services, applies_to, privacy_notice, needs_strong_recipient } = self.usage;
        let services = (!services.is_empty()).then(|| {
            IC.element("TokenServiceList").children(services.iter().map(TokenService::to_element))
        });
        let token_types = self.token_types.iter().map(|uri| WST.text("TokenType", uri));
        let claims = self.claims.into_iter().map(|ClaimType { uri, label }| {
            IC.element("SupportedClaimType")
                .attribute("Uri", uri)
                .children(label.map(|label| IC.text("DisplayTag", label)))
        });
        let applies_to = match applies_to {
            AppliesTo::Never => None,
            AppliesTo::Optional => Some(IC.element("RequireAppliesTo").attribute("Optional", true)),
            AppliesTo::Required => Some(IC.element("RequireAppliesTo")),
        };
        let element = IC
            .element("InformationCard")
            .attribute_in(XML, "lang", "en")
            .child(reference)
            .child(IC.text("Issuer", self.issuer))
            .child(IC.text("TimeIssued", time::format(self.issued)))
            .children(self.expires.map(|end| IC.text("TimeExpires", time::format(end))))
            .children(services)
            .child(IC.element("SupportedTokenTypeList").children(token_types))
            .child(IC.element("SupportedClaimTypeList").children(claims))
            .children(applies_to)
            .children(privacy_notice.as_ref().map(PrivacyNotice::to_element))
            .children(
                needs_strong_recipient.then(|| IC07.element("RequireStrongRecipientIdentity")),
            );
        Ok(CardInfo {
            name: self.name,
            picture: self.picture,
            ..CardInfo::read(element.parse()?.root(), &[], MAX_RECORD_BYTES)?
        })
    }
}

impl Usage {
    /// The children of a card that [`Self::read`] looks at.
    const ELEMENTS: [&str; 4] =
        ["TokenServiceList", "RequireAppliesTo", "PrivacyNotice", "RequireStrongRecipientIdentity"];

    fn read(card: Node<'_>) -> Result<Self, Error> {
        let services = card
            .optional(IC, "TokenServiceList")?
            .into_iter()
            .flat_map(|list| list.all(IC, "TokenService"));
        Ok(Self {
            services: services.map(TokenService::read).collect::<Result<_, _>>()?,
            applies_to: match card.optional(IC, "RequireAppliesTo")? {
                None => AppliesTo::Never,
                Some(demand) if demand.flag("Optional") => AppliesTo::Optional,
                Some(_) => AppliesTo::Required,
            },
            privacy_notice: card.optional(IC, "PrivacyNotice")?.and_then(PrivacyNotice::read),
            needs_strong_recipient: card
                .all(IC07, "RequireStrongRecipientIdentity")
                .next()
                .is_some(),
        })
    }
}
