use super::*;
use crate::testing::{Ca, KEYS, damaged, pair as key_pair, params};

fn file(certificates: &[&Certificate]) -> Vec<u8> {
    certificates.iter().flat_map(|each| encode("CERTIFICATE", each.der()).into_bytes()).collect()
}

#[test]
fn a_chain_comes_leaf_first_whatever_its_order() {
    let root = Ca::new("Root", None, |_| {});
    let middle = Ca::new("Middle", Some(&root), |_| {});
    let ordered =
        [middle.issue("leaf", 0, |_| {}).certificate, middle.certificate, root.certificate];
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 1, 0]] {
        let certificates = order.map(|at| &ordered[at]);
        assert_eq!(chain(&file(&certificates)).unwrap(), ordered);
        assert_eq!(chain(&certificates.map(Certificate::der).concat()).unwrap(), ordered);
    }
}

#[test]
fn old_and_new_self_signed_certificates_may_both_sign() {
    let own = |key| {
        let mut params = params("Issuer");
        params.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        Certificate::from_der(params.self_signed(&key_pair(key)).unwrap().der()).unwrap()
    };
    let keys = public_keys(&file(&[&own(0), &own(0), &own(1)])).unwrap();
    assert_eq!(keys, [0, 0, 1].map(|key| KEYS[key].public().clone()));
}

#[test]
fn a_damaged_key_never_panics_and_one_cut_short_is_refused() {
    let key = rcgen::KeyPair::generate().unwrap().serialize_der();
    assert_eq!(any_private_keys(&key).unwrap()[0].secret_der(), key);
    for file in damaged(&key) {
        let whole = any_private_keys(&file).is_ok();
        assert!(!whole || file.len() == key.len());
    }
}

#[test]
fn a_self_signed_certificate_may_sign_beside_its_issued_successor() {
    let old = Ca::new("Issuer", None, |_| {}).certificate;
    let new = Ca::new("Root", None, |_| {}).issue("Issuer", 0, |_| {}).certificate;
    assert_eq!(leaves(&[old.clone(), new.clone()]), [&old, &new]);
}
