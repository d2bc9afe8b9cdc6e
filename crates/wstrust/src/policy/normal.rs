//! WS-Policy's normal form: a list of alternatives, each a list of assertions.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;

use cardcase_xml::ns::{WSU, XML};
use cardcase_xml::{Node, Ns};
use url::Url;

use super::{MSSP, Security};
use crate::{Trust, Unsupported, WSDL, WSP};

const VERSIONS: [Ns; 2] = [WSP, Ns::new("wsp", "http://www.w3.org/ns/ws-policy")];
const MAX_ALTERNATIVES: usize = 256;
const MAX_ASSERTIONS: usize = 4096;
/// A limit on expansion, because policy references can form a circle or double the work at each
/// step.
const MAX_DEPTH: usize = 64;
const MAX_STEPS: usize = 200_000;
/// A limit on all that is copied, because each port and each alternative has its own copy of what
/// they share.
const MAX_COPIED_BYTES: usize = 2 << 20;
/// What it takes to keep one parameter of a request template, which is a document of its own.
const PARAMETER_BYTES: usize = 1 << 10;

pub(crate) type Alternative<'d> = Vec<Assertion<'d>>;
type Normal<'d> = Result<Vec<Alternative<'d>>, Unsupported>;

#[derive(Debug, Clone)]
pub(crate) struct Assertion<'d> {
    pub(crate) node: Node<'d>,
    /// One alternative of its nested policy.
    pub(crate) nested: Rc<[Self]>,
    /// Counting itself and all below.
    size: usize,
}

impl<'d> Assertion<'d> {
    pub(crate) fn name(&self) -> &'d str {
        self.node.name()
    }

    /// The name, if it is from WS-SecurityPolicy.
    pub(crate) fn security_name(&self) -> Option<&'d str> {
        let mut known = Trust::ALL.map(Trust::security_policy).into_iter().chain([MSSP]);
        known.any(|ns| ns.uri == self.node.namespace()).then(|| self.name())
    }

    pub(crate) fn is_security(&self, name: &str) -> bool {
        self.security_name() == Some(name)
    }

    pub(crate) fn unsupported(&self) -> Unsupported {
        Unsupported::Assertion(self.name().into())
    }

    /// About what it takes to keep what it says. These few are read from their XML.
    fn copied_bytes(&self) -> usize {
        let content = match self.name() {
            "IssuedToken" => {
                let parameters = self.node.children().flat_map(Node::children).count();
                self.node.size() + parameters * PARAMETER_BYTES
            }
            "SignedParts" | "PrivacyNotice" => self.node.size(),
            name => name.len(),
        };
        size_of::<Self>() + content + self.nested.iter().map(Self::copied_bytes).sum::<usize>()
    }

    /// Itself and all below it.
    pub(crate) fn walk(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.nested.iter().flat_map(Self::walk)).collect()
    }
}

/// The named policies and bindings of a service's metadata.
pub(crate) struct Index<'d> {
    /// With the section that each is in.
    policies: HashMap<&'d str, Vec<(Node<'d>, Node<'d>)>>,
    bindings: HashMap<(&'d str, &'d str), Node<'d>>,
    sections: Vec<(Option<&'d Url>, Node<'d>)>,
    steps: Cell<usize>,
    copied_bytes: Cell<usize>,
}

impl<'d> Index<'d> {
    pub(crate) fn new(sections: impl Iterator<Item = (Option<&'d Url>, Node<'d>)>) -> Self {
        let sections: Vec<_> = sections.collect();
        let (mut policies, mut bindings) = (HashMap::<_, Vec<_>>::new(), HashMap::new());
        for &(_, section) in &sections {
            for policy in section.descendants().filter(|&node| is_policy(node)) {
                let ids = [policy.attribute_in(WSU, "Id"), policy.attribute_in(XML, "id")];
                for id in ids.into_iter().chain([policy.attribute("Name")]).flatten() {
                    policies.entry(id).or_default().push((section, policy));
                }
            }
            let namespace = section.attribute("targetNamespace").unwrap_or_default();
            for binding in section.all(WSDL, "binding") {
                let name = binding.attribute("name").unwrap_or_default();
                bindings.entry((namespace, name)).or_insert(binding);
            }
        }
        Self { policies, bindings, sections, steps: Cell::new(0), copied_bytes: Cell::new(0) }
    }

