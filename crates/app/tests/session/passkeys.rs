//! What a page can learn or get of passkeys, and when the person counts as verified.

use std::time::Duration;

use cardcase_webauthn::Bytes;
use serde_json::{Value, json};

use crate::window::{Asker, HALF_SECOND, MOMENT, PASSPHRASE, Reply, Window, refused, until};

const ORIGIN: &str = "https://shop.example";

#[test]
fn promise_37_a_foreign_rp_id_opens_no_picker() {
    let window = Window::open();
    for rp_id in ["example", "SHOP.example", "127.0.0.1"] {
        let answer =
            window.answer(call(&window, "get", json!({ "rpId": rp_id, "challenge": "AA" })));
        assert_eq!(answer["refused"]["name"], "SecurityError", "{rp_id}");
    }
    assert_eq!(window.screen.times_shown(), 0);
}

#[test]
fn promise_38_a_click_is_no_proof_and_a_passphrase_is_one_for_five_minutes() {
    let window = Window::open();
    let name = save(&window);
    let unverified = sign_in(&window, &name, Value::Null);
    assert_eq!(unverified, (false, false));

    let asker = ask_to_sign_in(&window, "required");
    assert!(approve(&window, Some(&name), Value::Null).is_err());
    let wrong = json!({ "passphrase": "wrong" });
    assert_eq!(approve(&window, Some(&name), wrong), refused("wrong_passphrase"));
    approve(&window, Some(&name), json!({ "passphrase": PASSPHRASE })).unwrap();
    assert_eq!(verified_and_prf(&window.answer(asker)), (true, true));

    window.clock.pass(Duration::from_mins(5) - HALF_SECOND - MOMENT);
    assert_eq!(sign_in(&window, &name, Value::Null), (true, true));
    assert_eq!(sign_in(&window, &name, Value::Null), (false, false));
}

#[test]
fn a_proof_that_the_picker_relied_on_lasts_until_that_request_is_answered() {
    let window = Window::open();
    let name = save(&window);
    sign_in(&window, &name, json!({ "passphrase": PASSPHRASE }));
    window.clock.pass(Duration::from_mins(4));
    let asker = ask_to_sign_in(&window, "preferred");
    shown(&window);
    assert_eq!(window.common("proof_ways", json!({})).unwrap()["recent"], true);
    window.clock.pass(Duration::from_mins(2));
    approve(&window, Some(&name), Value::Null).unwrap();
    assert_eq!(verified_and_prf(&window.answer(asker)), (true, true));
}

#[test]
fn promise_39_another_sites_app_id_goes_to_the_browser_even_if_a_passkey_fits() {
    let window = Window::open();
    save(&window);
    let options = json!({ "challenge": "AA", "extensions": { "appid": "https://other.example" } });
    assert_eq!(window.answer(call(&window, "get", options)), "use_browser");
}

#[test]
fn a_proof_does_not_outlive_a_lock_and_does_not_cover_an_export() {
    let window = Window::open();
    let name = save(&window);
    assert_eq!(sign_in(&window, &name, json!({ "passphrase": PASSPHRASE })), (true, true));
    let export = json!({ "cards": [window.card], "pins": {}, "title": "" });
    assert_eq!(window.manager("export_passkeys", export), refused("not_verified"));

    window.common("lock", json!({})).unwrap();
    // The passphrase file opens the vault, whatever is typed.
    window.common("unlock", json!({ "passphrase": "anything" })).unwrap();
    assert_eq!(sign_in(&window, &name, Value::Null), (false, false));
}

#[test]
fn joining_a_folder_and_restoring_a_snapshot_need_a_proof_even_with_every_card_deleted() {
    let window = Window::open();
    window.manager("delete_card", json!({ "id": window.card })).unwrap();
    assert_eq!(window.manager("join_sync", json!({ "code": "" })), refused("not_verified"));
    assert_eq!(window.manager("restore_snapshot", json!({ "id": "" })), refused("not_verified"));
}

#[test]
fn promise_39_an_excluded_passkey_is_told_of_only_after_consent() {
    let window = Window::open();
    let name = save(&window);
    let mut options = creation();
    options["excludeCredentials"] = json!([{ "type": "public-key", "id": id_of(&name) }]);
    let asker = call(&window, "create", options.clone());
    shown(&window);
    window.app.picker_closed();
    assert_eq!(window.answer(asker), "cancelled");

    let asker = call(&window, "create", options);
    approve(&window, None, Value::Null).unwrap();
    assert_eq!(window.answer(asker)["refused"]["name"], "InvalidStateError");
    assert_eq!(passkeys(&window).len(), 1);
}

#[test]
fn promise_41_the_browser_gets_what_we_cannot_answer_and_needs_no_unlocking() {
    let window = Window::open();
    assert_eq!(window.answer(ask_to_sign_in(&window, "preferred")), "use_browser");
    let mut for_a_key = creation();
    for_a_key["authenticatorSelection"]["authenticatorAttachment"] = "cross-platform".into();
    assert_eq!(window.answer(call(&window, "create", for_a_key)), "use_browser");
    assert_eq!(window.screen.times_shown(), 0);

    window.common("lock", json!({})).unwrap();
    for (always, answer) in [(false, "use_browser"), (true, "always_use_browser")] {
        let asker = ask_to_sign_in(&window, "preferred");
        until("the picker", || window.is_picker_shown());
        let request = window.picker("request", json!({})).unwrap()["serial"].take();
        window.picker("use_browser", json!({ "request": request, "always": always })).unwrap();
        assert_eq!(window.answer(asker), answer);
    }
}

