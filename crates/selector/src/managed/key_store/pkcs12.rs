//! PKCS #12 by AWS-LC, which reads BER and the old ciphers of Windows as well.
//! Its safe wrapper does not offer it, hence the unsafe code.
#![expect(unsafe_code)]

use std::ffi::c_int;
use std::ptr::null_mut;

use aws_lc_sys as lc;
use cardcase_pki::Certificate;
use cardcase_xml::PrivateKey;
use zeroize::Zeroizing;

use crate::managed::Failure;

/// The file's key, with the certificate that it belongs to.
pub(super) fn open(file: &[u8], password: &str) -> Result<(Certificate, PrivateKey), Failure> {
    let password = Zeroizing::new([password.as_bytes(), &[0]].concat());
    let (mut key, mut certificate) = (null_mut(), null_mut());
    // SAFETY: `file` is read within its length and `password` is terminated. Each object is used
    // only if it is not null, and freed once, by a function that accepts null.
    let (certificate, key, error) = unsafe {
        lc::ERR_clear_error();
        let archive = lc::d2i_PKCS12(null_mut(), &mut file.as_ptr(), file.len());
        if !archive.is_null() {
            lc::PKCS12_parse(
                archive,
                password.as_ptr().cast(),
                &mut key,
                &mut certificate,
                null_mut(),
            );
        }
        let found = (
            (!certificate.is_null()).then(|| der(|out| lc::i2d_X509(certificate, out))),
            (!key.is_null()).then(|| der(|out| lc::i2d_PrivateKey(key, out))),
            lc::ERR_peek_last_error(),
        );
        lc::ERR_clear_error();
        lc::X509_free(certificate);
        lc::EVP_PKEY_free(key);
        lc::PKCS12_free(archive);
        found
    };
    // The library is in the top byte and the reason in the low 12 bits.
    match ((error >> 24) as c_int, (error & 0xfff) as c_int) {
        (lc::ERR_LIB_PKCS12, lc::PKCS12_R_MAC_VERIFY_FAILURE) => {
            return Err(Failure::WrongFilePassword);
        }
        (lc::ERR_LIB_PKCS8, lc::PKCS8_R_KEYGEN_FAILURE | lc::PKCS8_R_UNKNOWN_ALGORITHM) => {
            return Err(Failure::Pkcs12Encryption);
        }
        _ => {}
    }
    let certificate = certificate.and_then(|der| Certificate::from_der(&der).ok());
    certificate.zip(key.and_then(|der| PrivateKey::from_der(&der).ok())).ok_or(Failure::NotPkcs12)
}

/// Runs an `i2d` function, which gives the length for a null pointer and else writes that much.
fn der(write: impl Fn(*mut *mut u8) -> c_int) -> Zeroizing<Vec<u8>> {
    let mut bytes = Zeroizing::new(vec![0; usize::try_from(write(null_mut())).unwrap_or(0)]);
    if !bytes.is_empty() {
        write(&mut bytes.as_mut_ptr());
    }
    bytes
}
