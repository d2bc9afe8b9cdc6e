//! Where the key of a certificate credential is (§5.3).

mod pkcs11;

use std::path::PathBuf;
use std::sync::Arc;

use cardcase_pki::pkcs12::Archive;
use cardcase_pki::{Certificate, Error as PkiError, leaves, pem};
use cardcase_xml::{KeyHolder, MAX_MESSAGE_BYTES};
use secrecy::{ExposeSecret as _, SecretString};

use crate::error::{Error, IssuerError};
use crate::files;
use crate::memory::in_background;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum KeyStore {
    /// PKCS #12.
    File(PathBuf),
    /// Whatever the PKCS #11 module finds.
    SmartCard,
}

/// A certificate, and the use of its key.
#[derive(Clone)]
pub(crate) struct CertifiedKey {
    certificate: Certificate,
    key: Arc<dyn KeyHolder>,
}

impl KeyStore {
    /// Finds the certificate with this thumbprint. `secret` is the file's password or the smart
    /// card's PIN. With none, [`Error::NeedsPassword`] or [`Error::NeedsPin`] says that one is due.
    pub(super) async fn open(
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
    pub(super) fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    pub(super) fn key(&self) -> &dyn KeyHolder {
        &*self.key
    }
}

fn from_file(
    file: &[u8],
    thumbprint: &[u8],
    password: Option<&SecretString>,
) -> Result<CertifiedKey, Error> {
    let archive = Archive::open(file, password.map_or("", |p| p.expose_secret()));
    let Archive { certificates, keys } = archive.map_err(|error| match error {
        PkiError::WrongPassword if password.is_none() => Error::NeedsPassword,
        PkiError::WrongPassword => IssuerError::WrongFilePassword.into(),
        PkiError::Encryption(_) => IssuerError::Pkcs12Encryption.into(),
        PkiError::NotFound(_) | PkiError::Damaged(_) => IssuerError::NotPkcs12.into(),
        named => named.into(),
    })?;
    let Some(certificate) = certificates.iter().find(|own| own.thumbprint() == thumbprint) else {
        let other = leaves(&certificates).first().map(|other| other.subject().short());
        return Err(other.map_or(IssuerError::NotPkcs12, IssuerError::OtherCertificate).into());
    };
    let (key, _) =
        pem::pair(keys, std::slice::from_ref(certificate)).ok_or(IssuerError::NotPkcs12)?;
    Ok(CertifiedKey { certificate: certificate.clone(), key: Arc::new(key) })
}
