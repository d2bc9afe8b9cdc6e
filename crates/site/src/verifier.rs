mod holder_of_key;

use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use cardcase_infocard::SELF_ISSUER;
use cardcase_pki::pem;
use cardcase_saml::{
    BEARER, Conditions, HOLDER_OF_KEY, Signable, Signed, SignedAssertion, Subject, Verified,
    VerifiedAssertion,
};
use cardcase_xml::ns::XENC;
use cardcase_xml::time::SKEW;
use cardcase_xml::{
    Document, Element, Error as XmlError, KeyHolder, PrivateKey, PublicKey, encryption, key_info,
};
use jiff::{SignedDuration, Timestamp};
use url::Url;

use crate::replay::ReplayRecord;
use crate::{KeyError, ProofKey, Refusal, SignIn};

/// Anyone can mint a token, and each accepted one is remembered for as long as it is valid.
const MAX_LIFETIME: SignedDuration = SignedDuration::from_hours(24);
/// An issuer may encrypt a token that the selector then encrypts again.
const MAX_LAYERS: usize = 2;

/// Decrypts and checks tokens. Make one and share it: it holds the record of tokens already used.
#[derive(Debug, Default)]
pub struct Verifier {
    keys: Vec<PrivateKey>,
    issuers: Vec<(String, PublicKey)>,
    client_authorities: Vec<cardcase_pki::Certificate>,
    refuse_personal: bool,
    audience_by_origin: bool,
    accept_missing_audience: bool,
    used: Mutex<ReplayRecord>,
}

impl Verifier {
    /// Accepts personal cards, and no issuer's.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the site's RSA private key, as PEM or DER. Add two while changing certificates.
    pub fn decrypt_with(mut self, key: &[u8]) -> Result<Self, KeyError> {
        self.keys.push(pem::private_key(key).map_err(KeyError::new)?);
        Ok(self)
    }

    /// Accepts tokens that name `issuer` and are signed by the key in this certificate or public
    /// key. Call it once for each of an issuer's keys.
    pub fn trust_issuer(self, issuer: &str, certificate: &[u8]) -> Result<Self, KeyError> {
        Ok(self.trust_key(issuer, pem::public_key(certificate).map_err(KeyError::new)?))
    }

    pub(crate) fn trust_key(mut self, issuer: &str, key: PublicKey) -> Self {
        self.issuers.push((issuer.into(), key));
        self
    }

    /// Accepts only the tokens of trusted issuers.
    pub fn refuse_personal_cards(self) -> Self {
        Self { refuse_personal: true, ..self }
    }

    /// Accepts a token made for any page of the audience's origin.
    pub fn match_audience_by_origin(self) -> Self {
        Self { audience_by_origin: true, ..self }
    }

    /// Accepts a bearer token that names no audience, as an issuer that was not told the site must
    /// write it. Any other site that such a token was sent to can replay it here.
    pub fn danger_accept_missing_audience(self) -> Self {
        Self { accept_missing_audience: true, ..self }
    }

    /// Checks a token from a browser. `audience` is the address of the page that asked for it.
    pub fn verify(&self, token: impl AsRef<[u8]>, audience: &str) -> Result<SignIn, Refusal> {
        self.verify_at(token, audience, SystemTime::now(), |_| false)
    }