#[test]
fn a_signal_waits_for_unlocking_and_hides_but_never_deletes() {
    let window = Window::open();
    let id = id_of(&save(&window)).to_owned();
    window.common("lock", json!({})).unwrap();
    let unknown = json!({ "rpId": "shop.example", "credentialId": id });
    assert_eq!(window.answer(call(&window, "signalUnknownCredential", unknown)), "done");
    window.common("unlock", json!({})).unwrap();
    until("it to be hidden", || passkeys(&window)[0]["hidden"] == true);
    assert_eq!(window.answer(ask_to_sign_in(&window, "preferred")), "use_browser");

    let accepted =
        json!({ "rpId": "shop.example", "userId": "AQ", "allAcceptedCredentialIds": [id] });
    window.answer(call(&window, "signalAllAcceptedCredentials", accepted));
    until("it to be back", || passkeys(&window)[0]["hidden"] == false);
}

#[test]
fn a_private_window_leaves_the_passkey_and_no_history() {
    let window = Window::open();
    let call =
        json!({ "method": "create", "origin": ORIGIN, "private": true, "options": creation() });
    let asker = window.tell(json!({ "passkey": { "call": call } }));
    approve(&window, None, Value::Null).unwrap();
    window.answer(asker);
    assert_eq!((window.sign_ins(), &passkeys(&window)[0]["created"]), (0, &Value::Null));
    assert_eq!(window.manager("sites", json!({})).unwrap(), json!([]));
}

#[test]
fn a_blocked_site_opens_nothing_and_hears_only_a_time_out() {
    let window = Window::open();
    for origin in [ORIGIN, "http://shop.localhost"] {
        let block = json!({ "origin": origin, "change": { "blocked": true } });
        window.manager("change_site", block).unwrap();
    }
    let askers = [call(&window, "create", creation()), window.ask()];
    until("both to be waiting", || window.clock.sleepers() == 2 + IDLE_SLEEPER);
    assert!(!askers.iter().any(Asker::is_answered));
    window.clock.pass(Duration::from_mins(10));
    assert_eq!(askers.map(|asker| window.answer(asker)), ["cancelled", "cancelled"]);
    assert_eq!(window.screen.times_shown(), 0);
}

/// The idle lock always waits on the clock too.
const IDLE_SLEEPER: usize = 1;

fn creation() -> Value {
    json!({
        "rp": { "name": "Shop" },
        "user": { "id": "AQ", "name": "ada", "displayName": "Ada" },
        "challenge": "AA",
        "pubKeyCredParams": [],
        "authenticatorSelection": { "residentKey": "required" },
    })
}

fn call(window: &Window, method: &str, options: Value) -> Asker {
    let call = json!({ "method": method, "origin": ORIGIN, "options": options });
    window.tell(json!({ "passkey": { "call": call } }))
}

fn ask_to_sign_in(window: &Window, verification: &str) -> Asker {
    let prf = json!({ "prf": { "eval": { "first": "AA" } } });
    let options = json!({ "challenge": "AA", "userVerification": verification, "extensions": prf });
    call(window, "get", options)
}

/// The number of the request, once the picker shows it.
fn shown(window: &Window) -> Value {
    let request = || window.picker("request", json!({})).unwrap();
    until("the request to be shown", || request()["stage"]["is"] == "passkey");
    request()["serial"].take()
}

fn approve(window: &Window, passkey: Option<&str>, proof: Value) -> Reply {
    let pick = json!({ "request": shown(window), "card": window.card, "passkey": passkey });
    let offer = window.picker("offer_passkey", pick).unwrap();
    assert_eq!(window.send(&offer), refused("not_approved"), "promise 15");
    window.clock.pass(HALF_SECOND);
    let choice = json!({ "optional": [], "accepted": [] });
    window.picker("send", json!({ "offer": offer, "choice": choice, "proof": proof }))
}

/// Gives the new passkey's name.
fn save(window: &Window) -> String {
    let asker = call(window, "create", creation());
    approve(window, None, Value::Null).unwrap();
    format!("shop.example {}", window.answer(asker)["credential"]["id"].as_str().unwrap())
}

fn sign_in(window: &Window, passkey: &str, proof: Value) -> (bool, bool) {
    let asker = ask_to_sign_in(window, "preferred");
    approve(window, Some(passkey), proof).unwrap();
    verified_and_prf(&window.answer(asker))
}

fn verified_and_prf(answer: &Value) -> (bool, bool) {
    let credential = &answer["credential"];
    let data: Bytes =
        credential["response"]["authenticatorData"].as_str().unwrap().parse().unwrap();
    (data[32] & 4 != 0, credential["clientExtensionResults"]["prf"]["results"].is_object())
}

fn passkeys(window: &Window) -> Vec<Value> {
    window.manager("passkeys", json!({})).unwrap().as_array().unwrap().clone()
}

fn id_of(name: &str) -> &str {
    name.split_once(' ').unwrap().1
}
