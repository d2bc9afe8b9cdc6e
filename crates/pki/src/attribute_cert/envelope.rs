//! Encrypted attributes (§7.1): CMS `EnvelopedData` (RFC 5652 §6) with RSA and AES-CBC.

use aws_lc_rs::rsa as lc;
use cardcase_xml::cipher::{self, Padding};
use cardcase_xml::{CryptoRng, KeyHolder as _, PrivateKey, random};
use der::asn1::{Any, ObjectIdentifier, OctetString, SetOfVec};
use der::{Choice, Decode as _, Encode as _, Sequence, Tag, Tagged as _};
use x509_cert::attr::Attribute as RawAttribute;
use x509_cert::certificate::Raw;
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::name::Name;
use x509_cert::serial_number::SerialNumber;
use x509_cert::spki::AlgorithmIdentifierOwned;
use zeroize::Zeroizing;

use crate::{Certificate, Error, X500Name, oid};

const ENVELOPED_DATA: ObjectIdentifier = oid("1.2.840.113549.1.7.3");
const ENCRYPTED_ATTRIBUTES: ObjectIdentifier = oid("1.2.840.113549.1.9.16.1.14");
const RSA_PKCS1: ObjectIdentifier = oid("1.2.840.113549.1.1.1");
const RSA_OAEP: ObjectIdentifier = oid("1.2.840.113549.1.1.7");
const AES_256_CBC: ObjectIdentifier = oid("2.16.840.1.101.3.4.1.42");
const AES_CBC: [ObjectIdentifier; 3] =
    [oid("2.16.840.1.101.3.4.1.2"), oid("2.16.840.1.101.3.4.1.22"), AES_256_CBC];

/// What is encrypted. It names its certificate, so that it cannot be copied into another.
#[derive(Sequence)]
pub(super) struct Clear {
    pub(super) issuer: GeneralName,
    pub(super) serial: SerialNumber<Raw>,
    pub(super) attributes: Vec<RawAttribute>,
}

#[derive(Sequence)]
struct ContentInfo {
    kind: ObjectIdentifier,
    #[asn1(context_specific = "0")]
    content: Enveloped,
}

#[derive(Sequence)]
struct Enveloped {
    version: u8,
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", optional = "true")]
    originator: Option<Vec<Any>>,
    recipients: SetOfVec<Any>,
    content: Content,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", optional = "true")]
    unprotected: Option<Vec<Any>>,
}

#[derive(Sequence)]
struct Content {
    kind: ObjectIdentifier,
    algorithm: AlgorithmIdentifierOwned,
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT")]
    encrypted: OctetString,
}

#[derive(Sequence)]
struct Recipient {
    version: u8,
    id: RecipientId,
    algorithm: AlgorithmIdentifierOwned,
    wrapped: OctetString,
}

#[derive(Choice)]
enum RecipientId {
    Certificate(IssuerSerial),
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT")]
    Key(OctetString),
}

#[derive(Sequence)]
struct IssuerSerial {
    issuer: Name,
    serial: SerialNumber<Raw>,
}

pub(super) fn seal(
    clear: &Clear,
    recipients: &[Certificate],
    rng: &mut dyn CryptoRng,
) -> Result<Any, Error> {
    let (key, iv) = (Zeroizing::new(random::<32>(rng)), random(rng));
    let mut infos = Vec::new();
    for certificate in recipients {
        let tbs = certificate.tbs();
        infos.push(Any::encode_from(&Recipient {
            version: 0,
            id: RecipientId::Certificate(IssuerSerial {
                issuer: tbs.issuer().clone(),
                serial: tbs.serial_number().clone(),
            }),
            algorithm: AlgorithmIdentifierOwned {
                oid: RSA_OAEP,
                parameters: Some(Any::new(Tag::Sequence, [])?),
            },
            wrapped: OctetString::new(certificate.rsa_key()?.wrap_key(&*key, rng)?)?,
        })?);
    }
    let content = Content {
        kind: ENCRYPTED_ATTRIBUTES,
        algorithm: AlgorithmIdentifierOwned {
            oid: AES_256_CBC,
            parameters: Some(Any::new(Tag::OctetString, iv)?),
        },
        encrypted: OctetString::new(cipher::encrypt(
            &*key,
            &iv,
            &Zeroizing::new(clear.to_der()?),
        )?)?,
    };
    let content = Enveloped {
        version: 0,
        originator: None,
        recipients: infos.try_into()?,
        content,
        unprotected: None,
    };
    Ok(Any::encode_from(&ContentInfo { kind: ENVELOPED_DATA, content })?)
}

