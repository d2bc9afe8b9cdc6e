//! The issuer's end of one exchange, for the policies of [`Security::usual`].

use cardcase_pki::Certificate;
use cardcase_xml::key_info::THUMBPRINT_SHA1;
use cardcase_xml::ns::{DS, WSSE, WSU, XENC};
use cardcase_xml::signature::{Signature, VerifyingKey};
use cardcase_xml::{CryptoRng, Document, Element, KeyHolder, Node, base64};
use jiff::Timestamp;
use zeroize::Zeroizing;

use crate::envelope::{Draft, is_addressing};
use crate::security::{
    ENCRYPTED_KEY_SHA1, KERBEROS, KERBEROS_SHA1, Keys, PASSWORD_TEXT, Plan, Received, Supporting,
    WSSE11, X509, check_time, hashed_reference, wrapped_key,
};
use crate::{
    Binding, Envelope, Error, Fault, Key, Outgoing, Request, Response, Role, Security, Token, fault,
};

/// Gives the client's principal and the context's key for a GSS-wrapped AP-REQ.
pub type AcceptTicket<'a> = &'a dyn Fn(&[u8]) -> Result<(String, Key), String>;

/// One endpoint of a token service.
#[derive(Clone, Copy)]
pub struct Service<'a> {
    pub address: &'a str,
    pub security: &'a Security,
    pub certificate: &'a Certificate,
    pub key: &'a dyn KeyHolder,
}

/// The credential in a request. Whose it is, is for the issuer to say.
pub enum Presented {
    Password {
        user: String,
        password: Zeroizing<String>,
    },
    Kerberos {
        principal: String,
    },
    /// The sender has proved that they hold this certificate's private key.
    Certificate(Certificate),
    /// Not yet checked: verify it, and pass its proof key to [`Opened::is_endorsed_by`].
    Issued(Element),
}

/// A request whose protection holds.
pub struct Opened<'a> {
    service: Service<'a>,
    received: Received,
    /// The shared key, and how a reply names it.
    shared: Option<(Key, Element)>,
    /// The position of the main signature among the signatures.
    main_signature: Option<usize>,
    pub credential: Presented,
    /// When the request's timestamp expires, after which it need not be remembered against replay.
    pub valid_until: Timestamp,
}

impl<'a> Service<'a> {
    pub fn open(
        self,
        request: &[u8],
        accept: AcceptTicket<'_>,
        now: Timestamp,
    ) -> Result<Opened<'a>, Error> {
        let (security, document) = (self.security, Document::parse(request)?);
        let envelope = Envelope::read(&document)?;
        let valid_until = check_time(envelope, security.timestamp, now)?.unwrap_or(now);
        let ticket = match security.token {
            Token::Kerberos => {
                let ticket = binary_token(envelope, KERBEROS)?;
                let (principal, key) = accept(&ticket).map_err(Error::Ticket)?;
                Some((principal, (key, hashed_reference(KERBEROS_SHA1, &ticket))))
            }
            _ => None,
        };
        let shared = match (security.binding, &ticket) {
            (Binding::Transport, _) => None,
            (_, Some((_, key))) => Some(key.clone()),
            (_, None) => {
                let wrapped = wrapped_key(envelope)?;
                let wrapped = wrapped.ok_or_else(|| Error::unprotected("it has no key"))?;
                Some((
                    self.key.unwrap_key(&wrapped)?,
                    hashed_reference(ENCRYPTED_KEY_SHA1, &wrapped),
                ))
            }
        };
        let received =
            Received::decrypt(document, security, shared.as_ref().map(|(key, _)| &key[..]))?;
        let (credential, signed) = presented(&received, security, ticket.as_ref().map(|t| &*t.0))?;
        let own_key = match &credential {
            Presented::Certificate(certificate) => Some(certificate.rsa_key()?),
            _ => None,
        };
        let own_key = (own_key.as_ref().map(VerifyingKey::Rsa))
            .or(ticket.as_ref().map(|(_, (key, _))| VerifyingKey::Hmac(key)));
        let main_key = match (security.role, &shared) {
            (Role::Protects, _) => Some(own_key.ok_or(Error::WrongCredential)?),
            (_, shared) => shared.as_ref().map(|(key, _)| VerifyingKey::Hmac(key)),
        };
        let main =
            main_key.map(|key| received.check_main_signature(key, &security.request, &signed));
        let main = main.transpose()?;
        let main_signature =
            received.items(DS, "Signature")?.into_iter().position(|s| Some(s) == main);
        let opened =
            Opened { service: self, received, shared, main_signature, credential, valid_until };
        if let Some(key) = own_key.filter(|_| security.role != Role::Protects) {
            opened.check_endorsement(key)?;
        }
        opened.check_addressing()?;
        Ok(opened)
    }

    /// The refusal of a request that could not be opened.
    pub fn refuse(self, fault: &Fault) -> Outgoing {
        let Security { soap, addressing, trust, .. } = *self.security;
        Draft::reply(soap, addressing, fault::ACTION.into(), None)
            .with(fault.to_element(soap, trust))
            .unprotected()
    }
}