    /// As [`Self::verify`], at a given time, and for holder-of-key tokens too: `holds` says whether
    /// the presenter has proved that they have the key.
    pub fn verify_at(
        &self,
        token: impl AsRef<[u8]>,
        audience: &str,
        now: SystemTime,
        holds: impl FnOnce(ProofKey<'_>) -> bool,
    ) -> Result<SignIn, Refusal> {
        let sign_in = self.danger_verify_without_replay_check(token, audience, now, holds)?;
        let mut used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        if used.admit(sign_in.replay_key(), sign_in.valid_until(), now) {
            Ok(sign_in)
        } else {
            Err(Refusal::Replayed)
        }
    }

    /// As [`Self::verify_at`], for a site of several processes. It must itself refuse a
    /// [`SignIn::replay_key`] that it has seen.
    pub fn danger_verify_without_replay_check(
        &self,
        token: impl AsRef<[u8]>,
        audience: &str,
        now: SystemTime,
        holds: impl FnOnce(ProofKey<'_>) -> bool,
    ) -> Result<SignIn, Refusal> {
        let now = Timestamp::try_from(now).map_err(|error| Refusal::Time(error.to_string()))?;
        let (assertion, signer) = self.authenticate(&self.decrypt(token.as_ref())?)?;
        let conditions = &assertion.conditions;
        conditions
            .check(now, SKEW, |named| self.is_audience(named, audience))
            .map_err(Refusal::of_condition)?;
        let valid_until = end_of_validity(conditions, now)?;

        let subject = sole_subject(&assertion)?;
        if subject.is_confirmed_by(BEARER) {
            if conditions.audience_restrictions.is_empty() && !self.accept_missing_audience {
                return Err(Refusal::Audience(
                    "it names no audience, so any site could replay it".into(),
                ));
            }
        } else {
            let key = subject.key_info.as_ref().filter(|_| subject.is_confirmed_by(HOLDER_OF_KEY));
            if !self.confirm(key.ok_or(Refusal::Unconfirmed)?, holds).map_err(Refusal::of_xml)? {
                return Err(Refusal::Unconfirmed);
            }
        }
        Ok(SignIn::new(&assertion, &signer, valid_until.into()))
    }

    fn decrypt(&self, token: &[u8]) -> Result<Document, Refusal> {
        let mut document = Document::parse(token).map_err(Refusal::of_xml)?;
        for _ in 0..MAX_LAYERS {
            if !document.root().is(XENC, "EncryptedData") {
                break;
            }
            if self.keys.is_empty() {
                return Err(Refusal::NoKey);
            }
            let keys = self.keys.iter().map(|key| key as &dyn KeyHolder);
            document = encryption::open(document.root(), keys).map_err(Refusal::of_xml)?;
        }
        Ok(document)
    }

    /// A personal token brings its own key. For any other, what the token says of its key is ignored.
    fn authenticate(&self, document: &Document) -> Result<(VerifiedAssertion, PublicKey), Refusal> {
        let signed = SignedAssertion::new(document.root()).map_err(Refusal::of_xml)?;
        let issuer = signed.claimed_issuer().map_err(Refusal::of_xml)?;
        let keys = match issuer {
            SELF_ISSUER if self.refuse_personal => Vec::new(),
            SELF_ISSUER => vec![own_key(signed).map_err(Refusal::of_xml)?],
            _ => self.keys_of(issuer),
        };
        verify_with_any(signed, issuer, keys)
    }

    fn keys_of(&self, issuer: &str) -> Vec<PublicKey> {
        self.issuers.iter().filter(|(name, _)| name == issuer).map(|(_, key)| key.clone()).collect()
    }

    fn is_audience(&self, named: &str, ours: &str) -> bool {
        match (Url::parse(named), Url::parse(ours)) {
            (Ok(named), Ok(ours)) => {
                named == ours || self.audience_by_origin && named.origin() == ours.origin()
            }
            _ => named == ours,
        }
    }

    fn confirm(
        &self,
        key_info: &Element,
        holds: impl FnOnce(ProofKey<'_>) -> bool,
    ) -> Result<bool, XmlError> {
        let key_info = key_info.parse()?;
        if let Some(key) = key_info::key(key_info.root())? {
            return Ok(holds(ProofKey::Public(&key.to_spki()?)));
        }
        let wrapped = encryption::wrapped_key(key_info.root().child(XENC, "EncryptedKey")?)?;
        let secret = self.keys.iter().find_map(|key| key.unwrap_key(&wrapped).ok());
        Ok(holds(ProofKey::Symmetric(&secret.ok_or(XmlError::Decryption)?)))
    }
}

/// The content, and the first of an issuer's keys that signed it.
fn verify_with_any<T: Signable>(
    signed: Signed<'_, T>,
    issuer: &str,
    keys: Vec<PublicKey>,
) -> Result<(Verified<T>, PublicKey), Refusal> {
    let mut refusal = Refusal::UnknownIssuer(issuer.into());
    for key in keys {
        match signed.verify(&key) {
            Ok(content) => return Ok((content, key)),
            Err(error @ XmlError::BadSignature) => refusal = Refusal::of_xml(error),
            Err(error) => return Err(Refusal::of_xml(error)),
        }
    }
    Err(refusal)
}

fn own_key(signed: SignedAssertion<'_>) -> Result<PublicKey, XmlError> {
    let key = signed.key_info()?.map(key_info::key).transpose()?.flatten();
    key.ok_or_else(|| XmlError::Missing { parent: "Signature".into(), what: "its RSA key".into() })
}

fn end_of_validity(conditions: &Conditions, now: Timestamp) -> Result<Timestamp, Refusal> {
    let end =
        conditions.not_on_or_after.filter(|end| end.duration_since(now) <= MAX_LIFETIME + SKEW);
    end.and_then(|end| end.checked_add(SKEW).ok())
        .ok_or_else(|| Refusal::Time("it does not expire within 24 hours".into()))
}

fn sole_subject(assertion: &VerifiedAssertion) -> Result<&Subject, Refusal> {
    let mut subjects = assertion.attribute_statements.iter().map(|statement| &statement.subject);
    let first = subjects.next().ok_or_else(|| Refusal::Malformed("it has no claims".into()))?;
    match subjects.all(|other| other == first) {
        true => Ok(first),
        false => Err(Refusal::Malformed("it is about more than one subject".into())),
    }
}

#[cfg(test)]
mod tests;
