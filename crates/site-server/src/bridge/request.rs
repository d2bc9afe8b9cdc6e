//! An application's request for a sign-in (OpenID Connect Core §3.1.2.1), and the way back to it.

use axum::Extension;
use axum::response::{IntoResponse as _, Redirect, Response};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use url::form_urlencoded;

use super::claims::{self, Claims, OFFLINE, Wanted};
use super::protocol::{Parameters, Refused};
use super::{Bridge, pages};
use crate::monitor::{Outcome, Party};

pub(super) const NO_CLIENT: Refused = Refused("invalid_client", "client_id is not registered here");
const MAX_ECHOED_BYTES: usize = 2048;
/// The same as it is stored, in JSON, where a control character takes six bytes.
const MAX_STORED_BYTES: usize = 2560;
const MAX_SUB_BYTES: usize = 255;

/// An application's request, checked.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Request {
    pub(super) reply: Reply,
    #[serde(flatten)]
    pub(super) wanted: Wanted,
    pub(super) nonce: Option<String>,
    pub(super) challenge: Option<String>,
    /// The only person that the application will take, if it named one.
    expected_sub: Option<String>,
}

/// Where the answer goes. A `Reply` is only ever made for a redirect address that is registered.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Reply {
    pub(super) client: String,
    pub(super) redirect_uri: String,
    state: Option<String>,
    #[serde(default)]
    form_post: bool,
}

/// The `claims` parameter (Core §5.5). Both places are told the same, so both count alike.
#[derive(Default, Deserialize)]
struct ClaimsParameter {
    userinfo: Option<Claims>,
    id_token: Option<Claims>,
}

impl Reply {
    pub(super) fn read(bridge: &Bridge, parameters: &Parameters) -> Result<Self, Refused> {
        let id = parameters.optional("client_id")?.unwrap_or_default();
        let client = bridge.settings.clients.get(id).ok_or(NO_CLIENT)?;
        let asked = parameters.optional("redirect_uri")?.filter(|uri| client.redirects_to(uri));
        let asked =
            asked.ok_or(Refused::invalid("redirect_uri is not registered for this application"))?;
        let state = echoed(parameters, "state")?;
        let form_post =
            parameters.optional("response_mode").is_ok_and(|it| it == Some("form_post"));
        Ok(Self { client: id.into(), redirect_uri: asked.into(), state, form_post })
    }

    pub(super) fn is_registered(&self, bridge: &Bridge) -> bool {
        let client = bridge.settings.clients.get(&self.client);
        client.is_some_and(|client| client.redirects_to(&self.redirect_uri))
    }

    /// Names the issuer too, so that an application with several cannot mix them up (RFC 9207).
    pub(super) fn send(&self, bridge: &Bridge, fields: &[(&str, &str)]) -> Response {
        let mut fields = fields.to_vec();
        fields.extend(self.state.as_deref().map(|state| ("state", state)));
        fields.push(("iss", &bridge.origin));
        match self.form_post {
            true => pages::form_post(&bridge.frame, &self.redirect_uri, &fields),
            false => Redirect::to(&with_query(&self.redirect_uri, &fields)).into_response(),
        }
    }

    pub(super) fn refuse(&self, bridge: &Bridge, Refused(code, cause): Refused) -> Response {
        let answer = self.send(bridge, &[("error", code), ("error_description", cause)]);
        let party = Party::client(Some(&self.client));
        (Extension(Outcome(code)), Extension(party), answer).into_response()
    }
}

