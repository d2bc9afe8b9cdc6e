//! Messages from the extension to the host, and from there to the window.
#![no_main]

use cardcase_ipc::extension::{FromExtension, Versioned};
use cardcase_ipc::{self as ipc, FromWindow, ToWindow};
use cardcase_net::{is_local, web_address};
use cardcase_selector::sign_in::infocard::policy_of;
use futures_lite::future::block_on;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    block_on(ipc::receive_within::<FromWindow>(&mut &*input, 64 << 10)).ok();
    // Few mutations would keep a length right, so the input also serves as a frame's content.
    let framed = [&(input.len() as u32).to_ne_bytes(), input].concat();
    block_on(ipc::receive::<Versioned<FromExtension>>(&mut &*framed)).ok();
    let Ok(ToWindow::SignIn(request)) = block_on(ipc::receive(&mut &*framed)) else { return };
    let policy = policy_of(&request);
    assert!(!policy.required.is_empty());
    assert!(policy.optional.iter().all(|claim| !policy.required.contains(claim)));
    if let Ok(page) = web_address(&request.page) {
        assert!(page.origin().is_tuple() && page.fragment().is_none() && page.password().is_none());
        is_local(&page);
    }
});
