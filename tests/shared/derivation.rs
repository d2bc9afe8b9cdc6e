use cardcase_infocard::identity::{Ppid, Rules, SiteIdentity, SiteTrust, canonical_host};
use cardcase_infocard::x931::{self, Inputs, Primes, Seed};
use cardcase_pki::{Certificate, pem};
use cardcase_xml::KeyHolder as _;
use num_bigint_dig::BigUint;
use serde_json::Value;

use crate::{from_base64, from_hex, json, list, text};

fn identity(site: &Value, rules: Rules, host: &str) -> Option<SiteIdentity> {
    let chain = site["chain_pem"].as_array().into_iter().flatten();
    let chain: Vec<Certificate> =
        chain.flat_map(|one| pem::certificates(text(one).as_bytes()).unwrap()).collect();
    let trust = match chain.first() {
        None => SiteTrust::PlainHttp,
        Some(leaf) if site["trusted"] == false => SiteTrust::Untrusted(leaf),
        Some(leaf) => {
            assert_eq!(site["ev"], leaf.claims_extended_validation());
            SiteTrust::Trusted { chain: &chain, extended: site["ev"] == true }
        }
    };
    SiteIdentity::derive(rules, host, trust)
}

fn number(value: &Value) -> BigUint {
    BigUint::from_bytes_be(&from_hex(value))
}

fn inputs(given: &Value) -> Inputs {
    let seed = |x: &str| Seed {
        x1: from_hex(&given[format!("{x}1")]),
        x2: from_hex(&given[format!("{x}2")]),
        x: from_hex(&given[x]),
    };
    Inputs { p: seed("xp"), q: seed("xq") }
}

fn assert_key(primes: &Primes, exponent: u32, key: &Value) {
    assert_eq!((&primes.p, &primes.q), (&from_hex(&key["p"]), &from_hex(&key["q"])));
    assert_eq!(primes.private_exponent(exponent), number(&key["d"]));
}

#[test]
fn identifiers_under_each_rule_set() {
    let vectors = json("vectors/derivation.json");
    let card = &vectors["card"];
    for (site, rules) in
        list(&vectors["sites"]).iter().flat_map(|site| Rules::ALL.map(|rules| (site, rules)))
    {
        let expected = &site[rules.name()];
        let derived = identity(site, rules, text(&site["canonical_host"]));
        assert_eq!(derived.is_none(), expected.is_null(), "{} {rules:?}", site["name"]);
        let Some(derived) = derived else { continue };
        assert_eq!(
            derived.identifier[..],
            from_hex(&expected["rp_identifier_hex"]),
            "{} {rules:?}",
            site["name"]
        );
        assert_eq!(derived.seed[..], from_hex(&expected["ppid_seed_hex"]));
        let ppid = derived.ppid(text(&card["card_id"]));
        assert_eq!(ppid.to_string(), expected["ppid_b64"]);
        assert_eq!(ppid.friendly_id(), expected["friendly_id"]);
        let pseudonym = derived.client_pseudonym(
            &from_hex(&card["master_key_hex"]),
            &from_hex(&card["hash_salt_hex"]),
        );
        assert_eq!(pseudonym[..], from_base64(&expected["client_pseudonym_b64"]));
    }
}

#[test]
fn hosts_take_their_canonical_form() {
    for (url, host) in [
        ("http://Blog.EXAMPLE.:8080/", "blog.example"),
        ("http://Bücher.example/", "xn--bcher-kva.example"),
    ] {
        assert_eq!(canonical_host(&url::Url::parse(url).unwrap()), Some(host));
    }
}

#[test]
fn values_published_by_others() {
    let published = json("vectors/published.json");
    for vector in list(&published["issuer_ids"]["vectors"]) {
        let derived =
            identity(vector, text(&vector["rules"]).parse().unwrap(), text(&vector["host"]));
        assert_eq!(derived.unwrap().seed[..], from_base64(&vector["issuer_id_b64"]));
    }
    for vector in list(&published["friendly_ids"]["vectors"]) {
        assert_eq!(
            Ppid(from_base64(&vector["ppid_b64"]).try_into().unwrap()).friendly_id(),
            vector["friendly_id"]
        );
    }
}

#[test]
fn nist_key_generation() {
    for vector in list(&json("vectors/published.json")["x931_key_generation"]["vectors"]) {
        let exponent = u32::from_str_radix(text(&vector["e"]), 16).unwrap();
        assert_key(&inputs(vector).search(exponent), exponent, vector);
    }
}

#[test]
fn signing_keys() {
    let vectors = json("vectors/derivation.json");
    let master_key = from_hex(&vectors["card"]["master_key_hex"]);
    for vector in list(&vectors["signing_keys"]) {
        let identifier = from_hex(&vector["rp_identifier_hex"]).try_into().unwrap();
        let mut inputs = Inputs::derive(&master_key, &identifier);
        if vector["bits"] == 1024 {
            inputs.p.x.truncate(64);
            inputs.q.x.truncate(64);
        } else {
            let key = x931::signing_key(&master_key, &identifier).unwrap();
            assert_eq!(key.public().modulus(), from_hex(&vector["key"]["n"]));
        }
        assert_key(&inputs.primes(), 65537, &vector["key"]);
    }
}

#[test]
fn regeneration() {
    let vectors = &json("vectors/derivation.json")["regeneration"];
    for step in list(&vectors["steps"]) {
        assert_eq!(x931::regenerate(&from_hex(&step["input_hex"])), from_hex(&step["output_hex"]));
    }
    for case in list(&vectors["cases"]) {
        assert_key(&inputs(&case["inputs"]).primes(), 65537, &case["key"]);
    }
}

#[test]
fn a_prime_input_is_passed_over() {
    let vector = &json("vectors/derivation.json")["prime_search_divergence"];
    let identifier = from_hex(&vector["rp_identifier_hex"]).try_into().unwrap();
    let primes = Inputs::derive(&from_hex(&vector["master_key_hex"]), &identifier).primes();
    assert_key(&primes, 65537, &vector["strictly_above"]["key"]);
    assert_ne!(primes.q, from_hex(&vector["at_or_above"]["key"]["q"]));
}
