//! What a site asks a card for.

use cardcase_infocard::identity::Rules;
use cardcase_infocard::{KeyType, Policy, PrivacyNotice};
use cardcase_ipc::{CardRequest, ProofKind, ServicePolicy};
use cardcase_net::{Network, Reach};
use cardcase_pki::Certificate;
use cardcase_xml::{Document, base64};

use super::recipient::{Presented, Recipient};
use crate::error::Error;

const MAX_CLAIMS: usize = 100;

/// A site's request for a token.
#[derive(Debug, Clone)]
pub struct TokenRequest {
    pub recipient: Recipient,
    pub policy: Policy,
    /// Overrides accounts and settings, for this request alone.
    pub rules: Option<Rules>,
    /// It comes from a browser's private window, so only the account is remembered.
    pub private: bool,
}

impl TokenRequest {
    /// Validates what the site presented, with no further word to the site.
    pub(super) async fn check(
        message: &CardRequest,
        network: &Network,
        presented: Presented,
    ) -> Result<Self, Error> {
        let program = message.program.clone().unwrap_or_default();
        let own = program.service.and_then(|it| it.certificate).map(certificate).transpose()?;
        Ok(Self {
            recipient: Recipient::check(network, presented).await?.with_token_key(own.as_ref())?,
            policy: policy_of(message),
            rules: program.rules,
            private: message.private,
        })
    }
}

pub(super) async fn contact(message: &CardRequest, network: &Network) -> Result<Presented, Error> {
    let chain = message.program.as_ref().and_then(|program| program.site_chain.as_ref());
    let chain: Option<Vec<_>> =
        chain.map(|chain| chain.iter().map(certificate).collect()).transpose()?;
    Presented::of(network, &message.page, chain.as_deref(), Reach::Any).await
}

pub fn policy_of(message: &CardRequest) -> Policy {
    let (page, program) = (message.policy.clone(), message.program.as_ref());
    // A privacy address may be relative to its page.
    let absolute = |address: String| {
        let base = url::Url::parse(&message.page);
        base.and_then(|base| base.join(&address)).map_or(address, Into::into)
    };
    let mut policy = Policy {
        issuer: page.issuer,
        issuer_policy: page.issuer_policy,
        token_type: page.token_type,
        required: page.required_claims,
        optional: page.optional_claims.into_iter().take(MAX_CLAIMS).collect(),
        privacy_notice: page
            .privacy_url
            .map(|url| PrivacyNotice { url: absolute(url), version: page.privacy_version }),
        key_type: match program.map(|program| program.proof).unwrap_or_default() {
            ProofKind::Bearer => KeyType::Bearer,
            ProofKind::Symmetric => KeyType::Symmetric { bytes: 32 },
            ProofKind::Asymmetric => KeyType::Asymmetric,
        },
        ..Policy::default()
    };
    if let Some(service) = program.and_then(|program| program.service.as_ref()) {
        add_service_policy(&mut policy, service);
    }
    policy.normalized()
}

fn add_service_policy(policy: &mut Policy, service: &ServicePolicy) {
    let parsed = |xml: &String| Document::parse(xml).ok();
    let lifted = |document: Document| document.root().lift();
    policy.applies_to = service.applies_to.as_ref().and_then(parsed).map(lifted);
    // A second `AppliesTo` would reach the issuer without having been shown.
    let template = service.template.iter().filter_map(parsed);
    policy.template =
        template.filter(|item| item.root().name() != "AppliesTo").map(lifted).collect();
    if let (KeyType::Symmetric { bytes }, Some(wanted)) = (&mut policy.key_type, service.key_bytes)
    {
        *bytes = wanted.clamp(16, 64);
    }
}

fn certificate(text: impl AsRef<str>) -> Result<Certificate, cardcase_pki::Error> {
    Certificate::from_der(&base64::decode(text.as_ref()).unwrap_or_default())
}
