//! A managed card as its issuer knows it, and the `.crd` file for it.

mod certificate_rules;

use std::time::SystemTime;

use cardcase_infocard::{
    self as infocard, AppliesTo, CardTemplate, ClaimType, Endpoint, Picture, PrivacyNotice,
    TokenService, Usage, claim, crd,
};
use cardcase_pki::pem;
use cardcase_wstrust as wstrust;
use cardcase_xml::base64;
use jiff::Timestamp;

pub use self::certificate_rules::BindBy;
pub(super) use self::certificate_rules::CertificateRules;
use super::{Issuer, METADATA, SetupError};
use crate::markup::claim_uri;

/// One person's card: what goes into the file, and the values behind its claims.
#[derive(Debug, Clone)]
pub struct ManagedCard {
    pub(super) id: String,
    pub(super) version: u32,
    name: String,
    pub(super) credential: Credential,
    pub(super) claims: Vec<(String, Vec<String>)>,
    bindings: Vec<Binding>,
    pub(super) tell_site: TellSite,
    hint: Option<String>,
    picture: Option<Vec<u8>>,
    pub(super) expires: Option<SystemTime>,
    privacy_notice: Option<String>,
    pub(super) rules: CertificateRules,
}

/// How a card's holder proves who they are.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Credential(pub(super) Holder);

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Holder {
    Password { user: String },
    Kerberos { principal: String },
    Certificate(cardcase_pki::Certificate),
    PersonalCard { ppid: Vec<u8>, account: String },
}

/// What protects a token request.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Binding {
    /// TLS alone.
    Transport,
    /// A key shared for the one exchange signs and encrypts the messages too.
    Symmetric,
    /// Each side's certificate does. Only for [`Credential::certificate`].
    Asymmetric,
}

/// Whether the issuer is told which site a token is for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TellSite {
    /// Its tokens then name no audience, which sites refuse of a bearer token unless they opt in.
    #[default]
    Never,
    /// When the site's own policy says so.
    IfSiteAsks,
    /// The issuer learns every site that the person signs in to.
    Always,
}

impl Credential {
    /// The password that [`super::Directory::check_password`] accepts for this user.
    pub fn password(user: &str) -> Self {
        Self(Holder::Password { user: user.into() })
    }

    /// A Kerberos ticket of this principal, with its realm.
    pub fn kerberos(principal: &str) -> Self {
        Self(Holder::Kerberos { principal: principal.into() })
    }

    /// The RSA key of this very certificate, given as PEM or DER, for as long as that is valid.
    pub fn certificate(certificate: &[u8]) -> Result<Self, SetupError> {
        let certificate = pem::certificate(certificate).map_err(SetupError::new)?;
        certificate.rsa_key().map_err(SetupError::new)?;
        Ok(Self(Holder::Certificate(certificate)))
    }

    /// A personal card that has signed in at the issuer's origin: its `privatepersonalidentifier`
    /// claim and its [`crate::SignIn::account`].
    pub fn personal_card(ppid: &str, account: &str) -> Result<Self, SetupError> {
        let ppid = base64::decode(ppid).ok_or_else(|| SetupError::new("the PPID is not base64"))?;
        Ok(Self(Holder::PersonalCard { ppid, account: account.into() }))
    }

    fn descriptor(&self) -> infocard::Credential {
        match &self.0 {
            Holder::Password { user } => {
                infocard::Credential::Password { user: Some(user.clone()) }
            }
            Holder::Kerberos { .. } => infocard::Credential::Kerberos,
            Holder::Certificate(own) => {
                infocard::Credential::Certificate { thumbprint: own.thumbprint() }
            }
            Holder::PersonalCard { ppid, .. } => {
                infocard::Credential::PersonalCard { ppid: ppid.clone() }
            }
        }
    }
}

impl ManagedCard {
    /// Version 1 of a card that offers only the private personal identifier. `id` is a URI that
    /// never passes to another person: their identifiers at sites depend on it.
    pub fn new(id: &str, name: &str, credential: Credential) -> Self {
        Self {
            id: id.into(),
            version: 1,
            name: name.into(),
            credential,
            claims: Vec::new(),
            bindings: vec![Binding::Transport],
            tell_site: TellSite::default(),
            hint: None,
            picture: None,
            expires: None,
            privacy_notice: None,
            rules: CertificateRules::default(),
        }
    }

    /// Offers a claim, by URI or standard short name. The values are not written to the file.
    pub fn claim<V: Into<String>>(
        mut self,
        name: &str,
        values: impl IntoIterator<Item = V>,
    ) -> Self {
        let uri = claim_uri(name);
        self.claims.retain(|(other, _)| *other != uri);
        if uri != claim::PPID {
            self.claims.push((uri, values.into_iter().map(Into::into).collect()));
        }
        self
    }

