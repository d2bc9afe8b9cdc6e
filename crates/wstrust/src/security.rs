//! WS-Security: putting the header on a message, and checking the header of one received.

mod check;
mod keys;
mod protect;

use cardcase_xml::ns::{DS, WSSE, WSU};
use cardcase_xml::{Element, Hash, Ns, key_info};

pub use self::check::Received;
pub(crate) use self::check::{check_time, wrapped_key};
pub use self::keys::{derived_key, p_sha1};
pub(crate) use self::protect::{Endorser, Keys, Plan, Supporting};

pub(crate) const WSSE11: Ns =
    Ns::new("wsse11", "http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd");
pub(crate) const PASSWORD_TEXT: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#PasswordText";
pub(crate) const X509: &str =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3";
pub(crate) const KERBEROS: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-kerberos-token-profile-1.1#GSS_Kerberosv5_AP_REQ";
pub(crate) const KERBEROS_SHA1: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-kerberos-token-profile-1.1#Kerberosv5APREQSHA1";
pub(crate) const ENCRYPTED_KEY: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#EncryptedKey";
pub(crate) const ENCRYPTED_KEY_SHA1: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#EncryptedKeySHA1";
const ASSERTION: &str = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV1.1";
const ASSERTION_ID: &str =
    "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.0#SAMLAssertionID";

/// The `wsse:SecurityTokenReference` for a SAML 1.1 assertion.
pub fn assertion_reference(id: &str) -> Element {
    token_reference(
        ASSERTION_ID,
        WSSE.text("KeyIdentifier", id).attribute("ValueType", ASSERTION_ID),
    )
}

/// Names a token in the same message.
pub(crate) fn local_reference(id: &str, value_type: &str) -> Element {
    let reference = WSSE.element("Reference").attribute("URI", format!("#{id}"));
    token_reference(value_type, reference.attribute("ValueType", value_type))
}

/// Names a token that is not in the message, by the SHA-1 of its bytes.
pub(crate) fn hashed_reference(value_type: &str, token: &[u8]) -> Element {
    token_reference(value_type, key_info::key_identifier(value_type, &Hash::Sha1.digest(token)))
}

pub(crate) fn binary_token(id: &str, value_type: &str, bytes: &[u8]) -> Element {
    WSSE.binary("BinarySecurityToken", bytes)
        .attribute_in(WSU, "Id", id)
        .attribute("ValueType", value_type)
        .attribute("EncodingType", key_info::BASE64_BINARY)
}

pub(crate) fn key_info_of(reference: Element) -> Element {
    DS.element("KeyInfo").child(reference)
}

/// The Basic Security Profile, which WSS4J enforces, wants the type of some tokens stated.
fn token_reference(value_type: &str, content: Element) -> Element {
    let reference = WSSE.element("SecurityTokenReference").child(content);
    let token_type = match value_type {
        ENCRYPTED_KEY | ENCRYPTED_KEY_SHA1 => ENCRYPTED_KEY,
        KERBEROS | KERBEROS_SHA1 => KERBEROS,
        ASSERTION_ID => ASSERTION,
        _ => return reference,
    };
    reference.attribute_in(WSSE11, "TokenType", token_type)
}
