//! The requester's end of one exchange.

use cardcase_pki::Certificate;
use cardcase_xml::key_info::{self, THUMBPRINT_SHA1};
use cardcase_xml::ns::{WSSE, WSU};
use cardcase_xml::signature::{SigningKey, VerifyingKey};
use cardcase_xml::{CryptoRng, Document, Element, KeyHolder, base64, encryption, random};
use jiff::Timestamp;

use crate::envelope::{Draft, message_id};
use crate::request::PROOF_SIGNATURE;
use crate::security::{
    ENCRYPTED_KEY, Endorser, KERBEROS, Keys, PASSWORD_TEXT, Plan, Received, Supporting, WSSE11,
    X509, binary_token, check_time, hashed_reference, local_reference, wrapped_key,
};
use crate::{
    Binding, Envelope, Error, Fault, Key, Outgoing, Request, Response, Role, Security, Token,
    Unsupported,
};

const TOKEN_ID: &str = "_credential";
const KEY_ID: &str = "_wrappedKey";

/// Who is asking.
#[derive(Clone, Copy)]
pub enum Credential<'a> {
    Password {
        user: &'a str,
        password: &'a str,
    },
    /// A GSS-wrapped AP-REQ, with the key of its context.
    Kerberos {
        ticket: &'a [u8],
        key: &'a [u8],
    },
    Certificate {
        certificate: &'a Certificate,
        key: &'a dyn KeyHolder,
    },
    /// A token, with the `wsse:SecurityTokenReference` that names it and its proof key.
    Issued {
        token: &'a Element,
        proof: Option<(&'a Element, SigningKey<'a>)>,
    },
}

/// A request, and all that protecting it takes.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub address: &'a str,
    pub security: &'a Security,
    /// The token service's certificate, which only some bindings need.
    pub service: Option<&'a Certificate>,
    pub credential: Credential<'a>,
    pub request: &'a Request,
    /// The private half of a requested public proof key.
    pub proof_key: Option<&'a dyn KeyHolder>,
}

/// A request that has gone out. Only it can open the reply.
pub struct Pending<'a> {
    call: Call<'a>,
    id: String,
    secret: Option<Key>,
    signature_values: Vec<Vec<u8>>,
}

impl<'a> Call<'a> {
    pub fn seal(
        self,
        now: Timestamp,
        rng: &mut dyn CryptoRng,
    ) -> Result<(Outgoing, Pending<'a>), Error> {
        let security = self.security;
        security.check_address(self.address)?;
        let (token, key) = self.credential.present(security)?;
        let service = || self.service.ok_or(Error::NoServiceCertificate);
        let (mut leading, mut supporting, mut endorsers) = (Vec::new(), Vec::new(), Vec::new());
        let mut secret = None;
        let mut keys = Keys::Transport;
        match (security.role, key) {
            (Role::Protects, Some((reference, SigningKey::Hmac(key)))) => {
                leading.extend(token);
                secret = Some(Key::new(key.into()));
                keys = Keys::Shared(key, reference);
            }
            (Role::Protects, Some((reference, SigningKey::Rsa(own)))) => {
                leading.extend(token);
                keys = Keys::Pair { own, reference, recipient: service()? };
            }
            (Role::Protects | Role::Supports { endorses: true, .. }, None) => {
                return Err(Error::WrongCredential);
            }
            (Role::Supports { signed, encrypted, endorses, derived_keys: derive }, key) => {
                let signed = signed.then(|| TOKEN_ID.into());
                supporting.extend(token.map(|element| Supporting { element, signed, encrypted }));
                if let Some((reference, key)) = key.filter(|_| endorses) {
                    endorsers.push(Endorser { id: "_endorsement", key, reference, derive });
                }
                if security.binding == Binding::Symmetric {
                    let fresh = Key::new(random::<32>(rng)[..security.suite.key_bytes].into());
                    let wrapped = service()?.rsa_key()?.wrap_key(&fresh, rng)?;
                    let name = key_info::of_thumbprint(service()?.der());
                    leading.push(encryption::encrypted_key(&wrapped, name).attribute("Id", KEY_ID));
                    keys =
                        Keys::Shared(secret.insert(fresh), local_reference(KEY_ID, ENCRYPTED_KEY));
                }
            }
        }
        if let Some(key) = self.proof_key {
            let reference = key_info::of_key(key.public()).parse()?.root().only_child()?.lift();
            let key = SigningKey::Rsa(key);
            endorsers.push(Endorser { id: PROOF_SIGNATURE, key, reference, derive: false });
        }
        let (id, action) = (message_id(rng), security.trust.request_action());
        let draft = Draft::request(security.soap, security.addressing, action, &id, self.address)
            .with(self.request.to_element(security.trust)?);
        let (message, signature_values) =
            Plan { security, leading, keys, supporting, endorsers }.protect(draft, now, rng)?;
        Ok((message, Pending { call: self, id, secret, signature_values }))
    }
}

impl Security {
    /// Without TLS, only a binding that encrypts the message itself will do.
    pub fn check_address(&self, address: &str) -> Result<(), Unsupported> {
        let https = url::Url::parse(address).is_ok_and(|url| url.scheme() == "https");
        match self.binding {
            Binding::Transport if !https => Err(Unsupported::PlainTransport),
            _ => Ok(()),
        }
    }

