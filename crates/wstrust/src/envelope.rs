//! SOAP envelopes, with their WS-Addressing headers.

use cardcase_xml::ns::WSSE;
use cardcase_xml::{CryptoRng, Document, Element, Node, random};

use crate::{Addressing, Error, Soap};

/// An envelope that was received. Nothing in it has been verified.
#[derive(Debug, Clone, Copy)]
pub struct Envelope<'d> {
    pub soap: Soap,
    header: Option<Node<'d>>,
    pub body: Node<'d>,
}

impl<'d> Envelope<'d> {
    pub fn read(document: &'d Document) -> Result<Self, Error> {
        let root = document.root();
        let soap = Soap::ALL.into_iter().find(|soap| root.is(soap.ns(), "Envelope"));
        let soap = soap.ok_or_else(|| root.unexpected("Envelope"))?;
        let header = root.optional(soap.ns(), "Header")?;
        Ok(Self { soap, header, body: root.child(soap.ns(), "Body")? })
    }

    pub(crate) fn headers(self) -> impl Iterator<Item = Node<'d>> {
        self.header.into_iter().flat_map(Node::children)
    }

    /// The text of a WS-Addressing header, of either version.
    pub fn addressing(self, name: &str) -> Result<Option<String>, Error> {
        let mut found = self.headers().filter(|&node| is_addressing(node) && node.name() == name);
        match (found.next(), found.next()) {
            (first, None) => Ok(first.map(Node::trimmed)),
            _ => {
                Err(cardcase_xml::Error::Repeated { parent: "Header".into(), child: name.into() })?
            }
        }
    }

    pub fn security(self) -> Result<Option<Node<'d>>, Error> {
        Ok(self.header.map(|header| header.optional(WSSE, "Security")).transpose()?.flatten())
    }

    pub(crate) fn check_understood(self) -> Result<(), Error> {
        let demanding = |node: Node<'_>| {
            matches!(node.attribute_in(self.soap.ns(), "mustUnderstand"), Some("1" | "true"))
        };
        let known = |node: Node<'_>| is_addressing(node) || node.is(WSSE, "Security");
        match self.headers().find(|&node| demanding(node) && !known(node)) {
            Some(node) => Err(Error::NotUnderstood(node.name().into())),
            None => Ok(()),
        }
    }
}

pub(crate) fn is_addressing(node: Node<'_>) -> bool {
    Addressing::ALL.iter().any(|version| version.ns().uri == node.namespace())
}

/// A message for HTTP to carry.
#[derive(Debug, Clone)]
pub struct Outgoing {
    pub soap: Soap,
    pub action: String,
    pub text: zeroize::Zeroizing<String>,
}

impl Outgoing {
    /// The `SOAPAction` header, which only SOAP 1.1 has.
    pub fn soap_action(&self) -> Option<String> {
        (self.soap == Soap::V1_1).then(|| format!("\"{}\"", self.action))
    }
}

/// A message before it is protected.
pub(crate) struct Draft {
    pub(crate) soap: Soap,
    pub(crate) action: String,
    /// By local name.
    pub(crate) headers: Vec<(&'static str, Element)>,
    pub(crate) content: Option<Element>,
}

impl Draft {
    pub(crate) fn request(
        soap: Soap,
        addressing: Addressing,
        action: String,
        id: &str,
        to: &str,
    ) -> Self {
        let wsa = addressing.ns();
        let reply_to = wsa.element("ReplyTo").child(wsa.text("Address", addressing.anonymous()));
        let mut draft = Self::reply(soap, addressing, action, None);
        draft.headers.extend([
            ("MessageID", wsa.text("MessageID", id)),
            ("ReplyTo", reply_to),
            ("To", must_understand(soap, wsa.text("To", to))),
        ]);
        draft
    }

    pub(crate) fn reply(
        soap: Soap,
        addressing: Addressing,
        action: String,
        relates_to: Option<&str>,
    ) -> Self {
        let wsa = addressing.ns();
        let mut headers = vec![("Action", must_understand(soap, wsa.text("Action", &action)))];
        headers.extend(relates_to.map(|id| ("RelatesTo", wsa.text("RelatesTo", id))));
        Self { soap, action, headers, content: None }
    }

    pub(crate) fn with(self, content: Element) -> Self {
        Self { content: Some(content), ..self }
    }

    pub(crate) fn unprotected(mut self) -> Outgoing {
        let body = self.soap.ns().element("Body").children(self.content.take());
        self.finish(None, body)
    }

    pub(crate) fn finish(self, security: Option<Element>, body: Element) -> Outgoing {
        let Self { soap, action, headers, .. } = self;
        let headers = headers.into_iter().map(|(_, header)| header);
        let security = security.map(|header| must_understand(soap, header));
        let header = soap.ns().element("Header").children(headers).children(security);
        let text = soap.ns().element("Envelope").child(header).child(body).to_string();
        Outgoing { soap, action, text: text.into() }
    }
}

pub(crate) fn message_id(rng: &mut dyn CryptoRng) -> String {
    uuid::Builder::from_random_bytes(random(rng)).into_uuid().urn().to_string()
}

fn must_understand(soap: Soap, header: Element) -> Element {
    header.attribute_in(soap.ns(), "mustUnderstand", 1)
}
