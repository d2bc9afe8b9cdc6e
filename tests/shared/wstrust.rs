//! Metadata and messages of real token services.

use cardcase_pki::{Certificate, pem};
use cardcase_saml::SignedAssertion;
use cardcase_wstrust::security::{Received, derived_key};
use cardcase_wstrust::{
    Binding, Envelope, Fault, Metadata, Port, Response, Security, Soap, Token, Trust,
};
use cardcase_xml::ns::{DS, WSSE, WSU, XENC};
use cardcase_xml::signature::VerifyingKey;
use cardcase_xml::{Document, Error, Hash, KeyHolder as _, base64, cipher, encryption, key_info};
use serde_json::{Value, json};

use crate::{corpus, corpus_file, from_hex, list, read, text};

/// The documents whose expectations have this field.
fn expecting(field: &str, count: usize) -> Vec<(Value, Vec<u8>)> {
    let mut files = corpus("wstrust/", "", 18);
    files.retain(|(entry, _)| entry["expect"].get(field).is_some());
    assert_eq!(files.len(), count);
    files
}

fn ports(bytes: &[u8]) -> Vec<Port> {
    let mut metadata = Metadata::default();
    metadata.add(None, bytes).unwrap();
    metadata.ports()
}

#[test]
fn metadata_lists_its_endpoints() {
    let bob = pem::certificates(&read("corpus/wstrust/metro-bob.cert.pem")).unwrap().remove(0);
    for (entry, bytes) in expecting("endpoints", 10) {
        // The templates leave the certificate for their server to fill in.
        let filled = String::from_utf8(bytes).unwrap().replace("{1}", &base64::encode(bob.der()));
        let (ports, expected) = (ports(filled.as_bytes()), list(&entry["expect"]["endpoints"]));
        assert_eq!(ports.len(), expected.len(), "{}", entry["path"]);
        for (port, expected) in ports.iter().zip(expected) {
            let asserted = |wanted: fn(&str) -> bool| {
                Vec::from_iter(port.assertions.iter().filter(|name| wanted(name)))
            };
            let places =
                |name: &str| ["Transport", "Protection"].iter().any(|p| name.starts_with(p));
            let mut tokens =
                asserted(|name| name.ends_with("Token") || name.starts_with("Negotiate"));
            tokens.retain(|name| !places(name));
            let found = json!({
                "port": port.name,
                "address": port.endpoint.address,
                "soap": port.soap.map(Soap::name),
                "binding": port.binding.map(Binding::assertion),
                "tokens": tokens,
                "trust": asserted(|name| name.starts_with("Trust")).first(),
                "algorithm_suite": asserted(|name| name.starts_with("Basic")).first(),
                "has_x509_certificate_element": !port.endpoint.certificates.is_empty(),
            });
            assert_eq!(found["binding"], expected["binding"], "{} {}", entry["path"], port.name);
            for (field, value) in expected.as_object().unwrap() {
                assert_eq!(&found[field], value, "{} {} {field}", entry["path"], port.name);
            }
            assert_eq!(
                port.issues_cards,
                entry["expect"]["require_federated_identity_provisioning"]
            );
        }
    }
}

#[test]
fn real_policies_are_met_or_refused_by_name() {
    let verdicts = |file: &str| -> Vec<String> {
        let verdict = |port: &Port| match port.security(|_| true) {
            Ok(security) => format!("{} {}", security.token.name(), security.trust.name()),
            Err(obstacle) => obstacle.to_string(),
        };
        ports(&read(&format!("corpus/wstrust/{file}"))).iter().map(verdict).collect()
    };
    let adfs: &[&str] = &[
        "<NegotiateAuthentication>",
        "certificate 2005",
        "<RequireClientCertificate>",
        "password 2005",
        "kerberos 2005",
        "token 2005",
        "token 2005",
        "kerberos 1.3",
        "certificate 1.3",
        "password 1.3",
        "token 1.3",
        "token 1.3",
        "<NegotiateAuthentication>",
    ];
    for (file, expected) in [
        ("adfs-mex.wsdl", adfs),
        ("wcf-self-issued-sts.wsdl", &["<SecureConversationToken>"]),
        ("xmldap-mex-password.template.xml", &["password 2005"]),
        ("metro-sts-symmetric-password.wsdl", &["password 2005"]),
        ("metro-sts-transport-password.wsdl", &["password 2005"]),
        ("metro-sts-symmetric-x509.wsdl", &["certificate 2005"]),
        ("wso2-sts.wsdl", &["no security policy"; 2]),
    ] {
        let verdicts = verdicts(file);
        assert_eq!(verdicts.len(), expected.len());
        for (verdict, expected) in verdicts.iter().zip(expected) {
            assert!(verdict.contains(expected), "{file}: {verdict}, not {expected}");
        }
    }
}

