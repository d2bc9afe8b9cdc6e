//! What a site asks for (§3), and whether a card can answer.

use cardcase_saml::TOKEN_TYPES;
use cardcase_xml::Element;
use jiff::Timestamp;

use crate::{AppliesTo, Card, Credential, PrivacyNotice, SELF_ISSUER, claim};

const ANONYMOUS_ISSUERS: [&str; 2] = [
    "http://www.w3.org/2005/08/addressing/anonymous",
    "http://schemas.xmlsoap.org/ws/2004/08/addressing/role/anonymous",
];

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Policy {
    /// Any issuer will do when this is absent; likewise the token type.
    pub issuer: Option<String>,
    /// Where the issuer's metadata is.
    pub issuer_policy: Option<String>,
    pub token_type: Option<String>,
    pub required: Vec<String>,
    pub optional: Vec<String>,
    pub privacy_notice: Option<PrivacyNotice>,
    pub key_type: KeyType,
    /// The `wsp:AppliesTo` of a service's template. Web pages have none.
    pub applies_to: Option<Element>,
    /// The rest of a service's template, which goes to the issuer as it is (§4.3.2).
    pub template: Vec<Element>,
}

/// The proof key that a token is to have (§4.3.5).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum KeyType {
    #[default]
    Bearer,
    Symmetric {
        bytes: usize,
    },
    Asymmetric,
}

/// Why a card cannot answer a policy.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Misfit {
    #[error("it has expired")]
    Expired,
    #[error("the site takes only personal cards")]
    PersonalOnly,
    #[error("the site wants a card from another issuer, {0}")]
    Issuer(String),
    #[error("it cannot give the kind of token that the site wants, {0}")]
    TokenType(String),
    #[error("it lacks what the site requires: {}", Vec::from_iter(.0.iter().map(|uri| claim::display_name(uri))).join(", "))]
    Claims(Vec<String>),
    #[error("it may be used only at sites that have a certificate")]
    NeedsCertificate,
    #[error("it names no token service, so it cannot be used")]
    NoTokenService,
    #[error("its issuer wants a kind of credential that Cardcase cannot give")]
    UnknownCredential,
    #[error("the site wants its name sent to the issuer, which this card does not allow")]
    RefusesAppliesTo,
    #[error(
        "the site's AppliesTo is not one plain address, so what the issuer would be told is unclear"
    )]
    UnclearAppliesTo,
}

impl Policy {
    /// Drops repeats, and lets required win over optional. A token must carry some claim, so a
    /// site that requires none is given the identifier.
    pub fn normalized(mut self) -> Self {
        if self.required.is_empty() {
            self.required.push(claim::PPID.into());
        }
        let mut seen = std::collections::HashSet::new();
        self.required.retain(|uri| seen.insert(uri.clone()));
        self.optional.retain(|uri| seen.insert(uri.clone()));
        self.issuer = self.issuer.filter(|issuer| !ANONYMOUS_ISSUERS.contains(&&**issuer));
        self
    }

    /// Whether the card is of a kind to answer. A personal card may still lack a value.
    pub fn check(
        &self,
        card: &Card,
        site_has_certificate: bool,
        now: Timestamp,
    ) -> Result<(), Misfit> {
        if card.info.is_expired(now) {
            return Err(Misfit::Expired);
        }
        let issuer = if card.personal { SELF_ISSUER } else { card.info.issuer() };
        match self.issuer.as_deref() {
            Some(SELF_ISSUER) if !card.personal => return Err(Misfit::PersonalOnly),
            Some(wanted) if wanted != issuer => return Err(Misfit::Issuer(wanted.into())),
            _ => {}
        }
        if let Some(wanted) =
            self.token_type.as_ref().filter(|wanted| !gives_token_type(card, wanted))
        {
            return Err(Misfit::TokenType(wanted.clone()));
        }
        let lacking: Vec<_> =
            self.required.iter().filter(|uri| !card.offers(uri)).cloned().collect();
        if !lacking.is_empty() {
            return Err(Misfit::Claims(lacking));
        }
        if card.personal {
            return Ok(());
        }
        let usage = card.info.usage().unwrap_or_default();
        if usage.needs_strong_recipient && !site_has_certificate {
            return Err(Misfit::NeedsCertificate);
        }
        // §4.3.3: the one row of the table that fails.
        if self.applies_to.is_some() && usage.applies_to == AppliesTo::Never {
            return Err(Misfit::RefusesAppliesTo);
        }
        usage.check_usable()
    }
}

impl crate::Usage {
    /// Whether a managed card that is used so can get a token at all.
    pub fn check_usable(&self) -> Result<(), Misfit> {
        if self.services.is_empty() {
            return Err(Misfit::NoTokenService);
        }
        match self
            .services
            .iter()
            .all(|service| matches!(service.credential, Credential::Unknown(_)))
        {
            true => Err(Misfit::UnknownCredential),
            false => Ok(()),
        }
    }
}

/// The two names of SAML 1.1 mean the same token.
fn gives_token_type(card: &Card, wanted: &str) -> bool {
    let is_saml = |uri: &str| TOKEN_TYPES.contains(&uri);
    match card.personal {
        true => is_saml(wanted),
        false => card
            .info
            .token_types()
            .iter()
            .any(|given| given == wanted || is_saml(given) && is_saml(wanted)),
    }
}
