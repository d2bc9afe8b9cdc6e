//! The issuer's own rules. Its messages are checked against WSS4J in `tests/managed`.

use std::sync::LazyLock;

use cardcase_infocard::self_issued::{self, Proof};
use cardcase_infocard::{AppliesTo, claim, crd};
use cardcase_wstrust::client::{self, Call};
use cardcase_wstrust::security::assertion_reference;
use cardcase_wstrust::{Error, FaultCode, Key, Request, RequestedKey, Response, Scope};
use cardcase_xml::signature::SigningKey;
use cardcase_xml::{KeyHolder, system_rng};
use jiff::{SignedDuration, Timestamp};

use super::*;
use crate::ProofKey;

const SITE: &str = "https://site.test/login";
const PASSWORD: client::Credential<'_> =
    client::Credential::Password { user: "ada", password: "right" };

struct Party {
    pem: String,
    key: PrivateKey,
    certificate: Certificate,
}

static PARTIES: LazyLock<[Party; 2]> = LazyLock::new(|| {
    [(); 2].map(|()| {
        let key = rcgen::KeyPair::generate_for(&rcgen::PKCS_RSA_SHA256).unwrap();
        let certificate = rcgen::CertificateParams::default().self_signed(&key).unwrap();
        let certificate = Certificate::from_der(certificate.der()).unwrap();
        Party {
            pem: key.serialize_pem(),
            key: PrivateKey::from_der(&key.serialize_der()).unwrap(),
            certificate,
        }
    })
});

impl Directory for ManagedCard {
    fn card(&self, id: &str) -> Option<ManagedCard> {
        (id == self.id).then(|| self.clone())
    }

    fn check_password(&self, _: &str, password: &str) -> bool {
        password == "right"
    }
}

fn issuer() -> Issuer {
    let own = &PARTIES[0];
    Issuer::new("https://sts.test/", own.pem.as_bytes(), own.certificate.der(), &[7; 16]).unwrap()
}

fn card(credential: Credential) -> ManagedCard {
    let card = ManagedCard::new("urn:card", "Card", credential).claim("givenname", ["Ada"]);
    card.claim("surname", [""; 0]).bindings(&[Binding::Transport, Binding::Symmetric])
}

fn request(card: &ManagedCard, claim: &str, scope: Scope, key: RequestedKey) -> Request {
    let signed = crd::SignedCard::verify(issuer().sign_card(card).unwrap().as_bytes()).unwrap();
    let policy = Policy { required: vec![claim::uri(claim).unwrap()], ..Policy::default() };
    Request::new(&policy, &[], scope, key).for_card(signed.info()).unwrap()
}

fn bearer(card: &ManagedCard) -> Request {
    request(card, "givenname", Scope::Nothing, RequestedKey::Bearer)
}

fn the_site(address: &str) -> Scope {
    let certificates = vec![PARTIES[1].certificate.clone()];
    let site = Endpoint { address: address.into(), certificates, ..Endpoint::default() };
    Scope::decide(AppliesTo::Required, &Policy::default(), &site).unwrap()
}

/// One exchange, in which `deliver` takes the request's text to the reply's.
fn exchange_through(
    path: &str,
    credential: client::Credential<'_>,
    request: &Request,
    deliver: impl FnOnce(&str) -> Answer,
) -> Result<Response, Error> {
    let Offer { endpoint, security, .. } = issuer().offers().find(|o| o.name == path).unwrap();
    let (address, service) = (&endpoint.address, endpoint.certificates.first());
    let call = Call { address, security: &security, service, credential, request, proof_key: None };
    let (message, pending) = call.seal(Timestamp::now(), &mut system_rng())?;
    pending.open(deliver(&message.text).body.as_bytes(), Timestamp::now())
}

fn exchange(issuer: &Issuer, card: &ManagedCard, request: &Request) -> Result<Response, Error> {
    let path = "password-symmetric";
    exchange_through(path, PASSWORD, request, |text| issuer.answer(path, text.as_bytes(), card))
}

