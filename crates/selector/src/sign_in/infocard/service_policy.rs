//! A service's request for a token, from its WSDL or its bare policy (§3).

use cardcase_infocard::{Endpoint, KeyType, Policy};
use cardcase_xml::{Document, Element, base64};
use serde::{Deserialize, Serialize};

use super::{Failure, metadata};
use crate::Error;
use crate::net::{Network, Reach, web_address};
use crate::wire::{PagePolicy, ProgramOptions, ProofKind, SignIn};

/// What a service's policy can say and a page's markup cannot.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ServiceTerms {
    key_bytes: Option<usize>,
    /// As XML, like `template`.
    applies_to: Option<String>,
    template: Vec<String>,
    /// Base64 DER, to encrypt for.
    pub(crate) certificate: Option<String>,
}

impl SignIn {
    /// The request of the first endpoint that wants a token, or of the one at `address`.
    /// `source` is an HTTPS address or a file.
    pub async fn of_service(
        network: &Network,
        source: &str,
        address: Option<&str>,
    ) -> Result<Self, Error> {
        let fetched = source.contains("://");
        let metadata = match fetched {
            true => metadata::fetch(network, source, Reach::Any).await?,
            false => metadata::read(network, source.as_ref()).await?,
        };
        let mut ports = metadata.ports();
        if let Some(address) = address {
            ports.retain(|bare| bare.endpoint.address.is_empty());
            ports.extend(metadata.ports_at(address));
            if ports.is_empty() {
                return Err(Failure::NoPort(address.into()).into());
            }
        }
        let wanting = ports.into_iter().find_map(|port| Some((port.endpoint, port.wants?)));
        let (mut endpoint, policy) = wanting.ok_or(Failure::NoTokenWanted)?;
        let policy =
            policy.map_err(|cause| Failure::BadMetadata { location: source.into(), cause })?;
        if let Some(address) = address {
            endpoint.address = address.into();
        } else if endpoint.address.is_empty() {
            return Err(Failure::NoAddress.into());
        }
        web_address(&endpoint.address)?;
        if fetched {
            distrust_stranger(&mut endpoint, source);
        }
        Ok(Self::of_policy(endpoint, policy))
    }

    fn of_policy(endpoint: Endpoint, policy: Policy) -> Self {
        let (proof, key_bytes) = match policy.key_type {
            KeyType::Bearer => (ProofKind::Bearer, None),
            KeyType::Symmetric { bytes } => (ProofKind::Symmetric, Some(bytes)),
            KeyType::Asymmetric => (ProofKind::Asymmetric, None),
        };
        let service = Some(ServiceTerms {
            key_bytes,
            applies_to: policy.applies_to.as_ref().map(Element::to_string),
            template: policy.template.iter().map(Element::to_string).collect(),
            certificate: endpoint.certificates.first().map(base64::encode),
        });
        Self {
            page: endpoint.address,
            private: false,
            program: Some(ProgramOptions { proof, service, ..ProgramOptions::default() }),
            policy: PagePolicy {
                issuer: policy.issuer,
                issuer_policy: policy.issuer_policy,
                token_type: policy.token_type,
                required_claims: policy.required,
                optional_claims: policy.optional,
                privacy_version: policy.privacy_notice.as_ref().and_then(|notice| notice.version),
                privacy_url: policy.privacy_notice.map(|notice| notice.url),
            },
        }
    }
}

impl ServiceTerms {
    pub(crate) fn add_to(&self, policy: &mut Policy) {
        let parsed = |xml: &String| Document::parse(xml).ok();
        let lifted = |document: Document| document.root().lift();
        policy.applies_to = self.applies_to.as_ref().and_then(parsed).map(lifted);
        // A second `AppliesTo` would reach the issuer without having been shown.
        let template = self.template.iter().filter_map(parsed);
        policy.template =
            template.filter(|item| item.root().name() != "AppliesTo").map(lifted).collect();
        if let (KeyType::Symmetric { bytes }, Some(wanted)) = (&mut policy.key_type, self.key_bytes)
        {
            *bytes = wanted.clamp(16, 64);
        }
    }
}

/// Metadata that no card vouches for may give the key of its own host only. Otherwise it could have
/// another site's tokens encrypted for itself.
pub(super) fn distrust_stranger(endpoint: &mut Endpoint, source: &str) {
    let host = |address| web_address(address).ok().map(|url| crate::net::host(&url));
    if host(&endpoint.address) != host(source) {
        endpoint.certificates.clear();
    }
}
