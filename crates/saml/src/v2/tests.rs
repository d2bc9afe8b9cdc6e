//! Each rule of the profile's §2.5, failing alone.

use cardcase_pki::Certificate;
use jiff::SignedDuration;
use rcgen::{CertificateParams, DistinguishedName, DnType, IsCa, KeyIdMethod, KeyPair};

use super::*;
use crate::tests::{KEY, NOW, hint, verify};

const API: &str = "https://api.example/";
const SECOND: SignedDuration = SignedDuration::from_secs(1);

fn certificate(
    name: &str,
    key: &KeyPair,
    change: impl FnOnce(&mut CertificateParams),
) -> Certificate {
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::OrganizationName, "Engines, Ltd");
    params.distinguished_name.push(DnType::CommonName, name);
    (params.is_ca, params.serial_number) = (IsCa::ExplicitNoCa, Some(vec![0x7f; 20].into()));
    change(&mut params);
    Certificate::from_der(params.self_signed(key).unwrap().der()).unwrap()
}

fn key() -> KeyPair {
    KeyPair::generate().unwrap()
}

fn signed(confirmations: Vec<Confirmation>) -> String {
    let assertion = Assertion {
        id: "_a".into(),
        issuer: "urn:issuer".into(),
        confirmations,
        ..Assertion::default()
    };
    assertion.sign(&*KEY, Hash::Sha256, hint()).unwrap().to_string()
}

fn bound(certificate: &Certificate, form: Bind) -> Confirmation {
    Confirmation::holder_of_key(certificate, &[form]).unwrap()
}

fn confirm(
    confirmation: &Confirmation,
    certificate: &Certificate,
    issuer_is_trusted: bool,
) -> Result<(), Unconfirmed> {
    let assertion = verify::<Assertion>(signed(vec![confirmation.clone()])).unwrap();
    assertion
        .confirm(&Presenter { certificate, issuer_is_trusted, address: API, now: NOW })
        .map(drop)
}

fn read(x509_data: &str) -> Result<Confirmation, Error> {
    let xml = format!(
        r#"<SubjectConfirmation xmlns="{}" Method="{HOLDER_OF_KEY}"><SubjectConfirmationData>
        <KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">{x509_data}</KeyInfo></SubjectConfirmationData></SubjectConfirmation>"#,
        SAML2.uri
    );
    Confirmation::read(cardcase_xml::Document::parse(xml)?.root())
}

#[test]
fn the_signature_must_hold() {
    let xml = signed(vec![bound(&certificate("Ada", &key(), |_| {}), Bind::SubjectName)]);
    assert!(verify::<Assertion>(&xml).is_ok());
    assert_eq!(verify::<Assertion>(xml.replace("CN=Ada", "CN=Eve")).unwrap_err(), Error::Altered);
}

#[test]
fn a_certificate_must_match_byte_for_byte_and_needs_no_trust() {
    let key = key();
    let own = certificate("Ada", &key, |_| {});
    let renewed =
        certificate("Ada", &key, |params| params.not_after = rcgen::date_time_ymd(2090, 1, 1));
    assert_eq!(confirm(&bound(&own, Bind::Certificate), &own, false), Ok(()));
    assert_eq!(
        confirm(&bound(&own, Bind::Certificate), &renewed, true),
        Err(Unconfirmed::OtherCertificate)
    );
}

#[test]
fn a_key_identifier_must_be_there_and_match() {
    let own_key = key();
    let confirmation = bound(&certificate("Ada", &own_key, |_| {}), Bind::KeyIdentifier);
    assert_eq!(confirm(&confirmation, &certificate("Renamed", &own_key, |_| {}), true), Ok(()));
    assert_eq!(
        confirm(&confirmation, &certificate("Ada", &key(), |_| {}), true),
        Err(Unconfirmed::OtherCertificate)
    );
    let without = certificate("Ada", &own_key, |params| params.is_ca = IsCa::NoCa);
    assert_eq!(confirm(&confirmation, &without, true), Err(Unconfirmed::NoKeyIdentifier));
    assert_eq!(Confirmation::holder_of_key(&without, &[Bind::KeyIdentifier]), None);
}

#[test]
fn a_key_identifier_counts_from_a_trusted_issuer_or_when_it_follows_from_the_key() {
    let own = certificate("Ada", &key(), |_| {});
    let confirmation = bound(&own, Bind::KeyIdentifier);
    assert_eq!(confirm(&confirmation, &own, false), Ok(()));
    let copied = KeyIdMethod::PreSpecified(own.key_identifier().unwrap());
    let claiming = certificate("Ada", &key(), |params| params.key_identifier_method = copied);
    assert_eq!(confirm(&confirmation, &claiming, false), Err(Unconfirmed::UntrustedIssuer));
    assert_eq!(confirm(&confirmation, &claiming, true), Ok(()));
}

