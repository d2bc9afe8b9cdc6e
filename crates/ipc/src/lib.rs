//! How a request gets from a page to the window, and its answer back.
//!
//! The [`extension`] talks to its host, the program `cardcase`, by native messaging. The host and
//! the command line talk to the window over a local socket: one [`ToWindow`] and one
//! [`FromWindow`], in the same frames. Hanging up at any link cancels the request.

mod card;
pub mod extension;
mod frame;
mod passkey;
mod socket;
mod window;

pub use self::card::{CardRequest, PagePolicy, ProgramOptions, ProofKind, ServicePolicy, Token};
pub use self::frame::{hang_up, receive, receive_within, send};
pub use self::passkey::{PasskeyCall, PasskeyMethod, Refusal};
pub use self::socket::{
    Listener, SocketError, Stream, ask, take_activation_token, tell_if_running,
};
pub use self::window::{FromWindow, ToWindow};
