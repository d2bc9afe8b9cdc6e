//! SAML 1.1 assertions: writing and signing them, and reading one once its signature has held.

mod assertion;
mod conditions;
mod statement;

pub use assertion::{Assertion, SignedAssertion, VerifiedAssertion, new_id};
use cardcase_xml::Ns;
pub use conditions::{Conditions, Unmet};
pub use statement::{
    Attribute, AttributeStatement, BEARER, HOLDER_OF_KEY, NameIdentifier, Subject,
};

/// SAML 1.1 kept the namespace of 1.0.
pub const SAML: Ns = Ns::new("saml", "urn:oasis:names:tc:SAML:1.0:assertion");

/// The two names by which sites and cards ask for a SAML 1.1 token.
pub const TOKEN_TYPES: [&str; 2] =
    [SAML.uri, "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV1.1"];
