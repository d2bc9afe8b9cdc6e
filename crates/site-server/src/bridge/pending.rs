//! What the store keeps of a sign-in while its page waits for a card.

use serde::{Deserialize, Serialize};

use super::accounts::Invitation;
use super::request::Request;
use super::store::{Slot, Ticket};

#[derive(Serialize, Deserialize)]
pub(super) enum Purpose {
    Application(Request),
    /// To see one's account, and to add a card to it.
    Account,
    Invitation(Slot<Invitation>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Page {
    pub(super) cookie: String,
    pub(super) purpose: Purpose,
}

impl Ticket for Page {
    const KIND: &str = "page";

    fn account(&self) -> Option<&str> {
        None
    }
}
