//! A browser's sessions: the front page that lists them, and the two ways to end them.

use std::sync::Arc;

use anyhow::Result;
use axum::Extension;
use axum::extract::{RawForm, State};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse as _, Redirect, Response};
use serde::Deserialize;

use super::grant::{Grant, Session};
use super::protocol::{Answer, Parameters, Refused};
use super::request::{self, echoed};
use super::store::{self, Slot};
use super::{Bridge, cookies, keys, pages, standing};
use crate::monitor::{Outcome, Party};

const SIGNED_OUT: &str = "The next sign-in will ask who you are.";

/// An application's request to sign someone out (RP-Initiated Logout §2).
struct Logout<'a> {
    client: Option<String>,
    /// From an ID token that we signed.
    sid: Option<String>,
    /// A registered address.
    return_to: Option<&'a str>,
    state: Option<String>,
}

#[derive(Deserialize)]
struct Hint {
    aud: String,
    sid: Option<String>,
}

pub(super) async fn front(State(bridge): State<Arc<Bridge>>, headers: HeaderMap) -> Answer {
    let (settings, mut listed) = (&bridge.settings, Vec::new());
    for (_, secret) in cookies_of(&bridge, &headers, None) {
        if let Some(grant) = grant(&bridge, secret).await?
            && let Some(account) = standing::account(&bridge, &grant.account).await?
        {
            let mut names = vec![settings.name_of(&grant.client)];
            names.extend(settings.sharing_session_with(&grant.client));
            listed.push((names.join(", "), account.given.username));
        }
    }
    Ok(pages::front(&bridge.frame, &listed, None))
}

/// Another site cannot sign a visitor out, because a cross-site post comes without the cookies.
pub(super) async fn sign_out(State(bridge): State<Arc<Bridge>>, headers: HeaderMap) -> Answer {
    let page = pages::front(&bridge.frame, &[], Some(SIGNED_OUT));
    end(&bridge, cookies_of(&bridge, &headers, None), page).await
}

/// An ID token ends the sign-in that it came of, even when the application's server sends it. Any
/// other session of this browser ends only if the person agrees, since any site can link here.
pub(super) async fn end_session(
    State(bridge): State<Arc<Bridge>>,
    method: Method,
    headers: HeaderMap,
    RawForm(form): RawForm,
) -> Answer {
    let parameters = Parameters::parse(&form);
    let logout = match Logout::read(&bridge, &parameters).await? {
        Ok(logout) => logout,
        Err(refused) => return Ok(pages::refusal(&bridge.frame, StatusCode::BAD_REQUEST, refused)),
    };
    if let Some(sid) = &logout.sid {
        bridge.store.database.commit(store::end_sign_in(sid)).await?;
    }
    let client = logout.client.as_deref();
    let cookies = cookies_of(&bridge, &headers, client);
    // A post from another site hides the cookies, so there may be a session that we cannot see.
    let mut must_ask = method == Method::POST && logout.sid.is_none();
    for (_, secret) in &cookies {
        must_ask |= grant(&bridge, secret).await?.is_some();
    }
    let is_confirmed =
        method == Method::POST && parameters.optional("confirm").is_ok_and(|it| it.is_some());
    if must_ask && !is_confirmed {
        let fields = [
            ("client_id", client),
            ("post_logout_redirect_uri", logout.return_to),
            ("state", logout.state.as_deref()),
        ];
        let fields = Vec::from_iter(fields.iter().filter_map(|&(name, it)| Some((name, it?))));
        let name = client.map(|client| bridge.settings.name_of(client));
        return Ok(pages::confirm_sign_out(&bridge.frame, name, &fields));
    }
    let state = Vec::from_iter(logout.state.as_deref().map(|state| ("state", state)));
    let response = match logout.return_to {
        Some(address) => Redirect::to(&request::with_query(address, &state)).into_response(),
        None => pages::signed_out(&bridge.frame, client.map(|it| bridge.settings.name_of(it))),
    };
    end(&bridge, cookies, (Extension(Party::client(client)), response).into_response()).await
}

impl<'a> Logout<'a> {
    async fn read(bridge: &Bridge, parameters: &'a Parameters) -> Result<Result<Self, Refused>> {
        let token = parameters.optional("id_token_hint").ok().flatten();
        let is_ours = match token {
            Some(token) => keys::has_signed(&bridge.store, token).await?,
            None => false,
        };
        let read = || {
            // One whose key has been retired still says which client is asking.
            let hint = token.map(request::hint::<Hint>).transpose()?;
            let (audience, sid) = hint.map(|hint| (hint.aud, hint.sid)).unzip();
            let id = parameters.optional("client_id")?.or(audience.as_deref());
            if audience.is_some() && id != audience.as_deref() {
                return Err(Refused::invalid("id_token_hint is another client's"));
            }
            let client = id.map(|id| bridge.settings.clients.get(id).ok_or(request::NO_CLIENT));
            let client = client.transpose()?;
            let return_to = parameters.optional("post_logout_redirect_uri")?;
            if return_to.is_some_and(|uri| client.is_none_or(|it| !it.returns_after_logout_to(uri)))
            {
                return Err(Refused::invalid(
                    "post_logout_redirect_uri is not registered for this application",
                ));
            }
            let (sid, state) = (sid.flatten().filter(|_| is_ours), echoed(parameters, "state")?);
            Ok(Self { client: id.map(Into::into), sid, return_to, state })
        };
        Ok(read())
    }
}

/// The name and secret of this browser's session cookie for a client, or for every client.
fn cookies_of<'a>(
    bridge: &Bridge,
    headers: &'a HeaderMap,
    client: Option<&str>,
) -> Vec<(String, &'a str)> {
    let clients = bridge.settings.clients.keys().filter(|id| client.is_none_or(|it| it == *id));
    let mut names = Vec::from_iter(clients.map(|id| bridge.session_cookie(id)));
    names.sort();
    names.dedup();
    let with_secret = |name: String| cookies::get(headers, &name).map(|it| (name, it));
    names.into_iter().filter_map(with_secret).collect()
}

async fn grant(bridge: &Bridge, secret: &str) -> Result<Option<Grant>> {
    Ok(bridge.store.get(&Slot::of(secret)).await?.map(|Session(grant)| grant))
}

async fn end(bridge: &Bridge, cookies: Vec<(String, &str)>, mut response: Response) -> Answer {
    for (name, secret) in cookies {
        let sid = grant(bridge, secret).await?.and_then(|grant| grant.sid);
        let mut steps = Vec::from_iter(sid.iter().flat_map(|sid| store::end_sign_in(sid)));
        steps.push(Slot::<Session>::of(secret).discard());
        bridge.store.database.commit(steps).await?;
        response = (bridge.cookies.clear(&name), response).into_response();
    }
    Ok((Extension(Outcome("signed_out")), response).into_response())
}
