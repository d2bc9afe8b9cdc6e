//! What a card demands of evidence, and what it makes of it.

use cardcase_pki::attribute_cert::Kind;
use cardcase_saml::v2::{self, Bind};

use crate::issuer::card::Holder;
use crate::issuer::{Issuer, ManagedCard, SetupError, TellSite};
use crate::markup::claim_uri;

#[derive(Debug, Clone, Default)]
pub(crate) struct Terms {
    pub(super) user: Option<String>,
    pub(super) certifies_at: Option<String>,
    pub(super) levels: Vec<String>,
    /// Claims, each with the SAML attribute or the type of attribute that fills it.
    pub(super) from_context: Vec<(String, String)>,
    pub(super) from_attribute_certs: Vec<(String, Kind)>,
    pub(super) bind: Vec<Bind>,
}

/// How a SAML 2.0 token names the certificate that it is bound to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BindBy {
    /// The whole certificate, which every site can check.
    Certificate,
    /// Its subject key identifier, so that a renewed certificate for the same key serves too.
    KeyIdentifier,
    /// Its subject. The site must trust the certificate's issuer.
    SubjectName,
    /// Its issuer and serial number. The site must trust that issuer.
    IssuerSerial,
}

impl ManagedCard {
    /// The holder's name in SAML queries and in certificates. No token carries it.
    pub fn user(mut self, name: &str) -> Self {
        self.evidence.user = Some(name.into());
        self
    }

    /// Lets a sign-in with this card earn a certificate, which records `level`, a URI. The card
    /// needs [`Self::user`] and [`TellSite::Always`].
    pub fn earns_certificate(mut self, level: &str) -> Self {
        self.evidence.certifies_at = Some(level.into());
        self
    }

    /// Demands that the card's certificate records a sign-in (RFC 7773) at this level, or at
    /// another that is added. Levels have no order.
    pub fn demand_level(mut self, level: &str) -> Self {
        self.evidence.levels.push(level.into());
        self
    }

    /// Offers a claim, filled from a SAML attribute in the certificate's authentication context.
    pub fn claim_from_certificate(mut self, claim: &str, attribute: &str) -> Self {
        self.evidence.from_context.push((claim_uri(claim), claim_uri(attribute)));
        self.claim(claim, [""; 0])
    }

    /// Offers a claim, filled from the attribute certificates that the holder presents. `kind` is
    /// `role`, `group`, `clearance`, `access-identity`, `charging-identity`,
    /// `authentication-info` or an object identifier.
    pub fn claim_from_attribute_certs(
        mut self,
        claim: &str,
        kind: &str,
    ) -> Result<Self, SetupError> {
        self.evidence
            .from_attribute_certs
            .push((claim_uri(claim), kind.parse().map_err(SetupError::new)?));
        Ok(self.claim(claim, [""; 0]))
    }

    /// Adds a way of binding SAML 2.0 tokens. With none, it is [`BindBy::Certificate`].
    pub fn bind_by(mut self, form: BindBy) -> Self {
        self.evidence.bind.push(match form {
            BindBy::Certificate => Bind::Certificate,
            BindBy::KeyIdentifier => Bind::KeyIdentifier,
            BindBy::SubjectName => Bind::SubjectName,
            BindBy::IssuerSerial => Bind::IssuerSerial,
        });
        self
    }
}

impl Issuer {
    /// The first is what a site gets that names none.
    pub(crate) fn token_types(&self, card: &ManagedCard) -> Vec<String> {
        let mut types = Vec::from(cardcase_saml::TOKEN_TYPES);
        if matches!(card.credential.0, Holder::Certificate(_)) {
            types.extend(v2::TOKEN_TYPES);
        }
        if !self.evidence.callers.is_empty() && card.tell_site != TellSite::Never {
            types.push(cardcase_saml::ARTIFACT);
        }
        types.into_iter().map(Into::into).collect()
    }
}
