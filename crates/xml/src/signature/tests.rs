use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ns::NONE;
use crate::{Document, PrivateKey};

static KEY: LazyLock<PrivateKey> = LazyLock::new(|| PrivateKey::generate().unwrap());
static SIGNED: LazyLock<String> = LazyLock::new(|| signed_with(SigningKey::Rsa(&*KEY)));

fn signed_with(key: SigningKey<'_>) -> String {
    let note =
        NONE.element("note").attribute("Id", "n").child(NONE.text("to", "pat@mail.example.org"));
    let signature = Signer::new(Hash::Sha1).envelop("n", &note).unwrap();
    note.child(signature.sign(key, DS.element("KeyInfo")).unwrap()).to_string()
}

/// What a reader takes from the root, after checking the root's own signature.
fn addressee(text: &str) -> Result<String, Error> {
    let document = Document::parse(text)?;
    let signature = Signature::new(document.root().child(DS, "Signature")?)?;
    Ok(signature.verify_enveloped(KEY.public())?.child(NONE, "to")?.text())
}

fn split() -> (String, &'static str) {
    let signature =
        &SIGNED[SIGNED.find("<ds:Signature").unwrap()..SIGNED.rfind("</note>").unwrap()];
    (SIGNED.replace(signature, ""), signature)
}

#[test]
fn a_change_after_signing_is_named() {
    assert_eq!(addressee(&SIGNED).unwrap(), "pat@mail.example.org");
    assert_eq!(addressee(&SIGNED.replace("pat@", "sam@")), Err(Error::Altered));
}

#[test]
fn promise_19_a_signature_moved_onto_other_content_is_refused() {
    let (original, signature) = split();
    let beside = format!("<note><to>sam</to>{original}{signature}</note>");
    assert_eq!(addressee(&beside), Err(Error::NotCovered("note".into())));

    let object = format!("<ds:Object>{original}</ds:Object></ds:Signature>");
    let inside =
        format!("<note><to>sam</to>{}</note>", signature.replace("</ds:Signature>", &object));
    assert_eq!(addressee(&inside), Err(Error::NotCovered("note".into())));
}

#[test]
fn promise_20_shared_ids_and_outside_references_are_refused() {
    let (original, signature) = split();
    let twins = format!("<note Id='n'><to>sam</to>{original}{signature}</note>");
    assert_eq!(addressee(&twins), Err(Error::DuplicateId("n".into())));
    for uri in ["http://127.0.0.1:9/note", "note.xml#n", "n", "#xpointer(/)"] {
        assert_eq!(
            addressee(&SIGNED.replace("\"#n\"", &format!("{uri:?}"))),
            Err(Error::Reference(uri.into()))
        );
    }
}

#[test]
fn promise_21_a_comment_does_not_cut_a_value_short() {
    let split_value = SIGNED.replace("example.org", "example<!-- -->.org");
    assert_eq!(addressee(&split_value).unwrap(), "pat@mail.example.org");
}

#[test]
fn promise_24_other_algorithms_are_refused() {
    for (accepted, other) in [
        (ENVELOPED, "http://www.w3.org/TR/1999/REC-xslt-19991116"),
        (EXCLUSIVE, "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"),
        (SHA1_DIGEST, "http://www.w3.org/2001/04/xmldsig-more#md5"),
        (rsa_uri(Hash::Sha1), "http://www.w3.org/2000/09/xmldsig#dsa-sha1"),
    ] {
        assert_eq!(
            addressee(&SIGNED.replace(accepted, other)),
            Err(Error::Algorithm(other.into()))
        );
    }
    let keyed_with_the_public_key = signed_with(SigningKey::Hmac(KEY.public().modulus()));
    assert_eq!(
        addressee(&keyed_with_the_public_key),
        Err(Error::Algorithm(hmac_uri(Hash::Sha1).into()))
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn no_change_to_signed_content_verifies(at in 0..SIGNED.find("<ds:Signature").unwrap(), c in "[!-~]") {
        let mut changed = SIGNED.clone();
        changed.replace_range(at..=at, &c);
        prop_assert_eq!(addressee(&changed).is_ok(), changed == *SIGNED);
    }
}
