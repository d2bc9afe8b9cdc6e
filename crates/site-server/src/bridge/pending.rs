//! What the store keeps of a sign-in while its page waits for a card or a passkey.

use serde::{Deserialize, Serialize};

use super::invitations::Invitation;
use super::request::Request;
use super::store::{Owner, Slot, Ticket};

#[derive(Serialize, Deserialize)]
pub(super) enum Purpose {
    Application(Box<Request>),
    /// To see one's account, and to change its cards and passkeys.
    Account,
    Invitation(Slot<Invitation>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Page {
    pub(super) cookie: String,
    pub(super) purpose: Purpose,
}

impl Page {
    pub(super) fn request(&self) -> Option<&Request> {
        match &self.purpose {
            Purpose::Application(request) => Some(request),
            Purpose::Account | Purpose::Invitation(_) => None,
        }
    }

    pub(super) fn client(&self) -> Option<&str> {
        self.request().map(|request| request.reply.client.as_str())
    }
}

impl Ticket for Page {
    const KIND: &str = "page";

    fn owner(&self) -> Owner<'_> {
        Owner::default()
    }
}
