use std::collections::BTreeMap;
use std::convert::Infallible;

use cardcase_infocard::crd::SignedCard;
use cardcase_infocard::crds::{self, EncryptedStore};
use cardcase_infocard::{
    AppliesTo, Card, CardInfo, CardSecrets, Error, IC, LockedSecrets, Secrets,
};
use cardcase_xml::{base64, system_rng, time};
use serde_json::{Value, json};

use crate::{corpus, corpus_file, from_base64, from_hex, list, text};

/// Hands out the salt and IV of a vector.
struct Scripted(std::vec::IntoIter<u8>);

impl Scripted {
    fn of(vector: &Value) -> Self {
        Self([from_hex(&vector["salt_hex"]), from_hex(&vector["iv_hex"])].concat().into_iter())
    }
}

impl rand_core::TryRng for Scripted {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        rand_core::utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.0.next().unwrap());
        Ok(())
    }
}

impl rand_core::TryCryptoRng for Scripted {}

fn assert_fields(found: Value, expected: &Value) {
    for (field, value) in found.as_object().unwrap() {
        assert_eq!(*value, expected[field], "{field} of {}", expected["card_id"]);
    }
}

fn assert_info(info: &CardInfo, expected: &Value) {
    let (usage, document) = (info.usage().unwrap(), info.to_element().unwrap().parse().unwrap());
    let written = |name| document.root().optional_text(IC, name).unwrap();
    let extensions = document.root().children().filter(|child| child.namespace() != IC.uri);
    let services = usage.services.iter().map(|service| {
        json!({ "address": service.endpoint.address, "mex": service.endpoint.metadata, "credential": [service.credential.name()] })
    });
    let image = info.picture.as_ref().map(|picture| {
        json!({ "mime": picture.stated_type(), "bytes": picture.bytes().len(), "actual": picture.actual_type().unwrap().strip_prefix("image/") })
    });
    let found = json!({
        "card_id": info.id(), "version": info.version(), "name": info.name, "issuer": info.issuer(), "image": image,
        "time_issued": written("TimeIssued"), "time_expires": written("TimeExpires"),
        "token_services": Vec::from_iter(services), "token_types": info.token_types(),
        "claim_types": Vec::from_iter(info.claims().iter().map(|claim| &claim.uri)),
        "privacy_notice": usage.privacy_notice.map(|notice| notice.url),
        "extensions": Vec::from_iter(extensions.map(|child| format!("{{{}}}{}", child.namespace(), child.name()))),
    });
    assert_fields(found, expected);
    assert_eq!(usage.applies_to == AppliesTo::Never, expected["require_applies_to"].is_null());
    assert_eq!(
        info.expires(),
        expected["time_expires"]
            .as_str()
            .filter(|end| !end.starts_with("9999"))
            .and_then(time::parse)
    );
}

fn assert_cards(cards: &[Card], expected: &Value) {
    assert_eq!(cards.len(), expected["number_of_cards"]);
    for (card, expected) in cards.iter().zip(list(&expected["cards"])) {
        assert_info(&card.info, expected);
        let Secrets::Open(secrets) = &card.secrets else { unreachable!("no real card has a PIN") };
        let found = json!({
            "self_issued": card.personal, "hash_salt": base64::encode(&card.hash_salt), "issuer_id": base64::encode(&card.issuer_id),
            "issuer_name": card.issuer_name, "background_color": card.background_color.to_string(),
            "master_key_bytes": secrets.master_key.expose().len(), "claim_values": secrets.values,
        });
        assert_fields(found, expected);
    }
}

fn assert_survives_export(cards: &[Card]) {
    let file = crds::write(cards, "again", &mut system_rng()).unwrap();
    assert_eq!(EncryptedStore::read(&file).unwrap().open("again", &mut |_, _| {}).unwrap(), cards);
}

#[test]
fn real_cards() {
    for (entry, file) in corpus("crd/", ".crd", 5) {
        let card = SignedCard::verify(&file).unwrap();
        assert_info(card.info(), &entry["expect"]);
        assert_eq!(
            card.signer().thumbprint(),
            from_hex(&entry["expect"]["certificates"][0]["sha1"])
        );
        let changed = String::from_utf8(file).unwrap().replace("CardVersion>1<", "CardVersion>2<");
        assert_eq!(
            SignedCard::verify(changed.as_bytes()).unwrap_err(),
            cardcase_xml::Error::Altered.into()
        );
    }
}

#[test]
fn real_stores() {
    for (entry, file) in corpus("crds/", ".crds", 4) {
        let (store, password) = (EncryptedStore::read(&file).unwrap(), text(&entry["password"]));
        assert_eq!(*store.decrypt(password).unwrap(), corpus_file(&entry["decrypted"]));
        assert_eq!(store.decrypt("wrong").unwrap_err(), Error::WrongPassword);
        let cards = store.open(password, &mut |_, _| {}).unwrap();
        assert_cards(&cards, &entry["expect"]);
        assert_survives_export(&cards);
    }
    for (entry, file) in corpus("crds/", ".plain.xml", 1) {
        let cards = crds::read_cards(&file, &mut |_, _| {}).unwrap();
        assert_cards(&cards, &entry["expect"]);
        assert_survives_export(&cards);
    }
}

#[test]
fn store_vectors() {
    for vector in list(&crate::json("vectors/derivation.json")["crds"]) {
        let (file, password, store) = (
            from_base64(&vector["file_b64"]),
            text(&vector["password"]),
            text(&vector["store_xml"]),
        );
        assert_eq!(
            *EncryptedStore::read(&file).unwrap().decrypt(password).unwrap(),
            format!("\u{feff}{store}").into_bytes()
        );
        let written = crds::encrypt(store, password, &mut Scripted::of(vector)).unwrap();
        assert_eq!(written == file, vector["use"] == "write and read");
    }
}

#[test]
fn published_integrity_codes() {
    let published = crate::json("vectors/published.json");
    for vector in list(&published["crds_integrity_codes"]["vectors"])
        .iter()
        .filter(|vector| from_hex(&vector["salt_hex"]).len() == 16)
    {
        let file = crds::encrypt(
            text(&vector["plain_text_ends_with"]),
            text(&vector["password"]),
            &mut Scripted::of(vector),
        )
        .unwrap();
        let document = cardcase_xml::Document::parse(file).unwrap();
        let value = document.root().descendants().last().unwrap().binary().unwrap();
        assert_eq!(value[16..48], from_hex(&vector["integrity_code_hex"]));
    }
}

#[test]
fn pin_vectors() {
    let map =
        |value: &Value| serde_json::from_value::<BTreeMap<String, String>>(value.clone()).unwrap();
    for vector in list(&crate::json("vectors/derivation.json")["pin"]) {
        let secrets = CardSecrets {
            master_key: from_hex(&vector["master_key_hex"]).into(),
            values: map(&vector["claims"]),
        };
        let (digest, key) =
            (from_base64(&vector["pin_digest_b64"]), from_base64(&vector["locked_master_key_b64"]));
        let locked = LockedSecrets::new(digest, key, map(&vector["locked_claims_b64"])).unwrap();
        assert_eq!(locked.unlock(text(&vector["pin"])).unwrap(), secrets);
        assert_eq!(locked.unlock("0000").unwrap_err(), Error::WrongPin);
        let written = secrets.lock(text(&vector["pin"]), &mut Scripted::of(vector)).unwrap();
        assert_eq!(written == locked, vector["use"] == "write and read");
    }
}
