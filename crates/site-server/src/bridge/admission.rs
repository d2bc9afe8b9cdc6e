//! Letting a verified card or passkey in. All that follows from one is one transaction, so it
//! happens once and whole, however many instances get it and whichever of them dies.

use axum::Extension;
use axum::http::HeaderMap;
use axum::response::{IntoResponse as _, Response};
use cardcase_site::SignIn;

use super::accounts::{self, Account};
use super::claims::{self, CardClaims, Lacking};
use super::credentials::{self, Credential, Kind};
use super::database::Sql;
use super::grant::{Grant, Session, Unmet};
use super::invitations::Invitation;
use super::pending::{Page, Purpose};
use super::profile::Profile;
use super::request::Request;
use super::standing::{self, Barred};
use super::store::{self, Slot};
use super::{Bridge, cookies, now, own_account, pages, secret, subjects};
use crate::config::bridge::{Admit, FallbackEmail};
use crate::monitor::{Outcome, Party};

/// How often the transaction is tried. A concurrent sign-in with the same card can win twice: by
/// making the account, and by making its `sub`.
const ATTEMPTS: usize = 3;
/// For one account. Anyone on an open bridge can add them, and each is read at `/account`.
const MAX_CREDENTIALS: usize = 50;

const NOT_INVITED: Barred =
    Barred("not_invited", "That card has no account here. Pick another, or open your invitation.");
const UNKNOWN_CARD: Barred = Barred("unknown_card", "That card has no account here.");
const WITHDRAWN: Barred = Barred(
    "card_withdrawn",
    "That card was taken away, and has no account here until you open a link that adds it again.",
);
const TAKEN: Barred =
    Barred("card_taken", "That card has an account here already. Pick another, or make a new one.");
const OTHER_ACCOUNT: Barred =
    Barred("other_account", "The application expects the account that you used before.");
const NOT_IN_GROUP: Barred = Barred(
    "not_in_group",
    "Your account may not use this application. Ask this service’s operator.",
);
const NAME_TAKEN: Barred = Barred(
    "username_taken",
    "The user name in this invitation has been taken. Ask this service’s operator for a new one.",
);
const ISSUED_CARD_FIRST: Barred =
    Barred("issuer_card_due", "This link takes only the card that you were issued.");
const FULL: Barred =
    Barred("too_many_cards", "The account has 50 cards and passkeys. Remove one first.");

/// A card or passkey whose holder has just proved that they have it.
pub(super) struct Shown<'a> {
    pub(super) id: String,
    pub(super) kind: Kind,
    /// A card's.
    pub(super) token: Option<&'a SignIn>,
}

/// Why nobody was let in.
pub(super) enum Halt {
    /// It is genuine but will not do, and the page stays open.
    TryAnother(Box<Retry>),
    /// With the outcome for the log.
    Refused(&'static str),
    Failed(anyhow::Error),
}

#[derive(Default)]
pub(super) struct Retry {
    pub(super) outcome: &'static str,
    pub(super) notice: String,
    pub(super) lacking: Lacking,
    pub(super) party: Party,
}

/// Works out an answer, and gathers the statements that must succeed before it is sent.
struct Transaction<'a> {
    bridge: &'a Bridge,
    shown: &'a Shown<'a>,
    steps: Vec<Sql>,
    party: Party,
}

pub(super) async fn admit(
    bridge: &Bridge,
    slot: &Slot<Page>,
    page: &Page,
    shown: &Shown<'_>,
    headers: &HeaderMap,
) -> Result<Response, Halt> {
    for _ in 0..ATTEMPTS {
        let mut steps = vec![slot.use_up()];
        steps.extend(shown.token.map(store::use_token).transpose()?);
        let party = Party { client: page.client().map(Into::into), ..Party::default() };
        let mut transaction = Transaction { bridge, shown, steps, party };
        let known = credentials::get(&bridge.store, &shown.id).await?;
        let answer = match &page.purpose {
            Purpose::Application(request) => transaction.application(known, request, headers).await,
            Purpose::Account => transaction.own_account(known).await,
            Purpose::Invitation(invitation) => transaction.invitation(known, invitation).await,
        };
        let Transaction { steps, party, .. } = transaction;
        let (outcome, response) = match answer {
            Err(Halt::TryAnother(retry)) => return Err(Retry { party, ..*retry }.into()),
            other => other?,
        };
        if bridge.store.database.commit(steps).await? {
            return Ok((Extension(Outcome(outcome)), Extension(party), response).into_response());
        }
    }
    Err(Halt::Refused("token_replayed"))
}

