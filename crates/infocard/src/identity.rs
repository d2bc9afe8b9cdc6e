//! Who a site is to a card, and who the card is to the site (§7.5, §4.3.4.1, Appendix I).
//!
//! Accounts hang on every byte hashed here. None of it may ever change.

use std::fmt;
use std::str::FromStr;

use cardcase_pki::{Certificate, Name, ValidChain};
use cardcase_xml::base64;
use serde::{Deserialize, Serialize};
use sha1::Sha1;
use sha2::{Digest as _, Sha256};

use crate::unicode;

/// A way of turning a site into an identity.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Rules {
    /// The profile's own. It ties a domain-validated site to its certificate's key.
    #[serde(rename = "v1.0")]
    V1_0,
    /// By organisation, or else by common name.
    #[default]
    #[serde(rename = "v1.5")]
    V1_5,
    /// By host name alone, to keep apart sites that share a certificate.
    #[serde(rename = "host")]
    Host,
}

/// What is known of a site's certificate.
#[derive(Debug, Clone, Copy)]
pub enum SiteTrust<'a> {
    PlainHttp,
    /// The certificate does not chain to a trusted root. Its names could be forged, so only its key
    /// identifies the site.
    Untrusted(&'a Certificate),
    /// `chain` runs from the leaf to the root.
    Trusted {
        chain: &'a [Certificate],
        extended: bool,
    },
}

impl<'a> From<&'a ValidChain> for SiteTrust<'a> {
    fn from(chain: &'a ValidChain) -> Self {
        Self::Trusted {
            chain: chain.certificates(),
            extended: chain.leaf().claims_extended_validation(),
        }
    }
}

/// A site, as two hashes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SiteIdentity {
    /// The RP identifier, which feeds the signing key.
    #[serde(with = "base64")]
    pub identifier: [u8; 32],
    /// Feeds the PPID and the client pseudonym.
    #[serde(with = "base64")]
    pub seed: [u8; 32],
}

impl SiteIdentity {
    /// `None` where the rules do not cover such a site. `host` is as from [`canonical_host`].
    pub fn derive(rules: Rules, host: &str, trust: SiteTrust<'_>) -> Option<Self> {
        match (rules, trust) {
            (Rules::V1_5, SiteTrust::PlainHttp) => Some(Self::of_text(host)),
            (_, SiteTrust::PlainHttp) | (Rules::Host, SiteTrust::Untrusted(_)) => None,
            (_, SiteTrust::Untrusted(leaf)) => Some(Self::of_bytes(leaf.key_bits())),
            (Rules::Host, SiteTrust::Trusted { .. }) => {
                Some(Self::of_text(&format!("|Host=\"{host}\"|")))
            }
            (Rules::V1_0, SiteTrust::Trusted { chain, extended }) => {
                Self::by_profile(chain, extended)
            }
            (Rules::V1_5, SiteTrust::Trusted { chain, extended }) => {
                Some(Self::by_name(&chain.first()?.subject(), host, extended))
            }
        }
    }

    /// Under [`Rules::V1_5`], a site whose certificate has this name and no organisation.
    pub fn of_common_name(name: &str) -> Self {
        Self::of_text(&format!("|CN=\"{name}\"|"))
    }

    pub fn ppid(&self, card_id: &str) -> Ppid {
        Ppid(
            Sha256::new()
                .chain_update(self.seed)
                .chain_update(Sha256::digest(unicode(card_id)))
                .finalize()
                .into(),
        )
    }

    /// What an issuer is told in place of the site.
    pub fn client_pseudonym(&self, master_key: &[u8], hash_salt: &[u8]) -> [u8; 32] {
        Sha256::new()
            .chain_update(master_key)
            .chain_update(self.seed)
            .chain_update(hash_salt)
            .finalize()
            .into()
    }

    fn by_profile(chain: &[Certificate], extended: bool) -> Option<Self> {
        let (leaf, authorities) = chain.split_first()?;
        let subject = leaf.subject();
        if ORGANISATION.iter().all(|key| subject.get(key).is_none()) {
            return Some(Self::of_bytes(leaf.key_bits()));
        }
        let authorities = authorities.iter().rev().filter(|_| !extended);
        let path: String = authorities
            .map(|authority| format!("|ChainElement=\"{}\"", authority.subject()))
            .collect();
        Some(Self::of_text(&(path + &organisation(&subject))))
    }

    fn by_name(subject: &Name, host: &str, extended: bool) -> Self {
        if subject.get("O").is_none() {
            // Taking the host for a missing common name is our extension: V1.5 would hash the key.
            return Self::of_common_name(subject.get("CN").unwrap_or(host));
        }
        let organisation = organisation(subject);
        let prefix = if extended { "" } else { "|Non-EV" };
        Self {
            identifier: Self::of_text(&format!("{prefix}{organisation}")).identifier,
            ..Self::of_text(&organisation)
        }
    }

    fn of_text(text: &str) -> Self {
        Self::of_bytes(&unicode(text))
    }

    fn of_bytes(bytes: &[u8]) -> Self {
        let hash = Sha256::digest(bytes).into();
        Self { identifier: hash, seed: hash }
    }
}

const ORGANISATION: [&str; 4] = ["O", "L", "S", "C"];

fn organisation(subject: &Name) -> String {
    ORGANISATION.map(|key| format!("|{key}=\"{}\"", subject.get(key).unwrap_or_default())).concat()
        + "|"
}

/// An address's host in lower case and ASCII, with no final dot.
pub fn canonical_host(url: &url::Url) -> Option<&str> {
    url.host_str().map(|host| host.strip_suffix('.').unwrap_or(host))
}

/// A private personal identifier. It displays as base64, as a token carries it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ppid(pub [u8; 32]);

impl Ppid {
    /// From the claim's value, if it has the profile's form. An issuer's may have any.
    pub fn parse(value: &str) -> Option<Self> {
        base64::decode(value)?.try_into().ok().map(Self)
    }

    /// A form that a person can read out, such as `A8E-D69T-BP5`.
    pub fn friendly_id(&self) -> String {
        const ALPHABET: &[u8; 32] = b"QL23456789ABCDEFGHJKMNPRSTUVWXYZ";
        let letters: String = Sha1::digest(self.0)[..10]
            .iter()
            .map(|byte| char::from(ALPHABET[usize::from(byte % 32)]))
            .collect();
        format!("{}-{}-{}", &letters[..3], &letters[3..7], &letters[7..])
    }
}

impl fmt::Display for Ppid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&base64::encode(self.0))
    }
}

impl Rules {
    pub const ALL: [Self; 3] = [Self::V1_0, Self::V1_5, Self::Host];

    pub fn name(self) -> &'static str {
        match self {
            Self::V1_0 => "v1.0",
            Self::V1_5 => "v1.5",
            Self::Host => "host",
        }
    }
}

impl FromStr for Rules {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::ALL
            .into_iter()
            .find(|rules| rules.name() == name)
            .ok_or("the rule sets are v1.0, v1.5 and host")
    }
}
