//! The token, revocation and userinfo endpoints (OpenID Connect Core §3.1.3, §5.3, §12; RFC 7009).

use std::sync::Arc;

use anyhow::Result;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::header::WWW_AUTHENTICATE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse as _, Response};
use axum::{Extension, Json};
use serde_json::{Value, json};

use super::claims::{OFFLINE, SCOPES};
use super::database::Sql;
use super::grant::{AccessToken, Code, Grant};
use super::protocol::{Answer, Parameters, Refused};
use super::refresh::{self, Presented};
use super::store::{self, Slot};
use super::{Bridge, accounts, client_auth, keys, now, secret};
use crate::monitor::{Outcome, Party};

const TOKEN_SECONDS: i64 = 10 * 60;
const BAD_CODE: Refused = Refused("invalid_grant", "the code is unknown, expired or used");
const BAD_REFRESH: Refused =
    Refused("invalid_grant", "the refresh token is unknown, expired or used");
const NOT_YOURS: Refused = Refused("invalid_grant", "the token is another client's");
const BARRED: Refused = Refused("invalid_grant", "the person must sign in again");

/// What an authenticated client asks of the token endpoint.
enum Asked<'a> {
    Code { code: &'a str, redirect_uri: Option<&'a str>, verifier: Option<&'a str> },
    Refresh { token: &'a str, scopes: Vec<&'a str> },
}

/// An answer that is good once its statements have been committed.
struct Tokens {
    json: Value,
    party: Party,
    steps: Vec<Sql>,
}

pub(super) async fn exchange(
    State(bridge): State<Arc<Bridge>>,
    headers: HeaderMap,
    form: Bytes,
) -> Answer {
    let parameters = Parameters::parse(&form);
    let client = match client_auth::authenticate(&bridge, &headers, &parameters) {
        Ok(client) => client,
        Err(refused) => return Ok(refused.into_response()),
    };
    let mut response = match Asked::read(&parameters) {
        Ok(Asked::Code { code, redirect_uri, verifier }) => {
            let check = |code: &Code| check_code(code, &client, redirect_uri, verifier);
            exchange_code(&bridge, &Slot::of(code), check).await?
        }
        Ok(Asked::Refresh { token, scopes }) => renew(&bridge, &client, token, &scopes).await?,
        Err(refused) => refused.into_response(),
    };
    response.extensions_mut().get_or_insert(Party::client(Some(&client)));
    Ok(response)
}

async fn exchange_code(
    bridge: &Bridge,
    slot: &Slot<Code>,
    check: impl FnOnce(&Code) -> Result<(), Refused>,
) -> Result<Response> {
    let store = &bridge.store;
    if let Some(code) = store.get(slot).await? {
        let grant = Grant { code: Some(slot.id().into()), ..code.grant.clone() };
        let tokens = match check(&code) {
            Ok(()) => Tokens::new(bridge, &grant, code.request.nonce).await?.ok_or(BARRED),
            Err(refused) => Err(refused),
        };
        let mut tokens = match tokens {
            Ok(tokens) => tokens,
            Err(refused) => {
                store.database.commit([slot.discard()]).await?;
                return Ok(refused.into_response());
            }
        };
        tokens.steps.push(slot.use_up());
        let always = bridge.settings.clients.get(&grant.client).and_then(|it| it.refresh_tokens);
        if always.unwrap_or(grant.wanted.has_scope(OFFLINE)) {
            tokens.add_refresh(refresh::issue(bridge, grant)?);
        }
        if let Some(response) = tokens.commit(bridge, "").await? {
            return Ok(response);
        }
    }
    // A code that is presented twice has leaked, so the tokens issued for it are withdrawn
    // (RFC 6749 §4.1.2).
    store.database.commit(store::end_tokens_of(slot.id())).await?;
    Ok(BAD_CODE.into_response())
}

async fn renew(bridge: &Bridge, client: &str, token: &str, scopes: &[&str]) -> Result<Response> {
    let is_off =
        bridge.settings.clients.get(client).is_none_or(|it| it.refresh_tokens == Some(false));
    let Some(presented) = Presented::find(&bridge.store, token).await?.filter(|_| !is_off) else {
        return Ok(BAD_REFRESH.into_response());
    };
    let mut grant = presented.grant().clone();
    if grant.client != client {
        return Ok(NOT_YOURS.into_response());
    }
    if presented.is_latest() {
        if !scopes.iter().all(|scope| grant.wanted.has_scope(scope)) {
            return Ok(Refused("invalid_scope", "scope is wider than was granted").into_response());
        }
        grant.wanted.scopes.retain(|scope| scopes.is_empty() || scopes.contains(&scope.as_str()));
        let Some(mut tokens) = Tokens::new(bridge, &grant, None).await? else {
            return Ok(BARRED.into_response());
        };
        tokens.add_refresh(presented.rotate(&bridge.store)?);
        if let Some(response) = tokens.commit(bridge, "refreshed").await? {
            return Ok(response);
        }
    }
    // Two parties have had the token, and nothing tells which is the thief (RFC 9700 §4.14.2).
    presented.revoke(&bridge.store).await?;
    let party = Party { account: Some(grant.account), ..Party::client(Some(client)) };
    Ok((Extension(Outcome("refresh_reused")), Extension(party), BAD_REFRESH).into_response())
}