/// `None` if it is for someone else. Call it only once a trusted signature over `value` has held:
/// these ciphers must not be tried on what an attacker can vary.
pub(super) fn open(
    value: &Any,
    ours: &[(Certificate, PrivateKey)],
) -> Result<Option<Clear>, Error> {
    let ContentInfo { kind, content: Enveloped { recipients, content, .. } } = value.decode_as()?;
    if (kind, content.kind) != (ENVELOPED_DATA, ENCRYPTED_ATTRIBUTES) {
        return Err(Error::Value("its content is of the wrong type".into()));
    }
    // The tagged kinds of recipient have no RSA key, so are not us.
    for recipient in recipients.iter().filter(|recipient| recipient.tag() == Tag::Sequence) {
        let recipient: Recipient = recipient.decode_as()?;
        if let Some((_, key)) = ours.iter().find(|(certificate, _)| recipient.id.is(certificate)) {
            return decrypt(&content, &recipient.unwrap_key(key)?).map(Some);
        }
    }
    Ok(None)
}

fn decrypt(content: &Content, key: &[u8]) -> Result<Clear, Error> {
    let AlgorithmIdentifierOwned { oid, parameters } = &content.algorithm;
    let iv = parameters
        .as_ref()
        .and_then(|iv| iv.value().try_into().ok())
        .filter(|_| AES_CBC.contains(oid));
    let iv = iv.ok_or_else(|| Error::Value(format!("its cipher ({oid}) is not AES-CBC")))?;
    let plain = cipher::decrypt(key, iv, content.encrypted.as_bytes().into(), Padding::Pkcs7)?;
    Ok(Clear::from_der(&plain).map_err(|_| cardcase_xml::Error::Decryption)?)
}

impl RecipientId {
    fn is(&self, certificate: &Certificate) -> bool {
        match self {
            Self::Certificate(IssuerSerial { issuer, serial }) => {
                serial == certificate.tbs().serial_number()
                    && X500Name(issuer.clone()) == certificate.issuer_name()
            }
            Self::Key(identifier) => {
                certificate.key_identifier().as_deref() == Some(identifier.as_bytes())
            }
        }
    }
}

impl Recipient {
    fn unwrap_key(&self, key: &PrivateKey) -> Result<Zeroizing<Vec<u8>>, Error> {
        let wrapped = self.wrapped.as_bytes();
        let default =
            self.algorithm.parameters.as_ref().is_none_or(|given| given.value().is_empty());
        match self.algorithm.oid {
            RSA_OAEP if default => Ok(key.unwrap_key(wrapped)?),
            // What OpenSSL and Bouncy Castle use unless told otherwise.
            RSA_PKCS1 => {
                let key = lc::PrivateDecryptingKey::from_pkcs8(&key.to_pkcs8()?).ok();
                let plain = key
                    .and_then(|key| lc::Pkcs1PrivateDecryptingKey::new(key).ok())
                    .and_then(|key| {
                        let mut buffer = Zeroizing::new(vec![0; key.min_output_size()]);
                        key.decrypt(wrapped, &mut buffer)
                            .ok()
                            .map(|plain| Zeroizing::new(plain.to_vec()))
                    });
                Ok(plain.ok_or(cardcase_xml::Error::Decryption)?)
            }
            _ => Err(Error::Value(
                "its key is wrapped by neither RSA nor RSA-OAEP with SHA-1".into(),
            )),
        }
    }
}
