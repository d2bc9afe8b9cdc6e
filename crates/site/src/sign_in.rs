use std::collections::BTreeMap;
use std::time::SystemTime;

use cardcase_infocard::{SELF_ISSUER, claim};
use cardcase_saml::{Subject, VerifiedAssertion};
use cardcase_xml::{PublicKey, base64};
use sha2::{Digest as _, Sha256};

use crate::markup::claim_uri;

/// What a genuine token says. Only a [`crate::Verifier`] makes one.
#[derive(Debug, Clone)]
pub struct SignIn {
    issuer: String,
    claims: BTreeMap<String, Vec<String>>,
    account: Option<String>,
    subject: Option<String>,
    pub(crate) assertion_id: String,
    replay_key: [u8; 32],
    valid_until: SystemTime,
}

/// The key that the presenter of a holder-of-key token must show that they have.
#[non_exhaustive]
pub enum ProofKey<'a> {
    /// A secret shared with the presenter.
    Symmetric(&'a [u8]),
    /// An RSA key, as a DER `SubjectPublicKeyInfo`.
    Public(&'a [u8]),
}

impl SignIn {
    pub(crate) fn new(
        assertion: &VerifiedAssertion,
        subject: &Subject,
        signer: &PublicKey,
        valid_until: SystemTime,
    ) -> Self {
        let claims =
            assertion.attributes().map(|attribute| (attribute.claim(), &attribute.values[..]));
        let name = subject.name.as_ref().map(|name| name.value.clone());
        Self::of(&assertion.issuer, &assertion.id, name, claims, signer, valid_until)
    }

    pub(crate) fn of<'a>(
        issuer: &str,
        id: &str,
        subject: Option<String>,
        stated: impl Iterator<Item = (String, &'a [String])>,
        signer: &PublicKey,
        valid_until: SystemTime,
    ) -> Self {
        let mut claims = BTreeMap::<_, Vec<_>>::new();
        for (uri, values) in stated {
            claims.entry(uri).or_default().extend_from_slice(values);
        }
        // Anyone can write any PPID into a token of their own, so it counts only together with
        // who vouches for it. An issuer goes by name, so that it can change its keys.
        let voucher: &[&[u8]] = match issuer {
            SELF_ISSUER => &[b"personal", signer.modulus(), signer.exponent()],
            issuer => &managed_voucher(issuer),
        };
        let ppid = match claims.get(claim::PPID).map(Vec::as_slice) {
            Some([ppid, again @ ..]) if again.iter().all(|other| other == ppid) => {
                Some(ppid.trim()).filter(|ppid| !ppid.is_empty())
            }
            _ => None,
        };
        Self {
            issuer: issuer.into(),
            assertion_id: id.into(),
            account: ppid.map(|ppid| base64::encode(hash(voucher, ppid))),
            subject: subject.filter(|name| !name.is_empty()),
            replay_key: hash(voucher, id),
            claims,
            valid_until,
        }
    }

    /// The key to file this person's account under. It is the same at each visit, and no other
    /// card can produce it. `None` if the token has no private personal identifier.
    pub fn account(&self) -> Option<&str> {
        self.account.as_deref()
    }

    /// The name that the issuer gives the person, if it gives one. It means something only together
    /// with [`Self::issuer`], and nothing in a personal card's token, where anyone can write any name.
    pub fn subject(&self) -> Option<&str> {
        self.subject.as_deref()
    }

    /// The issuer's URI.
    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    /// Whether the claims are only the person's own word.
    pub fn is_self_asserted(&self) -> bool {
        self.issuer == SELF_ISSUER
    }

    /// The first value of a claim, named by URI or by standard short name.
    pub fn claim(&self, name: &str) -> Option<&str> {
        self.claims.get(&claim_uri(name))?.first().map(String::as_str)
    }

    /// Every value, by claim URI.
    pub fn claims(&self) -> &BTreeMap<String, Vec<String>> {
        &self.claims
    }

    /// Identifies this token, for a replay record of your own. One signer cannot produce another's.
    pub fn replay_key(&self) -> [u8; 32] {
        self.replay_key
    }

    /// When the token stops being accepted, and its replay key can be forgotten.
    pub fn valid_until(&self) -> SystemTime {
        self.valid_until
    }
}

pub(crate) fn managed_account(issuer: &str, ppid: &str) -> String {
    base64::encode(hash(&managed_voucher(issuer), ppid))
}

fn managed_voucher(issuer: &str) -> [&[u8]; 2] {
    [b"managed", issuer.as_bytes()]
}

/// Sites store the result, so this must never change.
fn hash(voucher: &[&[u8]], value: &str) -> [u8; 32] {
    let parts = voucher.iter().copied().chain([value.as_bytes()]);
    let hasher = parts.fold(Sha256::new(), |hasher, part| {
        hasher.chain_update((part.len() as u64).to_be_bytes()).chain_update(part)
    });
    hasher.finalize().into()
}
