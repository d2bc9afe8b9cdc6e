//! The rules of consent, locking and time, driven as the pages and the browser's host drive them,
//! with a stand-in for the screen and a clock that moves only when told.
#![expect(clippy::unwrap_used, reason = "these are tests, and so are their helpers")]

mod consent;
mod locking;
mod losing;
mod passkeys;
mod setting_up;
mod stand_ins;
mod window;
