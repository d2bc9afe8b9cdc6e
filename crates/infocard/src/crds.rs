//! `.crds` files: cards with their secrets, under a password (§8.2).
//!
//! The format is weak. The password is stretched by only 1,000 hashes, and the integrity code
//! covers the last 16 bytes alone, so it catches a wrong password and little else.

use cardcase_xml::cipher::{self, BLOCK, Padding};
use cardcase_xml::ns::XENC;
use cardcase_xml::stream::{Records, padding_for, text_of};
use cardcase_xml::{
    CryptoRng, Error as XmlError, MAX_RECORD_BYTES, base64, max_written_bytes, random, text,
};
use sha2::{Digest as _, Sha256};
use subtle::ConstantTimeEq as _;
use zeroize::Zeroizing;

use crate::password::{self, Encoding, ITERATIONS};
use crate::{Card, Error, IC, roaming};

pub const MAX_BYTES: usize = 256 << 20;
pub const MAX_CARDS: usize = 20_000;
const BYTE_ORDER_MARK: &str = "\u{feff}";
const ENCRYPTION_ENTROPY: u128 = 0xd9597b26_1ed8b344_9323b396_85de95fc;
const INTEGRITY_ENTROPY: u128 = 0xc4017bf1_6bad2f42_aff4977d_046803db;

/// A file whose envelope has been read.
pub struct EncryptedStore {
    salt: Vec<u8>,
    iv: [u8; BLOCK],
    integrity_code: [u8; 32],
    ciphertext: Vec<u8>,
}

impl EncryptedStore {
    pub fn read(file: &[u8]) -> Result<Self, Error> {
        let text = decode(file)?;
        Records::new(&text)?.root().expect(IC, "EncryptedStore")?;
        let bad = |place: &str| XmlError::BadValue {
            place: format!("<{place}>"),
            expected: "whole: the file is damaged",
        };
        let binary = |ns, name| base64::decode(&text_of(&text, ns, name)?).ok_or_else(|| bad(name));
        let mut ciphertext = binary(XENC, "CipherValue")?;
        let split = || {
            let (iv, rest) = ciphertext.split_first_chunk()?;
            let (code, rest) = rest.split_first_chunk()?;
            (rest.len() >= 2 * BLOCK && rest.len() % BLOCK == 0).then_some((*iv, *code))
        };
        let (iv, integrity_code) = split().ok_or_else(|| bad("CipherValue"))?;
        ciphertext.drain(..iv.len() + integrity_code.len());
        Ok(Self { salt: binary(IC, "StoreSalt")?, iv, integrity_code, ciphertext })
    }

    /// The plaintext, for [`read_cards`].
    pub fn decrypt(&self, password: &str) -> Result<Zeroizing<Vec<u8>>, Error> {
        let mut candidates = password::readings(password)
            .into_iter()
            .map(|(_, bytes)| Keys::new(&bytes, &self.salt));
        let keys = candidates.find(|keys| self.fits(keys)).ok_or(Error::WrongPassword)?;
        Ok(cipher::decrypt(&*keys.encryption, &self.iv, self.ciphertext.clone(), Padding::Pkcs7)?)
    }

