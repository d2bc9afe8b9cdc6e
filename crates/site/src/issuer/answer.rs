//! From a request's bytes to the reply's: open it, find out who is asking, and answer or refuse.

use std::sync::PoisonError;
use std::time::SystemTime;

use cardcase_infocard::claim;
use cardcase_wstrust::service::{Opened, Presented, Service};
use cardcase_wstrust::{Error, Fault, FaultCode, Outgoing, Request, Response, wsdl};
use cardcase_xml::signature::VerifyingKey;
use cardcase_xml::{Element, PublicKey, base64, system_rng, text};
use jiff::Timestamp;
use sha2::{Digest as _, Sha256};

use super::card::Holder;
use super::services::{CERTIFICATE, QUERIES};
use super::{Directory, Issuer, METADATA, Offer};
use crate::ProofKey;

/// What to send back over HTTP.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Answer {
    /// The status code.
    pub status: u16,
    /// The value of `Content-Type`.
    pub content_type: &'static str,
    /// The body.
    pub body: String,
    /// Why the request was refused, in one inert line. It is for the log alone: the body says less
    /// on purpose.
    pub refusal: Option<String>,
}

/// A fault for the selector, and its cause for the operator.
pub(super) struct Refused {
    pub(super) fault: Fault,
    cause: String,
}

impl Issuer {
    /// Answers a GET, with an empty `body`, or a POST. `path` is what follows the issuer's address
    /// and its slash. It may block in `directory`.
    pub fn answer(&self, path: &str, body: &[u8], directory: &dyn Directory) -> Answer {
        self.answer_at(path, body, directory, Timestamp::now())
    }

    pub(super) fn answer_at(
        &self,
        path: &str,
        body: &[u8],
        directory: &dyn Directory,
        now: Timestamp,
    ) -> Answer {
        match path {
            METADATA => return self.metadata(body),
            QUERIES => return self.answer_query(body, directory, now),
            CERTIFICATE => return self.answer_certificate_request(body, directory, now),
            _ => {}
        }
        let Some(Offer { endpoint, security, .. }) = self.offers().find(|offer| offer.name == path)
        else {
            return Answer::not_found();
        };
        let (address, certificate) = (&endpoint.address, &self.chain[0]);
        let service = Service { address, security: &security, certificate, key: &self.key };
        let accept = |ticket: &[u8]| {
            directory.accept_ticket(ticket).map(|(principal, key)| (principal, key.into()))
        };
        let opened = match service.open(body, &accept, now) {
            Ok(opened) => opened,
            Err(error) => {
                // Every failure from decryption onward gets one fault code, so that the codes
                // reveal nothing about the plaintext.
                let code = match error {
                    Error::Clock(_) => FaultCode::MessageExpired,
                    Error::Ticket(_) => FaultCode::FailedAuthentication,
                    _ => FaultCode::InvalidSecurity,
                };
                return Answer::soap(service.refuse(&code.into()), Some(error.to_string()));
            }
        };
        let outcome = self.respond(service, &opened, directory, now);
        match opened.reply(outcome.as_ref().map_err(|no| &no.fault), now, &mut system_rng()) {
            Ok(reply) => Answer::soap(reply, outcome.err().map(|refused| refused.cause)),
            Err(error) => Answer::soap(
                service.refuse(&FaultCode::RequestFailed.into()),
                Some(error.to_string()),
            ),
        }
    }

    fn metadata(&self, request: &[u8]) -> Answer {
        let offers: Vec<_> = self.offers().collect();
        let ports = offers.iter().map(|offer| (&*offer.name, &offer.endpoint, &offer.security));
        let definitions = wsdl::definitions(ports);
        if request.is_empty() {
            let (content_type, body) = ("text/xml; charset=utf-8", definitions.to_string());
            return Answer { status: 200, content_type, body, refusal: None };
        }
        match wsdl::answer_get(request, definitions) {
            Ok(reply) => Answer::soap(reply, None),
            Err(error) => Answer::text(400, &format!("the request cannot be read: {error}")),
        }
    }

    fn respond(
        &self,
        service: Service<'_>,
        opened: &Opened<'_>,
        directory: &dyn Directory,
        now: Timestamp,
    ) -> Result<Response, Refused> {
        let holder = self.authenticate(service, opened, directory, now)?;
        let request = opened.request()?;
        let card = request.card_reference()?;
        let (id, version) =
            card.ok_or_else(|| Refused::new(FaultCode::InvalidRequest, "no card is named"))?;
        let unknown =
            || Refused::about_card(FaultCode::UnknownInformationCardReference, &request, &id);
        let card = directory.card(&id).ok_or_else(unknown)?;
        if card.credential.0 != holder {
            let cause = format!("the credential is not that of the card {id}");
            return Err(Refused::new(FaultCode::FailedAuthentication, cause));
        }
        self.admit(opened, now)?;
        let expired = card.expires.is_some_and(|end| end <= SystemTime::from(now));
        if version < card.version || expired || !card.allows(service.security.binding) {
            return Err(Refused::about_card(
                FaultCode::InformationCardRefreshRequired,
                &request,
                &id,
            ));
        }
        if version > card.version {
            return Err(unknown());
        }
        let card = self.add_certificate_claims(card, &request, directory, now)?;
        match self.issue_bound(&card, &request, now)? {
            Some(response) => Ok(response),
            None => self.issue(&card, &request, opened, now),
        }
    }

