//! What a person agreed to tell one application, and the three tickets that carry it.

use anyhow::Result;
use axum::response::Response;
use serde::{Deserialize, Serialize};

use super::Bridge;
use super::claims::Claims;
use super::database::Sql;
use super::request::Request;
use super::store::Ticket;

const CODE_SECONDS: i64 = 60;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Grant {
    pub(super) account: String,
    pub(super) card: String,
    pub(super) client: String,
    pub(super) sub: String,
    pub(super) scopes: Vec<String>,
    pub(super) claims: Claims,
    pub(super) auth_time: i64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Code {
    pub(super) grant: Grant,
    pub(super) request: Request,
}

#[derive(Serialize, Deserialize)]
pub(super) struct AccessToken(pub(super) Grant);

/// A session serves only one application, because picking a card is the consent, and it was given
/// for that one.
#[derive(Serialize, Deserialize)]
pub(super) struct Session(pub(super) Grant);

impl Grant {
    /// The redirect that hands over a new code, and the statement that makes the code good.
    pub(super) fn into_code(self, bridge: &Bridge, request: &Request) -> Result<(Response, Sql)> {
        let code = Code { grant: self, request: request.clone() };
        let (secret, insert) = bridge.store.issue(&code, CODE_SECONDS)?;
        Ok((request.reply.send(bridge, &[("code", &secret)]), insert))
    }
}

impl Ticket for Code {
    const KIND: &str = "code";

    fn account(&self) -> Option<&str> {
        Some(&self.grant.account)
    }
}

impl Ticket for AccessToken {
    const KIND: &str = "access";

    fn account(&self) -> Option<&str> {
        Some(&self.0.account)
    }
}

impl Ticket for Session {
    const KIND: &str = "session";

    fn account(&self) -> Option<&str> {
        Some(&self.0.account)
    }
}
