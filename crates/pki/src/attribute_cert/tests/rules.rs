//! §5 and §6.

use rcgen::{BasicConstraints, IsCa, KeyUsagePurpose};

use super::*;

const LIST: &str = "http://lists.example/a.crl";

#[test]
fn rule_1_the_holders_path_must_be_valid() {
    let mut case = Case::new();
    case.set_holder(Ca::new("Root", None, |_| {}).issue("Ada", 1, |_| {}));
    assert_eq!(case.failed(), Some(Rule::HolderPath));
    case.set_holder(
        case.ca.issue("Ada", 1, |params| params.not_after = rcgen::date_time_ymd(2020, 1, 1)),
    );
    assert_eq!(case.failed(), Some(Rule::HolderPath));
}

#[test]
fn rule_1_the_holders_certificate_must_not_be_revoked() {
    let mut case = Case::new();
    case.set_holder(case.ca.issue("Ada", 1, |params| {
        params.serial_number = Some(7.into());
        params.crl_distribution_points =
            vec![rcgen::CrlDistributionPoint { uris: vec![LIST.into()] }];
    }));
    assert_eq!(case.failed(), Some(Rule::HolderPath));
    for (listed, failed) in [(8, None), (7, Some(Rule::HolderPath))] {
        let day = |year| rcgen::date_time_ymd(year, 1, 1);
        let entry = rcgen::RevokedCertParams {
            serial_number: listed.into(),
            revocation_time: day(2026),
            reason_code: None,
            invalidity_date: None,
        };
        let list = rcgen::CertificateRevocationListParams {
            this_update: day(2026),
            next_update: day(2030),
            crl_number: 1.into(),
            issuing_distribution_point: None,
            revoked_certs: vec![entry],
            key_identifier_method: rcgen::KeyIdMethod::Sha256,
        };
        case.served = Ok(list.signed_by(&case.ca.issuer).unwrap().der().to_vec());
        assert_eq!(case.failed(), failed);
    }
}

#[test]
fn each_holder_form_fits_its_holder_and_no_other() {
    let mut case = Case::new();
    let own = case.holder.clone();
    let [renewed, rekeyed, stranger] = [("ADA", 1), ("Ada", 0), ("Eve", 0)]
        .map(|(name, key)| case.ca.issue(name, key, |_| {}).certificate);
    for (form, fits) in [
        (HolderForm::IssuerSerial, [true, false, false, false]),
        (HolderForm::Name, [true, true, true, false]),
        (HolderForm::KeyDigest, [true, true, false, false]),
        (HolderForm::CertificateDigest, [true, false, false, false]),
    ] {
        case.draft.holder = Holder::new(&own, form).unwrap();
        for (presented, fits) in [&own, &renewed, &rekeyed, &stranger].into_iter().zip(fits) {
            case.holder = presented.clone();
            assert_eq!(case.failed(), (!fits).then_some(Rule::Holder), "{form:?} {presented:?}");
        }
    }
}

#[test]
fn an_alternative_name_serves_and_every_form_given_must_fit() {
    let mut case = Case::new();
    let address = rcgen::SanType::Rfc822Name("ada@Mail.example".try_into().unwrap());
    case.set_holder(case.ca.issue("Ada", 1, |params| params.subject_alt_names = vec![address]));
    for (stated, failed) in [("ada@mail.example", None), ("Ada@mail.example", Some(Rule::Holder))] {
        case.draft.holder.0.names = Some(vec![name(stated).0]);
        assert_eq!(case.failed(), failed);
    }
}

#[test]
fn rule_2_the_signature_must_hold() {
    let mut case = Case::new();
    let der = case.forge(|_| {}).der().to_vec();
    let at = der.windows(6).position(|window| window == b"editor").unwrap();
    let altered = AttributeCertificate::from_der(&[&der[..at], b"master", &der[at + 6..]].concat());
    assert_eq!(case.check(&altered.unwrap()).unwrap_err().rule, Rule::Signature);
    case.authority = case.ca.issue("Personnel", 1, |_| {});
    assert_eq!(case.failed(), Some(Rule::Signature));
}

#[test]
fn rule_2_the_authoritys_path_must_be_valid() {
    let mut case = Case::new();
    let good = case.authority.certificate.clone();
    case.verifier.authorities =
        vec![vec![Ca::new("Other", None, |_| {}).issue("Personnel", 0, |_| {}).certificate]];
    assert_eq!(case.failed(), Some(Rule::IssuerPath));
    case.reissue_authority(|params| params.not_after = rcgen::date_time_ymd(2020, 1, 1));
    assert_eq!(case.failed(), Some(Rule::IssuerPath));
    case.verifier.authorities.push(vec![good]);
    assert_eq!(case.failed(), None);
}

