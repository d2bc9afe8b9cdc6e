//! The demo's issuer: a town library with one member.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use axum::Router;
use cardcase_site::issuer::{Binding, Credential, Directory, Issuer, ManagedCard, TellSite};

use super::authority::Credentials;
use super::certificates;
use crate::issuer::{self, Enrolled};

/// The member's password is printed on the demo's page, so it is kept in the clear.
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
    pub(super) fn open(
        origin: &str,
        keys: &Credentials,
        site_key: &str,
        dir: &Path,
    ) -> Result<Self> {
        let (key, certificate) = (keys.key.as_bytes(), keys.certificate.as_bytes());
        let secret = crate::config::issuer::secret(&dir.join("issuer.secret"))?;
        let issuer = Issuer::new(&format!("{origin}issuer"), key, certificate, &secret)?;
        let issuer = certificates::add(issuer, site_key, dir)?;
        let members = Members(Enrolled::new(dir.join("certified")));
        Ok(Self {
            name: issuer.url().into(),
            card: issuer.sign_card(&card())?,
            routes: issuer::token_service(Arc::new(issuer), members)?,
        })
    }
}

struct Members(Enrolled);

impl Members {
    fn certified_card(&self) -> Result<ManagedCard> {
        self.0.get(USER).and_then(|(credential, version)| certificates::card(credential, version))
    }
}

impl Directory for Members {
    fn card(&self, id: &str) -> Option<ManagedCard> {
        match id {
            certificates::CARD_ID => self.certified_card().ok(),
            _ => (id == CARD_ID).then(card),
        }
    }

    fn enrol(&self, user: &str, certificate: &str) -> Result<ManagedCard, String> {
        let card = self.0.put(user, certificate).and_then(|()| self.certified_card());
        card.map_err(|error| format!("{error:#}"))
    }

    fn fetch_revocation(&self, url: &str, ocsp_request: Option<&[u8]>) -> Result<Vec<u8>, String> {
        crate::http::revocation(url, ocsp_request)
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
        .user(USER)
        .earns_certificate(certificates::LEVEL)
}
