//! §4.

use der::Tag;
use der::asn1::{Any, BitString, OctetString};

use super::*;
use crate::testing::damaged;

fn everything() -> Case {
    let mut case = Case::new();
    let at = |secret| ServiceIdentity {
        service: name("_ldap.corp.example"),
        identity: name("CN=ada"),
        secret,
    };
    let values = |values| Values { authority: vec![name("192.0.2.1")], values };
    case.draft.attributes = vec![
        Attribute::AuthenticationInfo(at(Some(b"hunter2".into()))),
        Attribute::AccessIdentity(at(None)),
        Attribute::ChargingIdentity(values(vec![Value::Oid(oid("1.2.3"))])),
        Attribute::Group(values(vec![Value::Text("Växjö".into()), Value::Text("staff".into())])),
        Attribute::Role { name: name("urn:role:editor"), authority: vec![name("O=Engines")] },
        Attribute::Clearance("1.2.3:secret,restricted;1.2.4=blue".parse().unwrap()),
        Attribute::Other(oid("1.2.5"), Any::new(Tag::Utf8String, *b"own").unwrap()),
    ];
    let us = vec![Target::Name(name("sts.example"))];
    case.draft.extensions.audit_identity = Some(b"a7".into());
    (case.draft.extensions.targets, case.draft.extensions.proxy_sets) =
        (Some(us.clone()), Some(vec![us]));
    case
}

#[test]
fn all_six_attribute_types_come_back_as_they_went() {
    let case = everything();
    let signed = case.draft.sign(&case.authority, &mut system_rng()).unwrap();
    assert_eq!(*signed.extensions(), case.draft.extensions);
    let valid = case.check(&signed).unwrap();
    assert_eq!(valid.attributes, case.draft.attributes);
    assert_eq!(
        valid.attributes[5].texts(),
        ["1.2.3:restricted;1.2.4=blue", "1.2.3:secret;1.2.4=blue"]
    );
    assert_eq!(
        valid.audit_label,
        format!("number {} from CN=Personnel, audit identity 6137", signed.serial())
    );
}

#[test]
fn the_clearance_of_rfc_3281_is_read() {
    let mut case = Case::new();
    let tagged = Any::new(Tag::Sequence, [0x80, 2, 0x2a, 3, 0x81, 2, 3, 0x08]).unwrap();
    let default_class = Any::new(Tag::Sequence, [6, 2, 0x2a, 3]).unwrap();
    for (value, text) in [(tagged, "1.2.3:secret"), (default_class, "1.2.3:unclassified")] {
        case.draft.attributes = vec![Attribute::Other(oid("2.5.1.5.55"), value)];
        assert_eq!(
            case.outcome().unwrap().attributes,
            [Attribute::Clearance(text.parse().unwrap())]
        );
    }
}

#[test]
fn a_category_is_written_with_an_explicit_tag_and_read_either_way() {
    let clearance: Clearance = "1.2.3:secret;1.2.4=a".parse().unwrap();
    let encoded = |tag| {
        let members =
            [6, 2, 0x2a, 3, 3, 2, 3, 8, 0x31, 11, 0x30, 9, 0x80, 2, 0x2a, 4, tag, 3, 12, 1, b'a'];
        Any::new(Tag::Sequence, members).unwrap()
    };
    assert_eq!(clearance.to_any().unwrap(), encoded(0xa1));
    assert_eq!(Clearance::read(&encoded(0x81)).unwrap(), clearance);
}

#[test]
fn each_departure_from_the_profile_is_named() {
    type Change = fn(&mut asn1::Info);
    let case = everything();
    let changes: [(&str, Change); 13] = [
        ("version 2", |info| info.version = 0),
        ("no holder", |info| info.holder = asn1::Holder::default()),
        ("not one distinguished name", |info| {
            info.holder.certificate.as_mut().unwrap().issuer = vec![name("a.example").0]
        }),
        ("form that is not allowed", |info| {
            info.holder.names =
                Some(vec![x509_cert::ext::pkix::name::GeneralName::RegisteredId(oid("1.2.3"))])
        }),
        ("form of version 2", |info| info.issuer = asn1::Issuer::V1(info.issuer.names())),
        ("two signature algorithms", |info| info.algorithm.oid = oid("1.2.840.113549.1.1.12")),
        ("serial number", |info| info.serial = der::Decode::from_der(&[2, 1, 0xff]).unwrap()),
        ("no attribute", |info| info.attributes.clear()),
        ("two attributes of one type", |info| info.attributes.push(info.attributes[0].clone())),
        ("unique identifier", |info| info.issuer_unique_id = BitString::from_bytes(&[1]).ok()),
        ("twice", |info| add_extension(info, "2.5.29.56", false, &Null)),
        ("is not critical", |info| {
            info.extensions.iter_mut().flatten().for_each(|each| each.critical = false)
        }),
        ("is critical", |info| {
            info.extensions.iter_mut().flatten().for_each(|each| each.critical = true)
        }),
    ];
    for (cause, change) in changes {
        let violation = case.check(&case.forge(change)).unwrap_err();
        assert!(
            violation.rule == Rule::Profile && violation.cause.contains(cause),
            "{cause}: {violation}"
        );
    }
}

#[test]
fn what_the_profile_forbids_is_not_issued() {
    type Change = fn(&mut Draft);
    fn group(values: Vec<Value>) -> Attribute {
        Attribute::Group(Values { values, ..Values::default() })
    }
    let case = everything();
    let changes: [(&str, Change); 7] = [
        ("not a URI", |draft| draft.attributes = vec![role("editor")]),
        ("several lists", |draft| draft.attributes.push(group(vec![]))),
        ("mixes", |draft| {
            draft.attributes = vec![group(vec![
                Value::Text("a".into()),
                Value::Octets(OctetString::new([1]).unwrap()),
            ])]
        }),
        ("holds a secret", |draft| {
            if let Attribute::AccessIdentity(at) = &mut draft.attributes[1] {
                at.secret = Some(vec![1])
            }
        }),
        ("1 to 20 bytes", |draft| draft.extensions.audit_identity = Some(vec![1; 21])),
        ("HTTP or LDAP", |draft| draft.extensions.crl = vec![name("file:///a.crl")]),
        ("HTTP address", |draft| draft.extensions.ocsp = vec![name("ocsp.example")]),
    ];
    for (cause, change) in changes {
        let mut draft = case.draft.clone();
        change(&mut draft);
        let error = draft.sign(&case.authority, &mut system_rng()).unwrap_err();
        assert!(error.to_string().contains(cause), "{cause}: {error}");
    }
}

#[test]
fn no_damaged_copy_is_accepted_or_panics() {
    let case = everything();
    for der in damaged(case.forge(|_| {}).der()) {
        let Ok(read) = AttributeCertificate::read(&der) else { continue };
        let shown = (
            read.holder().to_string(),
            Vec::from_iter(read.attributes().iter().map(Attribute::texts)),
        );
        assert!(case.check(&read).is_err(), "{shown:?}");
    }
}
