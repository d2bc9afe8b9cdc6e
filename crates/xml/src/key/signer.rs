//! PKCS #1 v1.5 signing by AWS-LC, whose assembly is several times as fast as the `rsa` crate. Its
//! safe wrapper does not sign with SHA-1, which the profile asks for, hence the unsafe code.
#![expect(unsafe_code)]

use std::ptr::NonNull;

use aws_lc_sys as lc;

use super::Hash;

/// Owns an `RSA` private key, which AWS-LC wipes when it is freed.
pub(super) struct Signer(NonNull<lc::RSA>);

// SAFETY: `rsa.h` allows one key to sign on several threads at once, and nothing here changes it.
unsafe impl Send for Signer {}
// SAFETY: as for `Send`.
unsafe impl Sync for Signer {}

impl Signer {
    /// `None` for a key that AWS-LC does not take.
    pub(super) fn from_pkcs1(der: &[u8]) -> Option<Self> {
        // Picks the assembly for this processor; it does nothing after the first call.
        lc::init();
        // SAFETY: the pointer and length are those of `der`, which is only read.
        NonNull::new(unsafe { lc::RSA_private_key_from_bytes(der.as_ptr(), der.len()) }).map(Self)
    }

    pub(super) fn sign(&self, hash: Hash, message: &[u8]) -> Option<Vec<u8>> {
        let algorithm = match hash {
            Hash::Sha1 => lc::NID_sha1,
            Hash::Sha256 => lc::NID_sha256,
            Hash::Sha512 => lc::NID_sha512,
        };
        let (key, digest, mut written) = (self.0.as_ptr(), hash.digest(message), 0);
        // SAFETY: the key is live.
        let size = unsafe { lc::RSA_size(key) };
        let mut signature = vec![0; size.try_into().ok()?];
        let output = signature.as_mut_ptr();
        // SAFETY: the key is live, the digest has the length that is passed, and `output` has the
        // `RSA_size` bytes that are written.
        let status = unsafe {
            lc::RSA_sign(algorithm, digest.as_ptr(), digest.len(), output, &mut written, key)
        };
        (status == 1 && written == size).then_some(signature)
    }
}

impl Drop for Signer {
    fn drop(&mut self) {
        // SAFETY: `from_pkcs1` allocated it, and nothing else frees it.
        unsafe { lc::RSA_free(self.0.as_ptr()) }
    }
}
