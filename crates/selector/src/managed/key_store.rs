//! Where the key of a certificate credential is (§5.3).

mod pkcs11;
mod pkcs12;

use std::path::PathBuf;
use std::sync::Arc;

use cardcase_pki::Certificate;
use cardcase_xml::{KeyHolder, MAX_MESSAGE_BYTES};
use secrecy::{ExposeSecret as _, SecretString};

use super::{Failure, in_background};
use crate::{Error, files};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum KeyStore {
    /// PKCS #12.
    File(PathBuf),
    /// Whatever the PKCS #11 module finds.
    SmartCard,
}

/// A certificate, and the use of its key.
#[derive(Clone)]
pub struct CertifiedKey {
    certificate: Certificate,
    key: Arc<dyn KeyHolder>,
}

impl KeyStore {
    /// Finds the certificate with this thumbprint. `secret` is the file's password or the smart
    /// card's PIN. With none, [`Error::NeedsPassword`] or [`Error::NeedsPin`] says that one is due.
    pub async fn open(
        &self,
        thumbprint: &[u8],
        secret: Option<SecretString>,
    ) -> Result<CertifiedKey, Error> {
        let (store, thumbprint) = (self.clone(), thumbprint.to_vec());
        in_background(move || match store {
            Self::SmartCard => pkcs11::open(&thumbprint, secret.as_ref()),
            Self::File(path) => {
                let file = files::read(&path, MAX_MESSAGE_BYTES)?;
                from_file(&file, &thumbprint, secret.as_ref()).map_err(|error| error.in_file(path))
            }
        })
        .await
    }
}

impl CertifiedKey {
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    pub fn key(&self) -> &dyn KeyHolder {
        &*self.key
    }
}

fn from_file(
    file: &[u8],
    thumbprint: &[u8],
    password: Option<&SecretString>,
) -> Result<CertifiedKey, Error> {
    let (certificate, key) = match pkcs12::open(file, password.map_or("", |p| p.expose_secret())) {
        Err(Failure::WrongFilePassword) if password.is_none() => return Err(Error::NeedsPassword),
        outcome => outcome?,
    };
    match certificate.thumbprint() == thumbprint {
        true => Ok(CertifiedKey { certificate, key: Arc::new(key) }),
        false => Err(Failure::OtherCertificate(certificate.subject().short()).into()),
    }
}
