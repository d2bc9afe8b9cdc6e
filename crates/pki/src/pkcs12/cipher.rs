//! The ciphers that archives use. All but AES are obsolete, and still what Windows and macOS write.

use cardcase_xml::cipher::{self as aes, Padding};
use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{
    BlockCipherDecrypt, BlockModeDecrypt as _, KeyInit, KeyIvInit as _, StreamCipher as _,
};
use zeroize::Zeroizing;

#[derive(Clone, Copy)]
pub(super) enum Cipher {
    Aes,
    Des,
    TwoKeyDes,
    TripleDes,
    Rc2,
    Rc4,
}

impl Cipher {
    /// The cipher of a scheme in RFC 7292 appendix C, with the length of its key.
    pub(super) fn of_pkcs12(oid: &str) -> Option<(Self, usize)> {
        Some(match oid.strip_prefix("1.2.840.113549.1.12.1.")? {
            "1" => (Self::Rc4, 16),
            "2" => (Self::Rc4, 5),
            "3" => (Self::TripleDes, 24),
            "4" => (Self::TwoKeyDes, 16),
            "5" => (Self::Rc2, 16),
            "6" => (Self::Rc2, 5),
            _ => return None,
        })
    }

    /// The same for PBES2 (RFC 8018 appendix B.2).
    pub(super) fn of_pbes2(oid: &str) -> Option<(Self, usize)> {
        Some(match oid {
            "2.16.840.1.101.3.4.1.2" => (Self::Aes, 16),
            "2.16.840.1.101.3.4.1.22" => (Self::Aes, 24),
            "2.16.840.1.101.3.4.1.42" => (Self::Aes, 32),
            "1.2.840.113549.3.7" => (Self::TripleDes, 24),
            "1.3.14.3.2.7" => (Self::Des, 8),
            _ => return None,
        })
    }

    pub(super) fn decrypt(self, key: &[u8], iv: &[u8], data: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        match self {
            Self::Aes => aes::decrypt(key, iv.try_into().ok()?, data.into(), Padding::Pkcs7).ok(),
            Self::Des => decrypt_cbc::<des::Des>(key, iv, data),
            Self::TwoKeyDes => decrypt_cbc::<des::TdesEde2>(key, iv, data),
            Self::TripleDes => decrypt_cbc::<des::TdesEde3>(key, iv, data),
            Self::Rc2 => decrypt_cbc::<rc2::Rc2>(key, iv, data),
            Self::Rc4 => {
                let mut plain = Zeroizing::new(data.to_vec());
                rc4::Rc4::new_from_slice(key).ok()?.apply_keystream(&mut plain);
                Some(plain)
            }
        }
    }
}

fn decrypt_cbc<C: BlockCipherDecrypt + KeyInit>(
    key: &[u8],
    iv: &[u8],
    data: &[u8],
) -> Option<Zeroizing<Vec<u8>>> {
    let decryptor = cbc::Decryptor::<C>::new_from_slices(key, iv).ok()?;
    decryptor.decrypt_padded_vec::<Pkcs7>(data).ok().map(Into::into)
}
