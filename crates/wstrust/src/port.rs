//! One `wsdl:port`, with the policies of its binding and of its Issue operation.

use cardcase_infocard::{Endpoint, IC, Policy, PrivacyNotice};
use cardcase_xml::Node;

use crate::policy::{self, Alternative, Index};
use crate::{Binding, Error, Security, Soap, Trust, Unsupported, WSDL};

#[derive(Debug, Clone)]
pub struct Port {
    pub name: String,
    /// With the identity that the metadata claims for it.
    pub endpoint: Endpoint,
    pub soap: Option<Soap>,
    pub binding: Option<Binding>,
    /// The names of all that its own policy asserts, at any depth.
    pub assertions: Vec<String>,
    /// For each alternative of its policy, the security that meets it or why none does. There is at
    /// least one.
    pub alternatives: Vec<Result<Security, Unsupported>>,
    /// The token that it wants, as a site (§3.1).
    pub wants: Option<Result<Policy, Error>>,
    /// Whether it serves only the holders of its cards (§4.2.1).
    pub issues_cards: bool,
}

impl Port {
    /// The first alternative that we can meet and that suits, or why the first cannot be met.
    pub fn security(&self, suits: impl Fn(&Security) -> bool) -> Result<&Security, Error> {
        let usable = self.alternatives.iter().flatten().find(|security| suits(security));
        let obstacle = self.alternatives.iter().find_map(|alternative| alternative.clone().err());
        usable.ok_or_else(|| obstacle.map_or(Error::WrongCredential, Into::into))
    }

    pub(crate) fn addresses(port: Node<'_>) -> impl Iterator<Item = String> {
        let locations = port.children().filter_map(|child| child.attribute("location"));
        let references = port.children().flat_map(Node::children);
        let references = references.filter(|node| node.name() == "Address").map(Node::trimmed);
        locations.map(|location| location.trim().into()).chain(references)
    }

    pub(crate) fn read<'d>(port: Node<'d>, index: &Index<'d>) -> Self {
        let reference = port.children().find(|child| child.name() == "EndpointReference");
        // An identity that cannot be read is treated as absent, since only some bindings need one.
        let identity = reference.and_then(|node| Endpoint::read(node).ok()).unwrap_or_default();
        let soap = Soap::ALL.into_iter().find(|s| port.all(s.wsdl(), "address").next().is_some());
        let binding = index.binding_of(port);
        let own = binding.clone().and_then(|binding| match binding {
            Some(binding) => index.attached_to(&[port, binding]),
            None => index.normalize(port),
        });
        let own = own.and_then(|own| {
            own.iter().try_for_each(|alternative| index.allow_reading(alternative)).map(|()| own)
        });
        let all = || own.iter().flatten().flatten().flat_map(policy::Assertion::walk);
        let mut assertions: Vec<_> = all().map(|found| found.name().to_owned()).collect();
        assertions.sort();
        assertions.dedup();
        let notice = all().find(|found| found.node.is(IC, "PrivacyNotice"));
        let privacy_notice = notice.and_then(|found| PrivacyNotice::read(found.node));
        let wants = all()
            .find(|found| found.is_security("IssuedToken"))
            .map(|token| Ok(Policy { privacy_notice, ..policy::issued_token(token.node)? }));
        let alternatives = || {
            let (binding, own) = (binding.clone()?, own.clone()?);
            interpret(index, own, binding, soap.ok_or(Unsupported::NotSoap)?)
        };
        Self {
            name: port.attribute("name").unwrap_or_default().into(),
            endpoint: Endpoint {
                address: Self::addresses(port).next().unwrap_or_default(),
                ..identity
            },
            soap,
            binding: own.iter().flatten().flatten().find_map(|found| Binding::of(found.name())),
            issues_cards: all().any(|a| a.node.is(IC, "RequireFederatedIdentityProvisioning")),
            assertions,
            alternatives: alternatives().unwrap_or_else(|obstacle| vec![Err(obstacle)]),
            wants,
        }
    }
}

fn interpret<'d>(
    index: &Index<'d>,
    own: Vec<Alternative<'d>>,
    binding: Option<Node<'d>>,
    soap: Soap,
) -> Result<Vec<Result<Security, Unsupported>>, Unsupported> {
    let issue = binding.into_iter().flat_map(|node| node.all(WSDL, "operation")).find_map(|node| {
        let action = node.children().find_map(|child| child.attribute("soapAction"))?;
        Some((node, Trust::ALL.into_iter().find(|trust| trust.request_action() == action)?))
    });
    let operation = Vec::from_iter(issue.map(|(operation, _)| operation));
    let message = |name| {
        let nodes: Vec<_> = operation.iter().flat_map(|node| node.all(WSDL, name)).collect();
        index.attached_to(&nodes)
    };
    let request = index.product(own, &index.attached_to(&operation)?)?;
    let request = index.product(request, &message("input")?)?;
    let reply = message("output")?.into_iter().next().unwrap_or_default();
    if request.is_empty() {
        return Err(Unsupported::NoPolicy);
    }
    for request in &request {
        index.allow_reading(request)?;
        index.allow_reading(&reply)?;
    }
    let trust = issue.map(|(_, trust)| trust);
    Ok(request.iter().map(|request| Security::read(request, &reply, soap, trust)).collect())
}