    fn authenticate(
        &self,
        service: Service<'_>,
        opened: &Opened<'_>,
        directory: &dyn Directory,
        now: Timestamp,
    ) -> Result<Holder, Refused> {
        let failed = |cause: String| Err(Refused::new(FaultCode::FailedAuthentication, cause));
        if let Presented::Password { user, .. } = &opened.credential
            && let Some(wait) = directory.password_wait(user)
        {
            // Not `FailedAuthentication`, since the password may well be right.
            let cause = format!("too many wrong passwords for {user:.64}");
            let mut refused = Refused::new(FaultCode::RequestFailed, cause);
            refused.fault.reason =
                format!("Too many wrong passwords. Try again in {} s.", wait.as_secs() + 1);
            return Err(refused);
        }
        match &opened.credential {
            Presented::Password { user, password } if directory.check_password(user, password) => {
                Ok(Holder::Password { user: user.clone() })
            }
            Presented::Password { user, .. } => {
                failed(format!("wrong password for {user:.64}, or no such user"))
            }
            Presented::Kerberos { principal } => {
                Ok(Holder::Kerberos { principal: principal.clone() })
            }
            Presented::Certificate(own) if own.is_current(now) => {
                Ok(Holder::Certificate(own.clone()))
            }
            Presented::Certificate(own) => failed(format!("{own:?} is outside its dates")),
            Presented::Issued(token) => self.personal_card(token, service.address, opened, now),
        }
    }

    fn personal_card(
        &self,
        token: &Element,
        audience: &str,
        opened: &Opened<'_>,
        now: Timestamp,
    ) -> Result<Holder, Refused> {
        let mut endorsed = false;
        let sign_in = self.verifier.verify_at(token.to_string(), audience, now.into(), |key| {
            endorsed = match key {
                ProofKey::Symmetric(key) => opened.is_endorsed_by(VerifyingKey::Hmac(key)),
                ProofKey::Public(spki) => PublicKey::from_spki(spki)
                    .is_ok_and(|key| opened.is_endorsed_by(VerifyingKey::Rsa(&key))),
            };
            endorsed
        });
        let failed = |cause: String| Refused::new(FaultCode::FailedAuthentication, cause);
        let sign_in = sign_in.map_err(|refusal| failed(refusal.to_string()))?;
        // The verifier asks for no proof key with a bearer token, so that case must be refused
        // here.
        if !endorsed {
            return Err(failed("the personal card's token has no proof key".into()));
        }
        let about_ppid = |code| Refused::about_claims(code, vec![claim::PPID.into()]);
        let ppid = sign_in
            .claim(claim::PPID)
            .ok_or_else(|| about_ppid(FaultCode::RequiredClaimMissing))?;
        match (base64::decode(ppid), sign_in.account()) {
            (Some(ppid), Some(account)) => {
                Ok(Holder::PersonalCard { ppid, account: account.into() })
            }
            _ => Err(about_ppid(FaultCode::InvalidClaimValue)),
        }
    }

    /// Refuses a signed request that was answered before. Only users get this far, so nobody else
    /// can fill the record.
    fn admit(&self, opened: &Opened<'_>, now: Timestamp) -> Result<(), Refused> {
        let mut answered = self.answered.lock().unwrap_or_else(PoisonError::into_inner);
        for value in opened.signature_values()? {
            if !answered.admit(Sha256::digest(value).into(), opened.valid_until.into(), now.into())
            {
                return Err(Refused::new(FaultCode::InvalidSecurity, "the request is a replay"));
            }
        }
        Ok(())
    }
}

impl Answer {
    fn soap(message: Outgoing, refusal: Option<String>) -> Self {
        Self {
            status: if refusal.is_some() { 500 } else { 200 },
            content_type: message.soap.content_type(),
            body: message.text.to_string(),
            refusal: refusal.as_deref().map(for_the_log),
        }
    }

    pub(super) fn not_found() -> Self {
        Self::text(404, "there is no such endpoint")
    }

    pub(super) fn text(status: u16, message: &str) -> Self {
        let body = text::inert(message);
        Self {
            status,
            content_type: "text/plain; charset=utf-8",
            refusal: Some(body.clone()),
            body,
        }
    }
}

/// A cause may quote the request, so it is cut short and made inert.
pub(super) fn for_the_log(cause: &str) -> String {
    text::inert(&format!("{cause:.500}"))
}

impl Refused {
    pub(super) fn new(code: FaultCode, cause: impl ToString) -> Self {
        Self { fault: code.into(), cause: format!("{code:?}: {}", cause.to_string()) }
    }

    pub(super) fn about_claims(code: FaultCode, claims: Vec<String>) -> Self {
        let mut refused = Self::new(code, claims.join(" "));
        refused.fault.claims = claims;
        refused
    }

    fn about_card(code: FaultCode, request: &Request, id: &str) -> Self {
        let mut refused = Self::new(code, id);
        refused.fault.card = request.card.clone().map(Into::into);
        refused
    }
}

impl From<Error> for Refused {
    fn from(error: Error) -> Self {
        match error {
            Error::ProofKey(_) => Self::new(FaultCode::InvalidProofKey, error),
            _ => Self::new(FaultCode::InvalidRequest, error),
        }
    }
}
