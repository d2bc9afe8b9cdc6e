//! The card manager's pages.

pub(crate) mod attribute_certs;
pub(crate) mod cards;
pub(crate) mod opening;
pub(crate) mod passkeys;
pub(crate) mod saving;
pub(crate) mod settings;
pub(crate) mod sites;
