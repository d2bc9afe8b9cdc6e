//! The self-issued provider (§7): tokens that a personal card signs itself.

use cardcase_pki::Certificate;
use cardcase_saml::{Assertion, Attribute, AttributeStatement, Conditions, Subject};
use cardcase_xml::ns::cardspace;
use cardcase_xml::{CryptoRng, Element, Hash, KeyHolder, PublicKey, encryption, key_info};
use jiff::{SignedDuration, Timestamp};

use crate::{Error, SELF_ISSUER};

pub const LIFETIME: SignedDuration = SignedDuration::from_mins(5);

/// What a token is to say, and to whom.
pub struct Token<'a> {
    pub id: &'a str,
    pub audience: &'a str,
    /// URIs with their values.
    pub claims: &'a [(String, String)],
    pub proof: Proof<'a>,
    /// The certificate to encrypt for. With none, the token is signed only.
    pub recipient: Option<&'a Certificate>,
}

/// How the presenter shows that a token is theirs.
#[derive(Clone, Copy)]
pub enum Proof<'a> {
    Bearer,
    Symmetric(&'a [u8]),
    Asymmetric(&'a PublicKey),
}

impl Token<'_> {
    /// Signs with the card's key for this site, and encrypts.
    pub fn issue(
        &self,
        key: &dyn KeyHolder,
        now: Timestamp,
        rng: &mut dyn CryptoRng,
    ) -> Result<Element, Error> {
        let attributes =
            self.claims.iter().map(|(uri, value)| Attribute::of_claim(uri, vec![value.clone()]));
        let statement = AttributeStatement {
            subject: self.proof.subject(self.recipient, rng)?,
            attributes: attributes.collect(),
        };
        let assertion = Assertion {
            id: self.id.into(),
            issuer: SELF_ISSUER.into(),
            issued: now,
            conditions: Conditions::new(now, LIFETIME, Some(self.audience)),
            attribute_statements: vec![statement],
            ..Assertion::default()
        };
        let signed = assertion.sign(key, Hash::Sha1, key_info::of_key(key.public()))?;
        match self.recipient {
            Some(recipient) => encrypt_for(recipient, &signed, rng),
            None => Ok(signed),
        }
    }
}

impl Proof<'_> {
    /// The subject of an assertion with this proof. A symmetric key is wrapped for `recipient`.
    pub fn subject(
        self,
        recipient: Option<&Certificate>,
        rng: &mut dyn CryptoRng,
    ) -> Result<Subject, Error> {
        Ok(match self {
            Self::Bearer => Subject::bearer(),
            Self::Asymmetric(key) => {
                Subject::holder_of_key(key_info::of_key(key).prefixed(cardspace::DS))
            }
            Self::Symmetric(key) => {
                let recipient = recipient.ok_or(Error::NoKeyForProof)?;
                let name = key_info::of_thumbprint(recipient.der());
                Subject::holder_of_key(encryption::seal_key(key, &recipient.rsa_key()?, name, rng)?)
            }
        })
    }
}

/// Encrypts any token for a site (§7.3).
pub fn encrypt_for(
    recipient: &Certificate,
    token: &Element,
    rng: &mut dyn CryptoRng,
) -> Result<Element, Error> {
    Ok(encryption::seal(
        token,
        &recipient.rsa_key()?,
        key_info::of_thumbprint(recipient.der()),
        rng,
    )?)
}
