//! SAML 1.1 requests and responses (§3), and the SOAP envelope that carries them.

mod request;
mod response;
mod status;

use cardcase_xml::{CryptoRng, Element, Error, Hash, Node, Ns, base64, random};

pub use self::request::{Designator, Query, Request};
pub use self::response::{Mismatch, Response};
pub use self::status::{Code, Reason, Status};

pub const SAMLP: Ns = Ns::new("samlp", "urn:oasis:names:tc:SAML:1.0:protocol");
const SOAP: Ns = Ns::new("soap", "http://schemas.xmlsoap.org/soap/envelope/");

/// A fresh artifact of type 1: its type, a hash that tells its source, and a random handle.
pub fn new_artifact(issuer: &str, rng: &mut dyn CryptoRng) -> String {
    let source = Hash::Sha1.digest(issuer.as_bytes());
    base64::encode([&[0, 1][..], &source, &random::<20>(rng)].concat())
}

/// A SOAP 1.1 envelope around a request or a response.
pub fn envelope(message: Element) -> Element {
    SOAP.element("Envelope").child(SOAP.element("Body").child(message))
}

/// The envelope that answers what is not a SAML request at all.
pub fn fault(cause: &str) -> Element {
    let plain = cardcase_xml::ns::NONE;
    let fault = SOAP.element("Fault").child(plain.text("faultcode", "soap:Client"));
    envelope(fault.child(plain.text("faultstring", cause)))
}

/// The one message in a SOAP 1.1 envelope.
pub fn message(envelope: Node<'_>) -> Result<Node<'_>, Error> {
    let header = envelope.expect(SOAP, "Envelope")?.optional(SOAP, "Header")?;
    let mut entries = header.into_iter().flat_map(Node::children);
    if let Some(entry) =
        entries.find(|entry| entry.attribute_in(SOAP, "mustUnderstand") == Some("1"))
    {
        return Err(entry.bad_value("a header that is understood here"));
    }
    envelope.child(SOAP, "Body")?.only_child()
}
