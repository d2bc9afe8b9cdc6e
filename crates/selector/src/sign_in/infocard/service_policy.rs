//! A service's request for a token, from its WSDL or its bare policy (§3).

use cardcase_infocard::{Endpoint, KeyType, Policy};
use cardcase_ipc::{CardRequest, PagePolicy, ProgramOptions, ProofKind, ServicePolicy};
use cardcase_net::{Network, Reach, web_address};
use cardcase_xml::{Element, base64};

use super::managed::metadata;
use crate::error::{Error, IssuerError};

/// The request of the first endpoint that wants a token, or of the one at `address`.
/// `source` is an HTTPS address or a file.
pub async fn request_of_service(
    network: &Network,
    source: &str,
    address: Option<&str>,
) -> Result<CardRequest, Error> {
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
            return Err(IssuerError::NoPort(address.into()).into());
        }
    }
    let wanting = ports.into_iter().find_map(|port| Some((port.endpoint, port.wants?)));
    let (mut endpoint, policy) = wanting.ok_or(IssuerError::NoTokenWanted)?;
    let policy =
        policy.map_err(|cause| IssuerError::BadMetadata { location: source.into(), cause })?;
    if let Some(address) = address {
        endpoint.address = address.into();
    } else if endpoint.address.is_empty() {
        return Err(IssuerError::NoAddress.into());
    }
    web_address(&endpoint.address)?;
    if fetched {
        metadata::distrust_stranger(&mut endpoint, source);
    }
    Ok(request_of_policy(endpoint, policy))
}

fn request_of_policy(endpoint: Endpoint, policy: Policy) -> CardRequest {
    let (proof, key_bytes) = match policy.key_type {
        KeyType::Bearer => (ProofKind::Bearer, None),
        KeyType::Symmetric { bytes } => (ProofKind::Symmetric, Some(bytes)),
        KeyType::Asymmetric => (ProofKind::Asymmetric, None),
    };
    let service = Some(ServicePolicy {
        key_bytes,
        applies_to: policy.applies_to.as_ref().map(Element::to_string),
        template: policy.template.iter().map(Element::to_string).collect(),
        certificate: endpoint.certificates.first().map(base64::encode),
    });
    CardRequest {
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