    /// `None` for a bare policy that stands in for a port.
    pub(crate) fn binding_of(&self, port: Node<'d>) -> Result<Option<Node<'d>>, Unsupported> {
        if is_policy(port) {
            return Ok(None);
        }
        let name = port.attribute("binding").unwrap_or_default();
        let binding = port.resolve(name).and_then(|key| self.bindings.get(&key).copied());
        binding.map(Some).ok_or_else(|| Unsupported::Undefined(name.into()))
    }

    /// The policies attached to these WSDL elements, merged.
    pub(crate) fn attached_to(&self, subjects: &[Node<'d>]) -> Normal<'d> {
        let mut merged = vec![Vec::new()];
        for &subject in subjects {
            let listed = VERSIONS.iter().filter_map(|&ns| subject.attribute_in(ns, "PolicyURIs"));
            for uri in listed.flat_map(str::split_ascii_whitespace) {
                merged = self.product(merged, &self.normalize(self.find(uri, subject)?)?)?;
            }
            for child in subject.children().filter(|&node| is_expression(node)) {
                merged = self.product(merged, &self.normalize(child)?)?;
            }
        }
        Ok(merged)
    }

    pub(crate) fn normalize(&self, node: Node<'d>) -> Normal<'d> {
        self.expand(node, 0)
    }

    /// Each alternative on the left joined with each on the right.
    pub(crate) fn product(
        &self,
        mut left: Vec<Alternative<'d>>,
        right: &[Alternative<'d>],
    ) -> Normal<'d> {
        let largest = |side: &[Alternative<'_>]| side.iter().map(|a| size(a)).max().unwrap_or(0);
        if left.len() * right.len() > MAX_ALTERNATIVES
            || largest(&left) + largest(right) > MAX_ASSERTIONS
        {
            return Err(Unsupported::TooComplex);
        }
        let bytes =
            |side: &[Alternative<'_>]| side.iter().map(|a| size_of_val(&a[..])).sum::<usize>();
        self.copy(left.len() * bytes(right))?;
        if let [only] = right {
            left.iter_mut().for_each(|alternative| alternative.extend_from_slice(only));
            return Ok(left);
        }
        self.copy(right.len() * bytes(&left))?;
        Ok(left.iter().flat_map(|a| right.iter().map(move |b| [&a[..], b].concat())).collect())
    }

    /// Must come before an alternative is read into values of its own.
    pub(crate) fn allow_reading(&self, alternative: &[Assertion<'_>]) -> Result<(), Unsupported> {
        self.copy(size_of::<Security>())?;
        alternative.iter().try_for_each(|assertion| self.copy(assertion.copied_bytes()))
    }

    fn expand(&self, node: Node<'d>, depth: usize) -> Normal<'d> {
        self.spend(1)?;
        if depth > MAX_DEPTH {
            return Err(Unsupported::TooComplex);
        }
        let all = |children: &mut dyn Iterator<Item = Node<'d>>| {
            let mut merged = vec![Vec::new()];
            for child in children {
                merged = self.product(merged, &self.expand(child, depth + 1)?)?;
                self.spend(merged.len())?;
            }
            Ok(merged)
        };
        if let Some(uri) = reference(node) {
            return self.expand(self.find(uri, node)?, depth + 1);
        }
        if is_policy(node) || is_operator(node, "All") {
            return all(&mut node.children());
        }
        if is_operator(node, "ExactlyOne") {
            let mut choices = Vec::new();
            for child in node.children() {
                choices.extend(self.expand(child, depth + 1)?);
                if choices.len() > MAX_ALTERNATIVES {
                    return Err(Unsupported::TooComplex);
                }
            }
            return Ok(choices);
        }
        let marked = |name| {
            VERSIONS.iter().any(|&ns| matches!(node.attribute_in(ns, name), Some("true" | "1")))
        };
        let nested = all(&mut node.children().filter(|&child| is_expression(child)))?;
        let with = nested.into_iter().map(|nested: Alternative<'d>| {
            vec![Assertion { node, size: 1 + size(&nested), nested: nested.into() }]
        });
        Ok(with.chain((marked("Optional") || marked("Ignorable")).then(Vec::new)).collect())
    }

    fn spend(&self, steps: usize) -> Result<(), Unsupported> {
        self.steps.set(self.steps.get() + steps);
        if self.steps.get() > MAX_STEPS { Err(Unsupported::TooComplex) } else { Ok(()) }
    }

    fn copy(&self, bytes: usize) -> Result<(), Unsupported> {
        self.copied_bytes.update(|copied| copied.saturating_add(bytes));
        if self.copied_bytes.get() > MAX_COPIED_BYTES { Err(Unsupported::TooLarge) } else { Ok(()) }
    }

    /// Sections may use one ID for different policies, so the one that is meant comes first.
    fn find(&self, uri: &str, from: Node<'d>) -> Result<Node<'d>, Unsupported> {
        let (location, id) = uri.split_once('#').unwrap_or(("", uri));
        let candidates = self.policies.get(id).map(Vec::as_slice).unwrap_or_default();
        self.spend(candidates.len() * self.sections.len())?;
        let url_of = |section| self.sections.iter().find(|(_, node)| *node == section)?.0;
        let mut around = std::iter::successors(Some(from), |node| node.parent());
        let home = around.find(|node| self.sections.iter().any(|(_, section)| section == node));
        let target = Url::options().base_url(home.and_then(url_of)).parse(location).ok();
        let meant = candidates.iter().find(|(section, _)| match location {
            "" => Some(*section) == home,
            _ => url_of(*section) == target.as_ref(),
        });
        let found = meant.or(candidates.first()).map(|(_, policy)| *policy);
        // Each port that shares the reference keeps this error, so a long one is cut.
        found.ok_or_else(|| Unsupported::Undefined(format!("{uri:.256}")))
    }
}

fn size(alternative: &[Assertion<'_>]) -> usize {
    alternative.iter().map(|assertion| assertion.size).sum()
}

pub(crate) fn is_policy(node: Node<'_>) -> bool {
    is_operator(node, "Policy")
}

/// The URI, if this is a `wsp:PolicyReference`.
pub(crate) fn reference(node: Node<'_>) -> Option<&str> {
    is_operator(node, "PolicyReference").then(|| node.attribute("URI").unwrap_or_default().trim())
}

fn is_expression(node: Node<'_>) -> bool {
    is_policy(node) || reference(node).is_some()
}

fn is_operator(node: Node<'_>, name: &str) -> bool {
    VERSIONS.iter().any(|&ns| node.is(ns, name))
}
