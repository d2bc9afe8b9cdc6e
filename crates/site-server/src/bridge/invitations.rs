//! One-time links.

use serde::{Deserialize, Serialize};

use super::profile::Profile;
use super::store::{Owner, Ticket};

/// What a link lets a new card or passkey do.
#[derive(Serialize, Deserialize)]
pub(super) enum Invitation {
    /// Open an account, with the operator's note. Only schema 1 wrote this.
    Join(Option<String>),
    /// The same, for a person whom the operator may have described.
    JoinAs(Option<String>, Profile),
    /// Become a way in to this account.
    AddCard(String),
}

impl Ticket for Invitation {
    const KIND: &str = "invitation";

    fn owner(&self) -> Owner<'_> {
        Owner { account: self.account(), ..Owner::default() }
    }
}

impl Invitation {
    pub(super) fn link(origin: &str, secret: &str) -> String {
        format!("{origin}/invitation/{secret}")
    }

    pub(super) fn account(&self) -> Option<&str> {
        match self {
            Self::AddCard(account) => Some(account),
            Self::Join(_) | Self::JoinAs(..) => None,
        }
    }

    pub(super) fn note(&self) -> Option<&str> {
        match self {
            Self::Join(note) | Self::JoinAs(note, _) => note.as_deref(),
            Self::AddCard(_) => None,
        }
    }

    /// Of the account that it will open.
    pub(super) fn profile(&self) -> Profile {
        match self {
            Self::JoinAs(_, profile) => profile.clone(),
            Self::Join(_) | Self::AddCard(_) => Profile::default(),
        }
    }
}