    /// Whether a request cannot be made without the certificate of the service.
    pub fn needs_service_certificate(&self) -> bool {
        match self.binding {
            Binding::Transport => false,
            Binding::Symmetric => self.role != Role::Protects,
            Binding::Asymmetric => true,
        }
    }
}

type NamedKey<'a> = (Element, SigningKey<'a>);

impl<'a> Credential<'a> {
    /// The token for the header, and its key.
    fn present(
        self,
        security: &Security,
    ) -> Result<(Option<Element>, Option<NamedKey<'a>>), Error> {
        let binary = |kind, bytes, key| {
            (
                Some(binary_token(TOKEN_ID, kind, bytes)),
                Some((local_reference(TOKEN_ID, kind), key)),
            )
        };
        Ok(match (self, &security.token) {
            (Self::Password { user, password }, Token::Password) => {
                if ![user, password].into_iter().all(cardcase_xml::text::is_representable) {
                    let place = "the user name or password".into();
                    Err(cardcase_xml::Error::BadValue {
                        place,
                        expected: "text that XML can carry",
                    })?;
                }
                let token = WSSE
                    .element("UsernameToken")
                    .attribute_in(WSU, "Id", TOKEN_ID)
                    .child(WSSE.text("Username", user))
                    .child(WSSE.text("Password", password).attribute("Type", PASSWORD_TEXT));
                (Some(token), None)
            }
            (Self::Kerberos { ticket, key }, Token::Kerberos) => {
                binary(KERBEROS, ticket, SigningKey::Hmac(key))
            }
            (Self::Certificate { certificate, key }, Token::Certificate) => {
                let (der, key) = (certificate.der(), SigningKey::Rsa(key));
                match security.include_certificate {
                    true => binary(X509, der, key),
                    false => (None, Some((hashed_reference(THUMBPRINT_SHA1, der), key))),
                }
            }
            (Self::Issued { token, proof }, Token::Issued(_)) => {
                (Some(token.clone()), proof.map(|(reference, key)| (reference.clone(), key)))
            }
            _ => return Err(Error::WrongCredential),
        })
    }
}

impl Pending<'_> {
    /// Checks the reply. A fault comes back as [`Error::Fault`].
    pub fn open(self, reply: &[u8], now: Timestamp) -> Result<Response, Error> {
        let (security, document) = (self.call.security, Document::parse(reply)?);
        let envelope = Envelope::read(&document)?;
        // A service that could not read the request cannot protect its refusal.
        if let Some(fault) = Fault::read(envelope)? {
            return Err(match check_time(envelope, false, now) {
                Err(clock @ Error::Clock(_)) => clock,
                _ => fault.into(),
            });
        }
        check_time(envelope, security.timestamp, now)?;
        let secret = match (self.call.credential, security.binding) {
            (Credential::Certificate { key, .. }, Binding::Asymmetric) => {
                wrapped_key(envelope)?.map(|wrapped| key.unwrap_key(&wrapped)).transpose()?
            }
            _ => self.secret.clone(),
        };
        let received = Received::decrypt(document, security, secret.as_deref().map(|key| &**key))?;
        self.check_signature(&received)?;

        let envelope = received.envelope()?;
        if envelope.addressing("RelatesTo")?.is_some_and(|id| id != self.id) {
            return Err(Error::Unrelated);
        }
        match Fault::read(envelope)? {
            Some(fault) => Err(fault.into()),
            None => Response::read(envelope.body.only_child()?),
        }
    }

    fn check_signature(&self, received: &Received) -> Result<(), Error> {
        let security = self.call.security;
        let confirmations = received.items(WSSE11, "SignatureConfirmation")?;
        let signed_by = |key| received.check_main_signature(key, &security.reply, &confirmations);
        let service;
        match (security.binding, &self.secret) {
            (Binding::Transport, _) => {}
            (_, Some(secret)) => drop(signed_by(VerifyingKey::Hmac(secret))?),
            (_, None) => {
                service = self.call.service.ok_or(Error::NoServiceCertificate)?.rsa_key()?;
                signed_by(VerifyingKey::Rsa(&service))?;
                // With no shared key, only these tie the reply to the request.
                let related = received.envelope()?.addressing("RelatesTo")?.is_some();
                if !(related || security.confirm_signatures) {
                    return Err(Error::Unrelated);
                }
            }
        }
        if !security.confirm_signatures {
            return Ok(());
        }
        if security.encrypt_signature {
            confirmations.iter().try_for_each(|node| received.check_encrypted(*node))?;
        }
        let values = confirmations.iter().filter_map(|node| node.attribute("Value"));
        let mut confirmed: Vec<_> = values.map(|v| base64::decode(v).unwrap_or_default()).collect();
        let mut sent = self.signature_values.clone();
        confirmed.sort();
        sent.sort();
        match confirmed == sent {
            true => Ok(()),
            false => Err(Error::unprotected("it does not confirm the signatures of the request")),
        }
    }
}
