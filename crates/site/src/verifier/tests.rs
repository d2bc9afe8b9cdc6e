use std::sync::LazyLock;

use cardcase_infocard::claim::PPID;
use cardcase_saml::{Assertion, Attribute, AttributeStatement};
use cardcase_xml::{Hash, KeyHolder as _, base64};

use super::*;

const PAGE: &str = "https://shop.example/login";
const BANK: &str = "https://bank.example/sts";
const ISSUED: Timestamp = Timestamp::constant(1_800_000_000, 0);
static KEYS: LazyLock<[PrivateKey; 2]> =
    LazyLock::new(|| [(); 2].map(|()| PrivateKey::generate().unwrap()));

fn token(issuer: &str, key: usize, change: impl FnOnce(&mut Assertion)) -> String {
    let statement = AttributeStatement {
        subject: Subject::bearer(),
        attributes: vec![Attribute::of_claim(PPID, vec!["cHBpZA==".into()])],
    };
    let mut assertion = Assertion {
        id: "_1".into(),
        issuer: issuer.into(),
        issued: ISSUED,
        conditions: Conditions::new(ISSUED, SignedDuration::from_mins(5), Some(PAGE)),
        attribute_statements: vec![statement],
        ..Assertion::default()
    };
    change(&mut assertion);
    assertion
        .sign(&KEYS[key], Hash::Sha1, key_info::of_key(KEYS[key].public()))
        .unwrap()
        .to_string()
}

fn personal() -> String {
    token(SELF_ISSUER, 0, |_| {})
}

fn check(
    verifier: &Verifier,
    token: &str,
    audience: &str,
    seconds: i64,
) -> Result<SignIn, Refusal> {
    verifier.verify_at(
        token,
        audience,
        (ISSUED + SignedDuration::from_secs(seconds)).into(),
        |_| false,
    )
}

fn trusting(issuer: &str, key: usize) -> Verifier {
    let key = pem::encode("PUBLIC KEY", &KEYS[key].public().to_spki().unwrap());
    Verifier::new().trust_issuer(issuer, key.as_bytes()).unwrap()
}

#[test]
fn promise_25_time_is_checked_with_five_minutes_of_skew() {
    for (seconds, valid) in [(-301, false), (-300, true), (599, true), (600, false)] {
        let outcome = check(&Verifier::new(), &personal(), PAGE, seconds);
        assert!(
            if valid { outcome.is_ok() } else { matches!(outcome, Err(Refusal::Time(_))) },
            "{seconds}"
        );
    }
    for end in [None, Some(Timestamp::MAX)] {
        let endless = token(SELF_ISSUER, 0, |assertion| assertion.conditions.not_on_or_after = end);
        assert!(matches!(check(&Verifier::new(), &endless, PAGE, 0), Err(Refusal::Time(_))));
    }
}

#[test]
fn promise_25_a_token_works_once_and_its_id_is_its_signers_own() {
    let verifier = Verifier::new();
    check(&verifier, &personal(), PAGE, 0).unwrap();
    assert_eq!(check(&verifier, &personal(), PAGE, 599).unwrap_err(), Refusal::Replayed);
    check(&verifier, &token(SELF_ISSUER, 1, |_| {}), PAGE, 0).unwrap();
}

#[test]
fn promise_25_the_audience_is_exact_unless_configured() {
    for other in [
        "https://shop.example/login?next=1",
        "https://shop.example/login/",
        "http://shop.example/login",
    ] {
        assert!(matches!(
            check(&Verifier::new(), &personal(), other, 0),
            Err(Refusal::Audience(_))
        ));
    }
    let by_origin = Verifier::new().match_audience_by_origin();
    assert!(matches!(
        check(&by_origin, &personal(), "https://shop.example:444/", 0),
        Err(Refusal::Audience(_))
    ));
    check(&by_origin, &personal(), "https://shop.example/", 0).unwrap();

    let for_anyone =
        token(SELF_ISSUER, 0, |assertion| assertion.conditions.audience_restrictions.clear());
    assert!(matches!(check(&Verifier::new(), &for_anyone, PAGE, 0), Err(Refusal::Audience(_))));
    check(&Verifier::new().danger_accept_missing_audience(), &for_anyone, PAGE, 0).unwrap();
}

#[test]
fn promise_25_a_managed_token_needs_its_own_issuers_key() {
    let managed = token(BANK, 0, |_| {});
    check(&trusting(BANK, 0), &managed, PAGE, 0).unwrap();
    assert!(matches!(check(&trusting(BANK, 1), &managed, PAGE, 0), Err(Refusal::Signature(_))));
    assert_eq!(
        check(&trusting("urn:other", 0), &managed, PAGE, 0).unwrap_err(),
        Refusal::UnknownIssuer(BANK.into())
    );
    let managed_only = trusting(BANK, 0).refuse_personal_cards();
    assert!(matches!(check(&managed_only, &personal(), PAGE, 0), Err(Refusal::UnknownIssuer(_))));
}

#[test]
fn an_account_follows_a_personal_key_but_an_issuers_name() {
    let account = |issuer, key| {
        check(&trusting(BANK, key), &token(issuer, key, |_| {}), PAGE, 0)
            .unwrap()
            .account()
            .unwrap()
            .to_owned()
    };
    assert_ne!(account(SELF_ISSUER, 0), account(SELF_ISSUER, 1));
    assert_eq!(account(BANK, 0), account(BANK, 1));
    let hashed = b"\0\0\0\0\0\0\0\x07managed\0\0\0\0\0\0\0\x18https://bank.example/sts\0\0\0\0\0\0\0\x08cHBpZA==";
    assert_eq!(account(BANK, 0), base64::encode(Hash::Sha256.digest(hashed)));
}

#[test]
fn a_holder_of_key_token_does_not_pass_as_a_bearer_token() {
    let subject = Subject::holder_of_key(key_info::of_key(KEYS[1].public()));
    let bound =
        token(SELF_ISSUER, 0, |assertion| assertion.attribute_statements[0].subject = subject);
    assert_eq!(check(&Verifier::new(), &bound, PAGE, 0).unwrap_err(), Refusal::Unconfirmed);
    let holds = |key: ProofKey<'_>| matches!(key, ProofKey::Public(spki) if spki == KEYS[1].public().to_spki().unwrap());
    Verifier::new().verify_at(&bound, PAGE, ISSUED.into(), holds).unwrap();
}

#[test]
fn a_proof_key_in_a_chain_is_that_of_its_leaf() {
    let [leaf_key, root_key] =
        KEYS.each_ref().map(|key| rcgen::KeyPair::try_from(&key.to_pkcs8().unwrap()[..]).unwrap());
    let mut root = rcgen::CertificateParams::default();
    root.distinguished_name.push(rcgen::DnType::CommonName, "Root");
    let root = rcgen::CertifiedIssuer::self_signed(root, root_key).unwrap();
    let leaf = rcgen::CertificateParams::default().signed_by(&leaf_key, &root).unwrap();

    let subject = Subject::holder_of_key(key_info::of_certificates([root.der(), leaf.der()]));
    let bound = token(BANK, 0, |assertion| assertion.attribute_statements[0].subject = subject);
    let holds = |key: ProofKey<'_>| matches!(key, ProofKey::Public(spki) if spki == KEYS[0].public().to_spki().unwrap());
    trusting(BANK, 0).verify_at(&bound, PAGE, ISSUED.into(), holds).unwrap();
}
