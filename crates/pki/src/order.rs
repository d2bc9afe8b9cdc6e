//! Which of a heap of certificates are leaves, and which stand above them. Nothing is validated.

use crate::Certificate;

/// Those that are not there as another's authority: one for a chain, and two for an old certificate
/// beside its successor.
pub fn leaves(certificates: &[Certificate]) -> Vec<&Certificate> {
    let lowest = certificates.iter().filter(|own| !certificates.iter().any(|it| issued(own, it)));
    // `openssl req -x509` marks what it makes as an authority, so that mark alone rules nothing out.
    // After a certificate that somebody else issued, it is the top of a chain that has a gap.
    let mut after_issued = false;
    let is_leaf = |own: &&Certificate| {
        let is_above = after_issued && own.is_authority() && !is_old_leaf(own);
        after_issued |= own.tbs().subject() != own.tbs().issuer();
        !is_above
    };
    lowest.filter(is_leaf).collect()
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
