use std::collections::BTreeMap;

use cardcase_pki::pem;
use cardcase_site::{Refusal, Verifier};
use cardcase_xml::ns::DS;
use cardcase_xml::{Document, key_info, time};
use jiff::SignedDuration;

use crate::{corpus, corpus_file, list, text};

#[test]
fn real_tokens_are_accepted_only_unchanged_in_time_and_in_place() {
    for (entry, token) in corpus("tokens/", ".encrypted.xml", 3) {
        let expected = &entry["expect"]["assertion"];
        let plain = String::from_utf8(corpus_file(&entry["decrypted"])).unwrap();
        let document = Document::parse(&plain).unwrap();
        let signature_key =
            document.root().child(DS, "Signature").unwrap().child(DS, "KeyInfo").unwrap();
        let mut verifier = Verifier::new().decrypt_with(&corpus_file(&entry["key_file"])).unwrap();
        for der in key_info::certificates(signature_key).unwrap() {
            verifier = verifier
                .trust_issuer(
                    text(&expected["issuer"]),
                    pem::encode("CERTIFICATE", &der).as_bytes(),
                )
                .unwrap();
        }
        let (audience, start) =
            (text(&expected["audiences"][0]), time::parse(text(&expected["not_before"])).unwrap());
        let check = |token: &[u8], audience, hours| {
            verifier.verify_at(
                token,
                audience,
                (start + SignedDuration::from_hours(hours)).into(),
                |_| false,
            )
        };

        let changed = plain.replace("</saml:AttributeValue>", "x</saml:AttributeValue>");
        assert!(matches!(check(changed.as_bytes(), audience, 0), Err(Refusal::Signature(_))));
        assert!(matches!(check(&token, audience, 2), Err(Refusal::Time(_))));
        assert!(matches!(check(&token, "https://other.example/", 0), Err(Refusal::Audience(_))));

        let sign_in = check(&token, audience, 0).unwrap();
        let claims = list(&expected["attributes"]).iter().map(|claim| {
            let values = list(&claim["values"]).iter().map(|value| text(value).to_owned());
            (format!("{}/{}", text(&claim["namespace"]), text(&claim["name"])), values.collect())
        });
        assert_eq!(*sign_in.claims(), BTreeMap::from_iter(claims));
        assert!(sign_in.account().is_some());
        assert_eq!(check(plain.as_bytes(), audience, 0).unwrap_err(), Refusal::Replayed);
    }
}
