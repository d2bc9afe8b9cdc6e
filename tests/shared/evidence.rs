use std::collections::BTreeSet;

use cardcase_pki::attribute_cert::{AttributeCertificate, HolderForm};
use cardcase_pki::auth_context::{SAML_CONTEXT, SamlContext};
use cardcase_pki::{Certificate, X500Name, pem};
use cardcase_saml::protocol::{Request, Response, SAMLP};
use cardcase_saml::v2::{self, Presenter, SAML2, X509Data};
use cardcase_saml::{Assertion, Conditions, SAML, Signable, Signed};
use cardcase_xml::ns::DS;
use cardcase_xml::{Document, Node, key_info, time};
use serde_json::{Value, json};

use crate::{corpus, corpus_file, list, read, text};

#[test]
fn real_saml_reads_as_expected() {
    for (entry, file) in corpus("saml/", ".xml", 7) {
        let (document, expected) = (Document::parse(&file).unwrap(), &entry["expect"]);
        let root = document.root();
        assert_eq!(root.name(), expected["root"]);
        let assertions = root.descendants().filter(|node| node.name() == "Assertion");
        let stated = expected.get("assertions").cloned().unwrap_or(json!([]));
        assert_eq!(Value::from_iter(assertions.map(describe)), stated, "{}", entry["path"]);
        if root.is(SAMLP, "Response") {
            assert_eq!(Response::read(root).unwrap().assertions.len(), list(&stated).len());
        }

        let altered =
            String::from_utf8(file).unwrap().replace("IssueInstant=\"", "IssueInstant=\" ");
        let altered = Document::parse(altered).unwrap();
        let signatures = expected.get("signatures").map_or(&[][..], list);
        assert_eq!(
            root.descendants().filter(|node| node.is(DS, "Signature")).count(),
            signatures.len()
        );
        for signature in signatures.iter().filter(|signature| !signature["valid"].is_null()) {
            let holds = |document: &Document| {
                let signed = document
                    .root()
                    .descendants()
                    .find(|node| node.name() == signature["on"])
                    .unwrap();
                let method = signed
                    .child(DS, "Signature")
                    .unwrap()
                    .descendants()
                    .find(|node| node.name() == "SignatureMethod");
                assert_eq!(method.unwrap().attribute("Algorithm"), signature["method"].as_str());
                match signed.name() {
                    "Request" => verifies::<Request>(signed),
                    "Response" => verifies::<Response>(signed),
                    _ if signed.namespace() == SAML2.uri => verifies::<v2::Assertion>(signed),
                    _ => verifies::<Assertion>(signed),
                }
            };
            assert_eq!((holds(&document), holds(&altered)), (signature["valid"] == true, false));
        }
    }
}

#[test]
fn lightwaves_assertion_confirms_only_its_holder() {
    let (entry, file) = corpus("saml/lightwave", ".xml", 1).remove(0);
    let document = Document::parse(file).unwrap();
    let envelope = cardcase_wstrust::Envelope::read(&document).unwrap();
    let (request, expected) = (envelope.body.only_child().unwrap(), &entry["expect"]);
    let trust = cardcase_wstrust::Trust::of(request).unwrap().ns();
    let parameter = |name| request.optional_text(trust, name).unwrap();
    assert_eq!(
        json!([
            envelope.soap.name(),
            envelope.addressing("Action").unwrap(),
            request.name(),
            trust.uri,
            parameter("TokenType"),
            parameter("KeyType")
        ]),
        json!(
            ["soap", "action", "body", "trust_namespace", "token_type", "key_type"]
                .map(|key| &expected[key])
        )
    );

    let signed = Signed::<v2::Assertion>::new(
        envelope.security().unwrap().unwrap().child(SAML2, "Assertion").unwrap(),
    )
    .unwrap();
    let signer = signer(signed.key_info().unwrap());
    let assertion = signed.verify(&signer.rsa_key().unwrap()).unwrap();
    let X509Data::Certificate(der) = &assertion.confirmations[0].keys[0] else { unreachable!() };
    let other = pem::certificates(&read("corpus/x509/acme-holder.cert.pem")).unwrap().remove(0);
    let confirms = |certificate| {
        assertion
            .confirm(&Presenter {
                certificate,
                issuer_is_trusted: false,
                address: "",
                now: assertion.issued,
            })
            .is_ok()
    };
    assert_eq!([&Certificate::from_der(der).unwrap(), &other].map(confirms), [true, false]);
    assert_eq!(assertion.conditions.unknown, ["rsa:RenewRestrictionType"]);
}

