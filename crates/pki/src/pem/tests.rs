use super::*;
use crate::testing::{Ca, KEYS, damaged, pair as key_pair, params};

fn file(certificates: &[&Certificate]) -> Vec<u8> {
    certificates.iter().flat_map(|each| encode("CERTIFICATE", each.der()).into_bytes()).collect()
}

/// As `openssl req -x509` makes it: marked as an authority, with no key usage.
fn self_signed(name: &str, key: usize) -> Certificate {
    let mut params = params(name);
    params.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
    Certificate::from_der(params.self_signed(&key_pair(key)).unwrap().der()).unwrap()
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
    let own = |key| self_signed("Issuer", key);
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

/// A sequence of one large integer, and then of these.
fn integers(small: &[u32]) -> Vec<u8> {
    yasna::construct_der(|writer| {
        writer.write_sequence(|fields| {
            fields.next().write_der(&[&[2, 0x82, 1, 1, 0][..], &[0xfd; 256]].concat());
            small.iter().for_each(|&number| fields.next().write_u32(number));
        })
    })
}

#[test]
fn diffie_hellman_parameters_are_no_key() {
    let own = self_signed("Issuer", 0);
    for small in [&[2][..], &[3], &[5], &[2, 225], &[2, 7, 11]] {
        let der = integers(small);
        let labelled = [encode("DH PARAMETERS", &der).into_bytes(), file(&[&own])].concat();
        for file in [labelled, [&der, own.der()].concat()] {
            assert_eq!(public_keys(&file).unwrap(), [KEYS[0].public().clone()], "{small:?}");
            assert!(any_private_keys(&file).is_err(), "{small:?}");
        }
        assert!(public_keys(base64::encode(&der).as_bytes()).is_err(), "{small:?}");
    }
}

#[test]
fn a_public_key_with_an_unusual_exponent_needs_its_label() {
    assert!(public_keys(&integers(&[65537])).is_ok());
    assert!(public_keys(&integers(&[17])).is_err());
    assert!(public_keys(encode("RSA PUBLIC KEY", &integers(&[17])).as_bytes()).is_ok());
}

#[test]
fn a_self_signed_certificate_may_sign_beside_its_issued_successor() {
    let (old, root) = (self_signed("sts.example", 0), Ca::new("Root", None, |_| {}));
    let host = rcgen::SanType::DnsName("sts.example".try_into().unwrap());
    for new in [
        root.issue("sts.example", 1, |_| {}),
        root.issue("Same key", 0, |_| {}),
        root.issue("Same host", 1, |params| params.subject_alt_names.push(host)),
    ] {
        let new = new.certificate;
        assert_eq!(leaves(&[old.clone(), new.clone()]), [&old, &new]);
        assert_eq!(leaves(&[new.clone(), root.certificate.clone(), old.clone()]), [&new, &old]);
    }
}

#[test]
fn an_authority_above_a_gap_is_no_leaf_in_either_order() {
    let root = Ca::new("Root", None, |_| {});
    let upper = Ca::new("Upper", Some(&root), |params| {
        params.key_usages = vec![rcgen::KeyUsagePurpose::KeyCertSign];
    });
    let missing = Ca::new("Missing", Some(&upper), |_| {});
    let plain = missing.issue("leaf", 0, |_| {}).certificate;
    let marked = Ca::new("leaf", Some(&missing), |_| {}).certificate;
    for leaf in [&plain, &marked] {
        for above in [&root.certificate, &upper.certificate, &self_signed("RSA root", 1)] {
            for order in [[leaf, above], [above, leaf]] {
                assert_eq!(leaves(&order.map(Certificate::clone)), [leaf]);
                assert_eq!(&certificate(&file(&order)).unwrap(), leaf);
            }
        }
    }
}

#[test]
fn the_certificates_in_metadata_can_be_left_to_a_reader_of_xml() {
    let own = self_signed("Issuer", 0);
    let metadata = format!(
        "\u{feff} <EntityDescriptor xmlns='urn:oasis:names:tc:SAML:2.0:metadata'><RoleDescriptor>\
         <KeyDescriptor>{}</KeyDescriptor></RoleDescriptor></EntityDescriptor>",
        cardcase_xml::key_info::of_certificates(std::slice::from_ref(&own))
    );
    assert_eq!(certificate(metadata.as_bytes()).unwrap(), own);
    assert!(certificates_unless_xml(metadata.as_bytes()).is_err());
    assert_eq!(certificates_unless_xml(&file(&[&own])).unwrap(), [own]);
}
