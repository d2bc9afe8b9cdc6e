//! A service's metadata, gathered from the documents that the caller fetches.

use cardcase_infocard::WSX;
use cardcase_xml::{CryptoRng, Document, Node};
use url::Url;

use crate::envelope::{Draft, message_id};
use crate::{Addressing, Envelope, Error, Fault, Outgoing, Port, Soap, WSDL, policy};

pub(crate) const GET: &str = "http://schemas.xmlsoap.org/ws/2004/09/transfer/Get";
const MAX_IMPORTS: usize = 32;
const MAX_PORTS: usize = 256;

#[derive(Debug, Default)]
pub struct Metadata {
    documents: Vec<Source>,
    /// Every address that was added or handed out as a link.
    known: Vec<Url>,
}

#[derive(Debug)]
struct Source {
    url: Option<Url>,
    document: Document,
}

/// Another document to fetch and add.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Link {
    pub url: Url,
    /// Whether it is asked for with WS-Transfer, not with a plain GET.
    pub transfer: bool,
}

impl Metadata {
    /// The WS-Transfer Get for a metadata address.
    pub fn request(address: &str, rng: &mut dyn CryptoRng) -> Outgoing {
        Draft::request(Soap::V1_2, Addressing::V1_0, GET.into(), &message_id(rng), address)
            .unprotected()
    }

    /// Adds an envelope, a `wsx:Metadata`, a WSDL or a bare policy that came from `url`, and gives
    /// the documents that it refers to and that are new. A file has no address to resolve against.
    pub fn add(&mut self, url: Option<&Url>, bytes: &[u8]) -> Result<Vec<Link>, Error> {
        let document = Document::parse(bytes)?;
        if let Ok(envelope) = Envelope::read(&document)
            && let Some(fault) = Fault::read(envelope)?
        {
            return Err(fault.into());
        }
        let content = content(&document);
        if !(content.is(WSX, "Metadata") || is_section(content)) {
            return Err(content.unexpected("definitions").into());
        }
        if section_contents(content).flat_map(ports_of).count() > MAX_PORTS {
            return Err(Error::TooManyPorts(MAX_PORTS));
        }
        self.known.extend(url.filter(|url| !self.known.contains(url)).cloned());
        let mut links = Vec::new();
        for (location, transfer) in references(content) {
            let Ok(mut target) = Url::options().base_url(url).parse(&location) else { continue };
            target.set_fragment(None);
            if self.known.contains(&target) {
                continue;
            }
            if self.known.len() > MAX_IMPORTS {
                return Err(Error::TooManyImports(MAX_IMPORTS));
            }
            self.known.push(target.clone());
            links.push(Link { url: target, transfer });
        }
        self.documents.push(Source { url: url.cloned(), document });
        Ok(links)
    }

    /// Every port, in order. A bare policy counts as one with no address.
    pub fn ports(&self) -> Vec<Port> {
        self.ports_where(|_| true)
    }

    /// The ports at an address.
    pub fn ports_at(&self, address: &str) -> Vec<Port> {
        let same = |other: &str| match (Url::parse(address), Url::parse(other)) {
            (Ok(ours), Ok(theirs)) => ours == theirs,
            _ => address == other,
        };
        self.ports_where(|port| Port::addresses(port).any(|other| same(&other)))
    }

    fn ports_where(&self, wanted: impl Fn(Node<'_>) -> bool) -> Vec<Port> {
        let index = policy::Index::new(self.sections());
        let mut ports: Vec<_> = self.sections().flat_map(|(_, node)| ports_of(node)).collect();
        if ports.is_empty() {
            ports.extend(self.sections().map(|(_, node)| node).find(|&n| policy::is_policy(n)));
        }
        ports
            .into_iter()
            .filter(|&port| wanted(port))
            .map(|port| Port::read(port, &index))
            .collect()
    }

    /// Each WSDL and free-standing policy, with where it came from.
    fn sections(&self) -> impl Iterator<Item = (Option<&Url>, Node<'_>)> {
        self.documents.iter().flat_map(|source| {
            let nodes = section_contents(content(&source.document));
            nodes.filter(|&node| is_section(node)).map(|node| (source.url.as_ref(), node))
        })
    }
}

/// What is in the envelope, if there is one. Its namespace is not checked: real ones get it wrong.
fn content(document: &Document) -> Node<'_> {
    let root = document.root();
    let body = root.children().find(|node| root.name() == "Envelope" && node.name() == "Body");
    body.and_then(|body| body.children().next()).unwrap_or(root)
}

fn section_contents(content: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    std::iter::once(content).chain(content.all(WSX, "MetadataSection").flat_map(Node::children))
}

fn ports_of(section: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    section.all(WSDL, "service").flat_map(|service| service.all(WSDL, "port"))
}

fn is_section(node: Node<'_>) -> bool {
    node.is(WSDL, "definitions") || policy::is_policy(node)
}

/// Each location, with whether it takes WS-Transfer.
fn references(content: Node<'_>) -> Vec<(String, bool)> {
    let mut found = Vec::new();
    for node in section_contents(content) {
        let dialect = node.parent().and_then(|section| section.attribute("Dialect"));
        if dialect == Some("http://www.w3.org/2001/XMLSchema") {
            continue;
        }
        if node.is(WSX, "Location") {
            found.push((node.trimmed(), false));
        } else if node.is(WSX, "MetadataReference") {
            let address = node.children().find(|child| child.name() == "Address");
            found.extend(address.map(|address| (address.trimmed(), true)));
        } else {
            let imports = node.all(WSDL, "import").filter_map(|node| node.attribute("location"));
            let policies = node.descendants().filter_map(policy::reference);
            // A policy may be named by a URI that is no location at all.
            let policies = policies.filter(|uri| uri.find('#').is_some_and(|at| at > 0));
            found.extend(imports.chain(policies).map(|uri| (uri.trim().into(), false)));
        }
    }
    found.retain(|(location, _)| !location.is_empty());
    found
}
