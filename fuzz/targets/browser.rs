//! Messages from the extension to the host, and from there to the window.
#![no_main]

use cardcase_selector::net::{is_local, web_address};
use cardcase_selector::wire::{self, FromWindow, ToWindow};
use futures_lite::future::block_on;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    block_on(wire::receive_within::<FromWindow>(&mut &*input, 64 << 10)).ok();
    // Few mutations would keep a length right, so the input also serves as a frame's content.
    let framed = [&(input.len() as u32).to_ne_bytes(), input].concat();
    let Ok(ToWindow::SignIn(request)) = block_on(wire::receive(&mut &*framed)) else { return };
    let policy = request.policy();
    assert!(!policy.required.is_empty());
    assert!(policy.optional.iter().all(|claim| !policy.required.contains(claim)));
    if let Ok(page) = web_address(&request.page) {
        assert!(page.origin().is_tuple() && page.fragment().is_none() && page.password().is_none());
        is_local(&page);
    }
});
