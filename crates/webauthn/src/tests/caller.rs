use super::*;

fn outcome(origin: &str, rp_id: &str) -> &'static str {
    match Caller::parse(origin, None).unwrap().check_rp_id(Some(rp_id)) {
        RpIdCheck::Allowed(_) => "allowed",
        RpIdCheck::Refused(error) => error.name.as_str(),
        RpIdCheck::NeedsFile(_) => "file",
    }
}

#[test]
fn an_rp_id_is_the_host_or_a_parent_below_the_public_suffix() {
    for (origin, rp_id, expected) in [
        ("https://a.b.example.org:8443", "a.b.example.org", "allowed"),
        ("https://a.b.example.org", "b.example.org", "allowed"),
        ("https://a.b.example.org", "example.org", "allowed"),
        ("https://bücher.example", "xn--bcher-kva.example", "allowed"),
        ("https://a.example.org.", "example.org.", "allowed"),
        ("http://localhost:3000", "localhost", "allowed"),
        ("http://a.b.localhost", "b.localhost", "allowed"),
        ("https://example.org", "a.example.org", "file"),
        ("https://badexample.org", "example.org", "file"),
        ("https://ada.github.io", "bob.github.io", "file"),
        ("https://bucket.s3.amazonaws.com", "amazonaws.com", "file"),
        ("https://example.org", "org", "SecurityError"),
        ("https://example.org.", "org.", "SecurityError"),
        ("https://example.co.uk", "co.uk", "SecurityError"),
        ("https://ada.github.io", "github.io", "SecurityError"),
        ("http://a.localhost", "localhost", "SecurityError"),
    ] {
        assert_eq!(outcome(origin, rp_id), expected, "{rp_id} at {origin}");
    }
}

#[test]
fn an_rp_id_that_is_no_plain_domain_is_never_fetched() {
    let long = |length: usize| format!("{}.org", &"abcd.".repeat(60)[..length - 4]);
    assert_eq!(outcome(ORIGIN, &long(253)), "file");
    let odd = ["", ".", ".example.org", "a..org", "Example.org", "example.org:443", "127.0.0.1"];
    let urls = ["[::1]", "0x7f.1", "a.org/b", "a@b.org", "a.org#", "%61.org", ORIGIN];
    for rp_id in odd.into_iter().chain(urls).chain([format!("a{}", long(253)).as_str()]) {
        assert_eq!(outcome(ORIGIN, rp_id), "SecurityError", "{rp_id}");
    }
}

#[test]
fn a_caller_is_a_secure_origin_with_a_domain() {
    let caller =
        Caller::parse("https://EXAMPLE.org:443/a?b", Some("https://top.example/")).unwrap();
    assert_eq!((caller.origin(), caller.top_origin()), (ORIGIN, Some("https://top.example")));
    for origin in
        ["http://example.org", "http://notlocalhost", "https://127.0.0.1", "https://[::1]"]
    {
        assert_eq!(refusal(Caller::parse(origin, None)), Some("SecurityError"), "{origin}");
    }
    for origin in ["null", "file:///a", "data:text/html,a"] {
        assert_eq!(refusal(Caller::parse(origin, None)), Some("NotAllowedError"));
        assert_eq!(refusal(Caller::parse(ORIGIN, Some(origin))), Some("NotAllowedError"));
    }
}

#[test]
fn a_check_admits_only_its_own_rp_id() {
    let own = || scope_at(ORIGIN, None, None).unwrap();
    let create = creation_options(json!({ "rp": { "id": "bank.example", "name": "" } }));
    let other = json!({ "rpId": "bank.example", "challenge": "", "credentialId": "" });
    let signal = SignalOptions::from_json(SignalMethod::UnknownCredential, &other).unwrap();
    let refusals = [
        refusal(CreationOptions::from_json(&create).unwrap().accept(own())),
        refusal(RequestOptions::from_json(&other).unwrap().accept(own())),
        refusal(signal.accept(own())),
    ];
    assert_eq!(refusals, [Some("SecurityError"); 3]);
}

fn judge(status: u16, content_type: Option<&str>, body: &[u8]) -> bool {
    let check = Caller::parse(ORIGIN, None).unwrap().check_rp_id(Some("example.com"));
    let RpIdCheck::NeedsFile(related) = check else { panic!("{check:?}") };
    assert_eq!(related.url().as_str(), "https://example.com/.well-known/webauthn");
    let judged = related.judge(status, content_type, body);
    judged
        .map(|scope| assert_eq!((scope.rp_id(), scope.caller().origin()), ("example.com", ORIGIN)))
        .map_err(|error| assert_eq!(error.name, ErrorName::Security))
        .is_ok()
}

fn is_related(origins: Value) -> bool {
    judge(200, Some("application/json"), json!({ "origins": origins }).to_string().as_bytes())
}

#[test]
fn a_related_origins_file_is_json_within_the_limit() {
    let file = |length| padded(&json!({ "origins": [ORIGIN] }), length);
    assert!(judge(200, Some("Application/JSON; charset=utf-8"), &file(256 << 10)));
    assert!(!judge(200, Some("application/json"), &file((256 << 10) + 1)));
    assert!(!judge(201, Some("application/json"), &file(99)));
    assert!(!judge(200, Some("text/plain"), &file(99)));
    assert!(!judge(200, None, &file(99)));
    assert!(!judge(200, Some("application/json"), br#"[["https://example.org"]]"#));
    assert!(!is_related(json!([ORIGIN, 1])));
    assert!(!is_related(json!(ORIGIN)));
}

#[test]
fn a_related_origin_is_listed_exactly_and_within_five_labels() {
    assert!(is_related(json!(["no URL", "https://example.org:443/path"])));
    assert!(!is_related(json!([
        "http://example.org",
        "https://example.org:1",
        "https://a.example.org"
    ])));
    let after_four = |more: &str| {
        is_related(json!([
            "https://a.com",
            "https://b.com",
            "https://c.com",
            "https://d.com",
            more,
            ORIGIN
        ]))
    };
    assert!(after_four("https://www.a.co.uk"));
    assert!(after_four("https://example.de"));
    assert!(after_four("https://com"));
    assert!(!after_four("https://e.com"));
}