#[test]
fn real_attribute_certificates_read_as_expected() {
    let files = corpus("x509/", "", 6)
        .into_iter()
        .filter(|(entry, _)| entry["expect"]["kind"] == "attribute certificate");
    let files = Vec::from_iter(files);
    assert_eq!(files.len(), 2);
    for (entry, file) in files {
        let (read, expected) = (AttributeCertificate::read(&file).unwrap(), &entry["expect"]);
        let forms = read.holder().forms().into_iter().map(|form| match form {
            HolderForm::IssuerSerial => "baseCertificateID",
            HolderForm::Name => "entityName",
            _ => "objectDigestInfo",
        });
        let mut types =
            Vec::from_iter(read.attributes().iter().map(|each| each.kind().oid().to_string()));
        types.dedup();
        let authority = entry
            .get("key_file")
            .map(|path| pem::certificates(&corpus_file(path)).unwrap().remove(0));
        assert_eq!(*read.issuer(), name(&expected["issuer"][0]));
        let described = json!({
            "kind": expected["kind"],
            "issuer": expected["issuer"],
            "version": read.version(),
            "serial": read.serial().parse::<u64>().unwrap(),
            "holder_forms": Vec::from_iter(forms),
            "not_before": read.not_before().strftime("%Y%m%d%H%M%SZ").to_string(),
            "not_after": read.not_after().strftime("%Y%m%d%H%M%SZ").to_string(),
            "signature_algorithm": read.signature_algorithm(),
            "attribute_oids": types,
            "extension_oids": read.extension_ids(),
            "signature_valid": authority.map(|authority| read.is_signed_by(&authority)),
        });
        assert_eq!(described, *expected);
        // pyasn1's sample breaks §4.3.2.
        let fault = text(&entry["path"])
            .contains("pyasn1")
            .then_some("its extension 2.5.29.55 is not critical");
        assert_eq!(read.check_profile().err().map(|violation| violation.cause).as_deref(), fault);
    }
    let acme = AttributeCertificate::read(&read("corpus/x509/acme.attribute-cert.pem")).unwrap();
    assert!(
        acme.holder().is(&pem::certificates(&read("corpus/x509/acme-holder.cert.pem")).unwrap()[0])
    );
}

#[test]
fn real_certificates_and_their_authentication_contexts_read_as_expected() {
    for (entry, file) in [corpus("x509/", ".cert.pem", 2), corpus("x509/", ".cert.der", 2)].concat()
    {
        let (certificate, expected) =
            (pem::certificates(&file).unwrap().remove(0), &entry["expect"]);
        assert_eq!(
            [certificate.subject_name(), certificate.issuer_name()],
            [name(&expected["subject"]), name(&expected["issuer"])]
        );
        // An elliptic-curve key is a byte and two coordinates.
        let bits =
            certificate.rsa_key().map_or((certificate.key_bits().len() - 1) * 4, |key| key.bits());
        assert_eq!(
            json!([
                bits,
                certificate.not_after().strftime("%F").to_string(),
                hex::encode(certificate.thumbprint())
            ]),
            json!(["key_bits", "not_after", "sha1"].map(|key| &expected[key]))
        );
        let Some(contexts) = certificate.auth_contexts().unwrap() else {
            assert_eq!(expected.get("contexts"), None);
            continue;
        };
        assert_eq!(
            json!([contexts.critical, contexts.saml.len(), SAML_CONTEXT, contexts.unknown]),
            json!([expected["critical"], expected["contexts"], expected["context_type"], []])
        );
        let (check, stated) =
            (contexts.saml[0].authentication.clone().unwrap(), &expected["auth_context_info"]);
        assert_eq!(Some(check.instant), time::parse(text(&stated["AuthenticationInstant"])));
        assert_eq!(
            json!([check.identity_provider, check.level, check.assertion, check.service]),
            json!(
                ["IdentityProvider", "AuthnContextClassRef", "AssertionRef", "ServiceID"]
                    .map(|key| &stated[key])
            )
        );
        let mappings = contexts.saml[0].mappings.iter().map(|mapping| {
            assert_eq!(mapping.field.values(&certificate), mapping.values);
            json!({ "type": mapping.field.kind(), "ref": mapping.field.reference(), "attribute": mapping.attribute, "value": mapping.values[0] })
        });
        assert_eq!(Value::from_iter(mappings), expected["mappings"]);
    }
}