impl Request {
    pub(super) fn read(
        bridge: &Bridge,
        reply: &Reply,
        parameters: &Parameters,
    ) -> Result<Self, Refused> {
        for (name, code) in
            [("request", "request_not_supported"), ("request_uri", "request_uri_not_supported")]
        {
            if parameters.optional(name)?.is_some() {
                return Err(Refused(code, "request objects are not supported"));
            }
        }
        match parameters.optional("response_type")? {
            Some("code") => {}
            Some(_) => {
                return Err(Refused("unsupported_response_type", "response_type must be code"));
            }
            None => return Err(Refused::invalid("response_type is missing")),
        }
        if !matches!(parameters.optional("response_mode")?, None | Some("query" | "form_post")) {
            return Err(Refused::invalid("response_mode must be query or form_post"));
        }
        let asked = parameters.words("scope")?;
        if !asked.contains(&"openid") {
            return Err(Refused("invalid_scope", "scope must include openid"));
        }
        let challenge = challenge(parameters)?;
        let client = bridge.settings.clients.get(&reply.client).ok_or(NO_CLIENT)?;
        if challenge.is_none() && client.secret.is_none() {
            return Err(Refused::invalid("a public client must send code_challenge"));
        }
        let is_allowed = |scope: &str| scope != OFFLINE || client.refresh_tokens != Some(false);
        let scopes = claims::SCOPES.into_iter().filter(|it| asked.contains(it) && is_allowed(it));
        let single = ClaimsParameter::read(parameters)?;
        let mut named =
            Vec::from_iter(single.names().chain(client.required_claims.iter().cloned()));
        named.sort();
        named.dedup();
        let hinted = parameters.optional("id_token_hint")?.map(hint::<Claims>).transpose()?;
        let expected = hinted.as_ref().map(|claims| claims.get("sub").unwrap_or(&Value::Null));
        let expected_sub = expected.or_else(|| single.of_id_token("sub", "value")).map(|sub| {
            let sub = sub.as_str().filter(|sub| sub.len() <= MAX_SUB_BYTES);
            let sub = sub.filter(|sub| !sub.contains(char::is_control)).map(Into::into);
            sub.ok_or(Refused::invalid("the sub that is asked for is not one"))
        });
        Ok(Self {
            reply: reply.clone(),
            wanted: Wanted { scopes: scopes.map(Into::into).collect(), named },
            nonce: echoed(parameters, "nonce")?,
            challenge,
            expected_sub: expected_sub.transpose()?,
        })
    }

    pub(super) fn accepts(&self, sub: &str) -> bool {
        self.expected_sub.as_ref().is_none_or(|expected| expected == sub)
    }
}

impl ClaimsParameter {
    fn read(parameters: &Parameters) -> Result<Self, Refused> {
        let Some(json) = parameters.optional("claims")? else { return Ok(Self::default()) };
        let own: Self = serde_json::from_str(json)
            .map_err(|_| Refused::invalid("claims is not a JSON object of claims"))?;
        // §5.5.1.1: of all essential claims, only this one fails the sign-in when it is not met.
        let names_level = ["value", "values"].iter().any(|it| own.of_id_token("acr", it).is_some());
        if names_level && own.of_id_token("acr", "essential") == Some(&Value::Bool(true)) {
            return Err(Refused("unmet_authentication_requirements", "no acr is offered"));
        }
        Ok(own)
    }

    fn of_id_token(&self, claim: &str, member: &str) -> Option<&Value> {
        self.id_token.as_ref()?.get(claim)?.get(member)
    }

    fn names(&self) -> impl Iterator<Item = String> {
        let all = self.userinfo.iter().chain(&self.id_token).flat_map(Claims::keys);
        let all = all.map(|name| name.trim_end_matches("_verified"));
        all.filter(|name| claims::label(name).is_some()).map(Into::into)
    }
}

pub(super) fn with_query(address: &str, fields: &[(&str, &str)]) -> String {
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
    match (query.is_empty(), address.contains('?')) {
        (true, _) => address.into(),
        (false, true) => format!("{address}&{query}"),
        (false, false) => format!("{address}?{query}"),
    }
}

/// RFC 7636 §4.3. The default method, `plain`, protects nothing from one who sees the request.
fn challenge(parameters: &Parameters) -> Result<Option<String>, Refused> {
    match (parameters.optional("code_challenge")?, parameters.optional("code_challenge_method")?) {
        (None, None) => Ok(None),
        (Some(challenge), Some("S256")) if challenge.len() == 43 => Ok(Some(challenge.into())),
        _ => Err(Refused::invalid("code_challenge must be made with code_challenge_method S256")),
    }
}

pub(super) fn echoed(parameters: &Parameters, name: &str) -> Result<Option<String>, Refused> {
    let stored = |value: &str| Value::from(value).to_string().len();
    match parameters.optional(name)? {
        Some(value) if value.len() > MAX_ECHOED_BYTES || stored(value) > MAX_STORED_BYTES => {
            Err(Refused::invalid("state or nonce is longer than the limit of 2048 bytes"))
        }
        value => Ok(value.map(Into::into)),
    }
}

/// The signature goes unchecked: a hint can only narrow who is accepted, and its key may be retired.
pub(super) fn hint<T: DeserializeOwned>(token: &str) -> Result<T, Refused> {
    let hint = jsonwebtoken::dangerous::insecure_decode(token).map(|hint| hint.claims);
    hint.or(Err(Refused::invalid("id_token_hint is not an ID token")))
}
