//! PKCS #12 (RFC 7292), as OpenSSL, NSS, Java, Windows and macOS write it.
//!
//! The structure is walked here, since the libraries that do so take only DER, or one key, or no
//! character outside the Basic Multilingual Plane. Every primitive is a library's.

mod cipher;
mod password;

use cardcase_xml::PrivateKey;

use self::password::Password;
use crate::ber::Ber;
use crate::pem::{self, Item};
use crate::{Certificate, Error};

const DATA: &str = "1.2.840.113549.1.7.1";
const ENCRYPTED_DATA: &str = "1.2.840.113549.1.7.6";
const KEY_BAG: &str = "1.2.840.113549.1.12.10.1.1";
const SHROUDED_KEY_BAG: &str = "1.2.840.113549.1.12.10.1.2";
const CERTIFICATE_BAG: &str = "1.2.840.113549.1.12.10.1.3";
const X509_CERTIFICATE: &str = "1.2.840.113549.1.9.22.1";

const DAMAGED: Error = Error::Damaged("PKCS #12 archive");

/// The certificates and RSA keys in an archive. Which belong together shows in the keys themselves.
#[derive(Debug, Default)]
pub struct Archive {
    pub certificates: Vec<Certificate>,
    pub keys: Vec<PrivateKey>,
}

impl Archive {
    /// Also takes an archive in base64, and a file that has a key and its certificate in the clear.
    pub fn open(file: &[u8], password: &str) -> Result<Self, Error> {
        match Item::all(file)?.first() {
            Some(Item::Pkcs12(archive)) => Self::read(archive, &mut Password::new(password)),
            _ => {
                Ok(Self { certificates: pem::certificates(file)?, keys: pem::private_keys(file)? })
            }
        }
    }

    fn read(pfx: &Ber, password: &mut Password) -> Result<Self, Error> {
        let fields = pfx.fields().ok_or(DAMAGED)?;
        let (kind, content) = fields.get(1).and_then(Ber::content).ok_or(DAMAGED)?;
        if kind != DATA {
            return Err(Error::Encryption(kind));
        }
        let content = content.octets().ok_or(DAMAGED)?;
        if let Some(mac) = fields.get(2) {
            password.check_mac(mac, &content)?;
        }
        let mut archive = Self::default();
        for safe in Ber::new(&content).fields().ok_or(DAMAGED)? {
            for bag in open_safe(&safe, password)?.fields().ok_or(DAMAGED)? {
                archive.add(&bag, password)?;
            }
        }
        Ok(archive)
    }

    /// Passes over what is of no use here, such as a secret or an elliptic-curve key.
    fn add(&mut self, bag: &Ber, password: &mut Password) -> Result<(), Error> {
        let (kind, value) = bag.content().ok_or(DAMAGED)?;
        match &*kind {
            KEY_BAG => self.keys.extend(PrivateKey::from_der(value.bytes())),
            SHROUDED_KEY_BAG => {
                let [scheme, encrypted] = &value.fields().ok_or(DAMAGED)?[..] else {
                    return Err(DAMAGED);
                };
                self.keys
                    .extend(PrivateKey::from_der(password.decrypt(scheme, encrypted)?.bytes()));
            }
            CERTIFICATE_BAG => {
                let certificate = value.content().filter(|(kind, _)| kind == X509_CERTIFICATE);
                let der = certificate.and_then(|(_, certificate)| certificate.octets());
                self.certificates.extend(der.and_then(|der| Certificate::from_der(&der).ok()));
            }
            _ => {}
        }
        Ok(())
    }
}

/// The list of bags in one part of an archive.
fn open_safe(safe: &Ber, password: &mut Password) -> Result<Ber, Error> {
    let (kind, content) = safe.content().ok_or(DAMAGED)?;
    match &*kind {
        DATA => Ok(Ber::new(&content.octets().ok_or(DAMAGED)?)),
        ENCRYPTED_DATA => {
            let info = content.fields().and_then(|fields| fields.get(1)?.typed());
            let [scheme, encrypted] = &info.ok_or(DAMAGED)?.1[..] else { return Err(DAMAGED) };
            password.decrypt(scheme, encrypted)
        }
        _ => Err(Error::Encryption(kind)),
    }
}
