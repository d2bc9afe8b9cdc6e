//! Which certificates in a file are leaves, and which stand above them. Nothing is validated.

use x509_cert::ext::pkix::KeyUsage;

use crate::Certificate;

/// The certificates that are not there as another's authority: one for a chain, and two for an old
/// certificate beside its successor. Their order does not decide which they are.
pub fn leaves(certificates: &[Certificate]) -> Vec<&Certificate> {
    let issued_none = |own: &&Certificate| !certificates.iter().any(|other| issued(own, other));
    let candidates = Vec::from_iter(certificates.iter().filter(issued_none));
    // A certificate that somebody else signed may be the bottom of a chain with a gap. An authority
    // that ranks above it is then taken for the top of that chain, unless both have one owner.
    let mut bottoms = candidates.clone();
    bottoms.retain(|own| !own.is_self_signed());
    let Some(lowest) = bottoms.iter().map(|own| Rank::of(own)).min() else { return candidates };
    bottoms.retain(|own| Rank::of(own) == lowest);
    let is_leaf = |own: &&Certificate| {
        Rank::of(own) <= lowest || bottoms.iter().any(|bottom| have_one_owner(own, bottom))
    };
    candidates.into_iter().filter(is_leaf).collect()
}

/// How high in a chain a certificate is likely to stand.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    EndEntity,
    /// `openssl req -x509` marks all that it makes as an authority, and gives it no key usage.
    MarkedAsAuthority,
    Intermediate,
    Root,
}

impl Rank {
    fn of(certificate: &Certificate) -> Self {
        if !certificate.is_authority() {
            Self::EndEntity
        } else if certificate.is_self_signed() {
            Self::Root
        } else if certificate.extension::<KeyUsage>().is_some() {
            Self::Intermediate
        } else {
            Self::MarkedAsAuthority
        }
    }
}

/// Whether they share their key or their subject, or `marked` is named for the leaf's host. Its own
/// alternative names do not count: a real authority may have copied them from a shared template.
fn have_one_owner(marked: &Certificate, leaf: &Certificate) -> bool {
    let common_name = |own: &Certificate| own.subject().get("CN").map(String::from);
    let mut leaf_names = leaf.dns_names().into_iter().chain(common_name(leaf));
    marked.key_bits() == leaf.key_bits()
        || marked.subject_name() == leaf.subject_name()
        || common_name(marked).is_some_and(|own| leaf_names.any(|it| it.eq_ignore_ascii_case(&own)))
}

/// `leaf`, its authorities from the nearest up, and then the rest.
pub(crate) fn chain_from(leaf: &Certificate, certificates: &[Certificate]) -> Vec<Certificate> {
    let mut rest = Vec::from_iter(certificates.iter().filter(|other| *other != leaf));
    let (mut chain, mut top) = (vec![leaf], leaf);
    while let Some(at) = rest.iter().position(|it| it.tbs().subject() == top.tbs().issuer()) {
        top = rest.remove(at);
        chain.push(top);
    }
    chain.into_iter().chain(rest).cloned().collect()
}

/// Goes by name, so that it holds for any signature algorithm. The signature is checked only when
/// both certificates have the same subject.
fn issued(authority: &Certificate, other: &Certificate) -> bool {
    let name = authority.tbs().subject();
    other.tbs().issuer() == name
        && (other.tbs().subject() != name
            || other.key_bits() != authority.key_bits() && other.is_signed_by(authority))
}
