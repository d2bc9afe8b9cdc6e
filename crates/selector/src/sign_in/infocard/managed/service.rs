//! One request to one token service, and its reply.

use cardcase_infocard::{Endpoint, KeyType, Policy, Secret};
use cardcase_wstrust::client::{self, Pending};
use cardcase_wstrust::{
    self as wstrust, FaultCode, Outgoing, Port, Request, RequestedKey, Response, Security,
};
use cardcase_xml::signature::SigningKey;
use cardcase_xml::time::SKEW;
use cardcase_xml::{Document, Element, KeyHolder, PrivateKey, random, system_rng};
use jiff::{SignedDuration, Timestamp};
use reqwest::header::DATE;
use secrecy::ExposeSecret as _;
use tokio::sync::oneshot;
use url::Url;

use super::{Credential, Failure, in_background};
use crate::net::{Call, NetError, Network, Reach, Reply, host, web_address};
use crate::{Error, Token};

/// An endpoint, with a policy of its own that we can meet.
#[derive(Debug, Clone)]
pub(super) struct Service {
    pub(super) url: Url,
    pub(super) endpoint: Endpoint,
    security: Security,
    reach: Reach,
}

/// A reply that has been checked.
pub(super) struct Grant {
    pub(super) response: Response,
    /// The shared secret, or the RSA private key as PKCS #8.
    pub(super) proof_key: Option<Secret>,
}

/// The network as the thread that holds the keys sees it.
struct Courier {
    request: oneshot::Sender<Outgoing>,
    reply: oneshot::Receiver<Reply>,
}

impl Service {
    /// The first port that takes a suitable credential. An identity in `listed` wins over the port's.
    pub(super) fn among(
        ports: &[Port],
        listed: &Endpoint,
        reach: Reach,
        suits: impl Fn(&wstrust::Token) -> bool,
    ) -> Result<Self, Error> {
        let url = web_address(&listed.address)?;
        let mut why = Failure::NoPort(listed.address.clone());
        for port in ports {
            let mut endpoint = listed.clone();
            endpoint.principal = endpoint.principal.or_else(|| port.endpoint.principal.clone());
            if endpoint.certificates.is_empty() {
                endpoint.certificates = port.endpoint.certificates.clone();
            }
            let check = |security: &Security| {
                security.check_address(&listed.address)?;
                match security.needs_service_certificate() && endpoint.certificates.is_empty() {
                    true => Err(wstrust::Error::NoServiceCertificate),
                    false => Ok(security.clone()),
                }
            };
            let best = port.security(|security| suits(&security.token) && check(security).is_ok());
            match best.or_else(|_| port.security(|security| suits(&security.token))).and_then(check)
            {
                Ok(security) => return Ok(Self { url, endpoint, security, reach }),
                Err(cause) => why = Failure::Unusable { address: listed.address.clone(), cause },
            }
        }
        Err(why.into())
    }

    /// The token that it takes as a credential, if it takes one.
    pub(super) fn wants(&self) -> Option<&Policy> {
        if let wstrust::Token::Issued(policy) = &self.security.token { Some(policy) } else { None }
    }

    /// Sends `request` with a fresh proof key of the given type.
    pub(super) async fn call(
        &self,
        network: &Network,
        credential: &Credential,
        request: &Request,
        key_type: KeyType,
    ) -> Result<Grant, Error> {
        let ((to_network, sealed), (to_keys, reply)) = (oneshot::channel(), oneshot::channel());
        let (service, credential, request) = (self.clone(), credential.clone(), request.clone());
        let courier = Courier { request: to_network, reply };
        let outcome =
            in_background(move || service.converse(&credential, request, key_type, courier));
        // A Kerberos server or a smart card may stall as well.
        let limit = Call::get(self.url.clone(), self.reach).timeout;
        let late = NetError::Timeout { host: host(&self.url), seconds: limit.as_secs() };
        if let Ok(message) = tokio::time::timeout(limit, sealed).await.map_err(|_| late)? {
            to_keys.send(network.send(post(&self.url, self.reach, &message)).await?).ok();
        }
        outcome.await
    }

    pub(super) fn unusable(&self, cause: wstrust::Error) -> Error {
        Failure::Unusable { address: self.endpoint.address.clone(), cause }.into()
    }