    /// Decrypts, then reads. `progress` hears how many cards are done, of how many.
    pub fn open(
        &self,
        password: &str,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Result<Vec<Card>, Error> {
        read_cards(&self.decrypt(password)?, progress).map_err(|error| match error {
            Error::Xml(
                cause @ (XmlError::Encoding(_) | XmlError::Malformed(_) | XmlError::CutOff),
            ) => {
                // The parser's own words could quote a secret.
                let cause = if let XmlError::Malformed(_) = cause {
                    "it is not well-formed XML".into()
                } else {
                    cause.to_string()
                };
                Error::DamagedStore(cause)
            }
            other => other,
        })
    }

    /// The last two blocks hold all that the integrity code covers.
    fn fits(&self, keys: &Keys) -> bool {
        let (before, tail) = self.ciphertext.split_at(self.ciphertext.len() - 2 * BLOCK);
        let iv = before.last_chunk().unwrap_or(&self.iv);
        cipher::decrypt(&*keys.encryption, iv, tail.into(), Padding::Pkcs7).is_ok_and(|plain| {
            keys.integrity_code(&self.iv, &plain).ct_eq(&self.integrity_code).into()
        })
    }
}

/// The cards in a `RoamingStore` document.
pub fn read_cards(
    store: &[u8],
    progress: &mut dyn FnMut(usize, usize),
) -> Result<Vec<Card>, Error> {
    let text = decode(store)?;
    let records = Records::new(&text)?;
    records.root().expect(IC, "RoamingStore")?;
    if records.count() > MAX_CARDS {
        return Err(Error::TooManyCards);
    }
    let mut cards = Vec::with_capacity(records.count());
    let mut room = max_written_bytes(store.len());
    for source in records.sources() {
        let card = records.read(source, |node| {
            node.is(IC, "RoamingInformationCard").then(|| roaming::read(node, room)).transpose()
        })?;
        let weight = card.as_ref().map_or(0, roaming::weight);
        room = room.checked_sub(weight).ok_or(XmlError::GrowsTooLarge)?;
        cards.extend(card);
        progress(cards.len(), records.count());
    }
    Ok(cards)
}

/// A whole file. Refuses to write one that could not be read back.
pub fn write(cards: &[Card], password: &str, rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error> {
    if cards.len() > MAX_CARDS {
        return Err(Error::TooManyCards);
    }
    let mut store = Zeroizing::new(format!("<RoamingStore xmlns=\"{}\">", IC.uri));
    for card in cards {
        // The margin is for the tags that a record is read within.
        let record = roaming::write(card)?.to_string_within(MAX_RECORD_BYTES - 1024);
        store.push_str(&Zeroizing::new(record.ok_or(XmlError::TooLarge(MAX_RECORD_BYTES))?));
    }
    let end = store.len();
    store.push_str("</RoamingStore>");
    // The limits go by a file's length. Cards that were each within them, or came before them, may
    // be past them together, and spaces make up for that.
    let weight: usize = cards.iter().map(roaming::weight).sum();
    let excess = weight.saturating_sub(max_written_bytes(store.len()));
    let padding = " ".repeat(padding_for(&store)?.max(excess));
    store.insert_str(end, &padding);
    let file = encrypt(&store, password, rng)?;
    if file.len() > MAX_BYTES { Err(XmlError::TooLarge(MAX_BYTES).into()) } else { Ok(file) }
}

/// A file around a `RoamingStore` document, laid out byte for byte as CardSpace lays it out.
pub fn encrypt(store: &str, password: &str, rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error> {
    let (salt, iv) = (random::<16>(rng), random(rng));
    let keys = Keys::new(&Encoding::Utf16.encode(password), &salt);
    let plain = Zeroizing::new([BYTE_ORDER_MARK, store].concat().into_bytes());
    let ciphertext = cipher::encrypt(&*keys.encryption, &iv, &plain)?;
    let file = format!(
        "{BYTE_ORDER_MARK}<?xml version=\"1.0\" encoding=\"utf-8\"?>\
         <EncryptedStore xmlns=\"{}\"><StoreSalt>{}</StoreSalt>\
         <EncryptedData xmlns=\"{}\"><CipherData><CipherValue>{}</CipherValue></CipherData></EncryptedData>\
         </EncryptedStore>",
        IC.uri,
        base64::encode(salt),
        XENC.uri,
        base64::encode([&iv[..], &keys.integrity_code(&iv, &plain), &ciphertext].concat()),
    );
    Ok(file.into_bytes())
}

fn decode(file: &[u8]) -> Result<std::borrow::Cow<'_, str>, XmlError> {
    if file.len() > MAX_BYTES { Err(XmlError::TooLarge(MAX_BYTES)) } else { text::decode(file) }
}

struct Keys {
    encryption: Zeroizing<[u8; 32]>,
    integrity: Zeroizing<[u8; 32]>,
}

impl Keys {
    fn new(password: &[u8], salt: &[u8]) -> Self {
        let stretched = password::stretch(password, salt, ITERATIONS);
        let derive = |entropy: u128| {
            Zeroizing::new(
                Sha256::new()
                    .chain_update(entropy.to_be_bytes())
                    .chain_update(&stretched[..])
                    .finalize()
                    .into(),
            )
        };
        Self { encryption: derive(ENCRYPTION_ENTROPY), integrity: derive(INTEGRITY_ENTROPY) }
    }

    /// What the profile calls the last block is, in real files, the last 16 bytes before padding.
    fn integrity_code(&self, iv: &[u8], plain: &[u8]) -> [u8; 32] {
        let last = &plain[plain.len().saturating_sub(BLOCK)..];
        Sha256::new()
            .chain_update(iv)
            .chain_update(&self.integrity[..])
            .chain_update(last)
            .finalize()
            .into()
    }
}

#[cfg(test)]
mod tests {
    use cardcase_xml::system_rng;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{CardSecrets, Secrets};

    const TEXT: &str = "[\\PC\t\r\n<>&\"' ]{0,30}";

    proptest! {
        #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_card_comes_back_as_it_went(
            name in TEXT,
            values in prop::collection::btree_map("urn:[!-~]{1,9}", TEXT, 0..5),
            password in "\\PC{1,20}",
            pin in prop::option::of("\\PC{1,8}"),
        ) {
            let rng = &mut system_rng();
            let secrets = CardSecrets { master_key: vec![7; 32].into(), values };
            let stored = match &pin {
                Some(pin) => Secrets::Locked(secrets.lock(pin, rng)?),
                None => Secrets::Open(secrets.clone()),
            };
            let cards = [Card { secrets: stored, ..Card::personal(&name, jiff::Timestamp::UNIX_EPOCH, rng)? }];
            let read = EncryptedStore::read(&write(&cards, &password, rng)?)?.open(&password, &mut |_, _| {})?;
            // Its XML also inherits the store's namespace.
            prop_assert!(read[0].info.says_the_same(&cards[0].info)?);
            prop_assert_eq!(&read, &[Card { info: read[0].info.clone(), ..cards[0].clone() }]);
            if let (Secrets::Locked(locked), Some(pin)) = (&read[0].secrets, &pin) {
                prop_assert_eq!(locked.unlock(pin)?, secrets);
            }
        }
    }
}