impl Opened<'_> {
    pub fn request(&self) -> Result<Request, Error> {
        Request::read(self.received.envelope()?.body.only_child()?, self.service.security.trust)
    }

    /// Whether the holder of this key stands behind the request.
    pub fn is_endorsed_by(&self, key: VerifyingKey<'_>) -> bool {
        self.check_endorsement(key).is_ok()
    }

    /// The value of each signature. A replay repeats them.
    pub fn signature_values(&self) -> Result<Vec<Vec<u8>>, Error> {
        let signatures = self.received.items(DS, "Signature")?.into_iter();
        signatures.map(|node| Ok(Signature::new(node)?.value()?)).collect()
    }

    pub fn reply(
        &self,
        outcome: Result<&Response, &Fault>,
        now: Timestamp,
        rng: &mut dyn CryptoRng,
    ) -> Result<Outgoing, Error> {
        let Service { security, certificate, key, .. } = self.service;
        let Security { soap, addressing, trust, .. } = *security;
        let (action, content) = match outcome {
            Ok(response) => (trust.reply_action(), response.to_element(trust)),
            Err(fault) => (fault::ACTION.into(), fault.to_element(soap, trust)),
        };
        let id = self.received.envelope()?.addressing("MessageID")?;
        let keys = match (security.binding, &self.credential, &self.shared) {
            (Binding::Asymmetric, Presented::Certificate(recipient), _) => {
                let reference = hashed_reference(THUMBPRINT_SHA1, certificate.der());
                Keys::Pair { own: key, reference, recipient }
            }
            (_, _, Some((key, reference))) => Keys::Shared(key, reference.clone()),
            (_, _, None) => Keys::Transport,
        };
        let values = self.signature_values()?.into_iter().filter(|_| security.confirm_signatures);
        let supporting = values.enumerate().map(|(n, value)| {
            let id = format!("_confirmation{n}");
            let element = WSSE11.element("SignatureConfirmation").attribute_in(WSU, "Id", &id);
            Supporting {
                element: element.attribute("Value", base64::encode(value)),
                signed: Some(id),
                encrypted: security.encrypt_signature,
            }
        });
        let supporting = supporting.collect();
        let plan = Plan { security, leading: Vec::new(), keys, supporting, endorsers: Vec::new() };
        let draft = Draft::reply(soap, addressing, action, id.as_deref()).with(content);
        Ok(plan.protect(draft, now, rng)?.0)
    }

    fn check_endorsement(&self, key: VerifyingKey<'_>) -> Result<(), Error> {
        let received = &self.received;
        let mut targets = match self.main_signature {
            Some(at) => vec![received.items(DS, "Signature")?[at]],
            None => received.items(WSU, "Timestamp")?,
        };
        if targets.is_empty() {
            return Err(Error::unprotected("it has nothing to endorse"));
        }
        // Any service can check an RSA signature, so the signed request must name this service, or
        // another could replay it here.
        if let (None, VerifyingKey::Rsa(_)) = (self.main_signature, key) {
            let headers = received.envelope()?.headers();
            targets
                .extend(headers.filter(|&header| is_addressing(header) && header.name() == "To"));
        }
        let derived =
            matches!(self.service.security.role, Role::Supports { derived_keys: true, .. });
        received.signature_by(key, derived, &targets).map(drop)
    }

    fn check_addressing(&self) -> Result<(), Error> {
        let envelope = self.received.envelope()?;
        if envelope.addressing("To")?.as_deref() != Some(self.service.address) {
            return Err(Error::unprotected("it is addressed to another service"));
        }
        match envelope.addressing("Action")? == Some(self.service.security.trust.request_action()) {
            true => Ok(()),
            false => Err(Error::unprotected("its action is not that of a token request")),
        }
    }
}

/// The credential, and the elements of it that the main signature must cover.
fn presented<'r>(
    received: &'r Received,
    security: &Security,
    principal: Option<&str>,
) -> Result<(Presented, Vec<Node<'r>>), Error> {
    let envelope = received.envelope()?;
    let header = envelope.security()?.ok_or(Error::WrongCredential)?;
    let credential = match security.token {
        Token::Password => {
            let token = header.child(WSSE, "UsernameToken")?;
            let password = token.child(WSSE, "Password")?;
            if password.attribute("Type").is_some_and(|kind| kind != PASSWORD_TEXT) {
                return Err(Error::WrongCredential);
            }
            if security.binding != Binding::Transport {
                received.check_encrypted(token)?;
            }
            let (user, password) = (token.child(WSSE, "Username")?.text(), password.text().into());
            return Ok((Presented::Password { user, password }, vec![token]));
        }
        Token::Kerberos => {
            Presented::Kerberos { principal: principal.ok_or(Error::WrongCredential)?.into() }
        }
        Token::Certificate => {
            Presented::Certificate(Certificate::from_der(&binary_token(envelope, X509)?)?)
        }
        Token::Issued(_) => {
            let is_token =
                |node: &Node<'_>| node.is(XENC, "EncryptedData") || node.name() == "Assertion";
            Presented::Issued(
                header.children().find(is_token).ok_or(Error::WrongCredential)?.lift(),
            )
        }
    };
    Ok((credential, Vec::new()))
}

fn binary_token(envelope: Envelope<'_>, kind: &str) -> Result<Vec<u8>, Error> {
    let token =
        envelope.security()?.ok_or(Error::WrongCredential)?.child(WSSE, "BinarySecurityToken")?;
    match token.attribute("ValueType") == Some(kind) {
        true => Ok(token.binary()?),
        false => Err(Error::WrongCredential),
    }
}
