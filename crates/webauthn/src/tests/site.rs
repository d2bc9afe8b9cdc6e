use jiff::{SignedDuration, Timestamp};

use super::*;
use crate::site::{Assertion, Credential, Refusal, RelyingParty};

const NOW: Timestamp = Timestamp::constant(1_800_000_000, 0);
const TOP: &str = "https://top.example";

fn site() -> RelyingParty {
    RelyingParty {
        id: "example.org".into(),
        name: "Example".into(),
        origins: vec![ORIGIN.into()],
        top_origins: vec![],
        require_verification: true,
    }
}

/// Registers with `changes` made to the options, and sends what `send` makes of the response.
fn register_with(
    changes: Value,
    send: impl FnOnce(Value) -> Vec<u8>,
) -> (NewPasskey, Result<Credential, Refusal>) {
    let user = User { handle: zeros(8), name: "ada".into(), display_name: "Ada".into() };
    let (options, state) = site().start_registration(&user, &[zeros(16)], NOW);
    let state = serde_json::from_value(json!(state)).unwrap();
    let new = creation(with(options, changes)).unwrap().create(UserVerified::Yes).unwrap();
    let result = site().finish_registration(state, &send(new.response.clone()), NOW);
    (new, result.map(|(credential, _)| credential))
}

fn unchanged(response: Value) -> Vec<u8> {
    response.to_string().into_bytes()
}

fn register_with_data(edit: impl FnOnce(&mut Vec<u8>, &mut Value)) -> Option<Refusal> {
    let send = |mut response: Value| {
        let mut data = bytes(&response["response"]["authenticatorData"]).to_vec();
        edit(&mut data, &mut response);
        let object = cbor::write_map([
            ("fmt", "unheard-of".into()),
            ("attStmt", ciborium::Value::Array(vec![])),
            ("authData", data.into()),
        ]);
        response["response"]["attestationObject"] = json!(Bytes::from(object));
        unchanged(response)
    };
    register_with(json!({}), send).1.err()
}

/// A sign-in that succeeds unless a test changes it.
struct SignIn {
    site: RelyingParty,
    new: NewPasskey,
    credential: Credential,
    allowed: Vec<Bytes>,
    origin: &'static str,
    top_origin: Option<&'static str>,
    changes: Value,
    verified: UserVerified,
    delay: SignedDuration,
}

impl SignIn {
    fn new(algorithm: Algorithm) -> Self {
        let (new, credential) = register_with(only(algorithm), unchanged);
        Self {
            site: site(),
            new,
            credential: credential.unwrap(),
            allowed: vec![],
            origin: ORIGIN,
            top_origin: None,
            changes: json!({}),
            verified: UserVerified::Yes,
            delay: SignedDuration::from_mins(5),
        }
    }

    fn run(&mut self) -> Result<UserVerified, Refusal> {
        let (options, state) = self.site.start_authentication(&self.allowed, NOW);
        let options = RequestOptions::from_json(&with(options, self.changes.clone())).unwrap();
        let scope = scope_at(self.origin, self.top_origin, options.rp_id()).unwrap();
        let request = options.accept(scope).unwrap();
        let response = request.get(&mut self.new.passkey, &self.new.secret, self.verified).unwrap();
        let assertion = Assertion::parse(&unchanged(response))?;
        self.site.finish_authentication(state, &assertion, &mut self.credential, NOW + self.delay)
    }
}

fn refused(change: impl FnOnce(&mut SignIn)) -> Option<Refusal> {
    let mut sign_in = SignIn::new(Algorithm::Es256);
    change(&mut sign_in);
    sign_in.run().err()
}

#[test]
fn each_algorithm_registers_and_signs_in() {
    for algorithm in Algorithm::ALL {
        let mut sign_in = SignIn::new(algorithm);
        assert_eq!(
            sign_in.credential.public_key,
            bytes(&sign_in.new.response["response"]["publicKey"])
        );
        assert_eq!(sign_in.run(), Ok(UserVerified::Yes));
        sign_in.new.secret = SignIn::new(algorithm).new.secret;
        assert_eq!(sign_in.run(), Err(Refusal::Signature));
    }
}

#[test]
fn an_assertion_is_for_this_challenge_origin_and_time() {
    assert_eq!(
        refused(|s| s.changes = json!({ "challenge": zeros(32) })),
        Some(Refusal::Challenge)
    );
    assert_eq!(refused(|s| s.origin = "https://a.example.org"), Some(Refusal::Origin));
    assert_eq!(refused(|s| s.delay += SignedDuration::from_secs(1)), Some(Refusal::Expired));
    assert_eq!(refused(|s| s.top_origin = Some(TOP)), Some(Refusal::TopOrigin));
    for (top, expected) in [(TOP, None), ("https://other.example", Some(Refusal::TopOrigin))] {
        assert_eq!(
            refused(|s| (s.top_origin, s.site.top_origins) = (Some(top), vec![TOP.into()])),
            expected
        );
    }
}

