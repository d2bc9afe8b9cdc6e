//! Signs, then encrypts, with the header in the order that WCF writes it.

use cardcase_pki::Certificate;
use cardcase_xml::encryption::{self, TYPE_CONTENT, TYPE_ELEMENT};
use cardcase_xml::ns::{DS, WSSE, WSU, XENC};
use cardcase_xml::signature::{Signer, SigningKey};
use cardcase_xml::{CryptoRng, Element, KeyHolder, key_info, random, time};
use jiff::{SignedDuration, Timestamp};

use super::keys::{cipher_key, derive};
use super::{ENCRYPTED_KEY, key_info_of, local_reference};
use crate::envelope::Draft;
use crate::{Error, Key, Outgoing, Security};

const LIFETIME: SignedDuration = SignedDuration::from_mins(5);
const SIGNATURE_ID: &str = "_signature";
const KEY_ID: &str = "_messageKey";

/// What goes into one message's header.
pub(crate) struct Plan<'a> {
    pub(crate) security: &'a Security,
    /// Tokens that the keys refer to, and so come first.
    pub(crate) leading: Vec<Element>,
    pub(crate) keys: Keys<'a>,
    pub(crate) supporting: Vec<Supporting>,
    pub(crate) endorsers: Vec<Endorser<'a>>,
}

/// What protects a message. Each `Element` is a `wsse:SecurityTokenReference`.
pub(crate) enum Keys<'a> {
    Transport,
    Shared(&'a [u8], Element),
    Pair { own: &'a dyn KeyHolder, reference: Element, recipient: &'a Certificate },
}

pub(crate) struct Supporting {
    pub(crate) element: Element,
    /// Its ID, if the message's signature is to cover it.
    pub(crate) signed: Option<String>,
    pub(crate) encrypted: bool,
}

pub(crate) struct Endorser<'a> {
    pub(crate) id: &'static str,
    pub(crate) key: SigningKey<'a>,
    /// The content of its `ds:KeyInfo`.
    pub(crate) reference: Element,
    pub(crate) derive: bool,
}

/// The header and what is known of it so far.
struct Writer<'a> {
    security: &'a Security,
    rng: &'a mut dyn CryptoRng,
    items: Vec<Element>,
    /// The key for encrypting, with its reference.
    cipher: Option<(Key, Element)>,
    encrypted_ids: Vec<String>,
    signature_values: Vec<Vec<u8>>,
}

impl Plan<'_> {
    /// The message, and the value of each signature in it.
    pub(crate) fn protect(
        self,
        mut draft: Draft,
        now: Timestamp,
        rng: &mut dyn CryptoRng,
    ) -> Result<(Outgoing, Vec<Vec<u8>>), Error> {
        let Self { security, leading, keys, supporting, endorsers } = self;
        // Unique, so that two signatures over the same instant differ.
        let timestamp_id = format!("_time{}", hex::encode(random::<8>(rng)));
        let timestamp = WSU
            .element("Timestamp")
            .attribute_in(WSU, "Id", &timestamp_id)
            .child(WSU.text("Created", time::format(now)))
            .child(WSU.text("Expires", time::format(now.checked_add(LIFETIME).unwrap_or(now))));
        let in_message = !matches!(keys, Keys::Transport);
        let stamped = security.timestamp || !in_message && !endorsers.is_empty();
        let mut body = draft.soap.ns().element("Body");
        let mut covered = Vec::from_iter(stamped.then(|| (timestamp_id, timestamp.clone())));
        let mut to = None;
        for (name, header) in &mut draft.headers {
            let id = format!("_{name}");
            *header = header.clone().attribute_in(WSU, "Id", &id);
            match in_message {
                true => covered.push((id, header.clone())),
                false if *name == "To" => to = Some((id, header.clone())),
                false => {}
            }
        }
        if in_message {
            body = body.attribute_in(WSU, "Id", "_body");
            covered.push(("_body".into(), body.clone().children(draft.content.clone())));
            let signed = supporting.iter().filter_map(|s| Some((s.signed.clone()?, &s.element)));
            covered.extend(signed.map(|(id, element)| (id, element.clone())));
        }

        let (encrypted_ids, signature_values) = Default::default();
        let mut writer =
            Writer { security, rng, items: leading, cipher: None, encrypted_ids, signature_values };
        let (signature, wrapped) = writer.begin(keys, &covered)?;
        let list_at = writer.items.len();
        let content = draft.content.take().map(|content| writer.conceal(content, TYPE_CONTENT));
        let body = body.children(content.transpose()?);
        for Supporting { element, encrypted, .. } in supporting {
            writer.push(element, encrypted)?;
        }
        let mut signatures = Vec::from_iter(signature.clone());
        for Endorser { id, key, reference, derive } in endorsers {
            let targets = match (&signature, key) {
                (Some(main), _) => vec![(SIGNATURE_ID.into(), main.clone())],
                (None, SigningKey::Rsa(_)) => covered.iter().cloned().chain(to.clone()).collect(),
                (None, SigningKey::Hmac(_)) => covered.clone(),
            };
            signatures.push(writer.sign(id, key, reference, derive, &targets)?);
        }
        for signature in signatures {
            writer.push(signature, security.encrypt_signature)?;
        }

        let Writer { mut items, encrypted_ids, signature_values, .. } = writer;
        let references = encrypted_ids
            .iter()
            .map(|id| XENC.element("DataReference").attribute("URI", format!("#{id}")));
        let list = XENC.element("ReferenceList").children(references);
        match wrapped {
            Some(wrapped) => items.insert(list_at, wrapped.child(list)),
            None if in_message => items.insert(list_at, list),
            None => {}
        }
        if stamped {
            items.insert(if security.timestamp_last { items.len() } else { 0 }, timestamp);
        }
        let header = (!items.is_empty()).then(|| WSSE.element("Security").children(items));
        Ok((draft.finish(header, body), signature_values))
    }
}

