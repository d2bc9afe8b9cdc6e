mod escaped;
mod holder_of_key;
mod wrapped;

use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use cardcase_infocard::SELF_ISSUER;
use cardcase_pki::{Certificate, pem};
use cardcase_saml::{
    BEARER, Conditions, HOLDER_OF_KEY, Signable, Signed, SignedAssertion, Subject, Verified,
    VerifiedAssertion, v2,
};
use cardcase_xml::ns::{DS, XENC};
use cardcase_xml::time::SKEW;
use cardcase_xml::{
    Document, Element, Error as XmlError, Node, PrivateKey, PublicKey, encryption, key_info,
};
use jiff::{SignedDuration, Timestamp};
use url::Url;

use crate::replay::ReplayRecord;
use crate::{KeyError, ProofKey, Refusal, SignIn};

/// A token's lifetime is limited, because anyone can make one and each accepted token is remembered
/// until it expires.
const MAX_LIFETIME: SignedDuration = SignedDuration::from_hours(24);
/// An issuer may encrypt a token that the selector then encrypts again.
const MAX_LAYERS: usize = 2;
/// The most certificates in a proof key's chain. Finding the leaf compares each with every other.
const MAX_PROOF_CHAIN: usize = 8;

/// Decrypts and checks tokens. Make one and share it: it holds the record of tokens already used.
#[derive(Debug, Default)]
pub struct Verifier {
    keys: Vec<PrivateKey>,
    issuers: Vec<(String, PublicKey)>,
    client_authorities: Vec<Certificate>,
    require_account: bool,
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

    /// Adds the site's RSA private key, as PEM or DER: each, if the file has several. Add two while
    /// changing certificates.
    pub fn decrypt_with(mut self, key: &[u8]) -> Result<Self, KeyError> {
        self.keys.extend(pem::private_keys(key).map_err(KeyError::new)?);
        Ok(self)
    }

    /// Accepts tokens that name `issuer` and are signed by a key in this file of certificates,
    /// public keys or federation metadata. Of a chain, only the leaf may sign.
    pub fn trust_issuer(self, issuer: &str, certificate: &[u8]) -> Result<Self, KeyError> {
        let keys = pem::public_keys(certificate).map_err(KeyError::new)?;
        Ok(keys.into_iter().fold(self, |verifier, key| verifier.trust_key(issuer, key)))
    }

    pub(crate) fn trust_key(mut self, issuer: &str, key: PublicKey) -> Self {
        self.issuers.push((issuer.into(), key));
        self
    }

    /// Refuses a token that gives no [`SignIn::account`]. Any site that signs people in wants this.
    pub fn require_account(self) -> Self {
        Self { require_account: true, ..self }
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
    /// The token may still be escaped, or inside a form's body or an issuer's response.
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
        let (assertion, signer) = self.authenticate(&self.open(token.as_ref())?)?;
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
        self.check_account(SignIn::new(&assertion, subject, &signer, valid_until.into()))
    }

    /// The assertion alone, out of whatever it was escaped, wrapped and encrypted in.
    fn open(&self, token: &[u8]) -> Result<Document, Refusal> {
        let mut document = escaped::parse(token).map_err(Refusal::of_xml)?;
        for _ in 0..MAX_LAYERS {
            let token = wrapped::token(document.root()).map_err(Refusal::of_xml)?;
            if !token.is(XENC, "EncryptedData") {
                break;
            }
            if self.keys.is_empty() {
                return Err(Refusal::NoKey);
            }
            document = encryption::open(token, &self.keys).map_err(Refusal::of_xml)?;
        }
        match wrapped::token(document.root()).map_err(Refusal::of_xml)? {
            token if token == document.root() => Ok(document),
            token => token.lift().parse().map_err(Refusal::of_xml),
        }
    }

    fn check_account(&self, sign_in: SignIn) -> Result<SignIn, Refusal> {
        match sign_in.account() {
            None if self.require_account => Err(Refusal::NoAccount),
            _ => Ok(sign_in),
        }
    }

    /// A personal token brings its own key. For any other, what the token says of its key is ignored.
    fn authenticate(&self, document: &Document) -> Result<(VerifiedAssertion, PublicKey), Refusal> {
        if document.root().is(v2::SAML2, "Assertion") {
            return Err(Refusal::Malformed(
                "it is SAML 2.0, which is accepted only with its holder's certificate".into(),
            ));
        }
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
        if let Some(key) = public_proof_key(key_info.root())? {
            return Ok(holds(ProofKey::Public(&key.to_spki()?)));
        }
        Ok(holds(ProofKey::Symmetric(&encryption::open_key(key_info.root(), &self.keys)?)))
    }
}

/// The key that a subject's `KeyInfo` spells out, or gives in a certificate.
fn public_proof_key(key_info: Node<'_>) -> Result<Option<PublicKey>, XmlError> {
    let key = key_info::key(key_info)?;
    let Some(data) = key_info.all(DS, "X509Data").next().filter(|_| key.is_none()) else {
        return Ok(key);
    };
    let unusable = || data.bad_value("one certificate for an RSA key, with or without its chain");
    let chain = key_info::certificates(key_info)?;
    let chain: Result<Vec<_>, _> = chain.iter().map(|der| Certificate::from_der(der)).collect();
    let chain = chain.ok().filter(|chain| chain.len() <= MAX_PROOF_CHAIN).ok_or_else(unusable)?;
    match cardcase_pki::leaves(&chain)[..] {
        [leaf] => leaf.rsa_key().map(Some).map_err(|_| unusable()),
        _ => Err(unusable()),
    }
}

/// The content, and the first of an issuer's keys that signed it.
fn verify_with_any<T: Signable>(
    signed: Signed<'_, T>,
    issuer: &str,
    keys: Vec<PublicKey>,
) -> Result<(Verified<T>, PublicKey), Refusal> {
    if keys.is_empty() {
        return Err(Refusal::UnknownIssuer(issuer.into()));
    }
    let (content, key) = signed.verify_with_any(&keys).map_err(Refusal::of_xml)?;
    Ok((content, key.clone()))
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

/// Whom the claims are about or, if there are none, who signed in.
fn sole_subject(assertion: &VerifiedAssertion) -> Result<&Subject, Refusal> {
    let claimed = assertion.attribute_statements.iter().map(|statement| &statement.subject);
    let signed_in = assertion.authentication_statements.iter().map(|statement| &statement.subject);
    let mut subjects =
        claimed.chain(signed_in.filter(|_| assertion.attribute_statements.is_empty()));
    let first = subjects.next();
    let first =
        first.ok_or_else(|| Refusal::Malformed("it has no claims and no sign-in".into()))?;
    match subjects.all(|other| other == first) {
        true => Ok(first),
        false => Err(Refusal::Malformed("it is about more than one subject".into())),
    }
}

#[cfg(test)]
mod tests;