impl Transaction<'_> {
    async fn application(
        &mut self,
        known: Option<Credential>,
        request: &Request,
        headers: &HeaderMap,
    ) -> Result<(&'static str, Response), Halt> {
        let Bridge { settings, store, .. } = self.bridge;
        let (account, outcome) = match known {
            Some(known) => (self.enter(known).await?, "signed_in"),
            None if settings.admit == Admit::Invited || self.shown.token.is_none() => {
                return Err(NOT_INVITED.into());
            }
            None => {
                let account = self.open_account(None, Profile::default()).await?;
                self.check_other_cards(&account).await?;
                (account, "new_account")
            }
        };
        let client = &request.reply.client;
        let (sub, steps) = subjects::at_client(store, settings, &account.id, client).await?;
        self.steps.extend(steps);
        if !request.accepts(&sub) {
            return Err(OTHER_ACCOUNT.into());
        }
        let said = self.shown.token.map(|token| CardClaims::read(settings, &request.wanted, token));
        let grant = Grant {
            account: account.id.clone(),
            credential: self.shown.id.clone(),
            client: client.clone(),
            sub,
            wanted: request.wanted.clone(),
            said: said.unwrap_or_default(),
            auth_time: now(),
            sid: Some(secret::identifier()),
            code: None,
        };
        grant
            .claims(self.bridge, &account)
            .map_err(|unmet| self.explain(unmet, &account, client))?;

        let name = self.bridge.session_cookie(client);
        let earlier = cookies::get(headers, &name).map(Slot::<Session>::of);
        self.steps.extend(earlier.map(|session| session.discard()));
        let seconds = i64::from(settings.session_minutes) * 60;
        let cookie = match seconds {
            0 => None,
            _ => {
                let (session, insert) = store.issue(&Session(grant.clone()), seconds)?;
                self.steps.push(insert);
                Some(self.bridge.cookies.set(&name, &session, None))
            }
        };
        let (answer, insert) = grant.into_code(self.bridge, request)?;
        self.steps.push(insert);
        Ok((outcome, (cookie, answer).into_response()))
    }

    async fn own_account(
        &mut self,
        known: Option<Credential>,
    ) -> Result<(&'static str, Response), Halt> {
        let account = self.enter(known.ok_or(UNKNOWN_CARD)?).await?;
        let all = credentials::of_account(&self.bridge.store, &account.id).await?;
        let (page, steps) = own_account::show(self.bridge, &account, &all, &self.shown.id, None)?;
        self.steps.extend(steps);
        Ok(("account_shown", page))
    }

    async fn invitation(
        &mut self,
        known: Option<Credential>,
        slot: &Slot<Invitation>,
    ) -> Result<(&'static str, Response), Halt> {
        let store = &self.bridge.store;
        let invitation = store.get(slot).await?.ok_or(Halt::Refused("invitation_used"))?;
        // A managed card stands for one person, so it can come back only to their account.
        let is_free = |known: Credential| {
            known.withdrawn
                && (known.kind.issuer().is_none() || invitation.account() == Some(&known.account))
        };
        if !known.is_none_or(is_free) {
            return Err(TAKEN.into());
        }
        let (account, outcome) = match invitation.account() {
            Some(id) => (self.add_to(id).await?, "card_added"),
            None => {
                let note = invitation.note().map(Into::into);
                (self.open_account(note, invitation.profile()).await?, "new_account")
            }
        };
        self.steps.push(slot.use_up());
        Ok((outcome, pages::ready(&self.bridge.frame, &account.id, &self.shown.kind)))
    }

    async fn enter(&mut self, known: Credential) -> Result<Account, Halt> {
        let mut account = self.load(&known.account).await?;
        if known.withdrawn {
            return Err(WITHDRAWN.into());
        }
        self.steps.push(credentials::visit(&account.id, &known.id));
        if let Kind::Passkey(passkey) = &self.shown.kind {
            self.steps.push(credentials::update_passkey(&known.id, passkey)?);
        }
        self.check_standing(&mut account).await?;
        Ok(account)
    }

    async fn add_to(&mut self, id: &str) -> Result<Account, Halt> {
        let mut account = self.load(id).await?;
        let all = credentials::of_account(&self.bridge.store, id).await?;
        if all.iter().filter(|it| !it.withdrawn).count() >= MAX_CREDENTIALS {
            return Err(FULL.into());
        }
        if let Some(issuer) = account.issuer.as_deref()
            && self.shown.kind.issuer() != Some(issuer)
            && !all.iter().any(|card| card.is_current_card_of(issuer))
        {
            return Err(ISSUED_CARD_FIRST.into());
        }
        self.steps.extend(credentials::add(id, &self.shown.id, &self.shown.kind)?);
        self.check_standing(&mut account).await?;
        Ok(account)
    }

    async fn open_account(
        &mut self,
        note: Option<String>,
        given: Profile,
    ) -> Result<Account, Halt> {
        if let Some(username) = &given.username
            && accounts::has_username(&self.bridge.store, username).await?
        {
            return Err(NAME_TAKEN.into());
        }
        let Shown { id, kind, .. } = self.shown;
        let mut account = Account::new(note, given, kind.issuer());
        self.steps.push(account.create()?);
        self.steps.extend(credentials::add(&account.id, id, kind)?);
        self.check_standing(&mut account).await?;
        self.party = account.party(self.party.client.as_deref());
        Ok(account)
    }

    /// Someone who is shut out must not start again with another kind of card from their issuer.
    async fn check_other_cards(&self, new: &Account) -> Result<(), Halt> {
        let (Some(issuer), store) = (&new.issuer, &self.bridge.store) else { return Ok(()) };
        let members = self.bridge.members_of(issuer);
        let mut others = Vec::new();
        for id in members.map(|it| it.accounts_of_holder(&self.shown.id)).unwrap_or_default() {
            match credentials::get(store, &id).await? {
                Some(card) if card.withdrawn => return Err(WITHDRAWN.into()),
                Some(card) => others.extend(accounts::get(store, &card.account).await?),
                None => {}
            }
        }
        // An issuer elsewhere tells whose card it is only by the user name that it supplies.
        if let Some(username) = &new.supplied.username {
            let named = accounts::with_username(store, username).await?;
            others.extend(named.filter(|other| other.issuer == new.issuer));
        }
        if others.iter().any(|other| other.suspended) {
            return Err(standing::SUSPENDED.into());
        }
        Ok(())
    }

    /// Reads an account, and holds it.
    async fn load(&mut self, id: &str) -> Result<Account, Halt> {
        let account = accounts::get(&self.bridge.store, id).await?.ok_or(UNKNOWN_CARD)?;
        self.party = account.party(self.party.client.as_deref());
        self.steps.push(accounts::visit(id));
        Ok(account)
    }

    /// A card from the account's own issuer renews its standing. Anything else relies on it.
    async fn check_standing(&mut self, account: &mut Account) -> Result<(), Halt> {
        let Bridge { settings, store, .. } = self.bridge;
        let own = self.shown.kind.issuer().filter(|uri| account.issuer.as_deref() == Some(uri));
        let (Some(issuer), Some(token), false) =
            (own.and_then(|uri| settings.issuer(uri)), self.shown.token, account.suspended)
        else {
            return Ok(standing::check(self.bridge, account).await??);
        };
        let said = match self.bridge.members_of(&issuer.uri) {
            Some(members) => members.claims(&self.shown.id).ok_or(standing::LEFT_ISSUER)?,
            // Were these optional, a person could keep a group by leaving its claim unticked.
            None if issuer.supplies.claims().any(|claim| token.claim(claim).is_none()) => {
                let notice = "This service needs more from that card. Send it again.".into();
                let lacking = Lacking {
                    issuer: Some(issuer.uri.clone()),
                    claims: issuer.supplies.claims().cloned().collect(),
                };
                let retry = Retry { outcome: "claim_missing", notice, lacking, ..Retry::default() };
                return Err(retry.into());
            }
            None => token.claims().clone(),
        };
        (account.vouched, account.supplied) = (now(), Profile::supplied(&issuer.supplies, &said));
        self.steps.push(account.save_supplied()?);
        if let (None, Some(username)) = (&account.given.username, &account.supplied.username)
            && !accounts::has_username(store, username).await?
        {
            self.steps.push(accounts::set_username(&account.id, username));
            account.given.username = Some(username.clone());
        }
        Ok(())
    }

    fn explain(&self, unmet: Unmet<'_>, account: &Account, id: &str) -> Halt {
        let Unmet::Claim(claim) = unmet else { return NOT_IN_GROUP.into() };
        let settings = &self.bridge.settings;
        let Some(client) = settings.clients.get(id) else { return NOT_IN_GROUP.into() };
        let issuer = self.shown.kind.issuer();
        let takes_email =
            issuer.is_some() || settings.fallback_email(client) == FallbackEmail::SelfAsserted;
        let source = claims::source(claim).filter(|_| claim != "email" || takes_email);
        let advice = match source {
            Some(_) => "Send a card that has it.",
            None => "Ask this service’s operator to add that to your account.",
        };
        let (name, label) = (settings.name_of(id), claims::label(claim).unwrap_or(claim));
        let notice = format!("{name} needs your {label}. {advice}");

        // What this card did send stays required, or the page could ask for two claims by turns.
        let own = issuer.filter(|uri| account.issuer.as_deref() == Some(uri));
        let supplied = own.and_then(|uri| settings.issuer(uri)).map(|it| it.supplies.claims());
        let needed = client.required_claims.iter().filter_map(|claim| claims::source(claim));
        let needed = needed.chain(supplied.into_iter().flatten().map(String::as_str));
        let sent =
            needed.filter(|claim| self.shown.token.is_some_and(|it| it.claim(claim).is_some()));
        let claims = sent.chain(source).map(Into::into).collect();
        let lacking = Lacking { issuer: own.map(Into::into), claims };
        Retry { outcome: "claim_missing", notice, lacking, ..Retry::default() }.into()
    }
}

impl From<Retry> for Halt {
    fn from(retry: Retry) -> Self {
        Self::TryAnother(retry.into())
    }
}

impl From<Barred> for Halt {
    fn from(Barred(outcome, notice): Barred) -> Self {
        Retry { outcome, notice: notice.into(), ..Retry::default() }.into()
    }
}

impl From<anyhow::Error> for Halt {
    fn from(error: anyhow::Error) -> Self {
        Self::Failed(error)
    }
}
