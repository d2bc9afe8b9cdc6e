//! What a card demands of its holder's certificates, which claims it fills from them, and whether
//! it earns one.

use cardcase_pki::attribute_cert::Kind;
use cardcase_saml::v2::Bind;

use super::ManagedCard;
use crate::issuer::SetupError;
use crate::markup::claim_uri;

#[derive(Debug, Clone, Default)]
pub(crate) struct CertificateRules {
    pub(crate) user: Option<String>,
    pub(crate) certifies_at: Option<String>,
    pub(crate) levels: Vec<String>,
    /// Claims, each with the SAML attribute or the type of attribute that fills it.
    pub(crate) from_context: Vec<(String, String)>,
    pub(crate) from_attribute_certs: Vec<(String, Kind)>,
    pub(crate) bind: Vec<Bind>,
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
        self.rules.user = Some(name.into());
        self
    }

    /// Lets a sign-in with this card earn a certificate, which records `level`, a URI. The card
    /// needs [`Self::user`] and [`super::TellSite::Always`].
    pub fn earns_certificate(mut self, level: &str) -> Self {
        self.rules.certifies_at = Some(level.into());
        self
    }

    /// Demands that the card's certificate records a sign-in (RFC 7773) at this level, or at
    /// another that is added. Levels have no order.
    pub fn demand_level(mut self, level: &str) -> Self {
        self.rules.levels.push(level.into());
        self
    }

    /// Offers a claim, filled from a SAML attribute in the certificate's authentication context.
    pub fn claim_from_certificate(mut self, claim: &str, attribute: &str) -> Self {
        self.rules.from_context.push((claim_uri(claim), claim_uri(attribute)));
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
        self.rules
            .from_attribute_certs
            .push((claim_uri(claim), kind.parse().map_err(SetupError::new)?));
        Ok(self.claim(claim, [""; 0]))
    }

    /// Adds a way of binding SAML 2.0 tokens. With none, it is [`BindBy::Certificate`].
    pub fn bind_by(mut self, form: BindBy) -> Self {
        self.rules.bind.push(match form {
            BindBy::Certificate => Bind::Certificate,
            BindBy::KeyIdentifier => Bind::KeyIdentifier,
            BindBy::SubjectName => Bind::SubjectName,
            BindBy::IssuerSerial => Bind::IssuerSerial,
        });
        self
    }
}