#[test]
fn the_examples_of_rfc_7773_are_read() {
    let rfc = String::from_utf8(read("specs/rfc7773-authentication-context.txt")).unwrap();
    let is_page_break = |line: &&str| line.starts_with("Santesson") || line.contains("RFC 7773");
    let rfc = Vec::from_iter(rfc.lines().filter(|line| !is_page_break(line)))
        .join("\n")
        .replace('\u{c}', "");
    let examples = rfc.split("<saci:SAMLAuthContext").skip(1).map(|rest| {
        let body = rest.split("</saci:SAMLAuthContext>").next().unwrap();
        let context =
            SamlContext::parse(&format!("<saci:SAMLAuthContext{body}</saci:SAMLAuthContext>"))
                .unwrap();
        assert_eq!(SamlContext::parse(&context.to_xml()).unwrap(), context);
        let last = context.mappings.last().unwrap();
        json!([
            context.authentication.as_ref().map(|check| time::format(check.instant)),
            context.mappings.len(),
            last.field.to_string(),
            last.values
        ])
    });
    let instant = "2013-03-05T21:59:57.000Z";
    assert_eq!(
        Value::from_iter(examples),
        json!([
            [instant, 6, "san:1", ["john.doe@example.com"]],
            [null, 6, "san:1", []],
            [instant, 1, "rdn:2.5.4.5", ["200007292386"]]
        ])
    );
}

fn name(written: &Value) -> X500Name {
    text(written).parse().unwrap()
}

fn signer(key_info: Option<Node<'_>>) -> Certificate {
    Certificate::from_der(&key_info::certificates(key_info.unwrap()).unwrap()[0]).unwrap()
}

fn verifies<T: Signable>(node: Node<'_>) -> bool {
    let signed = Signed::<T>::new(node).unwrap();
    signed.verify(&signer(signed.key_info().unwrap()).rsa_key().unwrap()).is_ok()
}

fn describe(node: Node<'_>) -> Value {
    let with = |conditions: &Conditions, mut described: Value| {
        described["not_before"] = json!(conditions.not_before.map(time::format));
        described["not_on_or_after"] = json!(conditions.not_on_or_after.map(time::format));
        described["audiences"] = json!(conditions.audience_restrictions.concat());
        described
    };
    if node.namespace() == SAML.uri {
        let read = Assertion::read(node).unwrap();
        return with(
            &read.conditions,
            json!({
                "saml": read.version.to_string(),
                "id": read.id,
                "issuer": read.issuer,
                "confirmation": BTreeSet::from_iter(read.subjects().flat_map(|subject| &subject.confirmation_methods)),
                "name_ids": Vec::from_iter(read.subjects().filter_map(|subject| Some(&subject.name.as_ref()?.value))),
                "attributes": Vec::from_iter(read.attributes().map(|it| json!({ "name": it.name, "namespace": it.namespace, "values": it.values }))),
            }),
        );
    }
    let read = v2::Assertion::read(node).unwrap();
    with(
        &read.conditions,
        json!({
            "saml": "2.0",
            "id": read.id,
            "issuer": read.issuer,
            "confirmation": Vec::from_iter(read.confirmations.iter().map(|confirmation| &confirmation.method)),
            "name_ids": Vec::from_iter(&read.name),
            "attributes": Vec::from_iter(read.attributes.iter().map(|(name, values)| json!({ "name": name, "namespace": null, "values": values }))),
        }),
    )
}
