//! Which of a heap of certificates are leaves, and which stand above them. Nothing is validated.

use crate::Certificate;

/// Those that are not there as another's authority: one for a chain, and two for an old certificate
/// beside its successor.
pub fn leaves(certificates: &[Certificate]) -> Vec<&Certificate> {
    let lowest = certificates.iter().filter(|own| !certificates.iter().any(|it| issued(own, it)));
    let lowest = Vec::from_iter(lowest);
    // `openssl req -x509` marks what it makes as an authority, so that mark alone does not rule one
    // out. Beside a certificate that somebody else issued, it is a root whose chain has a gap.
    let any_issued = lowest.iter().any(|own| own.tbs().subject() != own.tbs().issuer());
    let is_leaf = |own: &&Certificate| !(any_issued && own.is_authority() && !is_old_leaf(own));
    let leaves = Vec::from_iter(lowest.iter().copied().filter(is_leaf));
    if leaves.is_empty() { lowest.into_iter().take(1).collect() } else { leaves }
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

/// `openssl x509 -req` makes certificates of version 1, which say nothing of what they are for.
fn is_old_leaf(certificate: &Certificate) -> bool {
    let content = certificate.tbs();
    content.version() == x509_cert::Version::V1 && content.subject() != content.issuer()
}

/// By name, so that it holds for any signature algorithm. Only namesakes need the signature.
fn issued(authority: &Certificate, other: &Certificate) -> bool {
    let name = authority.tbs().subject();
    other.tbs().issuer() == name
        && (other.tbs().subject() != name
            || other.key_bits() != authority.key_bits() && other.is_signed_by(authority))
}