fn code(outcome: Result<Response, Error>) -> FaultCode {
    match outcome {
        Err(Error::Fault(fault)) => fault.code,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_issuers_five_faults() {
    let ada = card(Credential::password("ada"));
    let refusal =
        |today: &ManagedCard, request: &Request| code(exchange(&issuer(), today, request));
    let plain = bearer(&ada);
    let withdrawn = ManagedCard::new("urn:other", "", Credential::password("ada"));
    assert_eq!(refusal(&withdrawn, &plain), FaultCode::UnknownInformationCardReference);
    assert_eq!(refusal(&ada.clone().version(2), &plain), FaultCode::InformationCardRefreshRequired);
    assert_eq!(
        refusal(&ada.clone().tell_site(TellSite::Always), &plain),
        FaultCode::MissingAppliesTo
    );
    let unset = request(&ada, "surname", Scope::Nothing, RequestedKey::Bearer);
    assert_eq!(refusal(&ada, &unset), FaultCode::FailedRequiredClaims);
    let unproved = RequestedKey::Public(PARTIES[1].key.public().clone());
    let unproved = request(&ada, "givenname", Scope::Nothing, unproved);
    assert_eq!(refusal(&ada, &unproved), FaultCode::InvalidProofKey);
    assert_eq!(
        refusal(&card(Credential::password("bob")), &plain),
        FaultCode::FailedAuthentication
    );
}

#[test]
fn a_personal_card_must_have_an_identifier_and_prove_its_key() {
    let (path, key) = ("token-transport", &PARTIES[1].key);
    let ada = card(Credential::personal_card("AAAA", "another account").unwrap());
    let refusal = |claim: &str, value: &str, proof| {
        let claims = &[(claim::uri(claim).unwrap(), value.into())];
        let token = self_issued::Token {
            id: "_a",
            audience: "https://sts.test/",
            claims,
            proof,
            recipient: None,
        };
        let token = &token.issue(key, Timestamp::now(), &mut system_rng()).unwrap();
        let proof = Some((&assertion_reference("_a"), SigningKey::Rsa(key)));
        let answer = |text: &str| issuer().answer(path, text.as_bytes(), &ada);
        code(exchange_through(
            path,
            client::Credential::Issued { token, proof },
            &bearer(&ada),
            answer,
        ))
    };
    let own = Proof::Asymmetric(key.public());
    assert_eq!(refusal("givenname", "Ada", own), FaultCode::RequiredClaimMissing);
    assert_eq!(refusal(claim::PPID, "?", own), FaultCode::InvalidClaimValue);
    // The right PPID under another key, then no proof key, then somebody else's.
    assert_eq!(refusal(claim::PPID, "AAAA", own), FaultCode::FailedAuthentication);
    for proof in [Proof::Bearer, Proof::Asymmetric(PARTIES[0].key.public())] {
        assert_eq!(refusal(claim::PPID, "?", proof), FaultCode::FailedAuthentication);
    }
}

#[test]
fn the_site_gets_the_symmetric_key_that_the_selector_has() {
    let ada = card(Credential::password("ada"));
    let entropy = Key::new(vec![9; 32]);
    let key = RequestedKey::Symmetric { bytes: 32, entropy: Some(entropy.clone()) };
    let request = request(&ada, "givenname", the_site(SITE), key);
    let site = Verifier::new().decrypt_with(PARTIES[1].pem.as_bytes()).unwrap();
    let site = site.trust_issuer("https://sts.test", PARTIES[0].certificate.der()).unwrap();
    for source in [SymmetricKeys::Computed, SymmetricKeys::Issuer, SymmetricKeys::Selector] {
        let response = exchange(&issuer().symmetric_keys(source), &ada, &request).unwrap();
        let ours = response.key.secret(&request.key).unwrap().unwrap();
        assert_eq!(ours == entropy, source == SymmetricKeys::Selector);
        let same = |key: ProofKey<'_>| matches!(key, ProofKey::Symmetric(key) if key == *ours);
        let sign_in =
            site.verify_at(response.token.to_string(), SITE, Timestamp::now().into(), same);
        assert_eq!(sign_in.unwrap().claim("givenname"), Some("Ada"));
    }
}

#[test]
fn an_identifier_is_bound_to_the_card_and_the_sites_origin() {
    let ppid = |id, scope| {
        let card =
            ManagedCard::new(id, "", Credential::password("ada")).bindings(&[Binding::Symmetric]);
        let response =
            exchange(&issuer(), &card, &request(&card, claim::PPID, scope, RequestedKey::Bearer));
        response.unwrap().display.unwrap().claims.remove(0).value.unwrap()
    };
    let pseudonym = || Scope::Pseudonym(vec![1; 32]);
    assert_ne!(ppid("urn:a", pseudonym()), ppid("urn:b", pseudonym()));
    assert_eq!(ppid("urn:a", the_site(SITE)), ppid("urn:a", the_site("https://site.test/other")));
    assert_ne!(ppid("urn:a", the_site(SITE)), ppid("urn:a", the_site("https://other.test/login")));
}

#[test]
fn a_replayed_late_or_misdirected_request_is_refused() {
    let Party { key, certificate, .. } = &PARTIES[1];
    let ada = card(Credential::certificate(certificate.der()).unwrap());
    let (issuer, path) = (issuer(), "certificate-transport");
    let send = |deliver: &dyn Fn(&str) -> Answer| {
        let credential = client::Credential::Certificate { certificate, key };
        exchange_through(path, credential, &bearer(&ada), deliver)
    };
    let answer = |text: &str| issuer.answer(path, text.as_bytes(), &ada);
    let twice = |text: &str| {
        assert_eq!(answer(text).status, 200);
        answer(text)
    };
    assert_eq!(code(send(&twice)), FaultCode::InvalidSecurity);
    let redirected = |text: &str| answer(&text.replace("sts.test", "other.test"));
    assert_eq!(code(send(&redirected)), FaultCode::InvalidSecurity);
    let later = Timestamp::now() + SignedDuration::from_mins(11);
    let late = |text: &str| issuer.answer_at(path, text.as_bytes(), &ada, later);
    assert_eq!(code(send(&late)), FaultCode::MessageExpired);
}

#[test]
fn promise_26_every_damaged_request_gets_the_same_refusal() {
    let (ada, path) = (card(Credential::password("ada")), "password-symmetric");
    let mut answers = Vec::new();
    let outcome = exchange_through(path, PASSWORD, &bearer(&ada), |text| {
        // The wrapped key, the password, the signature and the body: first block, and padding.
        let starts = text.match_indices("<xenc:CipherValue>").map(|(at, tag)| at + tag.len());
        for at in starts.chain(text.match_indices("</xenc:CipherValue>").map(|(at, _)| at - 6)) {
            let mut bytes = text.as_bytes().to_vec();
            bytes[at] = if bytes[at] == b'A' { b'Q' } else { b'A' };
            answers.push(issuer().answer(path, &bytes, &ada).body);
        }
        issuer().answer(path, b"<cut", &ada)
    });
    assert_eq!(code(outcome), FaultCode::InvalidSecurity);
    assert_eq!(answers.len(), 8);
    assert!(answers.iter().all(|body| *body == answers[0] && body.contains("InvalidSecurity")));
}
