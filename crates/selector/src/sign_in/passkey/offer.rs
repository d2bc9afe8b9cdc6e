//! One card's or passkey's reply to a request, and the record that it leaves.

use std::sync::Arc;

use cardcase_ipc::Refusal;
use cardcase_vault::Transaction;
use cardcase_webauthn::{CreateRequest, GetRequest, NewPasskey, Passkey, UserVerified};
use jiff::Timestamp;
use serde_json::Value;

use super::request::{Ceremony, PasskeyRequest};
use crate::error::Error;
use crate::store::cards::{self, OpenCard};
use crate::store::records::{Account, Site, StoredPasskey, Visit};
use crate::store::{Guarded, Store, history, passkeys, settings, sites};

#[derive(Clone)]
pub struct Offer {
    request: Arc<PasskeyRequest>,
    /// `None` stands for a card that is made along with the passkey.
    card: Option<OpenCard>,
    /// The name of the passkey that signs in.
    passkey: Option<String>,
}

pub struct Consent {
    offer: Offer,
    verified: UserVerified,
}

impl Offer {
    pub(crate) fn to_save(
        request: &Arc<PasskeyRequest>,
        card: Option<OpenCard>,
    ) -> Result<Self, Error> {
        let Ceremony::Create(_) = request.ceremony else { return Err(Error::NotApproved) };
        Ok(Self { request: request.clone(), card, passkey: None })
    }

    pub(crate) fn to_sign_in(
        request: &Arc<PasskeyRequest>,
        card: OpenCard,
        stored: &StoredPasskey,
    ) -> Result<Self, Error> {
        if !request.allows(stored) {
            return Err(cardcase_webauthn::Error::not_allowed().into());
        }
        Ok(Self { request: request.clone(), card: Some(card), passkey: Some(stored.name()) })
    }

    pub(crate) fn consent(self, verified: UserVerified) -> Consent {
        Consent { offer: self, verified }
    }
}

impl Consent {
    /// The credential's JSON, once the vault holds all that it depends on. The refusal is the one
    /// that a page may hear only after consent: that the account has a passkey already.
    pub(crate) fn answer(self, store: &mut Store) -> Result<Result<Value, Refusal>, Error> {
        let request = &self.offer.request;
        store.write(|vault| {
            let site = sites::read_unblocked(vault, request.origin())?;
            if !request.select(vault, PasskeyRequest::excludes)?.is_empty() {
                return Ok(Err(cardcase_webauthn::Error::excluded().into()));
            }
            let now = (!request.private).then(Timestamp::now);
            if now.is_none() {
                vault.leave_undated();
            }
            let card = cards::current_or_new(vault, self.offer.card.as_ref())?;
            let (account, response) = match &request.ceremony {
                Ceremony::Create(create) => self.save(vault, create, &card, now)?,
                Ceremony::Get(get) => self.sign(vault, get, &card, now)?,
            };
            if let Some(now) = now {
                let visit = history::visit(&card, site.origin.clone(), Vec::new(), now);
                vault.put(&Visit { passkey: Some(account), ..visit })?;
                // Where a card has an account, that card stays the one that its picker starts with.
                let has_account = !vault.about::<Account>(&site.origin)?.is_empty();
                let last_card =
                    if has_account { site.last_card.clone() } else { Some(card.id().into()) };
                let visits = site.visits + 1;
                vault.put(&Site { visits, last_visit: Some(now), last_card, ..site })?;
            }
            Ok(Ok(response))
        })
    }

    /// Gives the account's name and the response.
    fn save(
        &self,
        vault: &mut Transaction<'_>,
        create: &CreateRequest,
        card: &OpenCard,
        now: Option<Timestamp>,
    ) -> Result<(String, Value), Error> {
        let NewPasskey { passkey, secret, response } = create.create(self.verified)?;
        // The site may yet fail to register the new one, so the old one is not destroyed.
        for mut old in self.offer.request.select(vault, PasskeyRequest::replaces)? {
            (old.passkey.hidden, old.replaced) = (true, true);
            vault.put(&old)?;
        }
        let account = passkey.user_name.clone();
        vault.put(&StoredPasskey {
            card: card.id().into(),
            passkey,
            secret: Guarded::new(secret, card.guard()),
            label: None,
            replaced: false,
            backup_flag_assumed: false,
            created: now,
            last_used: None,
        })?;
        cards::ensure_room(vault)?;
        settings::note_backup_due(vault)?;
        Ok((account, response))
    }

    fn sign(
        &self,
        vault: &mut Transaction<'_>,
        get: &GetRequest,
        card: &OpenCard,
        now: Option<Timestamp>,
    ) -> Result<(String, Value), Error> {
        let name = self.offer.passkey.as_deref().ok_or(Error::NotApproved)?;
        let mut stored = passkeys::read(vault, name)?;
        let secret = passkeys::secret(&stored, card)?;
        let hidden = !self.offer.request.allows(&stored);
        let mut signing = Passkey { hidden, ..stored.passkey.clone() };
        let response = get.get(&mut signing, &secret, self.verified)?;
        stored.passkey.counter = signing.counter;
        // A private window leaves no trace, except in a counter that the site will check.
        if now.is_some() || stored.passkey.counter != 0 {
            stored.last_used = now.or(stored.last_used);
            vault.put(&stored)?;
        }
        Ok((stored.passkey.user_name, response))
    }
}