#[test]
fn a_subject_name_must_match_as_an_x500_name() {
    let confirmation = read("<X509Data><X509SubjectName>cn=ADA\n Lovelace, O=\"Engines, Ltd\"</X509SubjectName></X509Data>").unwrap();
    assert_eq!(confirm(&confirmation, &certificate("Ada Lovelace", &key(), |_| {}), true), Ok(()));
    assert_eq!(
        confirm(&confirmation, &certificate("Ada Byron", &key(), |_| {}), true),
        Err(Unconfirmed::OtherCertificate)
    );
}

#[test]
fn an_issuer_and_a_long_serial_number_must_both_match() {
    let own = certificate("Ada", &key(), |_| {});
    let stated = format!(
        "<X509IssuerName>CN=ada,O=Engines\\2c Ltd</X509IssuerName><X509SerialNumber> +00{} </X509SerialNumber>",
        own.serial()
    );
    let confirmation =
        read(&format!("<X509Data><X509IssuerSerial>{stated}</X509IssuerSerial></X509Data>"))
            .unwrap();
    assert_eq!((confirm(&confirmation, &own, true), own.serial().len()), (Ok(()), 48));
    for other in [
        certificate("Eve", &key(), |_| {}),
        certificate("Ada", &key(), |params| params.serial_number = Some(1.into())),
    ] {
        assert_eq!(confirm(&confirmation, &other, true), Err(Unconfirmed::OtherCertificate));
    }
}

#[test]
fn names_count_only_from_a_trusted_issuer() {
    let own = certificate("Ada", &key(), |_| {});
    for form in [Bind::SubjectName, Bind::IssuerSerial] {
        assert_eq!(confirm(&bound(&own, form), &own, true), Ok(()));
        assert_eq!(confirm(&bound(&own, form), &own, false), Err(Unconfirmed::UntrustedIssuer));
    }
}

#[test]
fn any_one_child_or_confirmation_is_enough() {
    let [own, other] = ["Ada", "Eve"].map(|name| certificate(name, &key(), |_| {}));
    let both = Confirmation::holder_of_key(&own, &[Bind::SubjectName, Bind::Certificate]).unwrap();
    assert_eq!(confirm(&both, &own, false), Ok(()));
    let delegated =
        Confirmation { delegate: Some("agent".into()), ..bound(&own, Bind::Certificate) };
    let assertion =
        verify::<Assertion>(signed(vec![bound(&other, Bind::Certificate), delegated.clone()]))
            .unwrap();
    let presenter =
        Presenter { certificate: &own, issuer_is_trusted: false, address: API, now: NOW };
    assert_eq!(assertion.confirm(&presenter), Ok(&delegated));
}

#[test]
fn the_time_and_place_of_the_confirmation_must_hold() {
    let own = certificate("Ada", &key(), |_| {});
    let plain = || bound(&own, Bind::Certificate);
    let during = |start, end| confirm(&plain().during(&own, start, end), &own, true);
    assert_eq!(during(NOW, NOW + SECOND), Ok(()));
    assert_eq!(during(NOW + SECOND, NOW + 2 * SECOND), Err(Unconfirmed::TooEarly));
    assert_eq!(during(NOW - SECOND, NOW), Err(Unconfirmed::TooLate));
    let at = |address: &str| {
        confirm(&Confirmation { recipient: Some(address.into()), ..plain() }, &own, true)
    };
    assert_eq!([at(API), at("https://other.example/")], [Ok(()), Err(Unconfirmed::OtherRecipient)]);
    let bearer = Confirmation { method: "urn:oasis:names:tc:SAML:2.0:cm:bearer".into(), ..plain() };
    assert_eq!(confirm(&bearer, &own, true), Err(Unconfirmed::NotHolderOfKey));
}

#[test]
fn an_issued_period_stays_within_the_certificates() {
    let own = certificate("Ada", &key(), |_| {});
    let cut = bound(&own, Bind::Certificate).during(&own, Timestamp::MIN, Timestamp::MAX);
    assert_eq!(
        (cut.not_before, cut.not_on_or_after),
        (Some(own.not_before()), Some(own.not_after()))
    );
}

#[test]
fn key_info_holds_exactly_one_x509_data_with_no_list() {
    let data = |content: &str| format!("<X509Data>{content}</X509Data>");
    let identifier = "<X509SKI>AQ==</X509SKI>";
    assert!(read(&data(identifier)).is_ok());
    for bad in [
        String::new(),
        data(""),
        data(identifier).repeat(2),
        data(&format!("{identifier}<X509CRL/>")),
        data("<X509SubjectName/>"),
    ] {
        assert!(read(&bad).is_err(), "{bad}");
    }
}