#[test]
fn an_assertion_is_of_this_passkey_and_account() {
    assert_eq!(refused(|s| s.new.passkey.id = zeros(16)), Some(Refusal::Credential));
    let unasked = |s: &mut SignIn| {
        (s.allowed, s.changes) = (vec![zeros(16)], json!({ "allowCredentials": [] }))
    };
    assert_eq!(refused(unasked), Some(Refusal::Credential));
    assert_eq!(refused(|s| s.new.passkey.user_handle = zeros(1)), Some(Refusal::UserHandle));
    assert_eq!(refused(|s| s.new.passkey.user_handle = zeros(0)), Some(Refusal::UserHandle));
    let named = |s: &mut SignIn| {
        (s.new.passkey.user_handle, s.allowed) = (zeros(0), vec![s.credential.id.clone()])
    };
    assert_eq!(refused(named), None);
    assert_eq!(refused(|s| s.new.passkey.backup_eligible = false), Some(Refusal::BackupFlags));
}

#[test]
fn verification_is_required_or_reported() {
    let mut sign_in = SignIn::new(Algorithm::Es256);
    (sign_in.verified, sign_in.changes) =
        (UserVerified::No, json!({ "userVerification": "discouraged" }));
    assert_eq!(sign_in.run(), Err(Refusal::NotVerified));
    sign_in.site.require_verification = false;
    assert_eq!(sign_in.run(), Ok(UserVerified::No));
}

#[test]
fn a_counter_must_rise() {
    let mut sign_in = SignIn::new(Algorithm::Es256);
    sign_in.credential.counter = 5;
    for (last_used, result, kept) in
        [(0, Some(Refusal::Counter), 5), (4, Some(Refusal::Counter), 5), (5, None, 6)]
    {
        sign_in.new.passkey.counter = last_used;
        assert_eq!((sign_in.run().err(), sign_in.credential.counter), (result, kept));
    }
}

#[test]
fn a_registration_has_sound_authenticator_data() {
    let malformed = Some(Refusal::Malformed("authenticator data"));
    assert_eq!(register_with_data(|_, _| {}), None);
    assert_eq!(register_with_data(|data, _| data[0] ^= 1), Some(Refusal::RpId));
    assert_eq!(register_with_data(|data, _| data[32] ^= 0x01), Some(Refusal::NotPresent));
    assert_eq!(register_with_data(|data, _| data[32] ^= 0x04), Some(Refusal::NotVerified));
    assert_eq!(register_with_data(|data, _| data[32] ^= 0x08), Some(Refusal::BackupFlags));
    assert_eq!(
        register_with_data(|data, _| data[55] ^= 1),
        Some(Refusal::Malformed("credential ID"))
    );
    assert_eq!(register_with_data(|data, _| *data.last_mut().unwrap() ^= 1), Some(Refusal::Key));
    assert_eq!(register_with_data(|data, _| data.push(0)), malformed);
    assert_eq!(register_with_data(|data, _| data.truncate(60)), malformed);

    let with_extensions = |cbor: &[u8]| {
        register_with_data(|data, _| {
            data[32] |= 0x80;
            data.extend(cbor);
        })
    };
    let nested = |depth: usize| [[0xa1, 0].repeat(depth), vec![0]].concat();
    assert_eq!(with_extensions(&nested(16)), None);
    assert_eq!(with_extensions(&nested(17)), malformed);
    // A map, an array and a byte string that claim to be vast.
    for head in [0xbb, 0x9b, 0x5b] {
        assert_eq!(with_extensions(&[head, 0x0f, 0, 0, 0, 0, 0, 0, 0]), malformed);
    }
}

#[test]
fn a_registration_is_of_the_right_ceremony_and_size() {
    let of_get = |mut response: Value| {
        let data =
            client_data::write(client_data::GET, &zeros(32), &Caller::parse(ORIGIN, None).unwrap());
        response["response"]["clientDataJSON"] = json!(data);
        unchanged(response)
    };
    assert_eq!(register_with(json!({}), of_get).1, Err(Refusal::Ceremony));
    assert_eq!(register_with(json!({ "challenge": "" }), unchanged).1, Err(Refusal::Challenge));

    let of_size = |size| register_with(json!({}), |response| padded(&response, size)).1.err();
    assert_eq!((of_size(64 << 10), of_size((64 << 10) + 1)), (None, Some(Refusal::TooLarge)));
    for (length, expected) in [(1023_u16, None), (1024, Some(Refusal::Malformed("credential ID")))]
    {
        let result = register_with_data(|data, response| {
            let id = zeros(length.into());
            data.splice(53..71, [&length.to_be_bytes(), &*id].concat());
            (response["id"], response["rawId"]) = (json!(id), json!(id));
        });
        assert_eq!(result, expected);
    }
}

#[test]
fn an_rsa_key_has_from_2048_to_8192_bits() {
    for (bits, is_taken) in [(2047, false), (2048, true), (8192, true), (8193, false)] {
        let modulus = [vec![(1_u8 << (bits % 8)) - 1], vec![0xff; bits / 8]].concat();
        let key = cbor::write_map([
            (1, 3.into()),
            (3, (-257).into()),
            (-1, modulus.into()),
            (-2, vec![1_u8, 0, 1].into()),
        ]);
        let result = register_with_data(|data, _| drop(data.splice(71.., key)));
        assert_eq!(result, (!is_taken).then_some(Refusal::Key), "{bits}");
    }
}