    /// Raising it makes the holders of earlier versions fetch the new card.
    pub fn version(self, version: u32) -> Self {
        Self { version, ..self }
    }

    /// The endpoints to list, in the order that a selector tries them.
    pub fn bindings(self, bindings: &[Binding]) -> Self {
        Self { bindings: bindings.into(), ..self }
    }

    /// Chooses whether the issuer is told the site.
    pub fn tell_site(self, tell_site: TellSite) -> Self {
        Self { tell_site, ..self }
    }

    /// Shown with the prompt for the credential, such as "Insert your staff badge".
    pub fn hint(self, hint: &str) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// A PNG or JPEG file.
    pub fn picture(self, picture: &[u8]) -> Self {
        Self { picture: Some(picture.into()), ..self }
    }

    /// When the card stops giving tokens.
    pub fn expires(self, time: SystemTime) -> Self {
        Self { expires: Some(time), ..self }
    }

    /// The address of the issuer's privacy notice.
    pub fn privacy_notice(self, url: &str) -> Self {
        Self { privacy_notice: Some(url.into()), ..self }
    }

    /// The endpoints that the card lists, which are the only ones that answer for it.
    pub(super) fn allows(&self, binding: wstrust::Binding) -> bool {
        self.bindings.iter().any(|listed| listed.inner() == binding)
    }
}

impl Binding {
    fn inner(self) -> wstrust::Binding {
        match self {
            Self::Transport => wstrust::Binding::Transport,
            Self::Symmetric => wstrust::Binding::Symmetric,
            Self::Asymmetric => wstrust::Binding::Asymmetric,
        }
    }
}

impl Issuer {
    /// The content of the `.crd` file that the holder imports.
    pub fn sign_card(&self, card: &ManagedCard) -> Result<String, SetupError> {
        let services = card.bindings.iter().map(|binding| self.service(card, binding.inner()));
        let uris = card.claims.iter().map(|(uri, _)| &**uri).chain([claim::PPID]);
        let usage = Usage {
            services: services.collect::<Result<_, _>>()?,
            applies_to: match card.tell_site {
                TellSite::Never => AppliesTo::Never,
                TellSite::IfSiteAsks => AppliesTo::Optional,
                TellSite::Always => AppliesTo::Required,
            },
            privacy_notice: card
                .privacy_notice
                .clone()
                .map(|url| PrivacyNotice { url, version: None }),
            needs_strong_recipient: false,
        };
        usage.check_usable().map_err(SetupError::new)?;
        let template = CardTemplate {
            id: card.id.clone(),
            version: card.version,
            name: Some(card.name.clone()),
            picture: card.picture.clone().map(Picture::new).transpose().map_err(SetupError::new)?,
            issuer: self.url.clone(),
            issued: Timestamp::now(),
            expires: card.expires.map(Timestamp::try_from).transpose().map_err(SetupError::new)?,
            token_types: self.token_types(card),
            claims: uris
                .map(|uri| ClaimType { uri: uri.into(), label: Some(label(uri)) })
                .collect(),
            usage,
        };
        let info = template.build().map_err(SetupError::new)?;
        crd::sign(&info, &self.key, &self.chain).map_err(SetupError::new)
    }

    fn service(
        &self,
        card: &ManagedCard,
        binding: wstrust::Binding,
    ) -> Result<TokenService, SetupError> {
        let credential = card.credential.descriptor();
        let mut offers = self.offers().filter(|offer| offer.security.binding == binding);
        let offer = offers.find(|offer| offer.security.token.is(&credential)).ok_or_else(|| {
            let (binding, credential) = (binding.name(), credential.name());
            SetupError(format!("the issuer has no {binding} endpoint for a {credential}"))
        })?;
        // The certificate is left to the metadata, so that cards outlive the issuer's key.
        let metadata = Some(format!("{}/{METADATA}", self.url));
        let endpoint = Endpoint { metadata, certificates: Vec::new(), ..offer.endpoint };
        Ok(TokenService { endpoint, hint: card.hint.clone(), credential })
    }
}

/// What a person sees a claim called.
pub(super) fn label(uri: &str) -> String {
    let standard = claim::PERSONAL.iter().find(|(name, _)| claim::short_name(uri) == Some(name));
    match standard {
        Some((_, label)) => label,
        None if uri == claim::PPID => "Identifier for this site",
        None => uri.rsplit(['/', ':', '#']).find(|part| !part.is_empty()).unwrap_or(uri),
    }
    .into()
}