    fn converse(
        &self,
        credential: &Credential,
        request: Request,
        key_type: KeyType,
        courier: Courier,
    ) -> Result<Grant, Error> {
        let pair = (key_type == KeyType::Asymmetric).then(PrivateKey::generate).transpose()?;
        let key = match (key_type, &pair) {
            (_, Some(pair)) => RequestedKey::Public(pair.public().clone()),
            (KeyType::Symmetric { bytes }, _) => {
                let entropy = random::<64>(&mut system_rng()).into_iter().take(bytes);
                RequestedKey::Symmetric { bytes, entropy: Some(Vec::from_iter(entropy).into()) }
            }
            _ => RequestedKey::Bearer,
        };
        let request = Request { key, ..request };
        let (ticket, held);
        let credential = match credential {
            Credential::Password { user, password } => {
                client::Credential::Password { user, password: password.expose_secret() }
            }
            Credential::Kerberos { service } => {
                ticket = cardcase_kerberos::ticket_for(service).map_err(|cause| {
                    Failure::NoTicket { service: service.clone(), cause: cause.to_string() }
                })?;
                client::Credential::Kerberos { ticket: &ticket.token, key: &ticket.key }
            }
            Credential::Certificate(own) => {
                client::Credential::Certificate { certificate: own.certificate(), key: own.key() }
            }
            Credential::PersonalCard(key) => {
                held = HeldToken::new(&key.token_for(self)?, self)?;
                held.credential()
            }
            Credential::Token(token) => {
                held = HeldToken::new(token, self)?;
                held.credential()
            }
        };
        let call = client::Call {
            address: &self.endpoint.address,
            security: &self.security,
            service: self.endpoint.certificates.first(),
            credential,
            request: &request,
            proof_key: pair.as_ref().map(|pair| pair as &dyn KeyHolder),
        };
        let sealed = call.seal(Timestamp::now(), &mut system_rng());
        let (message, pending) = sealed.map_err(|cause| self.unusable(cause))?;
        courier.request.send(message).ok();
        let reply = courier.reply.blocking_recv().map_err(|_| Error::NotApproved)?;
        let response = self.open(pending, &reply)?;
        let secret = response.key.secret(&request.key).map_err(|cause| self.bad_reply(cause))?;
        let proof_key = pair.map(|pair| pair.to_pkcs8()).transpose()?.or(secret);
        Ok(Grant { response, proof_key: proof_key.map(|key| key.to_vec().into()) })
    }

    fn open(&self, pending: Pending<'_>, reply: &Reply) -> Result<Response, Error> {
        use FaultCode::{FailedAuthentication, InvalidSecurity, MessageExpired, RequestFailed};
        let (host, now) = (host(&self.url), Timestamp::now());
        if reply.status.is_redirection() {
            return Err(Failure::Redirected(host).into());
        }
        let clock = |ahead: SignedDuration| Failure::Clock {
            host: host.clone(),
            minutes_ahead: (ahead.as_secs_f64() / 60.0).round() as i64,
        };
        Err(match pending.open(&reply.body, now) {
            Ok(response) => return Ok(response),
            Err(wstrust::Error::Clock(ahead)) => clock(ahead).into(),
            // Few services say that the time was what they disliked, but HTTP gives theirs away.
            Err(wstrust::Error::Fault(fault)) => match (fault.code, clock_ahead(reply, now)) {
                (
                    FailedAuthentication | InvalidSecurity | MessageExpired | RequestFailed,
                    Some(ahead),
                ) if ahead.abs() > SKEW => clock(ahead).into(),
                _ => Failure::Fault(fault).into(),
            },
            Err(_) if !reply.status.is_success() && !is_envelope(&reply.body) => {
                NetError::Status { host, status: reply.status.as_u16() }.into()
            }
            Err(cause) => self.bad_reply(cause),
        })
    }

    fn bad_reply(&self, cause: wstrust::Error) -> Error {
        Failure::BadReply { host: host(&self.url), cause }.into()
    }
}

/// A token as a credential.
struct HeldToken {
    token: Element,
    reference: Option<Element>,
    secret: Option<Secret>,
    pair: Option<PrivateKey>,
}

impl HeldToken {
    fn new(token: &Token, service: &Service) -> Result<Self, Error> {
        let element = |xml: &String| Document::parse(xml).map(|document| document.root().lift());
        let is_pair = service.wants().is_some_and(|wants| wants.key_type == KeyType::Asymmetric);
        let pair = token.proof_key.as_ref().filter(|_| is_pair);
        let reference = token.attached_reference.as_ref().or(token.unattached_reference.as_ref());
        Ok(Self {
            token: element(&token.xml)?,
            reference: reference.map(element).transpose()?,
            secret: token.proof_key.clone(),
            pair: pair.map(|pkcs8| PrivateKey::from_der(pkcs8.expose())).transpose()?,
        })
    }

    fn credential(&self) -> client::Credential<'_> {
        let pair = self.pair.as_ref().map(|pair| SigningKey::Rsa(pair));
        let key = pair.or(self.secret.as_ref().map(|secret| SigningKey::Hmac(secret.expose())));
        client::Credential::Issued { token: &self.token, proof: self.reference.as_ref().zip(key) }
    }
}

pub(super) fn post(url: &Url, reach: Reach, message: &Outgoing) -> Call {
    let body = message.text.as_bytes().into();
    let mut call = Call::post(url.clone(), reach, message.soap.content_type(), body);
    call.headers.extend(message.soap_action().map(|action| ("soapaction", action)));
    call
}

fn is_envelope(body: &[u8]) -> bool {
    Document::parse(body).is_ok_and(|document| wstrust::Envelope::read(&document).is_ok())
}

fn clock_ahead(reply: &Reply, now: Timestamp) -> Option<SignedDuration> {
    let theirs =
        jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(reply.headers.get(DATE)?);
    Some(now.duration_since(theirs.ok()?))
}
