//! Nothing is sent but what the person had time to see, and approved.

use std::time::Duration;

use serde_json::json;

use crate::window::{GIVEN_NAME, HALF_SECOND, MOMENT, Window, refused, until};

#[test]
fn promise_15_a_press_counts_from_half_a_second_on() {
    let window = Window::open();
    let (asker, offer) = window.show_offer();
    window.clock.pass(HALF_SECOND - MOMENT);
    assert_eq!(window.send(&offer), refused("not_approved"));
    window.clock.pass(MOMENT);
    window.send(&offer).unwrap();
    assert!(window.answer(asker)["token"]["xml"].as_str().unwrap().contains("Robin"));
    assert_eq!((window.sign_ins(), window.is_picker_shown()), (1, false));
}

#[test]
fn promise_15_regained_focus_starts_the_half_second_again() {
    let window = Window::open();
    let (_asker, offer) = window.show_offer();
    window.clock.pass(HALF_SECOND);
    window.app.picker_focused();
    assert_eq!(window.send(&offer), refused("not_approved"));
    window.clock.pass(HALF_SECOND);
    window.send(&offer).unwrap();
}

#[test]
fn promise_15_another_offer_starts_it_again_and_ends_the_one_before() {
    let window = Window::open();
    let other_card = window.new_card("Sam");
    let (asker, first) = window.show_offer();
    window.clock.pass(HALF_SECOND);
    let second = window.offer(&other_card);
    assert_eq!(window.send(&second), refused("not_approved"));

    window.clock.pass(HALF_SECOND);
    assert_eq!(window.send(&first), refused("not_approved"));
    // Showing the same offer again is no change.
    assert_eq!(window.offer(&other_card), second);
    window.send(&second).unwrap();
    assert!(window.answer(asker)["token"]["xml"].as_str().unwrap().contains("Sam"));
}

#[test]
fn promise_18_a_card_that_changed_behind_the_offer_is_not_sent() {
    let window = Window::open();
    let (asker, offer) = window.show_offer();
    let form = json!({ "of": [window.card, 1], "values": { GIVEN_NAME: "Rowan" } });
    window.common("save_card", json!({ "form": form })).unwrap();
    window.clock.pass(HALF_SECOND);
    assert_eq!(window.send(&offer), refused("stale"));
    assert_eq!((asker.is_answered(), window.sign_ins()), (false, 0));
}

#[test]
fn promise_13_a_withdrawn_request_cannot_be_approved() {
    let window = Window::open();
    let (asker, offer) = window.show_offer();
    window.clock.pass(HALF_SECOND);
    asker.hang_up();
    until("the request to end", || !window.app.has_request());
    assert_eq!(window.send(&offer), refused("not_approved"));
    assert_eq!((window.sign_ins(), window.is_picker_shown()), (0, false));
}

#[test]
fn promise_16_a_second_request_is_busy_and_leaves_the_first_alone() {
    let window = Window::open();
    let (first, offer) = window.show_offer();
    assert_eq!(window.answer(window.ask()), "busy");
    window.clock.pass(HALF_SECOND);
    window.send(&offer).unwrap();
    assert!(window.answer(first)["token"].is_object());
}

#[test]
fn promise_35_a_request_runs_out_after_ten_minutes_as_if_refused() {
    let window = Window::open();
    let (asker, offer) = window.show_offer();
    window.clock.pass(Duration::from_mins(10) - MOMENT);
    assert_eq!(window.offer(&window.card), offer);
    window.clock.pass(MOMENT);
    assert_eq!(window.answer(asker), "cancelled");
    assert_eq!(window.send(&offer), refused("not_approved"));
    // The picker says so until it is closed.
    let shown = window.picker("request", json!({})).unwrap();
    assert_eq!((&shown["stage"]["is"], window.is_picker_shown()), (&json!("expired"), true));
    window.app.picker_closed();
    assert_eq!(
        (window.picker("request", json!({})), window.is_picker_shown()),
        (Ok(json!(null)), false)
    );

    let (asker, _) = window.show_offer();
    window.app.picker_closed();
    assert_eq!(window.answer(asker), "cancelled");
}

#[test]
fn two_presses_at_once_make_one_sign_in() {
    let window = Window::open();
    let (asker, offer) = window.show_offer();
    window.clock.pass(HALF_SECOND);
    let presses = std::thread::scope(|threads| {
        [(); 2].map(|()| threads.spawn(|| window.send(&offer))).map(|press| press.join().unwrap())
    });
    assert_eq!(presses.iter().filter(|press| press.is_ok()).count(), 1);
    assert!(window.answer(asker)["token"].is_object());
    assert_eq!(window.sign_ins(), 1);
}

#[test]
fn only_an_open_picker_is_brought_forward() {
    let window = Window::open();
    assert_eq!(window.answer(window.tell(json!("raise"))), "done");
    assert_eq!(window.screen.times_shown(), 0);
    let _open = window.show_offer();
    window.answer(window.tell(json!("raise")));
    assert_eq!(window.screen.times_shown(), 2);
}
