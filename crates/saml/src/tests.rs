use std::sync::LazyLock;

use cardcase_xml::ns::DS;
use cardcase_xml::signature::{Signer, SigningKey};
use cardcase_xml::{Document, Element, Hash, KeyHolder as _, PrivateKey, key_info};
use jiff::{SignedDuration, Timestamp};

use crate::protocol::{
    Code, Designator, Mismatch, Query, Reason, Request, Response, SAMLP, Status,
};
use crate::*;

pub(crate) const NOW: Timestamp = Timestamp::constant(1_800_000_000, 0);
pub(crate) static KEY: LazyLock<PrivateKey> = LazyLock::new(|| PrivateKey::generate().unwrap());
const OTHER: Ns = Ns::new("x", "urn:other");

pub(crate) fn hint() -> Element {
    key_info::of_key(KEY.public())
}

pub(crate) fn verify<T: Signable>(xml: impl ToString) -> Result<Verified<T>, Error> {
    Signed::new(Document::parse(xml.to_string())?.root())?.verify(KEY.public())
}

fn assertion() -> Assertion {
    let subject = Subject::named("ada");
    let authority = AuthorityBinding {
        kind: QName::new(SAMLP, "AttributeQuery"),
        location: "https://a.example/".into(),
        binding: "urn:soap".into(),
    };
    Assertion {
        id: "_a".into(),
        issuer: "https://a.example/".into(),
        issued: NOW,
        conditions: Conditions {
            do_not_cache: true,
            ..Conditions::new(NOW, SignedDuration::from_mins(5), Some("urn:us"))
        },
        advice: vec![Cited::Reference("_earlier".into())],
        authentication_statements: vec![AuthenticationStatement {
            subject: subject.clone(),
            method: method::PASSWORD.into(),
            instant: NOW,
            ip_address: Some("192.0.2.1".into()),
            dns_address: None,
            authorities: vec![authority],
        }],
        authorization_statements: vec![AuthorizationStatement {
            subject: subject.clone(),
            resource: String::new(),
            decision: Decision::Indeterminate,
            actions: ["GET", "~Read"].map(|name| Action::standard(name).unwrap()).into(),
            evidence: vec![Cited::Reference("_proof".into())],
        }],
        attribute_statements: vec![AttributeStatement {
            subject,
            attributes: vec![Attribute::of_claim("urn:a/b", vec!["<1>".into(), "2".into()])],
        }],
        ..Assertion::default()
    }
}

fn read(change: impl FnOnce(String) -> String) -> Result<Assertion, Error> {
    Assertion::read_unverified(
        Document::parse(change(assertion().to_element().to_string()))?.root(),
    )
}

fn request(query: Query) -> Request {
    Request {
        version: Version::V1_1,
        id: "_q".into(),
        issued: NOW,
        respond_with: Vec::new(),
        query,
    }
}

fn response() -> Response {
    Response {
        version: Version::V1_1,
        id: "_r".into(),
        in_response_to: Some("_q".into()),
        issued: NOW,
        recipient: Some("urn:us".into()),
        status: Status::default(),
        assertions: vec![assertion().to_element()],
    }
}

#[test]
fn all_three_statements_come_back_as_they_went() {
    assert_eq!(
        *verify::<Assertion>(assertion().sign(&*KEY, Hash::Sha1, hint()).unwrap()).unwrap(),
        assertion()
    );
}

#[test]
fn cited_assertions_keep_their_signatures_and_lend_no_statements() {
    let inner = |id: &str| {
        Cited::Assertion(
            Assertion { id: id.into(), ..assertion() }.sign(&*KEY, Hash::Sha256, hint()).unwrap(),
        )
    };
    let mut outer =
        Assertion { advice: vec![inner("_b"), Cited::Other(OTHER.element("note"))], ..assertion() };
    outer.authorization_statements[0].evidence = vec![inner("_c")];
    outer.attribute_statements.clear();
    let read = verify::<Assertion>(outer.sign(&*KEY, Hash::Sha256, hint()).unwrap()).unwrap();
    assert!(read.attribute_statements.is_empty() && matches!(read.advice[1], Cited::Other(_)));
    for (cited, id) in
        [(&read.advice[0], "_b"), (&read.authorization_statements[0].evidence[0], "_c")]
    {
        let Cited::Assertion(element) = cited else { panic!("{cited:?}") };
        assert_eq!(verify::<Assertion>(element).unwrap().id, id);
    }
}