#[test]
fn replies_and_faults_read_as_recorded() {
    for (entry, bytes) in expecting("action", 4) {
        let (expect, document) = (&entry["expect"], Document::parse(bytes).unwrap());
        let envelope = Envelope::read(&document).unwrap();
        let content = envelope.body.only_child().unwrap();
        assert_eq!(envelope.soap.name(), expect["soap"]);
        assert_eq!(envelope.addressing("Action").unwrap().unwrap(), expect["action"]);
        assert_eq!(content.name(), expect["body"]);
        if let Some(fault) = Fault::read(envelope).unwrap() {
            assert_eq!(json!(fault.written_codes), expect["fault_codes"]);
            assert_eq!(format!("a:{:?}", fault.code), expect["fault_codes"][1]);
            assert_eq!(fault.reason, expect["fault_reason"]);
            continue;
        }
        let response = Response::read(content).unwrap();
        assert_eq!(content.namespace(), expect["trust_namespace"]);
        assert_eq!(json!(response.token_type), expect["token_type"]);
        assert_eq!(json!(response.key_type), expect["key_type"]);
        let shown = response.display.map(|token| {
            let claims = token.claims.into_iter();
            Vec::from_iter(
                claims.map(|c| json!({ "uri": c.uri, "tag": c.label, "value": c.value })),
            )
        });
        assert_eq!(json!(shown), expect["display_claims"]);
        let token = response.token.parse().unwrap();
        assert_eq!(token.root().name(), expect["token_element"]);
        if expect.get("assertions").is_some() {
            check_lifted_assertion(&token, &expect["assertions"][0]);
        }
    }
}

/// Its signature must survive being taken out of the reply.
fn check_lifted_assertion(token: &Document, expect: &Value) {
    let signed = SignedAssertion::new(token.root()).unwrap();
    let certificates = key_info::certificates(signed.key_info().unwrap().unwrap()).unwrap();
    let key = Certificate::from_der(&certificates[0]).unwrap().rsa_key().unwrap();
    let assertion = signed.verify(&key).unwrap();
    assert_eq!(json!([assertion.id, assertion.issuer]), json!([expect["id"], expect["issuer"]]));
    assert_eq!(json!(assertion.conditions.audience_restrictions[0]), expect["audiences"]);
    let attributes = assertion.attribute_statements[0].attributes.iter();
    let attributes =
        attributes.map(|a| json!({ "name": a.name, "namespace": a.namespace, "values": a.values }));
    assert_eq!(Value::from_iter(attributes), expect["attributes"]);
}

#[test]
fn metros_messages_decrypt_and_verify_once_unindented() {
    let request =
        Document::parse(read("corpus/wstrust/metro-derived-keys-password-request.xml")).unwrap();
    let wrapped = request.root().descendants().find(|node| node.is(XENC, "EncryptedKey")).unwrap();
    let usual =
        Security::usual(Binding::Symmetric, Token::Password, Soap::V1_1, Trust::February2005);
    let security = Security { encrypt_signature: false, ..usual.unwrap() };
    for (entry, bytes) in expecting("derived_keys", 2) {
        let (expect, key) =
            (&entry["expect"], pem::private_key(&corpus_file(&entry["key_file"])).unwrap());
        let secret = key.unwrap_key(&encryption::wrapped_key(wrapped).unwrap()).unwrap();
        assert_eq!(*secret, from_hex(&expect["secret_hex"]));

        let document = Document::parse(&bytes).unwrap();
        let ids = document.ids().unwrap();
        for derived in list(&expect["derived_keys"]) {
            let key = derived_key(ids[text(&derived["id"])], &secret).unwrap();
            assert_eq!(*key, from_hex(&derived["key_hex"]));
        }
        for part in list(&expect["decrypted"]) {
            let value = ids[text(&part["id"])].child(XENC, "CipherData").unwrap().binary().unwrap();
            let (iv, rest) = value.split_first_chunk().unwrap();
            let key = from_hex(&expect["derived_keys"][0]["key_hex"]);
            let plain = cipher::decrypt(&key, iv, rest.into(), cipher::Padding::LastByte).unwrap();
            assert_eq!(Hash::Sha256.digest(&plain), from_hex(&part["sha256"]));
        }

        let verify = |text: &str| {
            let received = Received::decrypt(Document::parse(text)?, &security, Some(&secret))?;
            assert!(received.envelope()?.body.only_child()?.name().starts_with("Ping"));
            assert_eq!(received.items(WSU, "Timestamp")?.len(), 1);
            let tokens = received.items(WSSE, "UsernameToken")?;
            assert_eq!(tokens.len() + 1, list(&expect["decrypted"]).len());
            let key = VerifyingKey::Hmac(&secret);
            Ok(received.check_main_signature(key, &security.request, &tokens)?.is(DS, "Signature"))
        };
        let indented = String::from_utf8(bytes).unwrap();
        let between_tags = |piece: &'_ str| match piece.trim_start().starts_with('<') {
            true => piece.trim_start().to_owned(),
            false => piece.to_owned(),
        };
        assert_eq!(verify(&indented), Err(cardcase_wstrust::Error::Xml(Error::BadSignature)));
        assert_eq!(
            verify(&String::from_iter(indented.split_inclusive('>').map(between_tags))),
            Ok(true)
        );
    }
}

#[test]
fn bobs_key_fits_his_certificate() {
    let (entry, bytes) = expecting("sha1", 1).remove(0);
    let certificate = pem::certificates(&bytes).unwrap().remove(0);
    assert_eq!(certificate.thumbprint(), from_hex(&entry["expect"]["sha1"]));
    let (entry, bytes) = expecting("rsa_bits", 1).remove(0);
    let key = pem::private_key(&bytes).unwrap();
    assert_eq!(key.public().bits(), entry["expect"]["rsa_bits"]);
    assert_eq!(key.public(), &certificate.rsa_key().unwrap());
}
