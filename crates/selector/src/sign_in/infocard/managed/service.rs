//! One request to one token service, and its reply.

use cardcase_infocard::self_issued::encrypt_for;
use cardcase_infocard::{Endpoint, KeyType, Policy, Secret};
use cardcase_ipc::Token;
use cardcase_net::{Call, NetError, Network, Reach, Reply, host, web_address};
use cardcase_wstrust::client::{self, Pending};
use cardcase_wstrust::security::assertion_reference;
use cardcase_wstrust::{
    self as wstrust, FaultCode, Outgoing, Port, Request, RequestedKey, Response, Security,
};
use cardcase_xml::ns::XENC;
use cardcase_xml::signature::SigningKey;
use cardcase_xml::time::SKEW;
use cardcase_xml::{Document, Element, KeyHolder, Node, PrivateKey, random, system_rng};
use jiff::{SignedDuration, Timestamp};
use secrecy::ExposeSecret as _;
use tokio::sync::oneshot;
use url::Url;

use super::credential::Credential;
use crate::error::{Error, IssuerError};
use crate::memory::in_background;
use crate::sign_in::infocard::recipient::Recipient;

/// An endpoint, with a policy of its own that we can meet.
#[derive(Debug, Clone)]
pub(crate) struct Service {
    pub(crate) url: Url,
    pub(crate) endpoint: Endpoint,
    security: Security,
    reach: Reach,
}

/// A reply that has been checked.
pub(crate) struct Grant {
    pub(crate) response: Response,
    /// The shared secret, or the RSA private key as PKCS #8.
    pub(crate) proof_key: Option<Secret>,
}

/// The network as the thread that holds the keys sees it.
struct Channel {
    request: oneshot::Sender<Outgoing>,
    reply: oneshot::Receiver<Reply>,
}

impl Service {
    /// The first port that takes a suitable credential. An identity in `listed` wins over the port's.
    pub(crate) fn among(
        ports: &[Port],
        listed: &Endpoint,
        reach: Reach,
        suits: impl Fn(&wstrust::Token) -> bool,
    ) -> Result<Self, Error> {
        let url = web_address(&listed.address)?;
        let mut why = IssuerError::NoPort(listed.address.clone());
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
                Err(cause) => {
                    why = IssuerError::Unusable { address: listed.address.clone(), cause }
                }
            }
        }
        Err(why.into())
    }

    /// The token that it takes as a credential, if it takes one.
    pub(crate) fn wants(&self) -> Option<&Policy> {
        if let wstrust::Token::Issued(policy) = &self.security.token { Some(policy) } else { None }
    }

    /// Sends `request` with a fresh proof key of the given type.
    pub(crate) async fn call(
        &self,
        network: &Network,
        credential: &Credential,
        request: &Request,
        key_type: KeyType,
    ) -> Result<Grant, Error> {
        let ((to_network, sealed), (to_keys, reply)) = (oneshot::channel(), oneshot::channel());
        let (service, credential, request) = (self.clone(), credential.clone(), request.clone());
        let channel = Channel { request: to_network, reply };
        let outcome =
            in_background(move || service.seal_and_open(&credential, request, key_type, channel));
        // A Kerberos server or a smart card may stall as well.
        let limit = Call::get(self.url.clone(), self.reach).timeout;
        let late = NetError::Timeout { host: host(&self.url), seconds: limit.as_secs() };
        if let Ok(message) = tokio::time::timeout(limit, sealed).await.map_err(|_| late)? {
            to_keys.send(network.send(post(&self.url, self.reach, &message)).await?).ok();
        }
        outcome.await
    }

    pub(crate) fn unusable(&self, cause: wstrust::Error) -> Error {
        IssuerError::Unusable { address: self.endpoint.address.clone(), cause }.into()
    }

    fn seal_and_open(
        &self,
        credential: &Credential,
        request: Request,
        key_type: KeyType,
        channel: Channel,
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
                    IssuerError::NoTicket { service: service.clone(), cause: cause.to_string() }
                })?;
                client::Credential::Kerberos { ticket: &ticket.token, key: &ticket.key }
            }
            Credential::Certificate(own) => {
                client::Credential::Certificate { certificate: own.certificate(), key: own.key() }
            }
            Credential::PersonalCard(key) => {
                let key_type = self.wants().ok_or(IssuerError::OtherCredential)?.key_type;
                held = HeldToken::new(&key.token_for(&self.endpoint, key_type)?, self)?;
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
        channel.request.send(message).ok();
        let reply = channel.reply.blocking_recv().map_err(|_| Error::NotApproved)?;
        let response = self.open(pending, &reply)?;
        let secret = response.key.secret(&request.key).map_err(|cause| self.bad_reply(cause))?;
        let proof_key = pair.map(|pair| pair.to_pkcs8()).transpose()?.or(secret);
        Ok(Grant { response, proof_key: proof_key.map(|key| key.to_vec().into()) })
    }

    fn open(&self, pending: Pending<'_>, reply: &Reply) -> Result<Response, Error> {
        use FaultCode::{FailedAuthentication, InvalidSecurity, MessageExpired, RequestFailed};
        let (host, now) = (host(&self.url), Timestamp::now());
        if reply.status.is_redirection() {
            return Err(IssuerError::Redirected(host).into());
        }
        let clock = |ahead: SignedDuration| IssuerError::Clock {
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
                _ => IssuerError::Fault(fault).into(),
            },
            Err(_) if !reply.status.is_success() && !is_envelope(&reply.body) => {
                NetError::Status { host, status: reply.status.as_u16() }.into()
            }
            Err(cause) => self.bad_reply(cause),
        })
    }

    fn bad_reply(&self, cause: wstrust::Error) -> Error {
        IssuerError::BadReply { host: host(&self.url), cause }.into()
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

pub(crate) fn post(url: &Url, reach: Reach, message: &Outgoing) -> Call {
    let body = message.text.as_bytes().into();
    let mut call = Call::post(url.clone(), reach, message.soap.content_type(), body);
    call.headers.extend(message.soap_action().map(|action| ("soapaction", action)));
    call
}

fn is_envelope(body: &[u8]) -> bool {
    Document::parse(body).is_ok_and(|document| wstrust::Envelope::read(&document).is_ok())
}

fn clock_ahead(reply: &Reply, now: Timestamp) -> Option<SignedDuration> {
    let theirs = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(reply.header("date")?);
    Some(now.duration_since(theirs.ok()?))
}

impl Grant {
    /// The token as its recipient gets it: untouched, and encrypted if it came readable.
    pub(crate) fn into_token(self, recipient: &Recipient) -> Result<Token, Error> {
        let Response { token, attached_reference, unattached_reference, .. } = self.response;
        let document = token.parse()?;
        let by_id = document.root().attribute("AssertionID").map(assertion_reference);
        let text = |given: Option<Element>| given.or(by_id.clone()).map(|to| to.to_string());
        let token = match recipient.token_key().filter(|_| !is_encrypted(document.root())) {
            Some(key) => encrypt_for(&key.certificate, &token, &mut system_rng())?,
            None => token,
        };
        Ok(Token {
            xml: token.to_string(),
            proof_key: self.proof_key,
            attached_reference: text(attached_reference),
            unattached_reference: text(unattached_reference),
        })
    }
}

pub(crate) fn is_encrypted(token: Node<'_>) -> bool {
    token.is(XENC, "EncryptedData") || token.name() == "EncryptedAssertion"
}