#[test]
fn conditions_are_valid_invalid_or_indeterminate() {
    let types = r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:x="urn:x" xsi:type"#;
    let unknown = format!(r#"<saml:Condition {types}="x:Moonlight"/>"#);
    let derived = format!(r#"<saml:DoNotCacheCondition {types}="x:DoNotCacheConditionType"/>"#);
    let typed = |audience| {
        format!(
            r#"<saml:Condition {types}="saml:AudienceRestrictionConditionType"><saml:Audience>{audience}</saml:Audience></saml:Condition>"#
        )
    };
    for (more, second, validity) in [
        ("", 0, Validity::Valid),
        ("<saml:DoNotCacheCondition/>", 299, Validity::Valid),
        (&typed("urn:us"), 0, Validity::Valid),
        ("", -1, Validity::Invalid),
        ("", 300, Validity::Invalid),
        (&typed("urn:them"), 0, Validity::Invalid),
        (&unknown, 0, Validity::Indeterminate),
        (&derived, 0, Validity::Indeterminate),
        (&unknown, 300, Validity::Invalid),
    ] {
        let conditions =
            read(|xml| xml.replace("</saml:Conditions>", &format!("{more}</saml:Conditions>")))
                .unwrap()
                .conditions;
        let outcome =
            conditions.check(NOW + SignedDuration::from_secs(second), SignedDuration::ZERO, |us| {
                us == "urn:us"
            });
        assert_eq!(
            (Validity::of(&outcome), conditions.do_not_cache),
            (validity, true),
            "{more} at {second}"
        );
    }
    assert_eq!(Conditions::default().check(NOW, SignedDuration::ZERO, |_| false), Ok(()));
}

#[test]
fn only_the_major_version_must_be_ours() {
    let version = |from, to| read(|xml| xml.replace(from, to)).map(|read| read.version.to_string());
    assert_eq!(version("MinorVersion=\"1", "MinorVersion=\"0").unwrap(), "1.0");
    assert_eq!(version("MinorVersion=\"1", "MinorVersion=\"7").unwrap(), "1.7");
    assert!(version("MajorVersion=\"1", "MajorVersion=\"2").is_err());
    let refusal = |major, minor| {
        Status::of_version(Version { major, minor }).map(|status| status.reasons[0].local.clone())
    };
    assert_eq!(
        [refusal(0, 9), refusal(1, 0), refusal(1, 2), refusal(2, 0)]
            .each_ref()
            .map(Option::as_deref),
        [
            Some("RequestVersionTooLow"),
            Some("RequestVersionDeprecated"),
            None,
            Some("RequestVersionTooHigh")
        ]
    );
}

#[test]
fn a_broken_assertion_is_refused_by_name() {
    let many =
        "<saml:AssertionIDReference>_x</saml:AssertionIDReference>".repeat(300) + "</saml:Advice>";
    for (from, to, cause) in [
        ("Issuer=\"https://a.example/\"", "Issuer=\" \"", "a value for Issuer"),
        ("Indeterminate", "Maybe", "Permit, Deny"),
        ("saml:Action", "saml:Deed", "<Action>"),
        ("saml:NameIdentifier", "saml:Name", "a name or a confirmation"),
        ("Statement", "Remark", "a statement"),
        ("samlp:AttributeQuery", "nowhere:AttributeQuery", "declared prefix"),
        ("</saml:Advice>", &many, "limit of 256"),
    ] {
        let error = read(|xml| xml.replace(from, to)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_signature_has_one_reference_to_its_own_element() {
    let element = assertion().to_element();
    let once = || Signer::new(Hash::Sha256).envelop("_a", &element).unwrap();
    let signed = |signer: Signer| {
        element.clone().child(signer.sign(SigningKey::Rsa(&*KEY), hint()).unwrap())
    };
    assert!(verify::<Assertion>(signed(once())).is_ok());
    assert!(matches!(
        verify::<Assertion>(signed(once().envelop("_a", &element).unwrap())),
        Err(Error::NotCovered(_))
    ));

    let aliased = element.clone().attribute("Id", "_alias");
    let signature = Signer::new(Hash::Sha256)
        .envelop("_alias", &aliased)
        .unwrap()
        .sign(SigningKey::Rsa(&*KEY), DS.element("KeyInfo"));
    assert!(matches!(
        verify::<Assertion>(aliased.child(signature.unwrap())),
        Err(Error::NotCovered(_))
    ));
}

#[test]
fn every_kind_of_query_comes_back_as_it_went() {
    let (subject, resource) = (|| Subject::named("ada"), || String::from("urn:report"));
    let actions = vec![Action::standard("Read").unwrap()];
    for query in [
        Query::Authentication { subject: subject(), method: Some(method::KERBEROS.into()) },
        Query::Attribute {
            subject: subject(),
            resource: Some(resource()),
            designators: vec![Designator::of_claim("urn:a/b")],
        },
        Query::Authorization {
            subject: subject(),
            resource: resource(),
            actions,
            evidence: vec![Cited::Reference("_e".into())],
        },
        Query::AssertionIds(vec!["_1".into(), "_2".into()]),
        Query::Artifacts(vec!["AAE=".into()]),
    ] {
        let respond_with = vec![QName::new(SAML, "AttributeStatement"), QName::new(OTHER, "Own")];
        let sent = Request { respond_with, ..request(query) };
        assert_eq!(
            *verify::<Request>(sent.sign(&*KEY, Hash::Sha256, hint()).unwrap()).unwrap(),
            sent
        );
    }
    assert!(
        verify::<Request>(
            request(Query::Artifacts(vec![])).sign(&*KEY, Hash::Sha256, hint()).unwrap()
        )
        .is_err()
    );
}

#[test]
fn every_status_comes_back_as_it_went() {
    use Reason::*;
    let reasons = [
        RequestVersionTooHigh,
        RequestVersionTooLow,
        RequestVersionDeprecated,
        TooManyResponses,
        RequestDenied,
        ResourceNotRecognized,
    ];
    let codes = [Code::Success, Code::VersionMismatch, Code::Requester, Code::Responder];
    for (reason, code) in reasons.into_iter().zip(codes.into_iter().cycle()) {
        let mut status = Status::failure(code, Some(reason), "why");
        status.reasons.push(QName::new(OTHER, "Own"));
        let sent = Response { status, assertions: vec![], ..response() };
        assert_eq!(
            *verify::<Response>(sent.sign(&*KEY, Hash::Sha256, hint()).unwrap()).unwrap(),
            sent
        );
    }
}

#[test]
fn a_response_counts_only_for_its_request() {
    let about = |subject| request(Query::Authentication { subject, method: None });
    let answers = |response: Response, request: &Request| {
        let verified =
            verify::<Response>(response.sign(&*KEY, Hash::Sha256, hint()).unwrap()).unwrap();
        verified.answers(request, "urn:us").map(|assertions| assertions.len())
    };
    let ada = about(Subject::named("ada"));
    assert_eq!(answers(response(), &ada), Ok(1));
    assert_eq!(
        answers(Response { in_response_to: None, ..response() }, &ada),
        Err(Mismatch::Request)
    );
    assert_eq!(
        answers(Response { recipient: Some("urn:them".into()), ..response() }, &ada),
        Err(Mismatch::Recipient("urn:them".into()))
    );
    let version = Version { major: 1, minor: 2 };
    assert_eq!(answers(Response { version, ..response() }, &ada), Err(Mismatch::Version(version)));
    for unasked in [
        about(Subject::named("eve")),
        about(Subject { name: Subject::named("ada").name, ..Subject::bearer() }),
        request(Query::AssertionIds(vec!["_other".into()])),
        Request { respond_with: vec![QName::new(SAML, "AuthenticationStatement")], ..ada.clone() },
    ] {
        assert_eq!(answers(response(), &unasked), Err(Mismatch::Unasked));
    }
}
