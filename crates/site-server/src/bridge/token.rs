//! The token and userinfo endpoints (OpenID Connect Core §3.1.3, §5.3).

use std::sync::Arc;

use axum::Json;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::header::{AUTHORIZATION, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse as _;
use serde_json::{Value, json};

use super::database::sql;
use super::grant::{AccessToken, Code, Grant};
use super::protocol::{Answer, Parameters, Refused};
use super::store::Slot;
use super::{Bridge, accounts, keys, now, secret};

const TOKEN_SECONDS: i64 = 10 * 60;
const BAD_CLIENT: Refused = Refused("invalid_client", "the client or its secret is wrong");
const BAD_CODE: Refused = Refused("invalid_grant", "the code is unknown, expired or used");

/// An authenticated client's request for tokens.
struct Exchange<'a> {
    client: String,
    code: &'a str,
    redirect_uri: Option<&'a str>,
    verifier: Option<&'a str>,
}

pub(super) async fn exchange(
    State(bridge): State<Arc<Bridge>>,
    headers: HeaderMap,
    form: Bytes,
) -> Answer {
    let parameters = Parameters::parse(&form);
    let exchange = match Exchange::read(&bridge, &headers, &parameters) {
        Ok(exchange) => exchange,
        Err(refused) => return Ok(refused.into_response()),
    };
    let (store, slot) = (&bridge.store, Slot::<Code>::of(exchange.code));
    if let Some(code) = store.get(&slot).await? {
        if let Err(refused) = exchange.check(&code) {
            store.database.commit([slot.discard()]).await?;
            return Ok(refused.into_response());
        }
        let id_token = keys::sign(store, &id_token(&bridge, &code), now()).await?;
        let (scope, hold) = (code.grant.scopes.join(" "), accounts::hold(&code.grant.account));
        let (access_token, insert) = store.issue(&AccessToken(code.grant), TOKEN_SECONDS)?;
        let link = sql(
            "UPDATE tickets SET exchanged_for = $1 WHERE id = $2",
            [slot.id().into(), Slot::<AccessToken>::of(&access_token).id().into()],
        );
        if store.database.commit([hold, slot.use_up(), insert, link]).await? {
            let tokens = json!({
                "access_token": access_token,
                "token_type": "Bearer",
                "expires_in": TOKEN_SECONDS,
                "scope": scope,
                "id_token": id_token,
            });
            return Ok(Json(tokens).into_response());
        }
    }
    // A code that is presented twice has leaked, so the access token issued for it is withdrawn
    // (RFC 6749 §4.1.2).
    let withdraw = sql("DELETE FROM tickets WHERE exchanged_for = $1", [slot.id().into()]);
    store.database.commit([withdraw]).await?;
    Ok(BAD_CODE.into_response())
}

pub(super) async fn userinfo(
    State(bridge): State<Arc<Bridge>>,
    headers: HeaderMap,
    form: Bytes,
) -> Answer {
    let form = Parameters::parse(&form);
    let posted = || form.optional("access_token").ok().flatten();
    let Some(secret) = credentials(&headers, "Bearer").or_else(posted) else {
        return Ok((StatusCode::UNAUTHORIZED, [(WWW_AUTHENTICATE, "Bearer")]).into_response());
    };
    Ok(match bridge.store.get(&Slot::of(secret)).await? {
        Some(AccessToken(grant)) => Json(person(&grant)).into_response(),
        None => Refused("invalid_token", "the access token is unknown or expired").into_response(),
    })
}

impl<'a> Exchange<'a> {
    fn read(
        bridge: &Bridge,
        headers: &HeaderMap,
        parameters: &'a Parameters,
    ) -> Result<Self, Refused> {
        let client = authenticate(bridge, headers, parameters)?;
        match parameters.optional("grant_type")? {
            Some("authorization_code") => Ok(Self {
                client,
                code: parameters.optional("code")?.ok_or(Refused::invalid("code is missing"))?,
                redirect_uri: parameters.optional("redirect_uri")?,
                verifier: parameters.optional("code_verifier")?,
            }),
            Some(_) => {
                Err(Refused("unsupported_grant_type", "grant_type must be authorization_code"))
            }
            None => Err(Refused::invalid("grant_type is missing")),
        }
    }

    fn check(&self, Code { request, .. }: &Code) -> Result<(), Refused> {
        // A verifier with no challenge means that someone took the challenge out (RFC 9700 §2.1.1).
        let proved = match (&request.challenge, self.verifier) {
            (Some(challenge), Some(verifier)) => {
                (43..=128).contains(&verifier.len()) && *challenge == secret::digest(verifier)
            }
            (challenge, verifier) => challenge.is_none() && verifier.is_none(),
        };
        let cause = if self.client != request.reply.client {
            "the code is another client's"
        } else if self.redirect_uri != Some(&request.reply.redirect_uri) {
            "redirect_uri is not the one that the code was sent to"
        } else if !proved {
            "code_verifier does not fit code_challenge"
        } else {
            return Ok(());
        };
        Err(Refused("invalid_grant", cause))
    }
}

/// The client's ID, once its secret is checked (RFC 6749 §2.3.1).
fn authenticate(
    bridge: &Bridge,
    headers: &HeaderMap,
    parameters: &Parameters,
) -> Result<String, Refused> {
    let posted = (parameters.optional("client_id")?, parameters.optional("client_secret")?);
    let (id, secrets) = match credentials(headers, "Basic") {
        Some(_) if posted.1.is_some() => {
            return Err(Refused::invalid("the secret is sent two ways"));
        }
        Some(encoded) => basic(encoded).ok_or(BAD_CLIENT)?,
        None => (posted.0.ok_or(BAD_CLIENT)?.into(), Vec::from_iter(posted.1.map(Into::into))),
    };
    let client = bridge.settings.clients.get(&id).ok_or(BAD_CLIENT)?;
    let known = match &client.secret {
        Some(expected) => secrets.iter().any(|secret| secret::same(expected, secret)),
        None => secrets.iter().all(String::is_empty),
    };
    if known && posted.0.is_none_or(|posted| posted == id) { Ok(id) } else { Err(BAD_CLIENT) }
}

/// The ID, and both readings of the secret: it should be form-encoded, and many clients forget.
fn basic(encoded: &str) -> Option<(String, Vec<String>)> {
    let decode = |text: &str| {
        percent_encoding::percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into()
    };
    let pair = String::from_utf8(cardcase_xml::base64::decode(encoded)?).ok()?;
    let (id, secret) = pair.split_once(':')?;
    Some((decode(id), vec![decode(secret), secret.into()]))
}

fn credentials<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (found, credentials) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    found.eq_ignore_ascii_case(scheme).then(|| credentials.trim())
}

fn person(grant: &Grant) -> Value {
    let mut claims = grant.claims.clone();
    claims.insert("sub".into(), grant.sub.clone().into());
    claims.into()
}

/// It repeats what userinfo says, since many applications never ask there.
fn id_token(bridge: &Bridge, Code { grant, request }: &Code) -> Value {
    let (mut claims, now) = (person(grant), now());
    claims["iss"] = json!(bridge.origin);
    claims["aud"] = json!(grant.client);
    claims["iat"] = json!(now);
    claims["exp"] = json!(now + TOKEN_SECONDS);
    claims["auth_time"] = json!(grant.auth_time);
    if let Some(nonce) = &request.nonce {
        claims["nonce"] = json!(nonce);
    }
    claims
}