/// An unknown token is no error, since the client has what it wanted (RFC 7009 §2.2).
pub(super) async fn revoke(
    State(bridge): State<Arc<Bridge>>,
    headers: HeaderMap,
    form: Bytes,
) -> Answer {
    let parameters = Parameters::parse(&form);
    let read = || {
        let client = client_auth::authenticate(&bridge, &headers, &parameters)?;
        Ok::<_, Refused>((client, parameters.required("token", "token is missing")?))
    };
    let (client, token) = match read() {
        Ok(both) => both,
        Err(refused) => return Ok(refused.into_response()),
    };
    let (store, slot) = (&bridge.store, Slot::<AccessToken>::of(token));
    let (refresh, access) = (Presented::find(store, token).await?, store.get(&slot).await?);
    let grant = refresh.as_ref().map(Presented::grant).or(access.as_ref().map(|it| &it.0));
    if grant.is_some_and(|grant| grant.client != client) {
        return Ok(NOT_YOURS.into_response());
    }
    match &refresh {
        Some(refresh) => refresh.revoke(store).await?,
        None => store.database.commit([slot.discard()]).await.map(drop)?,
    }
    let account = grant.map(|grant| grant.account.clone());
    Ok(Extension(Party { account, ..Party::client(Some(&client)) }).into_response())
}

pub(super) async fn userinfo(
    State(bridge): State<Arc<Bridge>>,
    headers: HeaderMap,
    form: Bytes,
) -> Answer {
    let form = Parameters::parse(&form);
    let posted = || form.optional("access_token").ok().flatten();
    let Some(secret) = client_auth::credentials(&headers, "Bearer").or_else(posted) else {
        return Ok((StatusCode::UNAUTHORIZED, [(WWW_AUTHENTICATE, "Bearer")]).into_response());
    };
    if let Some(AccessToken(grant)) = bridge.store.get(&Slot::of(secret)).await?
        && let Some((claims, party)) = grant.honour(&bridge).await?
    {
        return Ok((Extension(party), Json(claims)).into_response());
    }
    Ok(Refused("invalid_token", "the access token is unknown or expired").into_response())
}

impl<'a> Asked<'a> {
    fn read(parameters: &'a Parameters) -> Result<Self, Refused> {
        match parameters.required("grant_type", "grant_type is missing")? {
            "authorization_code" => Ok(Self::Code {
                code: parameters.required("code", "code is missing")?,
                redirect_uri: parameters.optional("redirect_uri")?,
                verifier: parameters.optional("code_verifier")?,
            }),
            "refresh_token" => {
                // Clients repeat the scopes that they first asked for, unknown ones too.
                let mut scopes = parameters.words("scope")?;
                scopes.retain(|scope| SCOPES.contains(scope));
                let token = parameters.required("refresh_token", "refresh_token is missing")?;
                Ok(Self::Refresh { token, scopes })
            }
            _ => Err(Refused(
                "unsupported_grant_type",
                "grant_type must be authorization_code or refresh_token",
            )),
        }
    }
}

impl Tokens {
    /// An access token and an ID token, unless the grant is no longer honoured.
    async fn new(bridge: &Bridge, grant: &Grant, nonce: Option<String>) -> Result<Option<Self>> {
        let Some((mut claims, party)) = grant.honour(bridge).await? else { return Ok(None) };
        // The ID token repeats what userinfo says, since many applications never ask there.
        let now = now();
        let about_token = [
            ("iss", json!(bridge.origin)),
            ("aud", json!(grant.client)),
            ("iat", json!(now)),
            ("exp", json!(now + TOKEN_SECONDS)),
            ("auth_time", json!(grant.auth_time)),
            ("sid", json!(grant.sid)),
            ("nonce", json!(nonce)),
        ];
        let about_token = about_token.into_iter().filter(|(_, value)| !value.is_null());
        claims.extend(about_token.map(|(name, value)| (name.into(), value)));
        let id_token = keys::sign(&bridge.store, &claims.into(), now).await?;
        let (access_token, insert) =
            bridge.store.issue(&AccessToken(grant.clone()), TOKEN_SECONDS)?;
        let json = json!({
            "access_token": access_token,
            "token_type": "Bearer",
            "expires_in": TOKEN_SECONDS,
            "scope": grant.wanted.scopes.join(" "),
            "id_token": id_token,
        });
        Ok(Some(Self { json, party, steps: vec![accounts::visit(&grant.account), insert] }))
    }

    fn add_refresh(&mut self, (token, step): (String, Sql)) {
        self.json["refresh_token"] = token.into();
        self.steps.push(step);
    }

    async fn commit(self, bridge: &Bridge, outcome: &'static str) -> Result<Option<Response>> {
        let Self { json, party, steps } = self;
        let response = (Extension(Outcome(outcome)), Extension(party), Json(json));
        Ok(bridge.store.database.commit(steps).await?.then(|| response.into_response()))
    }
}

fn check_code(
    Code { request, .. }: &Code,
    client: &str,
    redirect_uri: Option<&str>,
    verifier: Option<&str>,
) -> Result<(), Refused> {
    // A verifier with no challenge means that someone took the challenge out (RFC 9700 §2.1.1).
    let proved = match (&request.challenge, verifier) {
        (Some(challenge), Some(verifier)) => {
            (43..=128).contains(&verifier.len()) && *challenge == secret::digest(verifier)
        }
        (challenge, verifier) => challenge.is_none() && verifier.is_none(),
    };
    let cause = if client != request.reply.client {
        "the code is another client's"
    } else if redirect_uri != Some(&request.reply.redirect_uri) {
        "redirect_uri is not the one that the code was sent to"
    } else if !proved {
        "code_verifier does not fit code_challenge"
    } else {
        return Ok(());
    };
    Err(Refused("invalid_grant", cause))
}
