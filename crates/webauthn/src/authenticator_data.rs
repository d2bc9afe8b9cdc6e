//! Authenticator data (§6.1): what an authenticator says of itself in each ceremony.

use crate::bytes::sha256;
use crate::{Passkey, UserVerified, cbor};

pub(crate) const USER_PRESENT: u8 = 0x01;
pub(crate) const USER_VERIFIED: u8 = 0x04;
pub(crate) const BACKUP_ELIGIBLE: u8 = 0x08;
pub(crate) const BACKED_UP: u8 = 0x10;
const HAS_CREDENTIAL: u8 = 0x40;
const HAS_EXTENSIONS: u8 = 0x80;

/// Names Cardcase, the same for everyone, so that a site can label the passkey (§6.5.1).
const AAGUID: u128 = 0xd84bd5a4_4656_496f_bddf_fc20c8e42a37;

/// Writes the data, with the attested credential if a public key is given.
pub(crate) fn write(passkey: &Passkey, verified: UserVerified, cose_key: Option<&[u8]>) -> Vec<u8> {
    let flag = |flag: u8, set: bool| if set { flag } else { 0 };
    let flags = USER_PRESENT
        | flag(USER_VERIFIED, verified == UserVerified::Yes)
        | flag(BACKUP_ELIGIBLE, passkey.backup_eligible)
        | flag(BACKED_UP, passkey.backup_eligible && passkey.backed_up)
        | flag(HAS_CREDENTIAL, cose_key.is_some());
    let rp_id_hash = sha256(passkey.rp_id.as_bytes());
    let mut data = [rp_id_hash.as_ref(), &[flags], &passkey.counter.to_be_bytes()].concat();
    if let Some(cose_key) = cose_key {
        data.extend(AAGUID.to_be_bytes());
        data.extend((passkey.id.len() as u16).to_be_bytes());
        data.extend_from_slice(&passkey.id);
        data.extend_from_slice(cose_key);
    }
    data
}

/// What an assertion's signature covers (§6.3.3).
pub(crate) fn signed_message(authenticator_data: &[u8], client_data: &[u8]) -> Vec<u8> {
    [authenticator_data, sha256(client_data).as_ref()].concat()
}

pub(crate) struct AuthenticatorData<'a> {
    pub(crate) rp_id_hash: &'a [u8],
    flags: u8,
    pub(crate) counter: u32,
    pub(crate) credential: Option<AttestedCredential<'a>>,
}

pub(crate) struct AttestedCredential<'a> {
    pub(crate) id: &'a [u8],
    pub(crate) cose_key: cbor::Map,
}

impl<'a> AuthenticatorData<'a> {
    pub(crate) fn read(mut input: &'a [u8]) -> Option<Self> {
        let rp_id_hash = input.split_off(..32)?;
        let flags = *input.split_off_first()?;
        let counter = u32::from_be_bytes(input.split_off(..4)?.try_into().ok()?);
        let mut data = Self { rp_id_hash, flags, counter, credential: None };
        if data.has(HAS_CREDENTIAL) {
            let _aaguid = input.split_off(..16)?;
            let length = u16::from_be_bytes(input.split_off(..2)?.try_into().ok()?);
            let id = input.split_off(..usize::from(length))?;
            data.credential =
                Some(AttestedCredential { id, cose_key: cbor::Map::take(&mut input)? });
        }
        if data.has(HAS_EXTENSIONS) {
            cbor::Map::take(&mut input)?;
        }
        input.is_empty().then_some(data)
    }

    pub(crate) fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }
}
