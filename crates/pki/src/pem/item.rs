//! What a file holds. Each thing is known by its shape, since labels and file names are often wrong.

use cardcase_xml::ns::DS;
use cardcase_xml::{Document, Node, Ns, base64, key_info, text};
use der::Decode as _;
use rustls_pki_types::{PrivateKeyDer, PrivatePkcs1KeyDer, PrivatePkcs8KeyDer, PrivateSec1KeyDer};
use zeroize::Zeroizing;

use super::armor;
use crate::attribute_cert::AttributeCertificate;
use crate::ber::{BIT_STRING, Ber, INTEGER, OCTET_STRING, OID, SEQUENCE, TIMES};
use crate::{Certificate, Error};

const METADATA: Ns = Ns::new("md", "urn:oasis:names:tc:SAML:2.0:metadata");
const USUAL_RSA_EXPONENT: u32 = 65537;
const SIGNED_DATA: &str = "1.2.840.113549.1.7.2";

pub(crate) enum Item {
    Certificate(Certificate),
    PrivateKey(PrivateKeyDer<'static>),
    EncryptedKey,
    /// A `SubjectPublicKeyInfo`, or the `RSAPublicKey` of PKCS #1.
    PublicKey(Ber),
    Pkcs12(Ber),
    /// A PEM block, by its label, that is not what any label promises.
    Damaged(String),
    Other(&'static str),
}

impl Item {
    /// Everything in a file, in order.
    pub(crate) fn all(file: &[u8]) -> Result<Vec<Self>, Error> {
        let binary = Self::of_binary(file);
        if !binary.is_empty() {
            return Ok(binary);
        }
        if let [0xfe, 0xed, 0xfe, 0xed, ..] | [0xce, 0xce, 0xce, 0xce, ..] = file {
            return Ok(vec![Self::Other("a Java key store")]);
        }
        let text = text::decode(file).unwrap_or_else(|_| String::from_utf8_lossy(file));
        let blocks = armor::blocks(&text);
        if !blocks.is_empty() {
            return Ok(blocks.into_iter().flat_map(Self::of_block).collect());
        }
        match text.trim_start() {
            xml if xml.starts_with('<') && xml.contains(METADATA.uri) => Self::of_metadata(file),
            xml if xml.starts_with('<') => Ok(vec![Self::Other("XML or a web page")]),
            ssh if ssh.starts_with("ssh-") => Ok(vec![Self::Other("an SSH key")]),
            bare => Ok(Self::of_binary(&Zeroizing::new(base64::decode(bare).unwrap_or_default()))),
        }
    }

    /// For "it holds no certificate, but …".
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Certificate(_) => "a certificate",
            Self::PrivateKey(_) => "a private key",
            Self::EncryptedKey => "an encrypted private key",
            Self::PublicKey(_) => "a public key",
            Self::Pkcs12(_) => "a PKCS #12 archive, which `openssl pkcs12 -nodes` turns into PEM",
            Self::Damaged(_) => "a PEM block of another kind",
            Self::Other(name) => name,
        }
    }

    fn of_block(block: armor::Block<'_>) -> Vec<Self> {
        if block.is_encrypted {
            return vec![Self::EncryptedKey];
        }
        if block.label.starts_with("OPENSSH") {
            return vec![Self::Other("an SSH key")];
        }
        if block.label.ends_with("PARAMETERS") {
            return vec![Self::Other("the parameters of an algorithm")];
        }
        if block.label.ends_with("PUBLIC KEY") {
            let value = Ber::new(&block.content);
            if value.fields().is_some_and(|fields| fields.iter().map(Ber::tag).eq([INTEGER; 2])) {
                return vec![Self::PublicKey(value)];
            }
        }
        match Self::of_binary(&block.content) {
            items if items.is_empty() => vec![Self::Damaged(block.label.into())],
            items => items,
        }
    }

    fn of_binary(bytes: &[u8]) -> Vec<Self> {
        Ber::sequences(bytes).into_iter().filter_map(Self::of_value).flatten().collect()
    }

