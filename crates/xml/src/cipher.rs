//! AES-CBC, which the profiles prescribe for tokens, messages, stores and PINs; and AES-GCM, which
//! newer issuers use.

use aes::cipher::block_padding::{NoPadding, Pkcs7};
use aes::cipher::{BlockModeDecrypt as _, BlockModeEncrypt as _, KeyIvInit as _};
use aes::{Aes128, Aes192, Aes256};
use aws_lc_rs::aead;
use cbc::{Decryptor, Encryptor};
use zeroize::Zeroizing;

use crate::Error;

pub const BLOCK: usize = 16;

/// Encrypts with PKCS #7 padding. The key's length chooses the variant of AES.
pub fn encrypt(key: &[u8], iv: &[u8; BLOCK], plain: &[u8]) -> Result<Vec<u8>, Error> {
    let encrypted = match key.len() {
        16 => Encryptor::<Aes128>::new_from_slices(key, iv)
            .map(|c| c.encrypt_padded_vec::<Pkcs7>(plain)),
        24 => Encryptor::<Aes192>::new_from_slices(key, iv)
            .map(|c| c.encrypt_padded_vec::<Pkcs7>(plain)),
        _ => Encryptor::<Aes256>::new_from_slices(key, iv)
            .map(|c| c.encrypt_padded_vec::<Pkcs7>(plain)),
    };
    encrypted.map_err(|_| Error::Key(format!("{} bytes is no length for an AES key", key.len())))
}

/// What must hold of the padding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Padding {
    Pkcs7,
    /// XML Encryption defines the last byte alone, and some writers make the others random.
    LastByte,
}

/// Decrypts in place, since a card store can be large.
pub fn decrypt(
    key: &[u8],
    iv: &[u8; BLOCK],
    data: Vec<u8>,
    padding: Padding,
) -> Result<Zeroizing<Vec<u8>>, Error> {
    let mut data = Zeroizing::new(data);
    let whole_blocks = match key.len() {
        16 => Decryptor::<Aes128>::new_from_slices(key, iv)
            .map(|c| c.decrypt_padded::<NoPadding>(&mut data).is_ok()),
        24 => Decryptor::<Aes192>::new_from_slices(key, iv)
            .map(|c| c.decrypt_padded::<NoPadding>(&mut data).is_ok()),
        _ => Decryptor::<Aes256>::new_from_slices(key, iv)
            .map(|c| c.decrypt_padded::<NoPadding>(&mut data).is_ok()),
    };
    let (Ok(true), Some(&pad @ 1..=16)) = (whole_blocks, data.last()) else {
        return Err(Error::Decryption);
    };
    let length = data.len() - usize::from(pad);
    if padding == Padding::Pkcs7 && data[length..].iter().any(|&byte| byte != pad) {
        return Err(Error::Decryption);
    }
    data.truncate(length);
    Ok(data)
}

/// Decrypts a nonce, a ciphertext and a tag, joined as XML Encryption 1.1 §5.2.4 has them.
pub(crate) fn decrypt_gcm(key: &[u8], data: &[u8]) -> Result<Zeroizing<Vec<u8>>, Error> {
    let algorithm = match key.len() {
        16 => &aead::AES_128_GCM,
        24 => &aead::AES_192_GCM,
        _ => &aead::AES_256_GCM,
    };
    let key = aead::UnboundKey::new(algorithm, key).map_err(|_| Error::Decryption)?;
    let (nonce, body) = data.split_first_chunk().ok_or(Error::Decryption)?;
    let (nonce, mut body) =
        (aead::Nonce::assume_unique_for_key(*nonce), Zeroizing::new(body.to_vec()));
    let plain = aead::LessSafeKey::new(key).open_in_place(nonce, aead::Aad::empty(), &mut body);
    let length = plain.map_err(|_| Error::Decryption)?.len();
    body.truncate(length);
    Ok(body)
}
