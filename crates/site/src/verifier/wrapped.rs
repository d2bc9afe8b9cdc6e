//! The messages that a token may still be inside when a site has it.

use cardcase_xml::ns::XENC;
use cardcase_xml::{Error, Node};

/// The one token in `message`, which may be the token itself. Nothing around the token is believed,
/// so local names are enough, and serve for every version of SOAP, WS-Trust and SAML.
pub(super) fn token(message: Node<'_>) -> Result<Node<'_>, Error> {
    let inner = match message.name() {
        "Envelope" => only(message, &["Body"])?,
        "Body" | "RequestSecurityTokenResponseCollection" | "RequestedSecurityToken" => {
            message.only_child()?
        }
        "RequestSecurityTokenResponse" => only(message, &["RequestedSecurityToken"])?,
        "Response" => only(message, &["Assertion", "EncryptedAssertion"])?,
        "EncryptedAssertion" => message.child(XENC, "EncryptedData")?,
        _ => return Ok(message),
    };
    token(inner)
}

/// A second is an error: the site might read one while we check the other.
fn only<'d>(parent: Node<'d>, names: &[&str]) -> Result<Node<'d>, Error> {
    let mut found = parent.children().filter(|child| names.contains(&child.name()));
    match (found.next(), found.next()) {
        (Some(only), None) => Ok(only),
        (None, _) => Err(parent.missing(format!("<{}>", names[0]))),
        _ => Err(Error::Repeated { parent: parent.name().into(), child: names[0].into() }),
    }
}