#[test]
fn rule_3_the_authority_is_no_ca_and_may_sign() {
    let mut case = Case::new();
    case.reissue_authority(|params| params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained));
    assert_eq!(case.failed(), Some(Rule::IssuerProfile));
    assert!(case.draft.sign(&case.authority, &mut system_rng()).is_err());
    for (usage, failed) in [
        (KeyUsagePurpose::KeyEncipherment, Some(Rule::IssuerProfile)),
        (KeyUsagePurpose::DigitalSignature, None),
    ] {
        case.reissue_authority(|params| params.key_usages = vec![usage]);
        assert_eq!(case.failed(), failed);
    }
}

#[test]
fn rule_4_a_valid_path_does_not_make_an_authority_trusted() {
    let mut case = Case::new();
    case.authority = case.ca.issue("Canteen", 0, |_| {});
    assert_eq!(case.failed(), Some(Rule::IssuerTrust));
}

#[test]
fn rule_5_both_ends_of_the_period_count() {
    let mut case = Case::new();
    for (second, valid) in [(-1, false), (0, true), (3600, true), (3601, false)] {
        case.now = NOW + SignedDuration::from_secs(second);
        assert_eq!(case.failed(), (!valid).then_some(Rule::Validity), "{second}");
    }
}

#[test]
fn rule_6_we_must_be_a_target_or_in_a_target_group() {
    let mut case = Case::new();
    let (own, other, group) =
        (name("STS.example"), name("other.example"), name("urn:group:issuers"));
    for (targets, valid) in [
        (vec![Target::Name(other.clone()), Target::Name(own.clone())], true),
        (vec![Target::Group(group.clone())], true),
        (vec![Target::Name(other.clone())], false),
        (vec![Target::Name(group), Target::Group(own.clone())], false),
        (vec![], false),
    ] {
        case.draft.extensions.targets = Some(targets);
        assert_eq!(case.failed(), (!valid).then_some(Rule::Targeting));
    }

    case.draft.extensions.targets = None;
    let sets = Some(vec![vec![Target::Name(other)], vec![Target::Name(own)]]);
    let mut two_lists = Extensions { proxy_sets: sets, ..Extensions::default() }.write().unwrap();
    two_lists[0].extn_id = extensions::TARGETING;
    assert!(
        case.check(&case.forge(|info| info.extensions.as_mut().unwrap().extend(two_lists))).is_ok()
    );
}

#[test]
fn rule_7_an_unknown_extension_matters_only_if_critical() {
    let case = Case::new();
    let with =
        |critical| case.check(&case.forge(|info| add_extension(info, "1.2.3.4", critical, &Null)));
    assert!(with(false).is_ok());
    assert_eq!(
        with(true).unwrap_err().to_string(),
        "critical-extension (RFC 5755 §5, rule 7): the critical extension 1.2.3.4 is not supported"
    );
}

#[test]
fn exactly_one_revocation_scheme_must_be_stated() {
    let mut case = Case::new();
    for (never_revoked, crl, ocsp) in [(false, 0, 0), (true, 1, 0), (true, 0, 1)] {
        let (crl, ocsp) = (vec![name(LIST); crl], vec![name(LIST); ocsp]);
        case.draft.extensions = Extensions { never_revoked, crl, ocsp, ..Extensions::default() };
        assert_eq!(case.failed(), Some(Rule::RevocationScheme));
        assert!(case.draft.sign(&case.authority, &mut system_rng()).is_err());
    }
}

#[test]
fn a_list_is_followed_and_must_be_current_and_the_authoritys() {
    let mut case = Case::new();
    let never_revoked = case.forge(|_| {});
    case.draft.extensions = Extensions { crl: vec![name(LIST)], ..Extensions::default() };
    let [ours, other] = [(); 2].map(|()| [case.forge(|_| {})]);
    let list = |earlier, listed: &[_], at| revoke(&case.authority, earlier, listed, at, at + HOUR);
    let revoking = list(None, &ours, NOW).unwrap();
    assert!(list(None, &[never_revoked], NOW).is_err());
    let impostor = case.ca.issue("Personnel", 1, |_| {});
    for (served, failed) in [
        (list(None, &other, NOW), None),
        (list(Some(&revoking), &other, NOW), Some(Rule::Revoked)),
        (list(None, &[], NOW - 2 * HOUR), Some(Rule::RevocationUnknown)),
        (revoke(&impostor, None, &[], NOW, NOW + HOUR), Some(Rule::RevocationUnknown)),
        (Ok(b"<html>".into()), Some(Rule::RevocationUnknown)),
    ] {
        case.served = Ok(served.unwrap());
        assert_eq!(case.check(&ours[0]).err().map(|violation| violation.rule), failed);
    }
    case.served = Err("it is down".into());
    assert_eq!(
        case.outcome().unwrap_err(),
        Rule::RevocationUnknown.broken(format!("{LIST}: it is down"))
    );
}
