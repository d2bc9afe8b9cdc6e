//! What a person agreed to tell one application, and the tickets that carry it.

use anyhow::Result;
use axum::response::Response;
use serde::{Deserialize, Serialize};

use super::accounts::Account;
use super::claims::{self, CardClaims, Claims, OFFLINE, Wanted};
use super::database::Sql;
use super::request::Request;
use super::store::{Owner, Ticket};
use super::{Bridge, standing};
use crate::monitor::Party;

const CODE_SECONDS: i64 = 60;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Grant {
    pub(super) account: String,
    /// The card or passkey that was shown.
    #[serde(rename = "card")]
    pub(super) credential: String,
    pub(super) client: String,
    pub(super) sub: String,
    #[serde(flatten)]
    pub(super) wanted: Wanted,
    #[serde(flatten)]
    pub(super) said: CardClaims,
    pub(super) auth_time: i64,
    /// Names the sign-in, so that signing out can end all that came of it.
    #[serde(default)]
    pub(super) sid: Option<String>,
    /// Where the code was filed that it was exchanged for, once it has been.
    #[serde(default)]
    pub(super) code: Option<String>,
}

/// The rule of a client that a person does not meet.
pub(super) enum Unmet<'a> {
    Group,
    Claim(&'a str),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Code {
    pub(super) grant: Grant,
    pub(super) request: Request,
}

#[derive(Serialize, Deserialize)]
pub(super) struct AccessToken(pub(super) Grant);

/// A session serves only one application, because picking a card is the consent, and it was given
/// for that one. Those with `shared_session` count as one, and the page says so.
#[derive(Serialize, Deserialize)]
pub(super) struct Session(pub(super) Grant);

impl Grant {
    /// What the application is told today, if the person and the client's rules still allow it.
    pub(super) async fn honour(&self, bridge: &Bridge) -> Result<Option<(Claims, Party)>> {
        let Some(account) = standing::account(bridge, &self.account).await? else {
            return Ok(None);
        };
        if !self.said.self_asserted
            && !standing::still_vouches(bridge, &account, &self.credential).await?
        {
            return Ok(None);
        }
        Ok(self.claims(bridge, &account).ok().map(|it| (it, account.party(Some(&self.client)))))
    }

    pub(super) fn claims<'a>(
        &self,
        bridge: &'a Bridge,
        account: &Account,
    ) -> Result<Claims, Unmet<'a>> {
        let profile = account.profile();
        let client = bridge.settings.clients.get(&self.client);
        let client = client.filter(|client| client.admits(&profile.groups)).ok_or(Unmet::Group)?;
        let fallback = bridge.settings.fallback_email(client);
        let told = self.said.release(profile, &self.sub, &self.wanted, fallback);
        claims::missing(client, &told).map_or(Ok(told), |claim| Err(Unmet::Claim(claim)))
    }

    /// The answer that hands over a new code, and the statement that makes the code good.
    pub(super) fn into_code(self, bridge: &Bridge, request: &Request) -> Result<(Response, Sql)> {
        let code = Code { grant: self, request: request.clone() };
        let (secret, insert) = bridge.store.issue(&code, CODE_SECONDS)?;
        Ok((request.reply.send(bridge, &[("code", &secret)]), insert))
    }

    /// Offline access is meant to outlast the sign-in (Core §11), so signing out leaves it.
    pub(super) fn owner(&self) -> Owner<'_> {
        let sid = self.sid.as_deref().filter(|_| !self.wanted.has_scope(OFFLINE));
        Owner { account: Some(&self.account), sid, code: self.code.as_deref() }
    }
}

impl Ticket for Code {
    const KIND: &str = "code";

    fn owner(&self) -> Owner<'_> {
        Owner { sid: self.grant.sid.as_deref(), ..self.grant.owner() }
    }
}

impl Ticket for AccessToken {
    const KIND: &str = "access";

    fn owner(&self) -> Owner<'_> {
        self.0.owner()
    }
}

impl Ticket for Session {
    const KIND: &str = "session";

    fn owner(&self) -> Owner<'_> {
        Owner { sid: self.0.sid.as_deref(), ..self.0.owner() }
    }
}
