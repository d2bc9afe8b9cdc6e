//! The demo's issuer: a town library with one member.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use axum::Router;
use cardcase_site::issuer::{Binding, Credential, Directory, Issuer, ManagedCard, TellSite};

use super::authority::Credentials;
use crate::issuer;

/// Printed on the page, so there is nothing to protect.
pub(super) const PASSWORD: &str = "bookworm";
const USER: &str = "ada";
const CARD_ID: &str = "urn:cardcase:demo:library:ada";

pub(super) struct Library {
    pub(super) name: String,
    /// The member's `.crd` file.
    pub(super) card: String,
    pub(super) routes: Router,
}

impl Library {
    /// `origin` is the HTTPS address that it is served at.
    pub(super) fn open(origin: &str, keys: &Credentials, dir: &Path) -> Result<Self> {
        let (key, certificate) = (keys.key.as_bytes(), keys.certificate.as_bytes());
        let secret = issuer::secret(&dir.join("issuer.secret"))?;
        let issuer = Issuer::new(&format!("{origin}issuer"), key, certificate, &secret)?;
        Ok(Self {
            name: issuer.url().into(),
            card: issuer.sign_card(&card())?,
            routes: issuer::token_service(Arc::new(issuer), Members)?,
        })
    }
}

struct Members;

impl Directory for Members {
    fn card(&self, id: &str) -> Option<ManagedCard> {
        (id == CARD_ID).then(card)
    }

    fn check_password(&self, user: &str, password: &str) -> bool {
        (user, password) == (USER, PASSWORD)
    }
}

/// The library is told the site, so that its tokens have an audience.
fn card() -> ManagedCard {
    ManagedCard::new(CARD_ID, "Town Library", Credential::password(USER))
        .claim("givenname", ["Ada"])
        .claim("surname", ["Lovelace"])
        .claim("emailaddress", ["ada@library.example"])
        .hint("The demo's page shows the password.")
        .bindings(&[Binding::Symmetric, Binding::Transport])
        .tell_site(TellSite::Always)
}
