//! SAML 1.1 assertions and protocol, and SAML 2.0 holder-of-key assertions: writing and signing
//! them, and reading one once its signature has held.

mod assertion;
mod authentication;
mod authorization;
mod cited;
mod conditions;
pub mod protocol;
mod qname;
mod signed;
mod statement;
pub mod v2;
mod version;

pub use assertion::{Assertion, SignedAssertion, VerifiedAssertion, new_id};
pub use authentication::{AuthenticationStatement, AuthorityBinding, method};
pub use authorization::{Action, AuthorizationStatement, Decision};
use cardcase_xml::{Error, Node, Ns};
pub use cited::Cited;
pub use conditions::{Conditions, Unmet, Validity};
pub use qname::QName;
pub use signed::{Signable, Signed, Verified};
pub use statement::{
    ARTIFACT, Attribute, AttributeStatement, BEARER, HOLDER_OF_KEY, NameIdentifier, Subject,
};
pub use version::Version;

/// SAML 1.1 kept the namespace of 1.0.
pub const SAML: Ns = Ns::new("saml", "urn:oasis:names:tc:SAML:1.0:assertion");
pub const SAML2: Ns = Ns::new("saml2", "urn:oasis:names:tc:SAML:2.0:assertion");

/// The two names by which sites and cards ask for a SAML 1.1 token.
pub const TOKEN_TYPES: [&str; 2] =
    [SAML.uri, "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV1.1"];

/// The most statements and assertions in a message. Each that is kept as XML is written with every
/// namespace in scope, so the number must be bounded.
const MAX_PARTS: usize = 256;

fn check_parts(node: Node<'_>) -> Result<(), Error> {
    let holds_parts = |parent: Node<'_>| {
        matches!(parent.name(), "Assertion" | "Advice" | "Evidence" | "Request" | "Response")
    };
    let parts = node.descendants().filter(|part| part.parent().is_some_and(holds_parts));
    match parts.count() <= MAX_PARTS {
        true => Ok(()),
        false => Err(node.bad_value("within the limit of 256 statements and assertions")),
    }
}

fn read_all<'d, T>(
    node: Node<'d>,
    ns: Ns,
    name: &str,
    read: impl Fn(Node<'d>) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    node.all(ns, name).map(read).collect()
}

fn required_time(node: Node<'_>, name: &str) -> Result<jiff::Timestamp, Error> {
    node.time_attribute(name)?.ok_or_else(|| node.missing(format!("the attribute {name}")))
}

/// §1.2.1: a string holds more than white space.
fn required_text(node: Node<'_>, name: &str) -> Result<String, Error> {
    let value = Some(node.required(name)?).filter(|value| !value.trim_ascii().is_empty());
    value.map(Into::into).ok_or_else(|| node.missing(format!("a value for {name}")))
}

#[cfg(test)]
mod tests;