impl Writer<'_> {
    /// Makes the main signature and sets the cipher. The second element is the `xenc:EncryptedKey`
    /// of the asymmetric binding.
    fn begin(
        &mut self,
        keys: Keys<'_>,
        covered: &[(String, Element)],
    ) -> Result<(Option<Element>, Option<Element>), Error> {
        let (key_bytes, derived) = (self.security.suite.key_bytes, self.security.derived_keys);
        match keys {
            Keys::Transport => Ok((None, None)),
            Keys::Shared(secret, reference) => {
                let key = SigningKey::Hmac(secret);
                let signature =
                    self.sign(SIGNATURE_ID, key, reference.clone(), derived, covered)?;
                self.cipher = Some(match derived {
                    true => self.derive("_cipherKey", secret, reference, key_bytes),
                    false => (cipher_key(secret, key_bytes)?, reference),
                });
                Ok((Some(signature), None))
            }
            Keys::Pair { own, reference, recipient } => {
                let key = cipher_key(&*zeroize::Zeroizing::new(random::<32>(self.rng)), key_bytes)?;
                let wrapped = recipient.rsa_key()?.wrap_key(&key, self.rng)?;
                let wrapped =
                    encryption::encrypted_key(&wrapped, key_info::of_thumbprint(recipient.der()));
                self.cipher = Some((key, local_reference(KEY_ID, ENCRYPTED_KEY)));
                let signature =
                    self.sign(SIGNATURE_ID, SigningKey::Rsa(own), reference, false, covered)?;
                Ok((Some(signature), Some(wrapped.attribute("Id", KEY_ID))))
            }
        }
    }

    fn derive(&mut self, id: &str, secret: &[u8], source: Element, bytes: usize) -> (Key, Element) {
        let trust = self.security.trust;
        let (token, key) = derive(trust, id, (secret, source), bytes, self.rng);
        self.items.push(token);
        (key, local_reference(id, &format!("{}/dk", trust.conversation().uri)))
    }

    fn sign(
        &mut self,
        id: &str,
        key: SigningKey<'_>,
        reference: Element,
        derive: bool,
        targets: &[(String, Element)],
    ) -> Result<Element, Error> {
        let suite = self.security.suite;
        let signer = targets
            .iter()
            .try_fold(Signer::new(suite.hash), |signer, (id, element)| signer.cover(id, element))?;
        let signature = match key {
            SigningKey::Hmac(secret) if derive => {
                let (key, reference) =
                    self.derive(&format!("{id}Key"), secret, reference, suite.signing_key_bytes());
                signer.sign(SigningKey::Hmac(&key), key_info_of(reference))?
            }
            _ => signer.sign(key, key_info_of(reference))?,
        };
        let value = signature.parse()?.root().child(DS, "SignatureValue")?.binary()?;
        self.signature_values.push(value);
        Ok(signature.attribute("Id", id))
    }

    fn push(&mut self, element: Element, encrypted: bool) -> Result<(), Error> {
        let item = if encrypted { self.conceal(element, TYPE_ELEMENT)? } else { element };
        self.items.push(item);
        Ok(())
    }

    /// Encrypts, unless that is left to TLS.
    fn conceal(&mut self, element: Element, kind: &str) -> Result<Element, Error> {
        let Some((key, reference)) = &self.cipher else { return Ok(element) };
        let id = format!("_encrypted{}", self.encrypted_ids.len());
        let data =
            encryption::encrypt(&element, kind, key, key_info_of(reference.clone()), self.rng)?;
        self.encrypted_ids.push(id.clone());
        Ok(data.attribute("Id", id))
    }
}
