//! A site's request to save or use a passkey, and which passkeys it bears on.

use std::time::Duration;

use cardcase_ipc::{PasskeyCall, PasskeyMethod};
use cardcase_vault::Transaction;
use cardcase_webauthn::{
    CreateRequest, CreationOptions, GetRequest, Passkey, RequestOptions, Scope,
};

use super::scope;
use crate::error::Error;
use crate::sign_in::Warning;
use crate::store::passkeys::{self, PasskeyView};
use crate::store::records::{StoredCard, StoredPasskey};
use crate::store::{Store, sites};

/// A request that has passed every check of WebAuthn's.
#[derive(Debug)]
pub struct PasskeyRequest {
    pub ceremony: Ceremony,
    /// It came by our button at a field, so only discoverable passkeys answer it.
    pub conditional: bool,
    /// It comes from a browser's private window, so it stays out of the history.
    pub private: bool,
}

#[derive(Debug)]
pub enum Ceremony {
    Create(CreateRequest),
    Get(GetRequest),
}

impl PasskeyRequest {
    /// Contacts nobody, unless the RP ID is another site's.
    pub async fn check(call: &PasskeyCall) -> Result<Self, cardcase_webauthn::Error> {
        let ceremony = match call.method {
            PasskeyMethod::Create => {
                let options = CreationOptions::from_json(&call.options)?;
                let scope = scope::check(call, options.rp_id()).await?;
                Ceremony::Create(options.accept(scope)?)
            }
            PasskeyMethod::Get => {
                let options = RequestOptions::from_json(&call.options)?;
                let scope = scope::check(call, options.rp_id()).await?;
                Ceremony::Get(options.accept(scope)?)
            }
            PasskeyMethod::Signal(_) => return Err(cardcase_webauthn::Error::not_allowed()),
        };
        Ok(Self { ceremony, conditional: call.conditional, private: call.private })
    }

    pub fn scope(&self) -> &Scope {
        match &self.ceremony {
            Ceremony::Create(create) => create.scope(),
            Ceremony::Get(get) => get.scope(),
        }
    }

    pub fn origin(&self) -> &str {
        self.scope().caller().origin()
    }

    pub fn timeout(&self) -> Duration {
        match &self.ceremony {
            Ceremony::Create(create) => create.timeout(),
            Ceremony::Get(get) => get.timeout(),
        }
    }

    pub fn wants_verification(&self) -> bool {
        match &self.ceremony {
            Ceremony::Create(create) => create.wants_verification(),
            Ceremony::Get(get) => get.wants_verification(),
        }
    }

    pub fn requires_verification(&self) -> bool {
        match &self.ceremony {
            Ceremony::Create(create) => create.requires_verification(),
            Ceremony::Get(get) => get.requires_verification(),
        }
    }

    /// Whether the site insists on a security key or a phone, or asks what only the browser can
    /// judge. Were the browser to refuse it only when no passkey fits, the page could tell.
    pub fn is_for_browser(&self) -> bool {
        match &self.ceremony {
            Ceremony::Create(it) => it.requires_cross_platform() || it.requires_large_blob(),
            Ceremony::Get(get) => get.has_foreign_app_id(),
        }
    }

    /// The passkeys that could sign in, last used first.
    pub fn fitting(&self, store: &mut Store) -> Result<Vec<PasskeyView>, Error> {
        store.read(|vault| {
            let mut fitting = Vec::new();
            for stored in self.select(vault, Self::allows)? {
                // Sync may bring a passkey before its card.
                fitting.extend(vault.get::<StoredCard>(&stored.card)?.map(|_| stored));
            }
            fitting.sort_by_key(|it| {
                (it.passkey.hidden, std::cmp::Reverse(it.last_used.or(it.created)))
            });
            passkeys::views(vault, fitting)
        })
    }

    /// Whether the site wants no new passkey, since the account has one of ours.
    pub fn is_excluded(&self, store: &mut Store) -> Result<bool, Error> {
        store.read(|vault| Ok(!self.select(vault, Self::excludes)?.is_empty()))
    }

    pub(crate) fn warnings(&self, vault: &Transaction<'_>) -> Result<Vec<Warning>, Error> {
        let (scope, host) = (self.scope(), sites::host_of(self.origin()));
        let (rp_id, top) = (scope.rp_id(), scope.caller().top_origin());
        let site = sites::read_unblocked(vault, self.origin())?;
        for other in top.into_iter().chain([&*format!("https://{rp_id}")]) {
            sites::read_unblocked(vault, other)?;
        }
        let is_new = site.visits == 0 && self.select(vault, |_, _| true)?.is_empty();
        let looks_like = if is_new { sites::lookalike(vault, &host)? } else { None };
        let is_related =
            !format!(".{host}").ends_with(&format!(".{}", rp_id.trim_end_matches('.')));
        let replaces = !self.select(vault, Self::replaces)?.is_empty()
            && self.select(vault, Self::excludes)?.is_empty();
        let warnings = [
            looks_like.map(|host| Warning::LooksLike { host }),
            top.map(|top| Warning::InFrame { host: sites::host_of(top) }),
            is_related.then(|| Warning::RelatedSite { host: rp_id.into() }),
            replaces.then_some(Warning::ReplacesPasskey),
            self.private.then_some(Warning::PrivateWindow),
        ];
        Ok(warnings.into_iter().flatten().collect())
    }

    /// Those of the RP ID's passkeys that pass the test.
    pub(super) fn select(
        &self,
        vault: &Transaction<'_>,
        test: fn(&Self, &StoredPasskey) -> bool,
    ) -> Result<Vec<StoredPasskey>, Error> {
        let mut found = vault.about::<StoredPasskey>(self.scope().rp_id())?;
        found.retain(|stored| test(self, stored));
        Ok(found)
    }

    /// A site that still names a replaced passkey may never have registered the new one.
    pub(super) fn allows(&self, stored: &StoredPasskey) -> bool {
        let Ceremony::Get(get) = &self.ceremony else { return false };
        let hidden = stored.passkey.hidden && !(stored.replaced && get.names_passkeys());
        get.allows(&Passkey { hidden, ..stored.passkey.clone() })
            && (stored.passkey.discoverable || !self.conditional)
    }

    pub(super) fn excludes(&self, StoredPasskey { passkey, .. }: &StoredPasskey) -> bool {
        matches!(&self.ceremony, Ceremony::Create(create) if create.excludes(passkey))
    }

    pub(super) fn replaces(&self, StoredPasskey { passkey, .. }: &StoredPasskey) -> bool {
        matches!(&self.ceremony, Ceremony::Create(it) if it.replaces(passkey)) && !passkey.hidden
    }
}