    fn of_value(value: Ber) -> Option<Vec<Self>> {
        let bytes = value.bytes();
        if let Ok(certificate) = Certificate::from_der(bytes) {
            return Some(vec![Self::Certificate(certificate)]);
        }
        let fields = value.fields()?;
        let item = match Vec::from_iter(fields.iter().map(Ber::tag))[..] {
            [INTEGER, SEQUENCE, ..] if fields[0].number() == Some(3) => Self::Pkcs12(value),
            [INTEGER, SEQUENCE, OCTET_STRING, ..] => {
                Self::PrivateKey(PrivatePkcs8KeyDer::from(bytes.to_vec()).into())
            }
            // A key starts with its version, and X9.42 Diffie-Hellman parameters with a prime.
            [INTEGER, INTEGER, INTEGER, INTEGER, ..] if fields[0].number().is_some() => {
                Self::PrivateKey(PrivatePkcs1KeyDer::from(bytes.to_vec()).into())
            }
            [INTEGER, OCTET_STRING, ..] => {
                Self::PrivateKey(PrivateSec1KeyDer::from(bytes.to_vec()).into())
            }
            [SEQUENCE, OCTET_STRING] => Self::EncryptedKey,
            [SEQUENCE, BIT_STRING] => Self::PublicKey(value),
            // Diffie-Hellman parameters are two integers as well, and anyone can sign for them as
            // an RSA key. So a key with another exponent needs a PEM label to say what it is.
            [INTEGER, INTEGER] if fields[1].number() == Some(USUAL_RSA_EXPONENT) => {
                Self::PublicKey(value)
            }
            [OID, _] => return Self::of_pkcs7(&value),
            _ if AttributeCertificate::is_in(bytes) => Self::Other("an attribute certificate"),
            _ if x509_cert::request::CertReq::from_der(bytes).is_ok() => {
                Self::Other("a request for a certificate")
            }
            [SEQUENCE, SEQUENCE, BIT_STRING] if has_time(&fields[0]) => {
                Self::Other("a list of revocations")
            }
            _ => return None,
        };
        Some(vec![item])
    }

    /// The certificates of a `SignedData` (RFC 5652 §5.1). Its signatures, if any, are not read.
    fn of_pkcs7(value: &Ber) -> Option<Vec<Self>> {
        let (_, signed) = value.content().filter(|(kind, _)| kind == SIGNED_DATA)?;
        let certificates = signed.fields()?.get(3)?.tagged_fields()?;
        let certificates = certificates.iter().map(|each| Certificate::from_der(each.bytes()));
        Some(certificates.flatten().map(Self::Certificate).collect())
    }

    /// The signing certificates in SAML or WS-Federation metadata. The one that signed the
    /// metadata itself is not among them.
    fn of_metadata(file: &[u8]) -> Result<Vec<Self>, Error> {
        let document = Document::parse(file)?;
        let entities = document.root().descendants();
        let entities = entities.filter(|node| node.is(METADATA, "EntityDescriptor"));
        let entity = match Vec::from_iter(entities)[..] {
            [] => return Ok(vec![Self::Other("XML or a web page")]),
            [entity] => entity,
            // Any of them could then sign in the name of the one that is meant.
            _ => return Ok(vec![Self::Other("the metadata of several parties")]),
        };
        let keys = entity.children().flat_map(|role| role.all(METADATA, "KeyDescriptor"));
        let signs = |key: &Node<'_>| key.attribute("use") != Some("encryption");
        let mut certificates = Vec::new();
        for key in keys.filter(signs) {
            certificates.extend(key_info::certificates(key.child(DS, "KeyInfo")?)?);
        }
        if certificates.is_empty() {
            return Ok(vec![Self::Other("metadata with no signing certificate")]);
        }
        certificates.iter().map(|der| Certificate::from_der(der).map(Self::Certificate)).collect()
    }
}

/// Of the signed structures, only a list of revocations has a time among its own fields.
fn has_time(content: &Ber) -> bool {
    content.fields().is_some_and(|fields| fields.iter().any(|field| TIMES.contains(&field.tag())))
}
