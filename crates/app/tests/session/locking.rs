//! Promise 8: idleness, the screen and the button lock the vault, and nothing puts that off.

use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use serde_json::json;

use crate::window::{HALF_SECOND, MOMENT, Window, refused, until};

const IDLE_LIMIT: Duration = Duration::from_mins(15);

#[test]
fn the_idle_limit_locks_with_no_call_to_prompt_it() {
    let window = Window::open();
    window.manager("change_setting", json!({ "change": { "lock_after_minutes": 1 } })).unwrap();
    window.clock.pass(Duration::from_mins(1) - MOMENT);
    assert_eq!(window.state(), "open");
    window.clock.pass(MOMENT);
    until("the shell to hear of it", || window.screen.idle.load(SeqCst));
    assert_eq!(window.state(), "locked");
    assert_eq!(window.manager("cards", json!({})), refused("locked"));
}

#[test]
fn the_person_puts_off_the_idle_lock_and_a_site_does_not() {
    let window = Window::open();
    window.clock.pass(IDLE_LIMIT - MOMENT);
    window.common("touch", json!({})).unwrap();
    window.clock.pass(IDLE_LIMIT - MOMENT);
    let _request = window.show_offer();
    window.clock.pass(MOMENT);
    assert_eq!(window.state(), "locked");
}

#[test]
fn setting_the_date_back_does_not_hold_off_the_lock() {
    let window = Window::open();
    window.clock.move_calendar(-100);
    window.clock.pass(IDLE_LIMIT);
    assert_eq!(window.state(), "locked");
}

#[test]
fn time_asleep_counts_as_idle() {
    let window = Window::open();
    window.clock.move_calendar(1);
    assert_eq!(window.manager("cards", json!({})), refused("locked"));
}

#[test]
fn a_lock_ends_the_offer_and_the_request_goes_on_after_unlocking() {
    let window = Window::open();
    let (asker, before) = window.show_offer();
    window.clock.pass(HALF_SECOND);
    window.app.screen_locked();
    assert_eq!(window.send(&before), refused("locked"));
    window.common("unlock", json!({})).unwrap();
    assert_eq!(window.send(&before), refused("not_approved"));

    let after = window.offer(&window.card);
    window.clock.pass(HALF_SECOND);
    window.send(&after).unwrap();
    assert!(window.answer(asker)["token"].is_object());
}

#[test]
fn the_screen_lock_is_ignored_if_the_person_says_so() {
    let window = Window::open();
    window.manager("change_setting", json!({ "change": { "lock_with_screen": false } })).unwrap();
    window.app.screen_locked();
    assert_eq!(window.state(), "open");
}

#[cfg(unix)]
#[test]
fn a_screen_lock_in_the_middle_of_unlocking_wins() {
    use std::io::Write as _;
    let window = Window::open();
    window.common("lock", json!({})).unwrap();
    // Reading its passphrase from a pipe holds the unlocking at a known point.
    std::fs::remove_file(&window.passphrase_file).unwrap();
    let made = std::process::Command::new("mkfifo").arg(&window.passphrase_file).status();
    assert!(made.unwrap().success());
    std::thread::scope(|threads| {
        let unlocking = threads.spawn(|| window.common("unlock", json!({})));
        let mut pipe = std::fs::File::create(&window.passphrase_file).unwrap();
        window.app.screen_locked();
        pipe.write_all(crate::window::PASSPHRASE.as_bytes()).unwrap();
        drop(pipe);
        assert_eq!(unlocking.join().unwrap(), refused("locked"));
    });
    assert_eq!(window.state(), "locked");
}

#[test]
fn locks_that_race_an_unlocking_leave_the_state_and_the_vault_agreed() {
    let window = Window::open();
    window.common("lock", json!({})).unwrap();
    std::thread::scope(|threads| {
        let unlocking = threads.spawn(|| window.common("unlock", json!({})));
        until("the unlocking", || {
            window.common("lock", json!({})).is_ok() && unlocking.is_finished()
        });
    });
    let is_usable = window.manager("cards", json!({})).is_ok();
    assert_eq!(window.state(), if is_usable { "open" } else { "locked" });
}
