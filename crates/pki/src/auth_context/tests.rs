use cardcase_xml::system_rng;
use der::Encode as _;
use jiff::SignedDuration;

use super::*;
use crate::ChainError;
use crate::testing::{self, Ca, NOW, custom, damaged};

fn context(fields: &[(&str, &str)]) -> SamlContext {
    let mapping = |&(field, value): &(&str, &str)| Mapping {
        field: field.parse().unwrap(),
        attribute: Some(format!("urn:test:{field}")),
        friendly_name: None,
        values: vec![value.into()],
    };
    let authentication = Authentication {
        identity_provider: "https://idp.example/?a=<1>&b".into(),
        instant: NOW,
        level: "urn:test:level:3".into(),
        assertion: Some("_1".into()),
        service: None,
    };
    SamlContext {
        authentication: Some(authentication),
        mappings: fields.iter().map(mapping).collect(),
    }
}

fn request() -> Vec<u8> {
    let mut params = testing::params("Somebody Else");
    params.serial_number = None;
    params.serialize_request(&testing::pair(1)).unwrap().der().to_vec()
}

fn certify(context: &SamlContext) -> Result<Certificate, Error> {
    let authority = Ca::new("Root", None, |_| {}).issue("Issuing", 0, |_| {});
    let (request, not_after) =
        (&CertificateRequest::read(&request())?, NOW + SignedDuration::from_hours(1));
    Draft { request, common_name: "ada", context, not_before: NOW, not_after }
        .sign(&authority, &mut system_rng())
}

fn with_extension(ca: &Ca, critical: bool, content: Vec<u8>) -> Certificate {
    ca.issue("Ada", 0, |params| params.custom_extensions.push(custom(EXTENSION, critical, content)))
        .certificate
}

fn contexts(kinds: &[&str]) -> Vec<u8> {
    let one = |kind: &&str| Context { kind: (*kind).into(), info: Some(context(&[]).to_xml()) };
    Vec::from_iter(kinds.iter().map(one)).to_der().unwrap()
}

#[test]
fn each_mapping_fills_its_field_and_is_read_back() {
    let fields = [
        ("rdn:2.5.4.42", "Zoë, <Ada>"),
        ("rdn:2.5.4.6", "SE"),
        ("san:1", "ada@mail.example"),
        ("san:2", "ada.example"),
        ("san:1.3.6.1.4.1.311.20.2.3", "ada@CORP"),
        ("sda:1.3.6.1.5.5.7.9.1", "1985-12-10"),
        ("sda:1.3.6.1.5.5.7.9.3", "F"),
    ];
    let mut written = context(&fields);
    let certificate = certify(&written).unwrap();
    assert_eq!(certificate.saml_contexts().unwrap(), [written.clone()]);
    assert_eq!(certificate.subject().get("CN"), Some("ada"));

    written.mappings.iter_mut().for_each(|mapping| mapping.values.clear());
    for (field, value) in fields {
        assert_eq!(written.values(&format!("urn:test:{field}"), &certificate), [value]);
    }
    written.mappings[1].field = written.mappings[0].field;
    assert_eq!(written.values("urn:test:rdn:2.5.4.42", &certificate), [""; 0]);
}

#[test]
fn a_value_that_does_not_fit_its_field_is_refused() {
    for field in [
        ("rdn:2.5.4.6", "Sweden"),
        ("san:1", "no address"),
        ("san:2", "a@b"),
        ("sda:1.3.6.1.5.5.7.9.1", "soon"),
    ] {
        assert!(
            certify(&context(&[field])).unwrap_err().to_string().contains("does not fit"),
            "{field:?}"
        );
    }
    for bad in ["rdn:CN", "rdn:2.5.4.03", "rdn: 2.5.4.3", "san:9", "san:", "dn:2.5.4.3", ""] {
        assert!(bad.parse::<Field>().is_err(), "{bad}");
    }
}

#[test]
fn an_unknown_context_is_ignored_unless_the_extension_is_critical() {
    let ca = Ca::new("Root", None, |_| {});
    let both = contexts(&["urn:test:unknown", SAML_CONTEXT]);
    let lenient = with_extension(&ca, false, both.clone());
    assert_eq!(lenient.saml_contexts().unwrap(), [context(&[])]);
    assert!(
        lenient.check_critical_extensions().is_ok() && ca.roots().validate(&[lenient], NOW).is_ok()
    );

    let strict = with_extension(&ca, true, both);
    let refusal = Error::UnknownCritical("authentication context urn:test:unknown".into());
    assert_eq!(strict.saml_contexts().unwrap_err(), refusal);
    assert_eq!(strict.check_critical_extensions().unwrap_err(), refusal);
    assert!(
        matches!(ca.roots().validate(&[strict], NOW), Err(ChainError::Invalid(cause)) if cause.contains("critical"))
    );
}

#[test]
fn a_critical_extension_that_is_understood_passes_only_under_its_own_signature() {
    let ca = Ca::new("Root", None, |_| {});
    let own = with_extension(&ca, true, contexts(&[SAML_CONTEXT]));
    assert_eq!(*ca.roots().validate(std::slice::from_ref(&own), NOW).unwrap().leaf(), own);

    let at = own.der().windows(7).position(|window| window == b"level:3").unwrap();
    let raised = [&own.der()[..at], b"level:4", &own.der()[at + 7..]].concat();
    let cleared = crate::critical::StandIn::all(std::slice::from_ref(&own), &[]).remove(0).der;
    for forged in [raised, cleared] {
        assert!(ca.roots().validate(&[Certificate::from_der(&forged).unwrap()], NOW).is_err());
    }
}

#[test]
fn a_broken_extension_or_request_is_refused() {
    let ca = Ca::new("Root", None, |_| {});
    let xml = |info: Option<&str>| {
        [Context { kind: SAML_CONTEXT.into(), info: info.map(Into::into) }].to_der().unwrap()
    };
    let no_level = context(&[]).to_xml().replace("AuthnContextClassRef", "Other");
    let dtd = format!("<!DOCTYPE a>{}", context(&[]).to_xml());
    for content in [
        vec![0x30, 0],
        vec![0x30, 5, 1],
        xml(None),
        xml(Some("<a")),
        xml(Some("<a/>")),
        xml(Some(&no_level)),
        xml(Some(&dtd)),
    ] {
        assert!(matches!(
            with_extension(&ca, false, content).saml_contexts(),
            Err(Error::AuthContext(_))
        ));
    }
    assert!(damaged(&request()).all(|der| CertificateRequest::read(&der).is_err()));
}
