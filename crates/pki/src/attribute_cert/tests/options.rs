//! §7.

use der::Encode as _;
use der::asn1::ObjectIdentifier;

use super::*;
use crate::attribute_cert::controls::{AA_CONTROLS, Control};
use crate::testing::custom;

fn clearance() -> Attribute {
    Attribute::Clearance("1.2.3:secret".parse().unwrap())
}

/// With a clearance that is encrypted for the verifier.
fn sealed() -> Case {
    let mut case = Case::new();
    let us = case.ca.issue("Issuer", 1, |_| {}).certificate;
    case.draft.sealed = vec![Sealed {
        attributes: vec![clearance()],
        recipients: vec![case.holder.clone(), us.clone()],
    }];
    case.verifier.keys = vec![(us, KEYS[1].clone())];
    case
}

fn controls(
    path_length: Option<u32>,
    permitted: &[Kind],
    excluded: &[Kind],
    others: bool,
) -> impl FnOnce(&mut CertificateParams) + use<> {
    let list = |kinds: &[Kind]| {
        Some(Vec::<ObjectIdentifier>::from_iter(kinds.iter().map(|kind| kind.oid())))
    };
    let control = Control {
        path_length,
        permitted: list(permitted),
        excluded: list(excluded),
        permit_unspecified: (!others).then_some(false),
    };
    move |params| {
        params.custom_extensions.push(custom(AA_CONTROLS, true, control.to_der().unwrap()))
    }
}

#[test]
fn an_encrypted_attribute_opens_only_for_its_recipients() {
    let mut case = sealed();
    assert_eq!(case.forge(|_| {}).attributes()[1].kind(), Kind::Encrypted);
    assert_eq!(case.outcome().unwrap().attributes, [role("urn:role:editor"), clearance()]);
    case.verifier.keys[0].1 = KEYS[0].clone();
    assert_eq!(case.failed(), Some(Rule::Decryption));
    case.verifier.keys.clear();
    assert_eq!(case.outcome().unwrap().attributes, [role("urn:role:editor")]);
}

#[test]
fn ciphertext_copied_from_another_certificate_is_refused() {
    let mut case = sealed();
    case.draft.attributes = case.forge(|_| {}).attributes().into();
    case.draft.sealed.clear();
    assert!(case.outcome().unwrap_err().cause.contains("copied"));
}

#[test]
fn it_may_be_passed_on_only_within_one_proxy_set() {
    let mut case = Case::new();
    case.proxies = vec![party("a.example")];
    assert_eq!(case.failed(), Some(Rule::Proxying));

    let set = |names: &[&str]| Vec::from_iter(names.iter().map(|own| Target::Name(name(own))));
    let sets = vec![
        set(&["a.example", "b.example", "sts.example"]),
        set(&["c.example", "sts.example"]),
        set(&["d.example"]),
    ];
    case.draft.extensions.proxy_sets = Some(sets);
    for (path, valid) in [
        (&[][..], true),
        (&["a.example", "b.example"], true),
        (&["c.example"], true),
        (&["a.example", "c.example"], false),
        (&["d.example"], false),
    ] {
        case.proxies = path.iter().copied().map(party).collect();
        assert_eq!(case.failed(), (!valid).then_some(Rule::Proxying), "{path:?}");
    }
    case.proxies.clear();
    case.verifier.us = party("e.example");
    assert_eq!(case.failed(), Some(Rule::Proxying));
}

#[test]
fn aa_controls_drop_what_the_authority_may_not_say() {
    let mut case = sealed();
    let editor = || role("urn:role:editor");
    for (control, kept, ignored) in [
        (controls(None, &[], &[], true), vec![editor(), clearance()], vec![]),
        (controls(None, &[], &[Kind::Role], true), vec![clearance()], vec![Kind::Role]),
        (
            controls(None, &[Kind::Role, Kind::Encrypted], &[], false),
            vec![editor()],
            vec![Kind::Clearance],
        ),
        (
            controls(None, &[Kind::Role, Kind::Clearance], &[], false),
            vec![editor()],
            vec![Kind::Encrypted],
        ),
    ] {
        case.reissue_authority(control);
        let valid = case.outcome().unwrap();
        assert_eq!((valid.attributes, valid.ignored), (kept, ignored));
    }
}

#[test]
fn aa_controls_bind_the_whole_path() {
    let open = || controls(None, &[], &[], true);
    for (path_length, between_has_them, outcome) in [
        (1, true, Ok(vec![Kind::Role])),
        (0, true, Err(Rule::Controls)),
        (1, false, Err(Rule::Controls)),
    ] {
        let mut case = Case::new();
        let upper =
            Ca::new("Upper", Some(&case.ca), controls(Some(path_length), &[], &[Kind::Role], true));
        let lower = Ca::new("Lower", Some(&upper), |params| {
            if between_has_them {
                open()(params)
            }
        });
        case.authority = lower.issue("Personnel", 0, open());
        case.verifier.authorities =
            vec![vec![case.authority.certificate.clone(), lower.certificate, upper.certificate]];
        assert_eq!(
            case.outcome().map(|valid| valid.ignored).map_err(|violation| violation.rule),
            outcome
        );
    }
}

#[test]
fn an_intermediate_with_aa_controls_may_issue_the_holder_too() {
    let mut case = Case::new();
    let middle = Ca::new("Middle", Some(&case.ca), controls(None, &[], &[Kind::Role], true));
    case.authority = middle.issue("Personnel", 0, controls(None, &[], &[], true));
    case.verifier.authorities =
        vec![vec![case.authority.certificate.clone(), middle.certificate.clone()]];
    case.set_holder(middle.issue("Ada", 1, |_| {}));
    let holder = &[case.holder.clone(), middle.certificate];
    let presented = Presentation { holder, proxies: &[], now: NOW };
    let valid = case.verifier.validate(&case.forge(|_| {}), presented, &|_| case.served.clone());
    assert_eq!(valid.unwrap().ignored, [Kind::Role]);
}
